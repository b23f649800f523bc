"""Puts off work on long columns of integers and truths, so that Polars gets whole expressions.

It runs one a block of rows at a time, with no column made for any step on the way.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

from attrs import frozen

if TYPE_CHECKING:
    import polars as pl

LEAST_ROWS = 100_000  # below this, planning an expression costs more than it saves
LEAST_STEPS = 4  # and below this
_MOST_STEPS = 50


@frozen(eq=False)
class Deferred:
    """A function of some operands, not yet worked out. `steps` counts theirs too."""

    function: Callable[..., Any]
    operands: tuple[Data, ...]
    dtype: pl.DataType
    steps: int

    def __len__(self) -> int:
        return max(map(len, self.operands))


Data: TypeAlias = "pl.Series | Deferred"


def combine(function: Callable[..., Any], dtype: pl.DataType, *operands: Data) -> Data:
    """`function` of the operands. It must take series and expressions alike, and give `dtype`."""
    import polars as pl

    steps = 1 + sum(one.steps for one in operands if isinstance(one, Deferred))
    simple = all(one.dtype in (pl.Int64, pl.Boolean) for one in operands)
    if simple and steps < _MOST_STEPS and max(map(len, operands)) >= max(LEAST_ROWS, 2):
        return Deferred(function, operands, dtype, steps)
    result: pl.Series = function(*map(computed, operands))
    return result


def computed(data: Data) -> pl.Series:
    import polars as pl

    if not isinstance(data, Deferred):
        return data
    if data.steps < LEAST_STEPS:
        result: pl.Series = data.function(*map(computed, data.operands))
        return result
    sources: dict[str, pl.Series] = {}
    whole = _expression(data, sources)
    return pl.LazyFrame(sources).select(whole).collect(engine="streaming").to_series().rechunk()


def _expression(data: Data, sources: dict[str, pl.Series]) -> pl.Expr:
    """Adds the series that it reads to `sources`."""
    import polars as pl

    if isinstance(data, Deferred):
        expression: pl.Expr = data.function(*(_expression(one, sources) for one in data.operands))
        return expression
    if len(data) == 1:
        return pl.lit(data[0], data.dtype)
    sources[name := str(id(data))] = data
    return pl.col(name)


def where(mask: Any, then: Any, otherwise: Any) -> Any:
    """For series or expressions. A null in `mask` takes `otherwise`."""
    import polars as pl

    if isinstance(mask, pl.Expr):
        return pl.when(mask).then(then).otherwise(otherwise)
    return then.zip_with(mask, otherwise)


def extreme(a: Any, b: Any, *, largest: bool) -> Any:
    """For series or expressions. Where one is null, the answer is not to be used."""
    import polars as pl

    if isinstance(a, pl.Expr):
        return (pl.max_horizontal if largest else pl.min_horizontal)(a, b)
    return a.zip_with(a >= b if largest else a <= b, b)
