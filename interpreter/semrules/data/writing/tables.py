"""Writes tables, a slice at a time, as CSV, Parquet or a workbook."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import polars as pl

from semrules.data.writing.guard import RISKY
from semrules.data.writing.parquet import ParquetStream
from semrules.data.writing.spelling import as_text
from semrules.data.writing.workbook import check_sheet_size, write_workbook

FORMATS = ("csv", "parquet", "xlsx")


def csv_cells(column: pl.Series) -> pl.Series:
    if column.dtype != pl.String:
        return column if column.dtype.is_integer() else as_text(column)
    return column.str.replace(RISKY, "'$1")


@contextmanager
def as_os_error() -> Iterator[None]:
    try:
        yield
    except pl.exceptions.PolarsError as error:
        raise OSError(str(error)) from error


class TableWriter:
    """`numeric` names text columns that hold numbers, whose minus signs need no guard."""

    def __init__(self, path: Path, numeric: Sequence[str] = ()) -> None:
        self.path, self.numeric, self.height = path, numeric, 0
        self._waiting: list[pl.DataFrame] = []
        self._parquet = ParquetStream(path)

    def write(self, frame: pl.DataFrame) -> None:
        with as_os_error():
            if self.path.suffix == ".csv":
                with self.path.open("ab") as file:
                    cells = pl.DataFrame([self._csv_cells(column) for column in frame])
                    cells.write_csv(file, include_header=not file.tell())
            elif self.path.suffix == ".parquet":
                self._parquet.write(frame)
            else:
                self._waiting.append(frame)
        self.height += frame.height
        if self.path.suffix == ".xlsx":
            check_sheet_size(self.path.stem, self.height)

    def _csv_cells(self, column: pl.Series) -> pl.Series:
        if column.name not in self.numeric:
            return csv_cells(column)
        return column.zip_with(column.str.contains(r"^-[0-9.]+$"), csv_cells(column))

    def close(self) -> None:
        if self.path.suffix == ".xlsx":
            write_workbook(self.path, {self.path.stem: pl.concat(self._waiting)})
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
