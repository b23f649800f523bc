"""This module represents units of measure as products of powers of a rulebook's base units."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from itertools import product

from attrs import frozen

from semrules.messages.diagnostics import fail, listed
from semrules.messages.source import Text

_FACTOR = re.compile(r"\s*([*/]?)\s*([A-Za-z_]+|1)(?:\^([2-9]))?\s*")


@frozen
class Unit:
    powers: frozenset[tuple[str, int]] = frozenset()

    def times(self, other: Unit, power: int = 1) -> Unit:
        total = Counter(dict(self.powers))
        total.update({name: n * power for name, n in other.powers})
        return Unit(frozenset((name, n) for name, n in total.items() if n))


def base_unit(name: str) -> Unit:
    return Unit(frozenset({(name, 1)}))


PURE = Unit()
CURRENCIES = {"\N{EURO SIGN}": "EUR", "\N{POUND SIGN}": "GBP", "$": "USD"}
HOURS = base_unit("h")
_NO_UNIT = r"%|per ?cent(age)?|none|n/?a|-|number|ratio|factor|fraction|unitless|dimensionless"
_EVERYDAY_SPELLINGS = {
    **{re.escape(sign): f" {code} " for sign, code in CURRENCIES.items()},
    r"\beuros?\b": "EUR",
    r"\b(pounds?( sterling)?|sterling)\b": "GBP",
    r"\bdollars?\b": "USD",
    r"\b(hours?|hrs?)\b": "h",
    r"\btonnes?\b": "t",
    r"\bper\b": "/",
    "[\N{MIDDLE DOT}\N{MULTIPLICATION SIGN}]": "*",
    "\N{SUPERSCRIPT TWO}": "^2",
    "\N{SUPERSCRIPT THREE}": "^3",
}


class Units:
    """These are the units that a rulebook may name. `h` is always one, since the calendar uses it."""

    def __init__(self, declared: Mapping[str, Text]) -> None:
        self.named = {"h": HOURS}
        for name, meaning in declared.items():
            self.named[str(name)] = (
                base_unit(str(name)) if meaning == "base" else self.read(meaning)
            )

    def read(self, text: Text) -> Unit:
        unit, position = PURE, 0
        while position < len(text):
            factor = _FACTOR.match(text, position)
            if not factor or bool(factor[1]) != bool(position):
                fail("unit", f"cannot read the unit {text}", text.place, hint=self._advice(text))
            if factor[2] != "1":
                if factor[2] not in self.named:
                    place, hint = text.part(*factor.span(2)), self._advice(text)
                    fail("unit", f"unknown unit {factor[2]}", place, hint=hint)
                power = int(factor[3] or 1) * (-1 if factor[1] == "/" else 1)
                unit = unit.times(self.named[factor[2]], power)
            position = factor.end()
        return unit

    def _advice(self, text: str) -> str:
        """Give the rulebook's spelling of a unit that was written in an everyday way.

        A unit of another size is never offered, as a value would then be wrong by that factor.
        """
        if re.fullmatch(_NO_UNIT, text.strip(), re.IGNORECASE):
            return "A plain number has no unit, so leave unit: out. Write 5% as 0.05."
        for everyday, proper in _EVERYDAY_SPELLINGS.items():
            text = re.sub(everyday, proper, text, flags=re.IGNORECASE)
        # Whatever is in brackets after a / is divided by.
        text = re.sub(
            r"/\s*\(([^()/]*)\)", lambda group: "/" + re.sub(r"[*\s]+", "/", group[1]), text
        )
        text = re.sub(r"\s+", "*", re.sub(r"\s*([*/^])\s*", r"\1", text.strip("() ")))
        by_letters = {"".join(sorted(name.lower())): name for name in self.named}
        meant = {
            word: word if word in self.named else by_letters.get("".join(sorted(word.lower())))
            for word in re.findall(r"[A-Za-z_]+", text)
        }
        if unknown := [word for word, name in meant.items() if not name]:
            return (
                f"The rulebook has no unit {unknown[0]}. Give values in its own units, joined "
                f"with * and /: {listed(sorted(self.named), 20)}."
            )
        if not re.fullmatch(r"(?:(?:^|[*/])(?:[A-Za-z_]+|1)(?:\^[2-9])?)+", text.lstrip("*")):
            return "Join units with * and /, as in kg*m/h^2."
        proper = re.sub(r"[A-Za-z_]+", lambda word: meant[word[0]] or "", text.lstrip("*"))
        return f"Write {'1' * proper.startswith('/')}{proper}."

    def name(self, unit: Unit) -> str:
        if unit == PURE:
            return "a plain number"
        for name, named in self.named.items():
            if named == unit:
                return name
        for sign, power in (("/", -1), ("*", 1)):
            for (top, first), (bottom, second) in product(self.named.items(), repeat=2):
                if first.times(second, power) == unit:
                    return f"{top}{sign}{bottom}"
        return "*".join(name if n == 1 else f"{name}^{n}" for name, n in sorted(unit.powers))


def currencies_in(unit: str) -> list[str]:
    return [code for code in CURRENCIES.values() if code in unit]
