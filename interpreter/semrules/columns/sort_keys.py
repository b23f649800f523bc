"""Packs several sort keys into one integer, which Polars sorts several times faster."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import polars as pl

from semrules.columns.vectors import broadcast

_ROOM = 2**62
_SAMPLE = 64


def packed(keys: Iterable[pl.Series], height: int) -> pl.Series:
    """Integers that order, and tie, exactly as the rows of `keys` do. No key may hold a null."""
    result, size = pl.Series([0]), 1
    for key in keys:
        if len(key) <= 1:
            continue
        codes, count = _codes(key)
        if size * count >= _ROOM:
            codes, count = _ranks(codes)
        if size * count >= _ROOM:
            result, size = _ranks(result)
        result, size = (codes if size == 1 else result * count + codes), size * count
    return broadcast(result, height)


def ascending(keys: Sequence[pl.Series]) -> bool:
    """Whether each row comes strictly after the one before it."""
    rising = pl.Series([False])
    for key in reversed(keys) if len(keys[0]) > 1 else ():
        later, earlier = key[1:], key[:-1]
        rising = (
            (later > earlier) | ((later == earlier) & rising) if rising.any() else later > earlier
        )
    return len(keys[0]) <= 1 or rising.all()


def differs(values: pl.Series) -> pl.Series:
    """Whether each value differs from the one before it."""
    first = pl.Series(([True] if len(values) else []), dtype=pl.Boolean)
    return first.append(values[1:].ne_missing(values[:-1])).rechunk() if len(values) > 1 else first


def row_numbers(height: int) -> pl.Series:
    return pl.int_range(height, dtype=pl.UInt32, eager=True)


def inverse(rows: pl.Series, height: int) -> pl.Series:
    """For each of `height` rows, its place among `rows`; 0 if it has none."""
    return pl.zeros(height, pl.UInt32, eager=True).scatter(rows, row_numbers(len(rows)))


def _ranks(key: pl.Series) -> tuple[pl.Series, int]:
    distinct = key.unique().sort()
    if key.dtype == pl.String:
        return key.cast(pl.Enum(distinct)).to_physical().cast(pl.Int64), len(distinct)
    return distinct.search_sorted(key).cast(pl.Int64), len(distinct)


def _codes(key: pl.Series) -> tuple[pl.Series, int]:
    """Each value's distance above the least, in the largest step that measures them all."""
    if key.dtype == pl.String:
        return _ranks(key)
    if key.dtype == pl.Boolean:
        return key.cast(pl.Int64), 2
    numbers = key.to_physical()
    ends: list[Any] = [numbers.min(), numbers.max()]
    low, high = ends
    if max(-low, high) >= _ROOM:
        return _ranks(numbers)
    above = numbers.cast(pl.Int64) - low
    step = math.gcd(
        high - low, *above.gather_every(max(1, len(above) // _SAMPLE - 1)), *above[:_SAMPLE]
    )
    while step > 1:
        steps = above // step
        exact = steps * step == above
        if exact.all():
            return steps, (high - low) // step + 1
        step = math.gcd(step, *above.filter(~exact)[:_SAMPLE])
    return above, high - low + 1
