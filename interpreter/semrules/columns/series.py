"""These are small operations on Polars series. One of length 1 stands for a constant column.

Polars is imported where it is first needed, so that checking a rulebook does not wait for it.
"""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal
from functools import cache, lru_cache, reduce
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from semrules.columns.values import PLACES, WHOLE_LIMIT, Absent

if TYPE_CHECKING:
    import polars as pl

GLANCE = 4096  # rows that show what the rest are like
_FEW_STARTS = 100
_MAX_CACHED_ROW_NUMBERS = 2**20


@cache
def decimal_dtype() -> pl.DataType:
    import polars as pl

    return pl.Decimal(38, PLACES)


@lru_cache(maxsize=4096)
def int_scalar(code: int) -> pl.Series:
    import polars as pl

    return pl.Series([code], dtype=pl.Int64)


@cache
def null_scalar(dtype: pl.DataType) -> pl.Series:
    import polars as pl

    return pl.Series([None], dtype=dtype)


def broadcast(series: pl.Series, height: int) -> pl.Series:
    if len(series) == height:
        return series
    return series.new_from_index(0, height) if height else series.clear()


def height_of(series: Iterable[pl.Series]) -> int:
    return next((len(item) for item in series if len(item) != 1), 1)


def gather(series: pl.Series, rows: pl.Series) -> pl.Series:
    """Return `series[rows]`, which is three times as fast as `Series.gather` for unsigned rows."""
    return series if len(series) == 1 else series[rows]


def row_numbers(height: int) -> pl.Series:
    import polars as pl

    if height > _MAX_CACHED_ROW_NUMBERS:
        return pl.int_range(height, dtype=pl.UInt32, eager=True)
    return _numbers(1 << height.bit_length()).slice(0, height)


@cache
def _numbers(height: int) -> pl.Series:
    import polars as pl

    return pl.int_range(height, dtype=pl.UInt32, eager=True)


def true_rows(mask: pl.Series) -> pl.Series:
    """Return the same as `mask.arg_true()`, many times as fast."""
    return row_numbers(len(mask)).filter(mask)


def positions_in(rows: pl.Series, height: int, default: int | None = 0) -> pl.Series:
    """For each of `height` rows, return a position that it has in `rows`, or else `default`."""
    import polars as pl

    positions = broadcast(pl.Series([default], dtype=pl.UInt32), height)
    return positions.scatter(rows, row_numbers(len(rows))) if len(rows) else positions


def run_starts(values: pl.Series) -> pl.Series:
    """Return whether each value differs from the one before it. The first always does."""
    import polars as pl

    first = pl.Series([True] if len(values) else [], dtype=pl.Boolean)
    if len(values) <= 1:
        return first
    later, earlier = values[1:], values[:-1]
    return first.append(
        later.ne_missing(earlier) if values.has_nulls() else later != earlier
    ).rechunk()


def comes_in_runs(values: pl.Series) -> bool:
    """Return whether a long series starts with runs of equal values."""
    return len(values) > GLANCE and run_starts(values[:GLANCE]).sum() * 2 <= GLANCE


def cycle_of(values: pl.Series) -> int:
    """Return after how many rows a long series' first value recurs, or 0 if that is not soon."""
    if len(values) <= GLANCE:
        return 0
    repeats = true_rows(values[1:GLANCE] == values[:1])
    return int(repeats[0]) + 1 if len(repeats) else 0


def distinct_values(values: pl.Series) -> pl.Series:
    """Return the distinct non-null values. They often come in runs or a cycle, which saves hashing."""
    values = values.drop_nulls() if values.has_nulls() else values
    if comes_in_runs(values):
        values = values.filter(run_starts(values))
    elif (cycle := cycle_of(values)) and values[cycle : 2 * cycle].equals(values[:cycle]):
        changed = values[cycle:].filter(values[cycle:] != values[:-cycle])
        values = values[:cycle].append(changed)
    return values.unique()


def bucket_indices(starts: pl.Series, times: pl.Series) -> pl.Series:
    """For each time, return how many of the sorted `starts` are at or before it."""
    import polars as pl

    if len(starts) > _FEW_STARTS or not times.is_sorted():
        return starts.search_sorted(times, "right")
    edges = pairwise([0, *times.search_sorted(starts, "left"), len(times)])
    parts = (
        broadcast(pl.Series([index], dtype=pl.UInt32), end - first)
        for index, (first, end) in enumerate(edges)
    )
    return pl.concat(parts, rechunk=True)


def physical(series: pl.Series) -> pl.Series:
    """Return numbers, dates or instants as the integers that store them."""
    if series.dtype.is_integer():
        return series
    return series.cast(int) if series.dtype.is_temporal() else series.to_physical()


def signed(integers: pl.Series) -> pl.Series:
    """Cast integers that are known to fit to 64 bits. Polars' own check costs more than the cast."""
    return integers.cast(int_scalar(0).dtype, wrap_numerical=True)


def unsigned(integers: pl.Series) -> pl.Series:
    """Cast integers that are known to fit to the type of row numbers."""
    return integers.cast(_numbers(1).dtype, wrap_numerical=True)


def places_of(dtype: pl.DataType) -> int:
    """Return the decimal places of a type of number."""
    return getattr(dtype, "scale", 0)


def as_decimals(series: pl.Series) -> pl.Series:
    """Return numbers as decimals of 12 places."""
    if series.dtype == decimal_dtype():
        return series
    return rescaled(series, places_of(series.dtype))


def widened(series: pl.Series) -> pl.Series:
    """Give decimals the 12 places that users see, and return any other series as it is."""
    return as_decimals(series) if series.dtype.is_decimal() else series


def rescaled(series: pl.Series, scale: int, bound: int = WHOLE_LIMIT) -> pl.Series:
    """Convert digits with `scale` places to decimals of 12 places, which must not overflow.

    This is quicker for 64-bit integers that are known not to exceed a small `bound`.
    """
    import polars as pl

    if series.dtype == pl.Null:
        return series.cast(decimal_dtype())
    name = series.name
    if (
        scale != PLACES
        and series.dtype == pl.Int64
        and bound * 10 ** (PLACES - scale) < WHOLE_LIMIT
    ):
        series, scale = series * int_scalar(10 ** (PLACES - scale)), PLACES
    digits = physical(series).cast(pl.Int128, wrap_numerical=True)
    if scale != PLACES:
        digits = digits * power_of_ten(PLACES - scale)
    return digits.reinterpret(dtype=decimal_dtype()).alias(name)


@cache
def power_of_ten(exponent: int) -> pl.Series:
    import polars as pl

    return pl.Series([10**exponent], dtype=pl.Int128)


def to_common_dtype(*series: pl.Series) -> list[pl.Series]:
    """Cast the series to one dtype. Integers become decimals if any series is decimal."""
    import polars as pl

    dtypes = [item.dtype for item in series if item.dtype != pl.Null]
    if not dtypes:
        return list(series)
    if any(dtype.is_decimal() for dtype in dtypes):
        return [as_decimals(item) for item in series]
    return [item if item.dtype == dtypes[0] else item.cast(dtypes[0]) for item in series]


def select_where(mask: pl.Series, then: pl.Series, otherwise: pl.Series) -> pl.Series:
    then, otherwise = to_common_dtype(then, otherwise)
    if mask.all(ignore_nulls=False):
        return then
    if not mask.any():
        return otherwise
    return then.zip_with(mask, otherwise)


def code_where(mask: pl.Series, absent: Absent) -> pl.Series | None:
    return select_where(mask, int_scalar(absent.code), int_scalar(0)) if mask.any() else None


def max_reason_codes(codes: Iterable[pl.Series | None]) -> pl.Series | None:
    distinct = {id(reasons): reasons for reasons in codes if reasons is not None}
    return reduce(lambda a, b: select_where(a >= b, a, b), distinct.values()) if distinct else None


def min_and_max(series: pl.Series) -> tuple[Any, Any]:
    """Return the least and the greatest value, or two Nones if there is no value."""
    return series.min(), series.max()


def magnitude(series: pl.Series) -> Decimal:
    """Return the largest absolute value in a series of numbers."""
    return max(Decimal(end or 0).copy_abs() for end in min_and_max(series))
