"""Columns of values for the columnar evaluator: a Polars series, and why its gaps are gaps.

Polars is imported where it is first needed, so that checking a rulebook does not wait for it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import cache, lru_cache, reduce
from typing import TYPE_CHECKING, Any

from attrs import frozen

from semrules.columns.values import (
    NOT_APPLICABLE,
    PLACES,
    WHOLE_LIMIT,
    Absent,
    Value,
    absent_of,
    from_cell,
)
from semrules.language.types import NUMBER, Type

if TYPE_CHECKING:
    import polars as pl


class Inexact(Exception):
    """Polars cannot be trusted with these values; the reference evaluator takes the rule."""


@frozen(eq=False)
class Vector:
    """A series of length 1 stands for the same value in every row.

    `reasons` holds each absent cell's code and 0 elsewhere; it is None when every cell has a value.
    A value is null exactly where `reasons` is not 0.
    """

    values: pl.Series
    reasons: pl.Series | None = None

    @property
    def all_absent(self) -> bool:
        """Whether it is absent throughout, so that work on the values can be skipped."""
        return self.reasons is not None and self.values.null_count() == len(self.values)

    @property
    def codes(self) -> pl.Series:
        return code_series(0) if self.reasons is None else self.reasons

    def take(self, rows: pl.Series | None) -> Vector:
        if rows is None:
            return self
        values = self.values if len(self.values) == 1 else self.values.gather(rows)
        if self.reasons is None or (len(values) and not values.has_nulls()):
            return Vector(values)
        return Vector(values, self.reasons if len(self.reasons) == 1 else self.reasons.gather(rows))

    def absent_where(self, reasons: pl.Series | None) -> Vector:
        """This vector, made absent for the reason `reasons` wherever that is not 0."""
        if reasons is None or not reasons.max():
            return self
        gap = reasons != 0
        blank = null_of(self.values.dtype)
        if gap.all():
            return Vector(
                blank, reasons if self.reasons is None else pick(gap, reasons, self.reasons)
            )
        return Vector(pick(gap, blank, self.values), pick(gap, reasons, self.codes))

    def at(self, row: int) -> Value:
        code = self.codes[row if len(self.codes) > 1 else 0]
        if code:
            return absent_of(code)
        return from_cell(self.values[row if len(self.values) > 1 else 0])

    def cells(self, height: int) -> list[Value]:
        pairs = zip(broadcast(self.values, height), broadcast(self.codes, height), strict=True)
        return [absent_of(code) if code else from_cell(cell) for cell, code in pairs]


@cache
def dtype_of(kind: Type) -> pl.DataType:
    import polars as pl

    if kind.kind == "number":
        return pl.Int64() if kind.whole else pl.Decimal(38, PLACES)
    if kind.kind == "instant":
        return pl.Datetime("us", "UTC")
    return {"boolean": pl.Boolean(), "text": pl.String(), "date": pl.Date()}.get(
        kind.kind, pl.Null()
    )


@lru_cache(maxsize=4096)
def code_series(code: int) -> pl.Series:
    import polars as pl

    return pl.Series([code], dtype=pl.Int64)


@cache
def null_of(dtype: pl.DataType) -> pl.Series:
    import polars as pl

    return pl.Series([None], dtype=dtype)


def vector_of(values: Sequence[Value], kind: Type) -> Vector:
    import polars as pl

    dtype = dtype_of(kind)
    cells: list[Any] = [None if isinstance(value, Absent) else value for value in values]
    if dtype.is_integer():
        if any(cell is not None and cell.copy_abs() >= WHOLE_LIMIT for cell in cells):
            dtype = dtype_of(NUMBER)
        else:
            cells = [None if cell is None else int(cell) for cell in cells]
    if dtype.is_decimal():  # by way of text, as Polars would import NumPy to read a Decimal
        texts = [None if cell is None else f"{cell:f}" for cell in cells]
        series = pl.Series(texts, dtype=pl.String).cast(dtype)
    else:
        series = pl.Series(cells, dtype=dtype)
    if not series.has_nulls():
        return Vector(series)
    codes = [value.code if isinstance(value, Absent) else 0 for value in values]
    return Vector(series, pl.Series(codes, dtype=pl.Int64))


@lru_cache(maxsize=4096, typed=True)
def constant(value: Value, kind: Type) -> Vector:
    return vector_of([value], kind)


def broadcast(series: pl.Series, height: int) -> pl.Series:
    if len(series) == height:
        return series
    return series.new_from_index(0, height) if height else series.clear()


def height_of(series: Iterable[pl.Series]) -> int:
    return next((len(one) for one in series if len(one) != 1), 1)


def wide(series: pl.Series) -> pl.Series:
    """Numbers as decimals of 12 places."""
    return series if series.dtype.is_decimal() else rescaled(series, 0)


def rescaled(series: pl.Series, scale: int) -> pl.Series:
    """Integers, or decimals of `scale` places, as decimals of 12. They must have room for that.

    This is twice as fast as a cast, which checks each value.
    """
    import polars as pl

    if series.dtype == pl.Null:
        return series.cast(dtype_of(NUMBER))
    digits = series.to_physical().cast(pl.Int128)
    return (digits * _power_of_ten(PLACES - scale)).reinterpret(dtype=dtype_of(NUMBER))


@cache
def _power_of_ten(exponent: int) -> pl.Series:
    import polars as pl

    return pl.Series([10**exponent], dtype=pl.Int128)


def alike(*series: pl.Series) -> list[pl.Series]:
    """The series in one dtype: whole numbers widen where they meet decimals."""
    dtypes = [one.dtype for one in series if one.dtype != dtype_of(Type("nothing"))]
    if not dtypes:
        return list(series)
    if any(dtype.is_decimal() for dtype in dtypes):
        return [wide(one) for one in series]
    return [one if one.dtype == dtypes[0] else one.cast(dtypes[0]) for one in series]


def pick(mask: pl.Series, then: pl.Series, otherwise: pl.Series) -> pl.Series:
    then, otherwise = alike(then, otherwise)
    if mask.all(ignore_nulls=False):
        return then
    if not mask.any():
        return otherwise
    return then.zip_with(mask, otherwise)


def choose(mask: pl.Series, then: Vector, otherwise: Vector) -> Vector:
    values = pick(mask, then.values, otherwise.values)
    if not values.has_nulls():
        return Vector(values)
    return Vector(values, pick(mask, then.codes, otherwise.codes))


def code_where(mask: pl.Series, absent: Absent) -> pl.Series | None:
    return pick(mask, code_series(absent.code), code_series(0)) if mask.any() else None


def worst_codes(codes: Iterable[pl.Series | None]) -> pl.Series | None:
    found = [reasons for reasons in codes if reasons is not None]
    return reduce(lambda a, b: pick(a >= b, a, b), found) if found else None


def not_applicable(vector: Vector) -> pl.Series:
    return vector.codes == NOT_APPLICABLE.code


def magnitude(series: pl.Series) -> Decimal:
    """The largest absolute value in a series of numbers."""
    ends: list[Any] = [series.min(), series.max()]
    return max(Decimal(end or 0).copy_abs() for end in ends)


def by_distinct(meaning: Callable[..., Value], result: Type, *series: pl.Series) -> Vector:
    """Work out `meaning` once for each distinct row of arguments."""
    import polars as pl

    height = height_of(series)
    frame = pl.DataFrame({str(i): broadcast(one, height) for i, one in enumerate(series)})
    distinct = frame.unique()
    # Any reason will do where an argument is absent: the caller puts the true one in its place.
    answers = [
        NOT_APPLICABLE if None in row else meaning(*map(from_cell, row))
        for row in distinct.iter_rows()
    ]
    found = frame.join(
        distinct.with_row_index(), frame.columns, "left", nulls_equal=True, maintain_order="left"
    )
    return vector_of(answers, result).take(found["index"])
