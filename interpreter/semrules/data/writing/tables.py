"""This module writes tables, a slice at a time, as CSV, Parquet or a workbook."""

from __future__ import annotations

import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import polars as pl

from semrules.columns.series import decimal_dtype
from semrules.data.formats.formula_guard import RISKY, RISKY_NON_NUMBER
from semrules.data.writing.parquet import ParquetColumn, ParquetFile, encode_parquet
from semrules.data.writing.spelling import as_text, decimal_text
from semrules.data.writing.swap import rename
from semrules.data.writing.workbook import check_sheet_size, workbook_bytes

FORMATS = ("csv", "parquet", "xlsx")
_COPIED_AT_ONCE = 1 << 20  # bytes
Encoded = pl.Series | ParquetColumn  # a column as a format stores it: for CSV, its text


def _csv_cells(column: pl.Series, *, numeric: bool) -> pl.Expr:
    """`numeric` says that the column's text may be numbers, whose minus signs need no guard."""
    cells = pl.col(column.name)
    if column.dtype.is_decimal():
        return decimal_text(cells.cast(decimal_dtype()))
    if column.dtype != pl.String:
        return cells
    pattern = RISKY_NON_NUMBER if numeric else RISKY
    # The pattern is slow, and no text that starts with a letter or a digit can match it.
    if (
        not column.filter((column < "A") & ((column < "0") | (column >= ":")))
        .str.contains(pattern)
        .any()
    ):
        return cells
    return (
        pl.when(cells.str.contains(pattern)).then(cells.str.replace(RISKY, "'$1")).otherwise(cells)
    )


@contextmanager
def as_os_error() -> Iterator[None]:
    try:
        yield
    except pl.exceptions.PolarsError as error:
        raise OSError(str(error)) from error


def encode(frame: pl.DataFrame, format: str, numeric: Sequence[str] = ()) -> Mapping[str, Encoded]:
    """Encode each column, which is most of the work of writing it, and may be done on any thread.

    `numeric` names text columns that hold numbers, whose minus signs need no guard.
    """
    if format == "parquet":
        return encode_parquet(frame)
    if format == "csv":
        times = (as_text(column) for column in frame if column.dtype == pl.Datetime)
        cells = (_csv_cells(column, numeric=column.name in numeric) for column in frame)
        frame = frame.with_columns(times).select(cells)
    return frame.to_dict()


class TableWriter:
    """The file is CSV unless its suffix names another format. `numeric` is as for `encode`."""

    def __init__(self, path: Path, numeric: Sequence[str] = ()) -> None:
        self.path, self.numeric = path, numeric
        self.format = path.suffix[1:] if path.suffix[1:] in FORMATS else "csv"
        self._waiting: list[pl.DataFrame] = []
        self._parquet = ParquetFile(path)

    def write(self, frame: pl.DataFrame) -> None:
        self.append(encode(frame, self.format, self.numeric))

    def append(self, columns: Mapping[str, Any]) -> None:
        """Add rows whose columns are encoded already."""
        if self.format == "parquet":
            self._parquet.append(columns)
        elif self.format == "csv":
            with as_os_error(), self.path.open("ab") as file:
                pl.LazyFrame(dict(columns)).sink_csv(file, include_header=not file.tell())
        else:
            self._waiting.append(pl.DataFrame(dict(columns)))
            check_sheet_size(self.path.stem, sum(map(len, self._waiting)))

    def take_rows_of(self, other: Path) -> None:
        """Move the rows of another CSV file, which has the same columns, to the end of this one."""
        with other.open("rb") as source:
            header = source.readline()
            if has_rows := self.path.exists() and self.path.stat().st_size > len(header):
                with self.path.open("ab") as file:
                    shutil.copyfileobj(source, file, _COPIED_AT_ONCE)
        if has_rows:
            other.unlink()
        else:
            self.path.unlink(missing_ok=True)
            rename(other, self.path)

    def close(self) -> None:
        if self.format == "xlsx":
            self.path.write_bytes(workbook_bytes(self.path.stem, pl.concat(self._waiting)))
        elif self.format == "parquet":
            self._parquet.close()


def write_table(path: Path, frame: pl.DataFrame, numeric: Sequence[str] = ()) -> None:
    writer = TableWriter(path, numeric)
    writer.write(frame)
    writer.close()
