"""This module formats values and keys as the output tables show them."""

from __future__ import annotations

import re
from collections.abc import Sequence

import polars as pl

from semrules.columns.series import as_decimals, comes_in_runs, places_of, run_starts
from semrules.columns.vectors import Vector
from semrules.data.formats.sheet import UNNAMED


def decimal_text(numbers: pl.Expr) -> pl.Expr:
    """Format decimals that have at least one place, without their trailing zeros."""
    return numbers.cast(pl.String).str.strip_chars_end("0").str.strip_suffix(".")


def cells_as_text(cells: Vector) -> pl.Series:
    """Format a vector as the output tables show it. A narrow number need not be widened for that."""
    if cells.scale is None:
        return as_text(cells.values)
    if not cells.scale:
        return cells.data.cast(pl.String)
    digits = cells.data.cast(pl.Int128, wrap_numerical=True)
    return as_text(digits.reinterpret(dtype=pl.Decimal(38, cells.scale)))


def as_text(column: pl.Series) -> pl.Series:
    """Format a column as the output tables show it."""
    if column.dtype.is_decimal():
        return (
            (column if places_of(column.dtype) else as_decimals(column))
            .to_frame("number")
            .select(decimal_text(pl.col("number")).alias(column.name))
            .to_series()
        )
    if column.dtype == pl.Datetime and comes_in_runs(column):
        first = run_starts(column)
        return as_text(column.filter(first))[first.cum_sum() - 1]
    if column.dtype == pl.Datetime:
        distinct = column.drop_nulls().unique()
        texts = distinct.dt.replace_time_zone(None).dt.to_string("%Y-%m-%dT%H:%M:%S%.fZ")
        return column.replace_strict(distinct, texts, default=None, return_dtype=pl.String)
    return column.cast(pl.String)


def key_text(frame: pl.DataFrame, key: Sequence[str]) -> pl.Series:
    """Format each key as `name=value;name=value`, which --row accepts, omitting an unnamed line."""
    parts = (pl.lit(f"{name}=" + as_text(without_unnamed(frame[name]))) for name in key)
    return pl.select(keys=pl.concat_str(parts, separator=";", ignore_nulls=True)).to_series()


def keys_of_rows(frame: pl.DataFrame, key: Sequence[str], rows: pl.Series) -> pl.Series:
    """Return `key_text` for some rows, formatting only once a row that comes several times in a run."""
    first = run_starts(rows)
    return key_text(frame.select(key)[rows.filter(first)], key)[first.cum_sum() - 1]


def without_unnamed(key: pl.Series) -> pl.Series:
    """Return a key column with an empty cell for each unnamed line."""
    return key.replace(UNNAMED, None) if key.dtype == pl.String and (key == UNNAMED).any() else key


def split_keys(text: str) -> dict[str, str]:
    return dict(part.partition("=")[::2] for part in re.split(r";(?=\w+=)", text))


def key_in(keys: pl.Expr, name: str) -> pl.Expr:
    """Extract one key's value from text that `key_text` made."""
    return keys.str.extract(rf"(?s)(?:^|;){re.escape(name)}=(.*?)(?:;\w+=|$)")
