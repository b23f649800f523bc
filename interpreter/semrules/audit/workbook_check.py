"""Holds a run's workbook to the one that its record gives."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineWorkbook

from semrules.data.sheet import cell_name
from semrules.data.sources import MOST_EXPANSION
from semrules.messages.diagnostics import listed

_BLOCK = 1 << 20  # bytes


def workbook_difference(stored: Path, fresh: Path, *, same_maker: bool) -> str:
    """Empty if there is none. Another release or library may lay it out otherwise, and word its
    first sheet otherwise; then only the cells of its tables are compared."""
    try:
        with ZipFile(stored) as has, ZipFile(fresh) as right:
            size, usual = (sum(one.file_size for one in zip.infolist()) for zip in (has, right))
            if size > MOST_EXPANSION * usual:
                return "it holds far more than the record gives"
            parts = list(_other_parts(has, right))
        if not parts:
            return ""
        if cell := next(_other_cells(stored, fresh, skip=int(not same_maker)), ""):
            return cell
    except (BadZipFile, zlib.error, CalamineError, EOFError, NotImplementedError, RuntimeError):
        return "it can no longer be read as a workbook"
    message = f"it has been saved again, or its formats or charts differ: {listed(parts, 2)}"
    return message if same_maker else ""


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


def _other_cells(stored: Path, fresh: Path, skip: int) -> Iterator[str]:
    """`skip` sheets at the front are passed over."""
    has, right = (CalamineWorkbook.from_path(path) for path in (stored, fresh))
    if has.sheet_names != right.sheet_names:
        yield f"its sheets should be {listed(right.sheet_names, 30)}"
        return
    for name in right.sheet_names[skip:]:
        ours, theirs = (book.get_sheet_by_name(name).iter_rows() for book in (has, right))
        for row, (found, wanted) in enumerate(zip_longest(ours, theirs, fillvalue=())):
            for column, (was, should) in enumerate(zip_longest(found, wanted, fillvalue="")):
                if (type(was), was) != (type(should), should):
                    was, should = (str(cell)[:80] or "empty" for cell in (was, should))
                    yield f"{name}!{cell_name(row, column)} is {was}, but the record gives {should}"
