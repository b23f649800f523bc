"""A column of values, with the reasons for its gaps.

A number is held in one of three ways. A whole number is a 64-bit integer. Any other is narrow, a
64-bit integer with a `scale`, for as long as its range proves that exact; and otherwise wide, a
128-bit decimal of 12 places. Polars lets integers wrap round, so each step is bounded first.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache, cached_property, lru_cache
from operator import mul
from typing import TYPE_CHECKING, Any, Protocol

from semrules.columns.deferred import Data, Deferred, combine, computed, where
from semrules.columns.series import (
    broadcast,
    code_series,
    decimal_dtype,
    ends,
    gather,
    height_of,
    null_of,
    pick,
    power_of_ten,
    rescaled,
    wide,
)
from semrules.columns.values import (
    LIMIT,
    NOT_APPLICABLE,
    PLACES,
    WHOLE_LIMIT,
    Absent,
    Value,
    absent_of,
    from_cell,
)

if TYPE_CHECKING:
    import polars as pl

_SAMPLE = 64  # cells from which a scale is guessed, before it is checked


class Inexact(Exception):
    """Polars cannot be trusted with these values; the reference evaluator takes the rule."""


class ValueType(Protocol):
    """As much of a formula's type as decides how its values are held."""

    @property
    def kind(self) -> str: ...
    @property
    def whole(self) -> bool: ...
    def __hash__(self) -> int: ...


class Vector:
    """Data of length 1 stands for the same value in every row.

    `reasons` holds each absent cell's code and 0 elsewhere; it is None when every cell has a value.
    The data is null exactly where `reasons` is not 0. No integer of it exceeds `bound` in size.
    """

    def __init__(
        self,
        data: Data,
        reasons: pl.Series | None = None,
        scale: int | None = None,
        bound: int | None = None,
    ) -> None:
        self.lazy, self.reasons, self.scale, self._bound = data, reasons, scale, bound
        self.memo: dict[str, Any] = {}  # for work that several users of the vector would repeat

    @property
    def data(self) -> pl.Series:
        """The values as they are held. They order and tie as the values do."""
        if isinstance(self.lazy, Deferred):
            self.lazy = computed(self.lazy)
        return self.lazy

    @property
    def values(self) -> pl.Series:
        """The values in the types that frames have: a narrow number is widened."""
        if self.scale is None:
            return self.data
        if "values" not in self.memo:
            self.memo["values"] = rescaled(self.data, self.scale)
        widened: pl.Series = self.memo["values"]
        return widened

    @property
    def is_integer(self) -> bool:
        """Whether it is whole or narrow."""
        return self.lazy.dtype == code_series(0).dtype

    @property
    def bound(self) -> int:
        return self.measured() if self._bound is None else self._bound

    def measured(self) -> int:
        """The least bound, from the data. One that was carried through a formula may be loose."""
        if "measured" not in self.memo:
            self.memo["measured"] = self._bound = max(abs(end or 0) for end in ends(self.data))
        return self.bound

    @cached_property
    def all_absent(self) -> bool:
        """Whether it is absent throughout, so that work on the values can be skipped."""
        return self.reasons is not None and self.reasons.min() != 0

    @property
    def codes(self) -> pl.Series:
        return code_series(0) if self.reasons is None else self.reasons

    @property
    def narrow(self) -> Vector:
        """A wide number made narrow, if it fits. Anything else is itself."""
        if not self.lazy.dtype.is_decimal():
            return self
        if "narrow" not in self.memo:
            self.memo["narrow"] = _narrowed(self.data, self.reasons)
        return self.memo["narrow"] or self

    @property
    def wide(self) -> Vector:
        return Vector(wide(self.values), self.reasons)

    def holding(self, data: Data, reasons: pl.Series | None = None) -> Vector:
        """Other data of the same scale, within the same bound."""
        return Vector(data, reasons, self.scale, self._bound)

    def take(self, rows: pl.Series | None) -> Vector:
        if rows is None or (len(self.lazy) == 1 == len(self.codes) and not self.all_absent):
            return self
        data = gather(self.data, rows)
        if self.reasons is None or (len(data) and not data.has_nulls()):
            return self.holding(data)
        return self.holding(data, gather(self.reasons, rows))

    def absent_where(self, reasons: pl.Series | None) -> Vector:
        """This vector, made absent wherever `reasons` is not 0, and for that reason."""
        if reasons is None or not reasons.max():
            return self
        gap, blank = reasons != 0, null_of(self.lazy.dtype)
        if self.reasons is not None:
            reasons = pick(gap, reasons, self.reasons)
        if gap.all():
            return self.holding(blank, reasons)
        return self.holding(combine(where, blank.dtype, gap, blank, self.lazy), reasons)

    def at(self, row: int) -> Value:
        if code := self.codes[row if len(self.codes) > 1 else 0]:
            return absent_of(code)
        cell = self.data.slice(row if len(self.data) > 1 else 0, 1)
        return from_cell(self.holding(cell).values[0])

    def cells(self, height: int) -> list[Value]:
        pairs = zip(broadcast(self.values, height), broadcast(self.codes, height), strict=True)
        return [absent_of(code) if code else from_cell(cell) for cell, code in pairs]


def _narrowed(numbers: pl.Series, reasons: pl.Series | None) -> Vector | None:
    import polars as pl

    digits = numbers.to_physical()
    bound = max(abs(end or 0) for end in ends(digits))
    if bound < WHOLE_LIMIT:
        digits = digits.cast(pl.Int64, wrap_numerical=True)
    sample, places = digits.gather_every(len(digits) // _SAMPLE + 1), 0
    while True:
        common = math.gcd(bound, *sample.drop_nulls())
        while common % 10 ** (PLACES - places):
            places += 1
        step = power_of_ten(PLACES - places).cast(digits.dtype)
        if bound // step[0] >= WHOLE_LIMIT:
            return None
        if places == PLACES:
            steps = digits
            break
        steps = digits // step
        if not (inexact := steps * step != digits).any():
            break
        sample = digits[inexact.arg_true()[:_SAMPLE]]
    narrow = Vector(steps.cast(pl.Int64, wrap_numerical=True), reasons, places, bound // step[0])
    narrow.memo["values"] = numbers
    return narrow


def fits(size: Callable[..., int], *vectors: Vector) -> bool:
    """Whether `size` of the vectors' bounds stays within 64 bits."""
    return all(one.is_integer for one in vectors) and (
        size(*(one.bound for one in vectors)) < WHOLE_LIMIT
        or size(*(one.measured() for one in vectors)) < WHOLE_LIMIT
    )


def at_scale(vector: Vector, scale: int) -> Vector | None:
    """A whole or narrow number with more places, if it has room for them."""
    factor = 10 ** (scale - (vector.scale or 0))
    if factor == 1:
        return (
            vector
            if vector.scale == scale
            else Vector(vector.lazy, vector.reasons, scale, vector.bound)
        )
    if factor >= WHOLE_LIMIT or not fits(lambda bound: bound * factor, vector):
        return None
    data = combine(mul, vector.lazy.dtype, vector.lazy, code_series(factor))
    return Vector(data, vector.reasons, scale, vector.bound * factor)


def unified(*vectors: Vector) -> list[Vector]:
    """The vectors, all held in one way."""
    import polars as pl

    typed = [one for one in vectors if one.lazy.dtype != pl.Null]
    if not typed:
        return list(vectors)
    blank = null_of(typed[0].lazy.dtype)
    held = [
        (Vector(blank, one.reasons) if one.lazy.dtype == pl.Null else one).narrow for one in vectors
    ]
    if not any(one.lazy.dtype.is_decimal() for one in held):
        scales = [one.scale for one in held if one.scale is not None]
        scaled = [at_scale(one, max(scales)) for one in held] if scales else held
        if all(scaled):
            return list(filter(None, scaled))
    return [one.wide for one in held]


def choose(mask: pl.Series, then: Vector, otherwise: Vector) -> Vector:
    then, otherwise = unified(then, otherwise)
    if mask.all(ignore_nulls=False):
        return then
    if not mask.any():
        return otherwise
    data = combine(where, then.lazy.dtype, mask, then.lazy, otherwise.lazy)
    reasons = None
    if then.reasons is not None or otherwise.reasons is not None:
        reasons = pick(mask, then.codes, otherwise.codes)
    bound = (
        max(then.bound, otherwise.bound) if isinstance(data, Deferred) and then.is_integer else None
    )
    return Vector(
        data, reasons if reasons is not None and reasons.max() else None, then.scale, bound
    )


def concatenated(parts: Sequence[Vector], heights: Sequence[int]) -> Vector:
    import polars as pl

    if len(parts) == 1:
        return parts[0]
    sized = list(zip(unified(*parts), heights, strict=True))
    data = pl.concat([broadcast(part.data, height) for part, height in sized], rechunk=True)
    reasons = None
    if data.has_nulls():
        reasons = pl.concat([broadcast(part.codes, height) for part, height in sized], rechunk=True)
    return Vector(data, reasons, sized[0][0].scale)


@cache
def dtype_of(kind: ValueType) -> pl.DataType:
    import polars as pl

    if kind.kind == "number":
        return pl.Int64() if kind.whole else decimal_dtype()
    if kind.kind == "instant":
        return pl.Datetime("us", "UTC")
    return {"boolean": pl.Boolean(), "text": pl.String(), "date": pl.Date()}.get(
        kind.kind, pl.Null()
    )


def vector_of(values: Sequence[Value], kind: ValueType) -> Vector:
    import polars as pl

    dtype = dtype_of(kind)
    cells: list[Any] = [None if isinstance(value, Absent) else value for value in values]
    if dtype.is_numeric():
        largest = max((cell.copy_abs() for cell in cells if cell is not None), default=0)
        if largest >= LIMIT:
            raise Inexact
        dtype = decimal_dtype() if largest >= WHOLE_LIMIT else dtype
    if dtype.is_integer():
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
def constant(value: Value, kind: ValueType) -> Vector:
    return vector_of([value], kind).narrow


def not_applicable(vector: Vector) -> pl.Series:
    return vector.codes == NOT_APPLICABLE.code


def by_distinct(meaning: Callable[..., Value], result: ValueType, *vectors: Vector) -> Vector:
    """Work out `meaning` once for each distinct row of arguments."""
    import polars as pl

    height = height_of(one.data for one in vectors)
    frame = pl.DataFrame({str(i): broadcast(one.values, height) for i, one in enumerate(vectors)})
    distinct = frame.unique()
    # Any reason will do where an argument is absent: the caller puts the true one in its place.
    answers = [
        NOT_APPLICABLE if None in row else meaning(*map(from_cell, row))
        for row in distinct.iter_rows()
    ]
    found = frame.join(
        distinct.with_row_index(), frame.columns, "left", nulls_equal=True, maintain_order="left"
    )
    return vector_of(answers, result).narrow.take(found["index"])
