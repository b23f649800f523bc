"""This module represents units of measure as products of powers of a rulebook's base units."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from itertools import product

from attrs import frozen

from semrules.messages.diagnostics import fail, suggest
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
                hint = "Join units with * and /, as in kg*m/h^2."
                fail("unit", f"cannot read the unit {text}", text.place, hint=hint)
            if factor[2] != "1":
                if factor[2] not in self.named:
                    place, hint = text.part(*factor.span(2)), suggest(factor[2], self.named)
                    fail("unit", f"unknown unit {factor[2]}", place, hint=hint)
                power = int(factor[3] or 1) * (-1 if factor[1] == "/" else 1)
                unit = unit.times(self.named[factor[2]], power)
            position = factor.end()
        return unit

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
