"""This module reads back a table that semrules wrote."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path

import polars as pl

from semrules.data.formats.formula_guard import GUARDED
from semrules.data.formats.parquet import open_parquet

BATCH = 50_000  # rows


def read_back(path: Path) -> pl.LazyFrame:
    """Parquet keeps its types, and CSV comes back as text."""
    if path.suffix == ".parquet":
        return open_parquet(path, str(path))[0]
    return _unguarded(pl.scan_csv(path, infer_schema=False, glob=False))


def read_csv_part(path: Path, start: int, end: int) -> pl.LazyFrame:
    """Read back the rows that lie between two positions in a CSV file."""
    with path.open("rb") as file:
        header = file.readline()
        file.seek(start := max(start, len(header)))
        return _unguarded(pl.scan_csv(header + file.read(end - start), infer_schema=False))


def _unguarded(rows: pl.LazyFrame) -> pl.LazyFrame:
    cells = pl.all()
    # The pattern is slow, and few cells can match it.
    unguarded = pl.when(cells.str.starts_with("'")).then(cells.str.replace(GUARDED, "$1"))
    return rows.select(unguarded.otherwise(cells))


def in_batches(rows: pl.LazyFrame) -> Iterator[pl.DataFrame]:
    """The first batch has no rows, so that even an empty table shows its columns."""
    yield rows.head(0).collect()
    yield from rows.collect_batches(chunk_size=BATCH)


def typed(frame: pl.DataFrame, dtypes: Mapping[str, pl.DataType]) -> pl.DataFrame:
    return frame.with_columns(
        typed_column(n, frame.schema[n], dtype) for n, dtype in dtypes.items()
    )


def typed_column(name: str, stored: pl.DataType, dtype: pl.DataType) -> pl.Expr:
    """Give a column its type again, if it was stored as text."""
    column = pl.col(name)
    if stored != pl.String:
        return column
    if dtype == pl.Boolean:
        return column == "true"
    if dtype == pl.Datetime:
        return column.str.to_datetime("%Y-%m-%dT%H:%M:%S%.fZ", time_unit="us", time_zone="UTC")
    return column.str.to_date("%F") if dtype == pl.Date else column.cast(dtype)
