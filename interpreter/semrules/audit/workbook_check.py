"""This module compares a run's workbook with the one that its record gives."""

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
    size_of_change,
    top_changes,
)
from semrules.data.files.sources import MOST_EXPANSION
from semrules.data.formats.sheet import cell_name
from semrules.messages.diagnostics import listed

_BLOCK = 1 << 20  # bytes


def workbook_differences(stored: Path, fresh: Path, *, same_maker: bool) -> list[Difference]:
    """Compare two workbooks. Without `same_maker`, only the cells of their tables are compared.

    Another release or library may lay a workbook out differently, and reword its first sheet.
    """

    def of_file(message: str) -> list[Difference]:
        return [{"file": stored.name, "message": message}]

    try:
        with ZipFile(stored) as actual, ZipFile(fresh) as wanted:
            size, usual = (sum(part.file_size for part in z.infolist()) for z in (actual, wanted))
            if size > MOST_EXPANSION * usual:
                return of_file("it holds far more than the record gives")
            parts = list(_changed_parts(actual, wanted))
        if not parts:
            return []
        if cells := list(_changed_cells(stored, fresh, skip=int(not same_maker))):
            return cells
    except (BadZipFile, zlib.error, CalamineError, EOFError, NotImplementedError, RuntimeError):
        return of_file("it can no longer be read as a workbook")
    message = f"it has been saved again, or its formats or charts differ: {listed(parts, 2)}"
    return of_file(message) if same_maker else []


def _changed_parts(stored: ZipFile, fresh: ZipFile) -> Iterator[str]:
    names, wanted = stored.namelist(), fresh.namelist()
    for name in sorted({*names, *wanted}):
        if names.count(name) != wanted.count(name):
            yield name
            continue
        with stored.open(name) as ours, fresh.open(name) as theirs:
            while (block := ours.read(_BLOCK)) == (other := theirs.read(_BLOCK)) and block:
                pass
            if block != other:
                yield name


def _changed_cells(stored: Path, fresh: Path, skip: int) -> Iterator[Difference]:
    """Yield the changed cells, ignoring the first `skip` sheets."""
    actual, expected = (CalamineWorkbook.from_path(path) for path in (stored, fresh))
    if actual.sheet_names != expected.sheet_names:
        message = f"its sheets should be {listed(expected.sheet_names, 30)}"
        yield {"file": stored.name, "message": message}
    counts, largest = Counter[str](), list[ChangedCell]()

    def changed_in(name: str) -> Iterator[ChangedCell]:
        sheets = (
            book.get_sheet_by_name(name, load_merged_cells=False) for book in (actual, expected)
        )
        ours, theirs = (sheet.iter_rows() if sheet.height else () for sheet in sheets)
        for row, (found, wanted) in enumerate(zip_longest(ours, theirs, fillvalue=())):
            for column, (old, new) in enumerate(zip_longest(found, wanted, fillvalue="")):
                if (type(old), old) != (type(new), new):
                    counts[name] += 1
                    yield _changed(stored.name, name, cell_name(row, column), old, new)

    for name in (name for name in expected.sheet_names[skip:] if name in actual.sheet_names):
        largest += heapq.nlargest(MOST_CELLS_NAMED, changed_in(name), key=lambda cell: cell.size)
    yield from top_changes(stored.name, largest, counts)


def _changed(file: str, sheet: str, cell: str, *sides: object) -> ChangedCell:
    values = [Decimal(repr(side)) if isinstance(side, float) else side for side in sides]
    found, wanted = (str(side)[:80] or "empty" for side in sides)
    message = f"{sheet}!{cell} is {found}, but the record gives {wanted}"
    where = {"file": file, "sheet": sheet, "cell": cell, "message": message}
    return ChangedCell(sheet, size_of_change(*values), where)
