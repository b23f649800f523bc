"""Reads back a table that we wrote."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import polars as pl

from semrules.data.formats.parquet import open_parquet
from semrules.data.sheet import FROM_FLOAT, LINE
from semrules.data.sources import Source
from semrules.data.writing.tables import GUARDED


def read_back(path: Path) -> pl.LazyFrame:
    """Parquet keeps its types; the other formats come back as text."""
    if path.suffix == ".parquet":
        return open_parquet(path, str(path))[0]
    if path.suffix == ".csv":
        frame = pl.scan_csv(path, infer_schema=False, glob=False)
    else:
        from semrules.data.formats.workbook import read_workbook

        sheet = next(
            read_workbook(
                Source(str(path), lambda: path.open("rb"), path.stat().st_size), lambda _: 0
            )
        )
        cells = pl.concat(sheet.batches).drop(LINE)
        named = cells.rename(dict(zip(cells.columns, sheet.header, strict=True)))
        frame = named.lazy().select(pl.all().str.strip_prefix(FROM_FLOAT))
    return frame.select(pl.all().str.replace(GUARDED, "$1"))


def typed(frame: pl.DataFrame, dtypes: Mapping[str, pl.DataType]) -> pl.DataFrame:
    return pl.DataFrame([_typed(column, dtypes[column.name]) for column in frame])


def _typed(column: pl.Series, dtype: pl.DataType) -> pl.Series:
    if column.dtype != pl.String:
        return column
    if dtype == pl.Boolean:
        return column == "true"
    if dtype == pl.Datetime:
        return column.str.to_datetime("%Y-%m-%dT%H:%M:%S%.fZ", time_unit="us", time_zone="UTC")
    return column.str.to_date("%F") if dtype == pl.Date else column.cast(dtype)
