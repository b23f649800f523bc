"""This module formats values and keys as the output tables show them."""

from __future__ import annotations

import re
from collections.abc import Sequence

import polars as pl

from semrules.columns.series import as_decimals
from semrules.data.formats.sheet import UNNAMED


def decimal_text(numbers: pl.Expr) -> pl.Expr:
    return numbers.cast(pl.String).str.strip_chars_end("0").str.strip_chars_end(".")


def as_text(column: pl.Series) -> pl.Series:
    """Format a column as the output tables show it."""
    if column.dtype.is_decimal():
        return (
            as_decimals(column)
            .to_frame("number")
            .select(decimal_text(pl.col("number")).alias(column.name))
            .to_series()
        )
    if column.dtype == pl.Datetime:
        distinct = column.drop_nulls().unique()
        texts = distinct.dt.replace_time_zone(None).dt.to_string("%Y-%m-%dT%H:%M:%S%.fZ")
        return column.replace_strict(distinct, texts, default=None, return_dtype=pl.String)
    return column.cast(pl.String)


def key_text(frame: pl.DataFrame, key: Sequence[str]) -> pl.Series:
    """Format each key as `name=value;name=value`, which --row accepts, omitting an unnamed line."""
    parts = (pl.lit(f"{name}=" + as_text(without_unnamed(frame[name]))) for name in key)
    return pl.select(keys=pl.concat_str(parts, separator=";", ignore_nulls=True)).to_series()


def without_unnamed(key: pl.Series) -> pl.Series:
    """Return a key column with an empty cell for each unnamed line."""
    return key.replace(UNNAMED, None) if key.dtype == pl.String else key


def split_keys(text: str) -> dict[str, str]:
    return dict(part.partition("=")[::2] for part in re.split(r";(?=\w+=)", text))


def key_in(keys: pl.Expr, name: str) -> pl.Expr:
    """Extract one key's value from text that `key_text` made."""
    return keys.str.extract(rf"(?s)(?:^|;){re.escape(name)}=(.*?)(?:;\w+=|$)")
