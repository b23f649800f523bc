"""This module writes tables, a slice at a time, as CSV, Parquet or a workbook."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import polars as pl

from semrules.data.formats.formula_guard import RISKY
from semrules.data.writing.parquet import ParquetStream
from semrules.data.writing.spelling import as_text, decimal_text
from semrules.data.writing.workbook import check_sheet_size, workbook_bytes

FORMATS = ("csv", "parquet", "xlsx")


def _csv_cells(column: pl.Series, *, numeric: bool) -> pl.Expr:
    """`numeric` says that the column's text may be numbers, whose minus signs need no guard."""
    cells = pl.col(column.name)
    if column.dtype.is_decimal():
        return decimal_text(cells)
    if column.dtype != pl.String:
        return cells
    guarded = cells.str.replace(RISKY, "'$1")
    return (
        pl.when(cells.str.contains(r"^-[0-9.]+$")).then(cells).otherwise(guarded)
        if numeric
        else guarded
    )


@contextmanager
def as_os_error() -> Iterator[None]:
    try:
        yield
    except pl.exceptions.PolarsError as error:
        raise OSError(str(error)) from error


def write_csv(path: Path, frame: pl.DataFrame, numeric: Sequence[str] = ()) -> None:
    """Add rows to a CSV file, with their headings if it is new."""
    times = (as_text(column) for column in frame if column.dtype == pl.Datetime)
    cells = (_csv_cells(column, numeric=column.name in numeric) for column in frame)
    with as_os_error(), path.open("ab") as file:
        rows = frame.with_columns(times).lazy().select(cells)
        rows.sink_csv(file, include_header=not file.tell())


class TableWriter:
    """`numeric` names text columns that hold numbers, whose minus signs need no guard."""

    def __init__(self, path: Path, numeric: Sequence[str] = ()) -> None:
        self.path, self.numeric, self.height = path, numeric, 0
        self._waiting: list[pl.DataFrame] = []
        self._parquet = ParquetStream(path)

    def write(self, frame: pl.DataFrame) -> None:
        with as_os_error():
            if self.path.suffix == ".csv":
                write_csv(self.path, frame, self.numeric)
            elif self.path.suffix == ".parquet":
                self._parquet.write(frame)
            else:
                self._waiting.append(frame)
        self.height += frame.height
        if self.path.suffix == ".xlsx":
            check_sheet_size(self.path.stem, self.height)

    def close(self) -> None:
        if self.path.suffix == ".xlsx":
            self.path.write_bytes(workbook_bytes(self.path.stem, pl.concat(self._waiting)))
        with as_os_error():
            self._parquet.close()

    def abandon(self) -> None:
        """Let go of the file, whatever state it is in."""
        with suppress(OSError), as_os_error():
            self._parquet.close()


def write_table(path: Path, frame: pl.DataFrame, numeric: Sequence[str] = ()) -> None:
    writer = TableWriter(path, numeric)
    writer.write(frame)
    writer.close()
