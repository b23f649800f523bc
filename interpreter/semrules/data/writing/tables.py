"""Writes tables, a slice at a time, as CSV, Parquet or a workbook."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import polars as pl

from semrules.data.lines import UNNAMED
from semrules.language.diagnostics import Place, fail
from semrules.language.values import plain

FORMATS = ("csv", "parquet", "xlsx")
ROW_GROUP = 131_072
SHEET_ROWS = 1_048_575
_EXCEL_DIGITS = 15
_RISKY = r"^('*[-=+@\t\r])"
GUARDED = r"^'('*[-=+@\t\r])"


def as_text(column: pl.Series) -> pl.Series:
    """A column as the output tables spell it."""
    if column.dtype.is_decimal():
        return column.cast(pl.String).str.strip_chars_end("0").str.strip_chars_end(".")
    if column.dtype == pl.Datetime:
        distinct = column.drop_nulls().unique()
        spelt = distinct.dt.replace_time_zone(None).dt.to_string("%Y-%m-%dT%H:%M:%S%.fZ")
        return column.replace_strict(distinct, spelt, default=None, return_dtype=pl.String)
    return column.cast(pl.String)


def key_text(frame: pl.DataFrame, key: Sequence[str]) -> pl.Series:
    """Each row's key as `name=value;name=value`, which --row accepts. An unnamed line is left out."""
    parts = (pl.lit(f"{name}=" + as_text(without_unnamed(frame[name]))) for name in key)
    return pl.select(keys=pl.concat_str(parts, separator=";", ignore_nulls=True)).to_series()


def without_unnamed(key: pl.Series) -> pl.Series:
    """A key column, with an empty cell for each unnamed line."""
    return key.replace(UNNAMED, None) if key.dtype == pl.String else key


def split_keys(text: str) -> dict[str, str]:
    return dict(part.partition("=")[::2] for part in re.split(r";(?=\w+=)", text))


def csv_cells(column: pl.Series) -> pl.Series:
    """Text that a spreadsheet would run as a formula gets a ' before it, which the reader removes."""
    if column.dtype != pl.String:
        return column if column.dtype.is_integer() else as_text(column)
    return column.str.replace(_RISKY, "'$1")


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except pl.exceptions.PolarsError as error:
        raise OSError(str(error)) from error


class TableWriter:
    """`numeric` names text columns that hold numbers, whose minus signs need no guard."""

    def __init__(self, path: Path, numeric: Sequence[str] = ()) -> None:
        self.path, self.numeric, self.height = path, numeric, 0
        self._waiting: list[pl.DataFrame] = []
        self._parts: list[Path] = []

    def write(self, frame: pl.DataFrame) -> None:
        with _as_os_error():
            if self.path.suffix == ".csv":
                with self.path.open("ab") as file:
                    cells = pl.DataFrame([self._csv_cells(column) for column in frame])
                    cells.write_csv(file, include_header=not file.tell())
            else:
                if self.path.suffix == ".parquet":
                    self._set_aside()
                self._waiting.append(frame)
        self.height += frame.height
        if self.path.suffix == ".xlsx":
            check_sheet_size(self.path.stem, self.height)

    def _csv_cells(self, column: pl.Series) -> pl.Series:
        if column.name not in self.numeric:
            return csv_cells(column)
        return column.zip_with(column.str.contains(r"^-[0-9.]+$"), csv_cells(column))

    def _set_aside(self) -> None:
        while self._waiting:
            self._parts.append(self.path.with_suffix(f".{len(self._parts)}.part"))
            self._waiting.pop().write_ipc(self._parts[-1], compression="uncompressed")

    def close(self) -> None:
        if self.path.suffix == ".xlsx":
            write_workbook(self.path, {self.path.stem: pl.concat(self._waiting)})
        elif self.path.suffix == ".parquet":
            with _as_os_error():
                parts = [pl.scan_ipc(part, glob=False) for part in self._parts]
                whole = pl.concat([*parts, *(frame.lazy() for frame in self._waiting)])
                whole.sink_parquet(self.path, row_group_size=ROW_GROUP)
            for part in self._parts:
                part.unlink()


def write_table(path: Path, frame: pl.DataFrame, numeric: Sequence[str] = ()) -> None:
    writer = TableWriter(path, numeric)
    writer.write(frame)
    writer.close()


def check_sheet_size(name: str, height: int) -> None:
    if height > SHEET_ROWS:
        message = f"{name} has more rows than the {SHEET_ROWS:,} that a sheet holds"
        fail("limit", message, Place("--format"), hint="Use csv or parquet.")


def write_workbook(
    path: Path, sheets: Mapping[str, pl.DataFrame], numeric: Sequence[str] = ()
) -> None:
    """Text stays text, and so does a number with more digits than a spreadsheet keeps."""
    import xlsxwriter

    content = io.BytesIO()
    workbook = xlsxwriter.Workbook(content, {"in_memory": True})
    # A fixed date, so that equal tables are equal files.
    workbook.set_properties({"created": datetime(2000, 1, 1)})
    bold = workbook.add_format({"bold": True})
    for name, frame in sheets.items():
        check_sheet_size(name, frame.height)
        sheet = workbook.add_worksheet(name[:31])
        sheet.freeze_panes(1, 0)
        for index, column in enumerate(frame):
            sheet.write_string(0, index, column.name, bold)
            cells = (
                column
                if column.dtype.is_numeric() or column.dtype == pl.Boolean
                else as_text(column)
            )
            widest: Any = as_text(column).str.len_chars().max() or 0
            sheet.set_column(index, index, min(60, 2 + max(len(column.name), widest)))
            for row, cell in enumerate(cells, 1):
                is_number = column.name in numeric and re.fullmatch(r"-?\d+(\.\d+)?", str(cell))
                _write_cell(sheet, row, index, Decimal(cell) if is_number else cell)
    workbook.close()
    path.write_bytes(content.getvalue())


def _write_cell(sheet: Any, row: int, column: int, cell: Any) -> None:
    if isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif isinstance(cell, str):
        sheet.write_string(row, column, "'" + cell if re.match(GUARDED, cell) else cell)
    elif cell is not None:
        text = plain(Decimal(cell))
        if len(text.lstrip("-0.").replace(".", "")) < _EXCEL_DIGITS:
            sheet.write_number(row, column, float(text))
        else:
            sheet.write_string(row, column, text)
