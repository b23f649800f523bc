"""Folds over the rows of a table. An absent element never drops out of one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial, reduce
from operator import mul
from typing import TYPE_CHECKING, Any

from attrs import evolve, frozen

from semrules.columns.scaling import fits
from semrules.columns.series import magnitude
from semrules.columns.values import EXACT, LIMIT, Absent, Value, round_to_scale
from semrules.columns.vectors import Inexact, Vector
from semrules.language.functions.arithmetic import divide
from semrules.language.types import BOOLEAN, INTEGER, ORDERED, PRESENT, Kind, Type

if TYPE_CHECKING:
    from semrules.columns.groups import Groups


@frozen
class Fold:
    """`reference` folds a list of values; `columnar` folds a vector, with no absent cell, in groups.

    `decisive` is an element that settles the answer even beside absent ones. `picks` is set
    where the answer is one row's element: by its own size, or by its place in the order `by`.
    """

    usage: str
    takes: tuple[Kind, ...]
    typed: Callable[[Type], Type]
    reference: Callable[[Sequence[Any]], Value]
    columnar: Callable[[Vector, Groups], Vector]
    empty: Value | None = None
    decisive: bool | None = None
    picks: str | None = None


def total(numbers: Sequence[Decimal]) -> Decimal | Absent:
    return round_to_scale(reduce(EXACT.add, numbers))


def _mean(numbers: Sequence[Decimal]) -> Value:
    whole = total(numbers)
    return whole if isinstance(whole, Absent) else round_to_scale(EXACT.divide(whole, len(numbers)))


def summable(numbers: Vector, height: int) -> Vector:
    """Held so that `height` of them add up. Polars lets a sum wrap round without a word."""
    numbers = numbers.narrow
    if fits(partial(mul, height), numbers):
        return numbers
    if fits(partial(mul, height), numbers.shortest):
        return numbers.shortest
    if magnitude(numbers.values) * height >= LIMIT / 2:
        raise Inexact
    return numbers.wide


def _sums(numbers: Vector, groups: Groups) -> Vector:
    numbers = summable(numbers, groups.height)
    return Vector(groups.sum(numbers.data), None, numbers.scale)


def _means(numbers: Vector, groups: Groups) -> Vector:
    return divide(_sums(numbers, groups), Vector(groups.count().clip(1)))


def _extremes(values: Vector, groups: Groups, *, largest: bool) -> Vector:
    return values.holding(groups.extreme(values.data, largest=largest))


def _any(truths: Vector, groups: Groups) -> Vector:
    return Vector(groups.sum(truths.data.cast(int)) > 0)


def _all(truths: Vector, groups: Groups) -> Vector:
    return Vector(groups.sum((~truths.data).cast(int)) == 0)


def _same(element: Type) -> Type:
    return element


def _in_order(name: str) -> Fold:
    return Fold(
        f"{name}(x for row in table, by=order)",
        PRESENT,
        _same,
        lambda values: values[0],
        partial(_extremes, largest=name == "last"),  # of the order, not of the elements
        picks=name,
    )


AGGREGATES = {
    "sum": Fold("sum(x for row in table)", ("number",), _same, total, _sums),
    "mean": Fold(
        "mean(x for row in table)",
        ("number",),
        lambda element: evolve(element, whole=False),
        _mean,
        _means,
    ),
    "min": Fold(
        "min(x for row in table)",
        ORDERED,
        _same,
        min,
        partial(_extremes, largest=False),
        picks="size",
    ),
    "max": Fold(
        "max(x for row in table)",
        ORDERED,
        _same,
        max,
        partial(_extremes, largest=True),
        picks="size",
    ),
    "count": Fold(
        "count(row for row in table)",
        ("boolean",),
        lambda _: INTEGER,
        lambda values: Decimal(len(values)),
        lambda _, groups: Vector(groups.count()),
        empty=Decimal(0),
    ),
    "any": Fold(
        "any(condition for row in table)",
        ("boolean",),
        lambda _: BOOLEAN,
        any,
        _any,
        empty=False,
        decisive=True,
    ),
    "all": Fold(
        "all(condition for row in table)",
        ("boolean",),
        lambda _: BOOLEAN,
        all,
        _all,
        empty=True,
        decisive=False,
    ),
    "first": _in_order("first"),
    "last": _in_order("last"),
}
