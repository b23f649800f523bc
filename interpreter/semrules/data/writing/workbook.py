"""This module writes a bare table as a workbook, with numbers to a spreadsheet's 15 digits."""

from __future__ import annotations

import io
import re
from datetime import datetime
from decimal import ROUND_HALF_EVEN, Context, Decimal
from typing import Any

import polars as pl

from semrules.data.formats.formula_guard import GUARDED
from semrules.data.formats.sheet import cell_name
from semrules.data.writing.spelling import as_text
from semrules.messages.diagnostics import Place, fail

SHEET_ROWS = 1_048_575
LONGEST_TEXT = 32_767  # UTF-16 units
DIGITS = 15
_SHOWN = Context(prec=DIGITS, rounding=ROUND_HALF_EVEN)
_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]*[1-9])?")


def check_sheet_size(name: str, height: int) -> None:
    if height > SHEET_ROWS:
        message = f"{name} has more rows than the {SHEET_ROWS:,} that a sheet holds"
        hint = "Use csv or parquet; --workbook splits a long table."
        fail("limit", message, Place("--format"), hint=hint)


def check_text(text: str, what: str, row: int, column: int) -> None:
    if len(text.encode("utf-16-le")) > 2 * LONGEST_TEXT:
        message = (
            f"{what} is too long for cell {cell_name(row, column)}, "
            f"which holds {LONGEST_TEXT:,} characters: '{text[:40]}...'"
        )
        fail("limit", message, hint="Shorten it, or write only csv or parquet.")


def shown_number(number: Decimal) -> float:
    return float(_SHOWN.plus(number))


def sheet_cells(column: pl.Series, *, numeric: bool = False) -> list[str | float | bool | None]:
    """Convert a column to a sheet's cells. `numeric` says that its text may stand for numbers."""

    def convert(cell: Any) -> str | float | bool | None:
        if cell is None or isinstance(cell, bool):
            return cell
        if isinstance(cell, str) and not (numeric and _NUMBER.fullmatch(cell)):
            return "'" + cell if re.match(GUARDED, cell) else cell
        if isinstance(cell, int) and abs(cell) >= 10**DIGITS:  # an id, which rounding would lose
            return str(cell)
        return shown_number(Decimal(cell))

    as_it_is = column.dtype.is_numeric() or column.dtype == pl.Boolean
    return list(map(convert, column if as_it_is else as_text(column)))


def workbook_bytes(name: str, frame: pl.DataFrame) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    workbook = xlsxwriter.Workbook(content, {"in_memory": True})
    # A fixed date, so that equal tables are equal files.
    workbook.set_properties({"created": datetime(2000, 1, 1)})
    bold = workbook.add_format({"bold": True})
    check_sheet_size(name, frame.height)
    sheet = workbook.add_worksheet(name[:31])
    sheet.freeze_panes(1, 0)
    writers = {str: sheet.write_string, float: sheet.write_number, bool: sheet.write_boolean}
    for index, column in enumerate(frame):
        sheet.write_string(0, index, column.name, bold)
        widest: Any = as_text(column).str.len_chars().max() or 0
        sheet.set_column(index, index, min(60, 2 + max(len(column.name), widest)))
        for row, cell in enumerate(sheet_cells(column), 1):
            if isinstance(cell, str):
                check_text(cell, f"{column.name} of {name}", row, index)
            if cell is not None:
                writers[type(cell)](row, index, cell)
    workbook.close()
    return content.getvalue()
