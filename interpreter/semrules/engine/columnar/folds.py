"""Folds an aggregate's elements in groups, with the reasons for any that have no answer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from semrules.columns.groups import Groups
from semrules.columns.series import (
    broadcast,
    code_series,
    code_where,
    inverse,
    min_and_max,
    row_numbers,
    select_where,
    worst_codes,
)
from semrules.columns.sort_keys import ROOM, dense, packed
from semrules.columns.values import NOT_APPLICABLE, TIE
from semrules.columns.vectors import Vector, not_applicable
from semrules.language.functions.aggregates import Fold


class Folded(NamedTuple):
    """For each group, whether it has any rows, and if so its answer."""

    filled: pl.Series
    answers: Vector

    def take(self, groups: pl.Series) -> Folded:
        """Null stands for a group with no rows."""
        rows = groups.fill_null(0).cast(pl.UInt32)
        filled = Vector(self.filled).take(rows).data & groups.is_not_null()
        return Folded(filled, self.answers.take(rows))


NOTHING = Folded(pl.Series([False]), Vector(pl.Series([None]), code_series(NOT_APPLICABLE.code)))


def not_placed(by: Sequence[Vector]) -> tuple[pl.Series, pl.Series]:
    """The rows that take no part in an order; and why each other row's place is unknown, or 0."""
    out = pl.Series([False])
    for term in by:
        out = out | not_applicable(term)
    reasons = worst_codes(term.reasons for term in by)
    if reasons is None or reasons.max() == NOT_APPLICABLE.code:
        return out, code_series(0)
    return out, select_where(out, code_series(0), reasons)


def order_key(by: Sequence[Vector], height: int) -> pl.Series:
    """One sort key, which is right for the rows that have every term."""
    return packed((_filled(term) for term in by if not term.all_absent), height)


def _filled(vector: Vector) -> Vector:
    """With one of its values in each gap."""
    if vector.reasons is None:
        return vector
    known = vector.reasons == 0
    return vector.holding(
        select_where(known, vector.data, vector.data.slice(known.arg_max() or 0, 1))
    )


def fold(function: Fold, elements: Vector, groups: Groups) -> Folded:
    """An absent element makes its group's answer absent, unless another is decisive."""
    if elements.reasons is None:
        answers = function.columnar(elements, groups)
        return Folded(groups.filled, answers)
    reasons = groups.extreme(elements.reasons, largest=True)
    if elements.all_absent:
        return Folded(groups.filled, Vector(NOTHING.answers.data, reasons))
    if function.decisive is None:
        answers = function.columnar(_filled(elements), groups)
    else:
        answers = function.columnar(Vector(elements.data.fill_null(not function.decisive)), groups)
        reasons = select_where(answers.data == function.decisive, code_series(0), reasons)
    return Folded(groups.filled, answers.absent_where(reasons))


def _at_an_end(
    function: Fold, elements: Vector, by: Sequence[Vector], groups: Groups
) -> Folded | None:
    """`first` or `last`, if the rows of each group lie together and are already in strict order."""
    if not (ranges := groups.ranges) or len(by) > 1 or by[0].reasons is not None:
        return None
    term, height = broadcast(by[0].data, groups.height), groups.height
    falls = pl.concat([pl.Series([False]), term[1:] <= term[:-1]], rechunk=True).cum_sum()
    first, last = ranges.start.clip(None, height - 1), ranges.end.clip(1) - 1
    if (ranges.filled & (falls[first] != falls[last])).any():
        return None
    return Folded(ranges.filled, elements.take(last if function.picks == "last" else first))


def fold_in_order(
    function: Fold, elements: Vector, by: Sequence[Vector], doubt: pl.Series | None, groups: Groups
) -> Folded:
    """`first` or `last`. A row in `doubt` may or may not belong, so its place is not known."""
    if doubt is None and (found := _at_an_end(function, elements, by, groups)):
        return found
    (out, unknown), height = not_placed(by), groups.height
    if doubt is not None:
        unknown, out = select_where(doubt > 0, doubt, unknown), out & (doubt == 0)
    key = order_key(by, height)
    key = key if (min_and_max(key)[1] + 2) * height < ROOM else dense(key)
    # The rows that take no part go to the far end of the order.
    beyond = -1 if function.picks == "last" else min_and_max(key)[1] + 1
    key = broadcast(select_where(out, code_series(beyond), key), height) * height

    def best(codes: pl.Series) -> tuple[pl.Series, pl.Series, pl.Series]:
        """Each group's best place, and the two extreme `codes` among the rows that have it."""
        one, other = (
            function.columnar(Vector(key + part), groups).data
            for part in (codes, height - 1 - codes)
        )
        return one // height, one % height, height - 1 - other % height

    place, row, twin = best(row_numbers(height).cast(pl.Int64))
    filled = groups.filled & (place != beyond)
    answers = elements.take(row)
    if (filled & (row != twin)).any():  # rows tie, which matters only if their elements differ
        values = [] if elements.all_absent else [_filled(elements)]
        kinds = dense(packed([elements.codes, *values], height))
        _, one, other = best(kinds)
        answers = elements.take(inverse(kinds, height)[select_where(one > other, one, other)])
        answers = answers.absent_where(code_where((one != other) & (answers.codes == 0), TIE))
    if unknown.max():
        answers = answers.absent_where(groups.extreme(unknown, largest=True))
    return Folded(filled, answers)
