"""Holds a run's workbook to the one that its record gives."""

from __future__ import annotations

import heapq
import zlib
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineWorkbook

from semrules.audit.differences import (
    MOST_CELLS_NAMED,
    ChangedCell,
    Difference,
    largest_of,
    size_of_change,
)
from semrules.data.files.sources import MOST_EXPANSION
from semrules.data.formats.sheet import cell_name
from semrules.messages.diagnostics import listed

_BLOCK = 1 << 20  # bytes


def workbook_differences(stored: Path, fresh: Path, *, same_maker: bool) -> list[Difference]:
    """Another release or library may lay it out otherwise, and word its first sheet otherwise.

    Then only the cells of its tables are compared.
    """

    def whole(message: str) -> list[Difference]:
        return [{"file": stored.name, "message": message}]

    try:
        with ZipFile(stored) as has, ZipFile(fresh) as right:
            size, usual = (sum(one.file_size for one in zip.infolist()) for zip in (has, right))
            if size > MOST_EXPANSION * usual:
                return whole("it holds far more than the record gives")
            parts = list(_other_parts(has, right))
        if not parts:
            return []
        if cells := list(_other_cells(stored, fresh, skip=int(not same_maker))):
            return cells
    except (BadZipFile, zlib.error, CalamineError, EOFError, NotImplementedError, RuntimeError):
        return whole("it can no longer be read as a workbook")
    message = f"it has been saved again, or its formats or charts differ: {listed(parts, 2)}"
    return whole(message) if same_maker else []


def _other_parts(has: ZipFile, right: ZipFile) -> Iterator[str]:
    names, wanted = has.namelist(), right.namelist()
    for name in sorted({*names, *wanted}):
        if names.count(name) != wanted.count(name):
            yield name
            continue
        with has.open(name) as ours, right.open(name) as theirs:
            while (block := ours.read(_BLOCK)) == (other := theirs.read(_BLOCK)) and block:
                pass
            if block != other:
                yield name


def _other_cells(stored: Path, fresh: Path, skip: int) -> Iterator[Difference]:
    """`skip` sheets at the front are passed over."""
    has, right = (CalamineWorkbook.from_path(path) for path in (stored, fresh))
    if has.sheet_names != right.sheet_names:
        yield {
            "file": stored.name,
            "message": f"its sheets should be {listed(right.sheet_names, 30)}",
        }
    counts, largest = Counter[str](), list[ChangedCell]()

    def changed_in(name: str) -> Iterator[ChangedCell]:
        sheets = (book.get_sheet_by_name(name) for book in (has, right))
        ours, theirs = (sheet.iter_rows() if sheet.height else () for sheet in sheets)
        for row, (found, wanted) in enumerate(zip_longest(ours, theirs, fillvalue=())):
            for column, (was, should) in enumerate(zip_longest(found, wanted, fillvalue="")):
                if (type(was), was) != (type(should), should):
                    counts[name] += 1
                    yield _changed(stored.name, name, cell_name(row, column), was, should)

    for name in (name for name in right.sheet_names[skip:] if name in has.sheet_names):
        largest += heapq.nlargest(MOST_CELLS_NAMED, changed_in(name), key=lambda cell: cell.size)
    yield from largest_of(stored.name, largest, counts)


def _changed(file: str, sheet: str, cell: str, *sides: object) -> ChangedCell:
    values = [Decimal(repr(side)) if isinstance(side, float) else side for side in sides]
    was, should = (str(side)[:80] or "empty" for side in sides)
    message = f"{sheet}!{cell} is {was}, but the record gives {should}"
    where = {"file": file, "sheet": sheet, "cell": cell, "message": message}
    return ChangedCell(sheet, size_of_change(*values), where)
