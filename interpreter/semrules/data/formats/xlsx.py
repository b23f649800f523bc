"""This module reads the marks of an xlsx workbook's sheets."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Callable
from functools import lru_cache
from typing import IO
from zipfile import ZipFile

from semrules.data.formats.marks import Marks, elements, local, matters, scan_xml
from semrules.data.formats.typed_cells import UNCALCULATED

_TRUE = ("1", "true")
_CELL_NAME = re.compile(r"([A-Za-z]{1,7})([0-9]{1,12})")


def xlsx_marks(archive: ZipFile) -> Callable[[str], Marks]:
    """Return a function from a sheet's name to its marks."""
    members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def part(path: str) -> IO[bytes]:
        return archive.open(members[posixpath.normpath(path).lstrip("/").lower()])

    book = elements(part("xl/workbook.xml"))
    targets = {
        attrs["Id"]: posixpath.join("xl", attrs["Target"])
        for tag, attrs in elements(part("xl/_rels/workbook.xml.rels"))
        if tag == "Relationship"
    }
    paths = {attrs["name"]: targets.get(attrs["id"], "") for tag, attrs in book if tag == "sheet"}
    stale = any(tag == "calcPr" and attrs.get("fullCalcOnLoad") in _TRUE for tag, attrs in book)
    formats = _formats(part("xl/styles.xml")) if "xl/styles.xml" in members else {}

    def marks_of(name: str) -> Marks:
        scan = _XlsxScan(formats, stale)
        scan_xml(part(paths[name]), scan.start, scan.text)
        scan.end_cell()
        return scan.marks

    return marks_of


def _formats(styles: IO[bytes]) -> dict[str, str]:
    """Return the formats that matter, by the number of the style that has them."""
    codes: dict[str, str] = {}
    used: list[str] = []
    within = ""
    for tag, attrs in elements(styles):
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            within = tag
        elif (within, tag) == ("numFmts", "numFmt"):
            codes[attrs["numFmtId"]] = attrs.get("formatCode", "")
        elif (within, tag) == ("cellXfs", "xf"):
            used.append(codes.get(attrs.get("numFmtId", ""), ""))
    return {str(number): code for number, code in enumerate(used) if matters(code)}


@lru_cache(maxsize=4096)
def _column(letters: str) -> int:
    return sum((ord(c) - 64) * 26**n for n, c in enumerate(reversed(letters.upper()))) - 1


def _location(name: str) -> tuple[int, int]:
    if not (found := _CELL_NAME.fullmatch(name)):
        raise ValueError(f"{name[:20]} is not a cell")
    return int(found[2]) - 1, _column(found[1])


class _XlsxScan:
    """`stale` says that the workbook asks to be recalculated, as those written by libraries do."""

    def __init__(self, formats: dict[str, str], stale: bool) -> None:
        self.formats, self.stale, self.marks = formats, stale, Marks()
        self.row = self.column = -1
        self.cell: dict[str, str] = {}
        self.within, self.value = "", ""
        self.has_formula = self.has_value = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        before, tag = self.within, local(name)
        self.within = tag
        if tag == "c":
            self.end_cell()
            self.cell, spot = attributes, attributes.get("r")
            self.row, self.column = _location(spot) if spot else (self.row, self.column + 1)
        elif tag in ("v", "is"):
            self.has_value = True
        elif tag == "f" and before == "c":  # a chart's or a validation's belongs to no cell
            self.has_formula = True
            if attributes.get("t") == "array" and ":" in attributes.get("ref", ""):
                first, last = map(_location, attributes["ref"].split(":"))
                self.marks.spills[first] = last
        elif tag == "row":
            self.end_cell()
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
            if attributes.get("hidden") in _TRUE:
                self.marks.hidden_rows.add(self.row)

    def text(self, content: str) -> None:
        if self.within == "v":
            self.value += content

    def end_cell(self) -> None:
        if self.has_value or self.has_formula:
            marks, spot, kind = self.marks, (self.row, self.column), self.cell.get("t")
            value = self.value.strip()
            if self.row >= marks.height or self.column >= marks.width:
                marks.reach(*spot)
            if self.has_formula and self._is_uncalculated(value, kind):
                marks.faults[spot] = UNCALCULATED
            elif kind == "e":
                marks.faults[spot] = value or "#ERROR!"
            elif self.has_formula and self.stale:
                marks.unchecked.add(spot)
            if (format := self.formats.get(self.cell.get("s", "0"))) is not None:
                marks.formats[spot] = format
        self.value, self.has_formula, self.has_value = "", False, False

    def _is_uncalculated(self, value: str, kind: str | None) -> bool:
        """A library leaves 0, or nothing. A spreadsheet leaves nothing only for empty text."""
        if self.stale:
            return not value or (value == "0" and kind in (None, "n"))
        return not value and not (kind in ("str", "inlineStr") and self.has_value)
