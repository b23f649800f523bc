"""These functions hold a formula's result to its column's declared type, bounds and choices."""

from __future__ import annotations

import polars as pl

from semrules.book.model import Column
from semrules.columns.scaling import at_scale
from semrules.columns.series import code_where, magnitude
from semrules.columns.values import WHOLE_LIMIT
from semrules.columns.vectors import InexactError, Vector, constant, dtype_of
from semrules.engine.plan import out_of_domain
from semrules.language.types import NUMBER, Type


def as_declared(vector: Vector, declared_type: Type) -> Vector:
    dtype = dtype_of(declared_type)
    if vector.is_integer and not declared_type.whole:
        return at_scale(vector, vector.scale or 0) or vector
    if vector.is_text or (vector.scale is None and vector.lazy.dtype == dtype):
        return vector
    if declared_type.whole and not vector.all_absent and magnitude(vector.values) >= WHOLE_LIMIT:
        raise InexactError
    return Vector(vector.values.cast(dtype), vector.reasons)


def within_domain(vector: Vector, column: Column) -> Vector:
    if vector.all_absent:
        return vector
    if column.type.choices is not None:
        if vector.names is not None and {*vector.names} <= column.type.choices:
            return vector
        outside = ~vector.values.is_in(list(column.type.choices))
    else:
        if all(column.admits(vector.value_of(end)) for end in vector.ends):
            return vector
        outside = pl.Series([False])
        for bound, beyond in ((column.low, pl.Series.lt), (column.high, pl.Series.gt)):
            if bound is not None:
                outside = outside | beyond(vector.wide.data, constant(bound, NUMBER).values)
    return vector.absent_where(code_where(outside.fill_null(False), out_of_domain(column)))
