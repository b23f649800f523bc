"""Tells a file's format from its first bytes, and opens it."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import polars as pl

from semrules.data.formats.decoding import marked_encoding
from semrules.data.formats.delimited import read_delimited
from semrules.data.formats.parquet import open_parquet, parquet_errors
from semrules.data.formats.records import Records, read_json, read_xml
from semrules.data.sheet import LINE, Score, Sheet
from semrules.data.sources import Source
from semrules.language.diagnostics import Place, fail

BATCH = 500_000  # rows
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".xml", ".json", ".xls", ".xlsx", ".xlsm", ".parquet"}


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Words the failures of the disk, and of the libraries that unpack files."""
    try:
        yield
    except OSError as error:
        fail("file", f"cannot read this: {error.strerror or error}", Place(name))
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        fail("file", f"this file is damaged: {error}", Place(name), hint="Fetch or save it again.")


def open_source(
    source: Source, score: Score, note: Callable[[str], None]
) -> Iterator[Sheet | Records]:
    if not source.named and source.suffix not in _TABLE_SUFFIXES:
        return
    with source.open() as file:
        start = file.read(256)
    text = start.decode(marked_encoding(start) or "latin-1", "ignore").lstrip()
    if start.startswith(b"PAR1"):
        yield _parquet(source)
    elif start.startswith(_WORKBOOK):
        from semrules.data.formats.workbook import read_workbook

        yield from read_workbook(source, score)
    elif text.startswith("<"):
        yield from read_xml(source)
    elif text.startswith(("{", "[")) and source.suffix not in (".csv", ".tsv"):
        yield from read_json(source)
    else:
        yield from read_delimited(source, score, note)


def _parquet(source: Source) -> Sheet:
    scan, height = open_parquet(source.path or source.read(), source.name)
    header = scan.collect_schema().names()

    def batches() -> Iterator[pl.DataFrame]:
        for first in range(0, height, BATCH):
            with parquet_errors(source.name):
                batch = scan.slice(first, BATCH).collect()
            yield _numbered(batch, first)

    return Sheet(source.name, source.stem, header, 0, batches(), ".")


def frame_sheet(given: Any, name: str) -> Sheet:
    """A Polars or pandas frame, or a Polars query."""
    label = f"<frame {name}>".replace(" >", ">")
    if isinstance(given, pl.LazyFrame):
        frame = given.collect()
    elif isinstance(given, pl.DataFrame):
        frame = given
    elif type(given).__module__.startswith("pandas") and hasattr(given, "columns"):
        frame = _from_pandas(given)
    else:
        raise TypeError(f"data must be paths or data frames, not {type(given).__name__}")
    return Sheet(label, name, frame.columns, 0, [_numbered(frame, 0)], ".")


def _from_pandas(given: Any) -> pl.DataFrame:
    """pandas marks an empty cell with NaN, so here alone NaN means empty."""
    frame = given.reset_index() if any(given.index.names) else given
    columns = []
    for name, column in frame.items():
        if column.dtype.kind in "biuf" and not hasattr(column.dtype, "na_value"):
            columns.append(pl.Series(str(name), column.to_numpy(), nan_to_null=True))
        else:
            cells = [
                None if gap else str(cell) for cell, gap in zip(column, column.isna(), strict=True)
            ]
            columns.append(pl.Series(str(name), cells, dtype=pl.String))
    return pl.DataFrame(columns)


def _numbered(frame: pl.DataFrame, first: int) -> pl.DataFrame:
    by_position = pl.DataFrame({str(index): column for index, column in enumerate(frame)})
    return by_position.with_row_index(LINE, first + 1)
