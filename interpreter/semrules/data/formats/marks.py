"""A sheet's marks are what its values do not show: errors, formats, merged and hidden cells."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import lru_cache
from typing import IO
from xml.parsers import expat

from attrs import define, field

from semrules.language.units import CURRENCIES

MOST_CELLS = 50_000_000  # in the rectangle from A1 to a sheet's last cell
Location = tuple[int, int]  # a row and a column, from 0
# Quoted or escaped text, a currency with its locale, or a bare sign. Other brackets and padding are not seen.
_TOKEN = re.compile(
    rf""""([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|([{"".join(CURRENCIES)}])|;"""
)


@define
class Marks:
    """`faults` has the text of cells with no value, and `formats` the formats that matter.

    `unchecked` are formulas whose stored value no spreadsheet has calculated.
    """

    height: int = 0
    width: int = 0
    faults: dict[Location, str] = field(factory=dict)
    formats: dict[Location, str] = field(factory=dict)
    unchecked: set[Location] = field(factory=set)
    merged: list[tuple[Location, Location]] = field(factory=list)
    spills: dict[Location, Location] = field(factory=dict)  # the corners of each array formula
    hidden_rows: set[int] = field(factory=set)

    def reach(self, row: int, column: int) -> None:
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)


@lru_cache(maxsize=1024)
def unit_of(format: str) -> str:
    """Return the words and currency signs that a format shows beside a positive number."""
    shown: list[str] = []
    for token in _TOKEN.finditer(format):
        if token[0] == ";":
            break
        shown += filter(None, token.groups())
    return "".join(shown).strip(" -+()")


def matters(format: str) -> bool:
    """Tell whether a format shows a unit, or pads with zeros so that the id 7 is seen as 007."""
    return bool(unit_of(format) or re.fullmatch("0{2,30}", format))


def scan_xml(
    file: IO[bytes],
    start: Callable[[str, dict[str, str]], None],
    text: Callable[[str], None] | None = None,
) -> None:
    """Call `start` with names as they are written, including any prefix."""

    def refuse(*_: object) -> None:
        raise ValueError("it has a DOCTYPE")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler, parser.StartElementHandler = refuse, start
    parser.CharacterDataHandler = text
    parser.ParseFile(file)


def elements(file: IO[bytes]) -> list[tuple[str, dict[str, str]]]:
    """Return a small part's elements in order, with their attributes, all without prefixes."""
    found: list[tuple[str, dict[str, str]]] = []
    scan_xml(file, lambda tag, more: found.append((local(tag), {local(k): more[k] for k in more})))
    return found


@lru_cache(maxsize=1024)
def local(name: str) -> str:
    return name.rpartition(":")[2]
