"""This module converts frames to pandas without pyarrow."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import polars as pl

from semrules.data.writing.spelling import as_text
from semrules.messages.diagnostics import fail, suggest


def to_pandas(frames: Mapping[str, pl.DataFrame], name: str | None) -> Any:
    """Return the frame of that name, or a dict of them all if `name` is None."""
    if name is None:
        return {table: _converted(frames[table]) for table in frames}
    if name not in frames:
        fail("name", f"there is no table {name}", hint=suggest(name, frames))
    return _converted(frames[name])


def with_numbers(frame: pl.DataFrame, *names: str) -> pl.DataFrame:
    """These columns of text become floats, and NAME_text keeps each cell that is no number."""
    numbers = {name: pl.col(name).cast(pl.Float64, strict=False) for name in names}
    texts = {f"{name}_text": pl.when(value.is_null()).then(name) for name, value in numbers.items()}
    return frame.with_columns(**numbers, **texts)


def _converted(frame: pl.DataFrame) -> Any:
    try:
        import pandas
    except ImportError:
        fail("usage", "pandas is not installed", hint="Install it with: pip install pandas")

    def series(column: pl.Series) -> Any:
        if column.dtype.is_decimal():  # through text, which gives the nearest float
            column = as_text(column).cast(pl.Float64)
        if column.dtype == pl.Boolean:
            return pandas.Series(column.to_list(), dtype="boolean")
        if column.dtype == pl.Datetime:
            return pandas.Series(column.dt.replace_time_zone(None).to_numpy()).dt.tz_localize("UTC")
        if column.dtype == pl.Date:
            return pandas.Series(column.cast(pl.Datetime("us")).to_numpy())
        if column.dtype.is_numeric():
            return pandas.Series(column.to_numpy(writable=True))
        return pandas.Series(column.to_list(), dtype="string")

    return pandas.DataFrame({column.name: series(column) for column in frame})
