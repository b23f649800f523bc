"""Puts off work on long columns of integers and truths, so that Polars gets whole expressions."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from attrs import frozen

if TYPE_CHECKING:
    import polars as pl

LEAST_ROWS = 100_000  # below this, planning an expression costs more than it saves
_MOST_STEPS = 50


@frozen(eq=False)
class Deferred:
    """An expression over the series in `sources`, not yet run."""

    expression: pl.Expr
    sources: Mapping[str, pl.Series]
    dtype: pl.DataType
    steps: int = 1

    def __len__(self) -> int:
        return len(next(iter(self.sources.values())))


Data: TypeAlias = "pl.Series | Deferred"


def computed(data: Data) -> pl.Series:
    import polars as pl

    if not isinstance(data, Deferred):
        return data
    query = pl.DataFrame(data.sources).lazy().select(data.expression)
    return query.collect(engine="streaming").to_series().rechunk()


def combine(function: Callable[..., Any], dtype: pl.DataType, *operands: Data) -> Data:
    """`function` of the operands. It must take series and expressions alike, and give `dtype`."""
    import polars as pl

    simple = all(one.dtype in (pl.Int64, pl.Boolean) for one in operands)
    if not simple or max(map(len, operands)) < max(LEAST_ROWS, 2):
        result: pl.Series = function(*map(computed, operands))
        return result
    expressions, sources, steps = [], dict[str, pl.Series](), 1
    for one in operands:
        if isinstance(one, Deferred) and one.steps < _MOST_STEPS:
            expressions.append(one.expression)
            sources |= one.sources
            steps += one.steps
        elif len(series := computed(one)) == 1:
            expressions.append(pl.lit(series[0], series.dtype))
        else:
            sources[name := str(id(series))] = series
            expressions.append(pl.col(name))
    return Deferred(function(*expressions), sources, dtype, steps)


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
