"""Arithmetic on long integer and boolean columns is deferred, to give Polars whole expressions.

Polars runs an expression a block of rows at a time, and makes no intermediate columns.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

from attrs import frozen

if TYPE_CHECKING:
    import polars as pl

LEAST_ROWS = 100_000  # with fewer rows, planning an expression costs more than it saves
LEAST_STEPS = 4  # with fewer operations, the same is true
_MAX_STEPS = 50  # an expression is run once it has this many operations


@frozen(eq=False)
class Deferred:
    """This is an operation that has not run yet. `steps` counts its operands' operations too."""

    function: Callable[..., Any]
    operands: tuple[Data, ...]
    dtype: pl.DataType
    steps: int

    def __len__(self) -> int:
        return max(map(len, self.operands))


Data: TypeAlias = "pl.Series | Deferred"


def combine(function: Callable[..., Any], dtype: pl.DataType, *operands: Data) -> Data:
    """Apply `function`, now or lazily. It must take series or expressions, and give `dtype`."""
    import polars as pl

    steps = 1 + sum(operand.steps for operand in operands if isinstance(operand, Deferred))
    simple = all(operand.dtype in (pl.Int64, pl.Boolean) for operand in operands)
    # Operands of one row become literals, so one must be longer, even if a test lowers LEAST_ROWS.
    if simple and steps < _MAX_STEPS and max(map(len, operands)) >= max(LEAST_ROWS, 2):
        return Deferred(function, operands, dtype, steps)
    result: pl.Series = function(*map(materialize, operands))
    return result


def materialize(data: Data) -> pl.Series:
    import polars as pl

    if not isinstance(data, Deferred):
        return data
    if data.steps < LEAST_STEPS:
        result: pl.Series = data.function(*map(materialize, data.operands))
        return result
    sources: dict[str, pl.Series] = {}
    expr = _expression(data, sources)
    return pl.LazyFrame(sources).select(expr).collect(engine="streaming").to_series().rechunk()


def _expression(data: Data, sources: dict[str, pl.Series]) -> pl.Expr:
    """Return the Polars expression for `data`, and add the series that it reads to `sources`."""
    import polars as pl

    if isinstance(data, Deferred):
        expr: pl.Expr = data.function(*(_expression(operand, sources) for operand in data.operands))
        return expr
    if len(data) == 1:
        return pl.lit(data[0], data.dtype)
    sources[name := str(id(data))] = data
    return pl.col(name)


def where(mask: Any, then: Any, otherwise: Any) -> Any:
    """Choose between two series or two expressions. A null in `mask` takes `otherwise`."""
    import polars as pl

    if isinstance(mask, pl.Expr):
        return pl.when(mask).then(then).otherwise(otherwise)
    return then.zip_with(mask, otherwise)


def extreme(a: Any, b: Any, *, largest: bool) -> Any:
    """Return the row-wise maximum or minimum. The result is undefined where either is null."""
    import polars as pl

    if isinstance(a, pl.Expr):
        return (pl.max_horizontal if largest else pl.min_horizontal)(a, b)
    return a.zip_with(a >= b if largest else a <= b, b)
