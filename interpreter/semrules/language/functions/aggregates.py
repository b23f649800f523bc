"""An aggregate folds the rows of a table. An absent element is never skipped."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial, reduce
from operator import mul
from typing import TYPE_CHECKING, Any

from attrs import evolve, frozen

from semrules.columns.scaling import fits_int64
from semrules.columns.series import magnitude
from semrules.columns.values import EXACT, LIMIT, Absent, Value, round_to_scale
from semrules.columns.vectors import InexactError, Vector
from semrules.language.functions.arithmetic import divide
from semrules.language.types import BOOLEAN, INTEGER, ORDERED, VALUE_KINDS, Kind, Type

if TYPE_CHECKING:
    from semrules.columns.groups import Groups


@frozen
class Fold:
    """`reference` folds a list of values, and `columnar` folds a gap-free vector in groups.

    `decisive` is an element that decides the result even beside absent ones. `selects_by` is set if
    the result is one row's element, chosen by its size or as the first or last in the order `by`.
    """

    usage: str
    element_kinds: tuple[Kind, ...]
    result_type: Callable[[Type], Type]
    reference: Callable[[Sequence[Any]], Value]
    columnar: Callable[[Vector, Groups], Vector]
    empty: Value | None = None
    decisive: bool | None = None
    selects_by: str | None = None


def total(numbers: Sequence[Decimal]) -> Decimal | Absent:
    return round_to_scale(reduce(EXACT.add, numbers))


def _mean(numbers: Sequence[Decimal]) -> Value:
    summed = total(numbers)
    return (
        summed if isinstance(summed, Absent) else round_to_scale(EXACT.divide(summed, len(numbers)))
    )


def widen_for_sum(numbers: Vector, height: int) -> Vector:
    """Return numbers so stored that `height` of them add up, as Polars lets sums wrap round."""
    numbers = numbers.narrow
    if fits_int64(partial(mul, height), numbers):
        return numbers
    if fits_int64(partial(mul, height), numbers.at_min_scale):
        return numbers.at_min_scale
    if magnitude(numbers.values) * height >= LIMIT / 2:
        raise InexactError
    return numbers.wide


def _sums(numbers: Vector, groups: Groups) -> Vector:
    numbers = widen_for_sum(numbers, groups.height)
    return Vector(groups.sum(numbers.data), None, numbers.scale)


def _means(numbers: Vector, groups: Groups) -> Vector:
    return divide(_sums(numbers, groups), Vector(groups.count().clip(1)))


def _extremes(values: Vector, groups: Groups, *, largest: bool) -> Vector:
    return values.with_data(groups.extreme(values.data, largest=largest))


def _any(truths: Vector, groups: Groups) -> Vector:
    return Vector(groups.sum(truths.data.cast(int)) > 0)


def _all(truths: Vector, groups: Groups) -> Vector:
    return Vector(groups.sum((~truths.data).cast(int)) == 0)


def _same_type(element: Type) -> Type:
    return element


def _ordered_fold(name: str) -> Fold:
    return Fold(
        f"{name}(x for row in table, by=order)",
        VALUE_KINDS,
        _same_type,
        lambda values: values[0],
        partial(_extremes, largest=name == "last"),  # of the order, not of the elements
        selects_by=name,
    )


AGGREGATES = {
    "sum": Fold("sum(x for row in table)", ("number",), _same_type, total, _sums),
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
        _same_type,
        min,
        partial(_extremes, largest=False),
        selects_by="size",
    ),
    "max": Fold(
        "max(x for row in table)",
        ORDERED,
        _same_type,
        max,
        partial(_extremes, largest=True),
        selects_by="size",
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
    "first": _ordered_fold("first"),
    "last": _ordered_fold("last"),
}
