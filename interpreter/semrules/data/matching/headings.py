"""This module splits a heading into a column's name and the unit, currency or zone after it."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import UTC
from functools import lru_cache
from typing import NamedTuple

from semrules.book.model import Column
from semrules.data.matching.zones import is_vague, named_zone
from semrules.language.units import CURRENCIES, currencies_in

_SIGNS = "".join(CURRENCIES) + "%"
_SIZES = ("k", "m", "g", "t")  # kilo to tera
_BRACKETED = re.compile(r"(.+?)[(\[]([^()\[\]]*)[)\]]\s*")
_CURRENCY_WORDS = {r"(?<=eur)os?": "", r"pounds? sterling|pounds?|sterling|stg": "gbp"}
_END_WORDS = ("end", "ends", "ending", "endtime", "to", "until", "till", "stop", "finish")
_LENGTH_WORDS = ("duration", "length", "resolution", "granularity")
_UNITS_OF_TIME = {"h", "hr", "hrs", "hours", "min", "mins", "minutes", "s", "sec", "seconds"}
_WORDS_OF_TIME = {"period", "interval", "time", "date", "datetime", "timestamp", "at", "utc", "gmt"}
_WORDS_OF_TIME |= {"local", "delivery", "trading", "settlement", "of"}


class Heading(NamedTuple):
    """`name` is `folded`, and `suffix` is the unit, currency or zone that follows it."""

    name: str
    suffix: str = ""
    bracketed: bool = False


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    return re.sub(r"[\W_]+", "", name).lower()


def names_of(field: str) -> tuple[str, ...]:
    """Return the folded names by which a heading gives a field, which may end in its unit: P (MW)."""
    parts = _BRACKETED.fullmatch(field)
    return (folded(parts[1]), folded(field)) if parts else (folded(field),)


def words_of(text: str) -> list[str]:
    """Return the words in lower case, however they are joined: UnitName, unit_name or Unit name."""
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+", text)]


def unit_spelling(unit: str) -> str:
    for sign, code in (CURRENCIES | {"%": "percent"}).items():
        unit = unit.replace(sign, code)
    for words, code in _CURRENCY_WORDS.items():
        unit = re.sub(words, code, unit.lower())
    return folded(re.sub(r"^\s*in\b|\bper\b", "", unit))


def is_currency(suffix: str) -> bool:
    return unit_spelling(suffix).upper() in CURRENCIES.values()


def is_end(suffix: str) -> bool:
    return bool(re.search(r"\bend(s|ing)?\b", suffix.lower()))


def is_end_heading(heading: str, start: str) -> bool:
    """Tell whether a heading names the end of the periods that start under the heading `start`."""
    return _other_words(heading, start) in [{word} for word in _END_WORDS]


def is_length_heading(heading: str, start: str) -> bool:
    return _other_words(heading, start) - _UNITS_OF_TIME in [{word} for word in _LENGTH_WORDS]


def _other_words(heading: str, start: str) -> set[str]:
    unbracketed = parts[1] if (parts := _BRACKETED.fullmatch(heading[:200])) else heading[:200]
    return set(words_of(unbracketed)) - set(words_of(start[:200])) - _WORDS_OF_TIME


def agrees(suffix: str, column: Column) -> bool:
    """Tell whether a heading's suffix fits the column's unit, its currency, or UTC for a time."""
    if column.type.kind == "instant":
        in_utc = named_zone(suffix) is UTC or not (named_zone(suffix) or is_vague(suffix))
        return in_utc and not is_end(suffix)
    units = (column.unit, *currencies_in(column.unit)[:1])
    return not suffix or unit_spelling(suffix) in map(unit_spelling, units)


class Headings:
    """This class knows the names that a heading may start with, and the units that may follow."""

    def __init__(self, columns: Iterable[tuple[str, Column | None]]) -> None:
        """Each name comes with the column that it feeds, if any."""
        named = [(name, column) for field, column in columns for name in names_of(field)]
        self.known = {name for name, _ in named}
        self._units = set(map(unit_spelling, {c.unit for _, c in named if c and c.unit}))
        self._amounts = {name for name, column in named if column and column.unit}
        self._times = {name for name, column in named if column and column.type.kind == "instant"}
        self.split = lru_cache(maxsize=4096)(self._split)

    def units_in(self, heading: str) -> list[str]:
        """Return each run of words that reads as a unit or currency, anywhere in the heading."""
        heading = re.sub(r"(?<=[a-z]{2})(?=[A-Z]|k[A-Z])", " ", heading[:200])
        runs: list[list[str]] = [[]]
        for word in re.findall(rf"[{_SIGNS}/]|[^\W_]+", heading):
            if self._is_unit(word, joined=runs[-1][-1:] in (["/"], ["per"])) or (
                runs[-1] and word.lower() in ("/", "per")
            ):
                runs[-1].append(word.lower() if word.lower() == "per" else word)
            elif runs[-1]:
                runs.append([])
        return [" ".join(run).replace(" / ", "/") for run in runs if run]

    def _is_unit(self, word: str, *, joined: bool) -> bool:
        """Accept a known unit with any size prefix. A single letter counts only after / or "per"."""
        spelling = unit_spelling(word)
        if is_currency(word) or spelling in ("percent", "pence", "cent", "cents"):
            return True
        stems = {unit[1:] for unit in self._units if len(unit) > 1 and unit[0] in _SIZES}
        sized = spelling in stems or (spelling[:1] in _SIZES and spelling[1:] in stems)
        return (joined or len(spelling) > 1) and (spelling in self._units or sized)

    def _split(self, heading: str) -> Heading:
        heading = heading[:200]
        if parts := _BRACKETED.fullmatch(heading):
            name, before, _ = self._unbracketed(parts[1].strip())
            return Heading(name, f"{before} {parts[2].strip()}".strip(), bracketed=True)
        return self._unbracketed(heading)

    def _unbracketed(self, heading: str) -> Heading:
        if folded(heading) in self.known:
            return Heading(folded(heading), "".join(c for c in heading if c in _SIGNS))
        for gap in re.finditer(rf"[\s_,]+|(?=[{_SIGNS}])", heading):
            name, rest = folded(heading[: gap.start()]), heading[gap.end() :].strip()
            if name in self.known and self._is_suffix(name, rest):
                return Heading(name, rest)
        return Heading(folded(heading))

    def _is_suffix(self, name: str, words: str) -> bool:
        """Accept only a unit or zone. Other words make it another column, as in price_forecast."""
        spelling = unit_spelling(words)
        if spelling in self._units or spelling == "utc":
            return True
        if name in self._times:
            zone = re.sub(r"(?i)[\s_]time$", "", words)
            return not re.search(r"[\s_]", zone) and bool(named_zone(zone) or is_vague(zone))
        return (
            name in self._amounts
            and is_currency(spelling[:3])
            and spelling[3:] in {"", *self._units}
        )
