"""Small operations on Polars series. One of length 1 stands for the same value in every row.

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

_CYCLE = 4096  # rows within which a cycle of names is looked for
_FEW_STARTS = 100
_NUMBERED = 2**20  # rows whose numbers are kept for use again


@cache
def decimal_dtype() -> pl.DataType:
    import polars as pl

    return pl.Decimal(38, PLACES)


@lru_cache(maxsize=4096)
def code_series(code: int) -> pl.Series:
    import polars as pl

    return pl.Series([code], dtype=pl.Int64)


@cache
def null_of(dtype: pl.DataType) -> pl.Series:
    import polars as pl

    return pl.Series([None], dtype=dtype)


def broadcast(series: pl.Series, height: int) -> pl.Series:
    if len(series) == height:
        return series
    return series.new_from_index(0, height) if height else series.clear()


def height_of(series: Iterable[pl.Series]) -> int:
    return next((len(one) for one in series if len(one) != 1), 1)


def gather(series: pl.Series, rows: pl.Series) -> pl.Series:
    """Like `series[rows]`, which is three times as fast as `Series.gather` for unsigned rows."""
    return series if len(series) == 1 else series[rows]


def row_numbers(height: int) -> pl.Series:
    import polars as pl

    if height > _NUMBERED:
        return pl.int_range(height, dtype=pl.UInt32, eager=True)
    return _numbers(1 << height.bit_length()).slice(0, height)


@cache
def _numbers(height: int) -> pl.Series:
    import polars as pl

    return pl.int_range(height, dtype=pl.UInt32, eager=True)


def true_rows(mask: pl.Series) -> pl.Series:
    """Like `mask.arg_true()`, and many times as fast."""
    return row_numbers(len(mask)).filter(mask)


def inverse(rows: pl.Series, height: int, elsewhere: int | None = 0) -> pl.Series:
    """For each of `height` rows, a place that it has among `rows`, or else `elsewhere`."""
    import polars as pl

    places = broadcast(pl.Series([elsewhere], dtype=pl.UInt32), height)
    return places.scatter(rows, row_numbers(len(rows))) if len(rows) else places


def differs(values: pl.Series) -> pl.Series:
    """Whether each value differs from the one before it."""
    import polars as pl

    first = pl.Series([True] if len(values) else [], dtype=pl.Boolean)
    return first.append(values[1:].ne_missing(values[:-1])).rechunk() if len(values) > 1 else first


def distinct_of(values: pl.Series) -> pl.Series:
    """Those that are not null. Names mostly come round in a fixed cycle, which saves hashing them."""
    values = values.drop_nulls() if values.has_nulls() else values
    if len(values) > _CYCLE and (again := true_rows(values[1:_CYCLE] == values[:1])).len():
        cycle = again[0] + 1
        fresh = values[cycle:].filter(values[cycle:] != values[:-cycle])
        values = values[:cycle].append(fresh)
    return values.unique()


def intervals(starts: pl.Series, times: pl.Series) -> pl.Series:
    """For each time, how many of `starts` it has reached."""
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
    """Numbers, dates and instants as the integers that hold them."""
    if series.dtype.is_integer():
        return series
    return series.cast(int) if series.dtype.is_temporal() else series.to_physical()


def as_decimals(series: pl.Series) -> pl.Series:
    """Numbers as decimals of 12 places."""
    return series if series.dtype.is_decimal() else rescaled(series, 0)


def rescaled(series: pl.Series, scale: int, bound: int = WHOLE_LIMIT) -> pl.Series:
    """Integers, or decimals of `scale` places, as decimals of 12. They must have room for that.

    It is quicker for 64-bit integers that are known not to exceed a small `bound`.
    """
    import polars as pl

    if series.dtype == pl.Null:
        return series.cast(decimal_dtype())
    if scale != PLACES and bound * 10 ** (PLACES - scale) < WHOLE_LIMIT:
        series, scale = series * code_series(10 ** (PLACES - scale)), PLACES
    digits = physical(series).cast(pl.Int128, wrap_numerical=True)
    if scale != PLACES:
        digits = digits * power_of_ten(PLACES - scale)
    return digits.reinterpret(dtype=decimal_dtype())


@cache
def power_of_ten(exponent: int) -> pl.Series:
    import polars as pl

    return pl.Series([10**exponent], dtype=pl.Int128)


def alike(*series: pl.Series) -> list[pl.Series]:
    """The series in one dtype: whole numbers widen where they meet decimals."""
    import polars as pl

    dtypes = [one.dtype for one in series if one.dtype != pl.Null]
    if not dtypes:
        return list(series)
    if any(dtype.is_decimal() for dtype in dtypes):
        return [as_decimals(one) for one in series]
    return [one if one.dtype == dtypes[0] else one.cast(dtypes[0]) for one in series]


def select_where(mask: pl.Series, then: pl.Series, otherwise: pl.Series) -> pl.Series:
    then, otherwise = alike(then, otherwise)
    if mask.all(ignore_nulls=False):
        return then
    if not mask.any():
        return otherwise
    return then.zip_with(mask, otherwise)


def code_where(mask: pl.Series, absent: Absent) -> pl.Series | None:
    return select_where(mask, code_series(absent.code), code_series(0)) if mask.any() else None


def worst_codes(codes: Iterable[pl.Series | None]) -> pl.Series | None:
    found = {id(reasons): reasons for reasons in codes if reasons is not None}
    return reduce(lambda a, b: select_where(a >= b, a, b), found.values()) if found else None


def min_and_max(series: pl.Series) -> tuple[Any, Any]:
    """The least and the greatest value; None where there is none."""
    return series.min(), series.max()


def magnitude(series: pl.Series) -> Decimal:
    """The largest absolute value in a series of numbers."""
    return max(Decimal(end or 0).copy_abs() for end in min_and_max(series))
