"""This module reads the marks of an OpenDocument workbook's sheets."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import product
from zipfile import ZipFile

from semrules.data.formats.marks import MOST_CELLS, Location, Marks, local, matters, scan_xml
from semrules.data.formats.typed_cells import UNCALCULATED

_FIGURES = re.compile(r"[-\u2212]?[0-9][0-9.,\s]*(E[-+]?[0-9]+)?%?|^\s*[-\u2212]")


def ods_marks(archive: ZipFile) -> Callable[[str], Marks]:
    """Return a function from a sheet's name to its marks."""
    scan = _OdsScan()
    scan_xml(archive.open("content.xml"), scan.start, scan.text)
    return scan.sheets.__getitem__


class _OdsScan:
    """A row or a cell may stand for many that are alike, so each has a range."""

    def __init__(self) -> None:
        self.sheets: dict[str, Marks] = {}
        self.marks, self.rows, self.columns = Marks(), range(0), range(0)
        self.waiting: list[Location] = []  # formulas that have no value, unless a paragraph follows
        self.numbers: list[Location] = []  # the cells whose shown text comes next

    def text(self, shown: str) -> None:
        """Infer a number's format from how it is shown."""
        if self.numbers and shown.strip():
            words = _FIGURES.sub("", shown).replace('"', "").strip()
            format = "0" * len(shown) if re.fullmatch("0[0-9]+", shown) else f'"{words}"'
            if matters(format) and words not in ("TRUE", "FALSE"):
                self.marks.formats |= dict.fromkeys(self.numbers, format)

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag, facts = local(name), {local(key): value for key, value in attributes.items()}
        if tag == "p" and self.waiting:  # LibreOffice gives no type to a result of empty text
            for spot in self.waiting:
                del self.marks.faults[spot]
        self.waiting = []
        if tag.startswith(("table", "covered", "annotation")):
            self.numbers = []
        if tag == "table":
            self.marks, self.rows = self.sheets.setdefault(facts["name"], Marks()), range(0)
        elif tag == "table-row":
            repeats = int(facts.get("number-rows-repeated", 1))
            self.rows, self.columns = range(self.rows.stop, self.rows.stop + repeats), range(0)
            if facts.get("visibility", "visible") != "visible":
                self.marks.hidden_rows.add(self.rows.start)
        elif tag in ("table-cell", "covered-table-cell"):
            repeats = int(facts.get("number-columns-repeated", 1))
            self.columns = range(self.columns.stop, self.columns.stop + repeats)
            if "value-type" in facts or "formula" in facts:
                self._cell(facts, attributes.get("calcext:value-type") == "error")

    def _cell(self, facts: dict[str, str], is_error: bool) -> None:
        marks = self.marks
        marks.reach(self.rows.stop - 1, self.columns.stop - 1)
        down, across = (int(facts.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if marks.height * marks.width > MOST_CELLS:
            return
        for row, column in product(self.rows, self.columns):
            if is_error:
                marks.faults[row, column] = "#ERROR!"
            elif "value-type" not in facts:
                marks.faults[row, column] = UNCALCULATED
                self.waiting.append((row, column))
            elif facts["value-type"] in ("float", "currency"):
                self.numbers.append((row, column))
            if down * across > 1:
                marks.merged.append(((row, column), (row + down - 1, column + across - 1)))
