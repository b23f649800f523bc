"""A vector is a column of values, with a reason for each cell that has none.

A number is held in one of three ways. A whole number is a 64-bit integer. Any other is narrow, a
64-bit integer with a `scale`, for as long as its range proves that exact; and otherwise wide, a
128-bit decimal of 12 places. Polars lets integers wrap round, so each step is bounded first.

Text is likewise held either as it is, or narrow, as positions among its sorted `names`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cache, cached_property, lru_cache
from typing import TYPE_CHECKING, Any, Protocol

from semrules.columns import texts
from semrules.columns.deferred import Data, Deferred, combine, materialize, where
from semrules.columns.series import (
    as_decimals,
    broadcast,
    decimal_dtype,
    gather,
    height_of,
    int_scalar,
    min_and_max,
    null_scalar,
    physical,
    places_of,
    power_of_ten,
    rescaled,
    select_where,
    signed,
    true_rows,
)
from semrules.columns.values import (
    EXACT,
    LIMIT,
    NOT_APPLICABLE,
    WHOLE_LIMIT,
    Absent,
    Value,
    absent_of,
    from_cell,
)

if TYPE_CHECKING:
    import polars as pl

LEAST_CODED = 2000  # with fewer cells, coding text costs more than it saves
_SAMPLE = 64  # cells from which a scale is guessed, before it is checked


class InexactError(Exception):
    """Polars cannot be trusted with these values, so the reference evaluator takes the rule."""


class ValueType(Protocol):
    """This is the part of a formula's type that decides how its values are stored."""

    @property
    def kind(self) -> str: ...
    @property
    def whole(self) -> bool: ...
    def __hash__(self) -> int: ...


class Vector:
    """A vector is a column of cells. Data of length 1 stands for the same value in every row.

    `reasons` holds each absent cell's code and 0 elsewhere; it is None when every cell has a value.
    The data is null exactly where `reasons` is not 0. No integer of it exceeds `bound` in size.
    """

    def __init__(
        self,
        data: Data,
        reasons: pl.Series | None = None,
        scale: int | None = None,
        bound: int | None = None,
        names: pl.Series | None = None,
    ) -> None:
        self.lazy, self.reasons, self.scale, self._bound = data, reasons, scale, bound
        self.names = names
        self.memo: dict[str, Any] = {}  # for work that several users of the vector would repeat

    @property
    def data(self) -> pl.Series:
        """Return the values as they are stored, which sort and tie as the true values do."""
        if isinstance(self.lazy, Deferred):
            self.lazy = materialize(self.lazy)
        return self.lazy

    @property
    def values(self) -> pl.Series:
        """Return the values in the dtypes that frames use, so a narrow number is widened."""
        if "values" in self.memo:
            values: pl.Series = self.memo["values"]
            return values
        if self.names is not None:
            return texts.decode(self.data, self.names)
        return self.data if self.scale is None else rescaled(self.data, self.scale, self.bound)

    @property
    def is_text(self) -> bool:
        import polars as pl

        return self.names is not None or self.lazy.dtype == pl.String

    @property
    def is_integer(self) -> bool:
        """Return whether the data is 64-bit integers, as for a whole or a narrow number."""
        return self.lazy.dtype == int_scalar(0).dtype

    @property
    def bound(self) -> int:
        return self.measure_bound() if self._bound is None else self._bound

    def measure_bound(self) -> int:
        """Tighten `bound` from the data. One that was carried through a formula may be loose."""
        self._bound = bound = max(abs(int(end or 0)) for end in self.ends)
        return bound

    @property
    def ends(self) -> tuple[Any, Any]:
        """Return the least and the greatest of the stored data."""
        if "ends" not in self.memo:
            self.memo["ends"] = min_and_max(self.data)
        cached: tuple[Any, Any] = self.memo["ends"]
        return cached

    @cached_property
    def all_absent(self) -> bool:
        """Return whether every cell is absent, so that work on the values can be skipped."""
        return self.reasons is not None and self.reasons.min() != 0

    @property
    def codes(self) -> pl.Series:
        return int_scalar(0) if self.reasons is None else self.reasons

    @property
    def narrow(self) -> Vector:
        """Return a wide number as a narrow one if it fits, and long text coded; or this vector."""
        if not self.lazy.dtype.is_decimal():
            return self.coded if len(self.lazy) >= LEAST_CODED and self.is_text else self
        if "narrow" not in self.memo:
            self.memo["narrow"] = _narrowed(self.data, self.reasons)
        return self.memo["narrow"] or self

    @property
    def coded(self) -> Vector:
        """Return text as positions among its names."""
        if self.names is not None:
            return self
        if "coded" not in self.memo:
            codes, names = texts.encode(self.data)
            self.memo["coded"] = Vector(codes, self.reasons, names=names)
            self.memo["coded"].memo["values"] = self.data
        cached: Vector = self.memo["coded"]
        return cached

    @property
    def at_min_scale(self) -> Vector:
        """Return `narrow` with no more places than it needs, which takes a pass to find."""
        vector = self.narrow
        if not vector.scale:
            return vector
        if "shortest" not in vector.memo:
            digits, scale, bound = _fewest_places(vector.data, vector.scale, vector.bound)
            vector.memo["shortest"] = Vector(digits, vector.reasons, scale, bound)
        cached: Vector = vector.memo["shortest"]
        return cached

    @property
    def wide(self) -> Vector:
        return Vector(as_decimals(self.values), self.reasons)

    def with_data(self, data: Data, reasons: pl.Series | None = None) -> Vector:
        """Return a vector of other data, with the same scale or names, and within the same bound."""
        return Vector(data, reasons, self.scale, self._bound, self.names)

    def take(self, rows: pl.Series | None) -> Vector:
        if rows is None or (len(self.lazy) == 1 == len(self.codes) and not self.all_absent):
            return self
        data = gather(self.data, rows)
        if self.reasons is None or (len(data) and not data.has_nulls()):
            return self.with_data(data)
        return self.with_data(data, gather(self.reasons, rows))

    def absent_where(self, reasons: pl.Series | None) -> Vector:
        """Return this vector, made absent wherever `reasons` is not 0, and for that reason."""
        if reasons is None or not reasons.max():
            return self
        is_absent, null = reasons != 0, null_scalar(self.lazy.dtype)
        if self.reasons is not None:
            reasons = select_where(is_absent, reasons, self.reasons)
        if is_absent.all():
            return self.with_data(null, reasons)
        return self.with_data(combine(where, null.dtype, is_absent, null, self.lazy), reasons)

    def at(self, row: int) -> Value:
        if code := self.codes[row if len(self.codes) > 1 else 0]:
            return absent_of(code)
        return self.value_of(self.data[row if len(self.data) > 1 else 0])

    def value_of(self, cell: Any) -> Value:
        """Convert one cell of the stored data to the value that it stands for."""
        if self.names is not None:
            return str(self.names[cell])
        return from_cell(cell) if self.scale is None else Decimal(cell).scaleb(-self.scale, EXACT)

    def cells(self, height: int) -> list[Value]:
        data = self.values if self.is_text else self.data
        cells: list[Any]
        if data.dtype.is_temporal() and len(data) > _SAMPLE:  # which are slow to make, and repeat
            distinct = data.unique()
            by_tick = dict(zip(physical(distinct).to_list(), distinct.to_list(), strict=True))
            cells = [by_tick[tick] for tick in physical(data).to_list()]
        elif self.is_integer:
            step = Decimal(1).scaleb(-(self.scale or 0))
            cells = [
                None if cell is None else EXACT.multiply(cell, step) for cell in data.to_list()
            ]
        else:
            cells = list(map(from_cell, data.to_list()))
        cells = cells * height if len(cells) == 1 else cells
        if self.reasons is None:
            return cells
        pairs = zip(cells, broadcast(self.reasons, height).to_list(), strict=True)
        return [absent_of(code) if code else cell for cell, code in pairs]


def cells_of(column: pl.Series) -> Vector:
    """Return a column of records as a vector. Its decimals keep the places that they were read with."""
    if not column.dtype.is_decimal() or column.dtype == decimal_dtype():
        return Vector(column)
    return _narrowed(column, None) or Vector(as_decimals(column))


def _narrowed(numbers: pl.Series, reasons: pl.Series | None) -> Vector | None:
    digits, scale = physical(numbers), places_of(numbers.dtype)
    if (bound := max(abs(end or 0) for end in min_and_max(digits))) >= WHOLE_LIMIT:
        digits, scale, bound = _fewest_places(digits, scale, bound)
    if bound >= WHOLE_LIMIT:
        return None
    narrow = Vector(signed(digits), reasons, scale, bound)
    if numbers.dtype == decimal_dtype():
        narrow.memo["values"] = numbers
    return narrow


def _fewest_places(digits: pl.Series, scale: int, bound: int) -> tuple[pl.Series, int, int]:
    """Drop the last places that are 0 in every cell, and return the digits, scale and bound."""
    sample, zeros = digits[:_SAMPLE], scale
    while True:
        common = math.gcd(*filter(None, sample.to_list()))
        while common % 10**zeros:
            zeros -= 1
        if not zeros:
            return digits, scale, bound
        step = power_of_ten(zeros).cast(digits.dtype)
        steps = digits // step
        if not (inexact := steps * step != digits).any():
            return steps, scale - zeros, bound // 10**zeros
        sample = digits[true_rows(inexact)[:_SAMPLE]]


@cache
def dtype_of(value_type: ValueType) -> pl.DataType:
    import polars as pl

    if value_type.kind == "number":
        return pl.Int64() if value_type.whole else decimal_dtype()
    if value_type.kind == "instant":
        return pl.Datetime("us", "UTC")
    return {"boolean": pl.Boolean(), "text": pl.String(), "date": pl.Date()}.get(
        value_type.kind, pl.Null()
    )


def vector_of(values: Sequence[Value], value_type: ValueType) -> Vector:
    import polars as pl

    dtype = dtype_of(value_type)
    cells: list[Any] = [None if isinstance(value, Absent) else value for value in values]
    if dtype.is_numeric():
        largest = max((cell.copy_abs() for cell in cells if cell is not None), default=0)
        if largest >= LIMIT:
            raise InexactError
        dtype = decimal_dtype() if largest >= WHOLE_LIMIT else dtype
    if dtype.is_integer():
        cells = [None if cell is None else int(cell) for cell in cells]
    if dtype.is_decimal():  # by way of text, as Polars would import NumPy to read a Decimal
        written = [None if cell is None else f"{cell:f}" for cell in cells]
        series = pl.Series(written, dtype=pl.String).cast(dtype)
    else:
        series = pl.Series(cells, dtype=dtype)
    if not series.has_nulls():
        return Vector(series)
    codes = [value.code if isinstance(value, Absent) else 0 for value in values]
    return Vector(series, pl.Series(codes, dtype=pl.Int64))


def constant(value: Value, value_type: ValueType) -> Vector:
    return _constant(value, value_type, value.code if isinstance(value, Absent) else 0)


@lru_cache(maxsize=4096, typed=True)
def _constant(value: Value, value_type: ValueType, _code: int) -> Vector:
    """The code is part of the cache's key, since it differs while an earlier run is verified."""
    return vector_of([value], value_type).at_min_scale


def not_applicable(vector: Vector) -> pl.Series:
    return vector.codes == NOT_APPLICABLE.code


def map_distinct(function: Callable[..., Value], result: ValueType, *vectors: Vector) -> Vector:
    """Apply `function` to each row of arguments, calling it once for each distinct row."""
    import polars as pl

    height = height_of(vector.data for vector in vectors)
    frame = pl.DataFrame(
        {str(i): broadcast(vector.data, height) for i, vector in enumerate(vectors)}
    )
    distinct = frame.unique()
    # Any reason will do where an argument is absent: the caller puts the true one in its place.
    results = [
        NOT_APPLICABLE if None in row else function(*map(Vector.value_of, vectors, row))
        for row in distinct.iter_rows()
    ]
    joined = frame.join(
        distinct.with_row_index(), frame.columns, "left", nulls_equal=True, maintain_order="left"
    )
    return vector_of(results, result).narrow.take(joined["index"])
