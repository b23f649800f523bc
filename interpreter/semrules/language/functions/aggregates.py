"""Folds over the rows of a table. An absent element never drops out of one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import reduce
from typing import TYPE_CHECKING, Any

from attrs import evolve, frozen

from semrules.columns.values import EXACT, LIMIT, Absent, Value, kept
from semrules.columns.vectors import Inexact, magnitude, wide
from semrules.language.types import BOOLEAN, INTEGER, ORDERED, PRESENT, Kind, Type

if TYPE_CHECKING:
    import polars as pl


@frozen
class Fold:
    """`reference` folds a list of values; `columnar` is the same as a Polars aggregation.

    `decisive` is an element that settles the answer even beside absent ones. `picks` is set
    where the answer is one row's element: by its own size, or by its place in the order `by`.
    """

    usage: str
    takes: tuple[Kind, ...]
    typed: Callable[[Type], Type]
    reference: Callable[[Sequence[Any]], Value]
    columnar: Callable[[pl.Expr], pl.Expr]
    prepare: Callable[[pl.Series], pl.Series] = lambda series: series
    empty: Value | None = None
    decisive: bool | None = None
    picks: str | None = None


def total(numbers: Sequence[Decimal]) -> Decimal | Absent:
    return kept(reduce(EXACT.add, numbers))


def _mean(numbers: Sequence[Decimal]) -> Value:
    whole = total(numbers)
    return whole if isinstance(whole, Absent) else kept(EXACT.divide(whole, len(numbers)))


def summable(series: pl.Series) -> pl.Series:
    """Polars lets a grouped sum of decimals wrap round without a word, so rule that out."""
    if magnitude(series) * len(series) >= LIMIT / 2:
        raise Inexact
    return wide(series)


def _same(element: Type) -> Type:
    return element


def _in_order(name: str) -> Fold:
    return Fold(
        f"{name}(x for row in table, by=order)",
        PRESENT,
        _same,
        lambda values: values[0],
        lambda x: x.first(),
        picks=name,
    )


AGGREGATES = {
    "sum": Fold("sum(x for row in table)", ("number",), _same, total, lambda x: x.sum(), summable),
    "mean": Fold(
        "mean(x for row in table)",
        ("number",),
        lambda element: evolve(element, whole=False),
        _mean,
        lambda x: x.sum() / x.len(),
        summable,
    ),
    "min": Fold("min(x for row in table)", ORDERED, _same, min, lambda x: x.min(), picks="size"),
    "max": Fold("max(x for row in table)", ORDERED, _same, max, lambda x: x.max(), picks="size"),
    "count": Fold(
        "count(row for row in table)",
        ("boolean",),
        lambda _: INTEGER,
        lambda values: Decimal(len(values)),
        lambda x: x.len().cast(int),
        empty=Decimal(0),
    ),
    "any": Fold(
        "any(condition for row in table)",
        ("boolean",),
        lambda _: BOOLEAN,
        any,
        lambda x: x.any(),
        empty=False,
        decisive=True,
    ),
    "all": Fold(
        "all(condition for row in table)",
        ("boolean",),
        lambda _: BOOLEAN,
        all,
        lambda x: x.all(),
        empty=True,
        decisive=False,
    ),
    "first": _in_order("first"),
    "last": _in_order("last"),
}
