"""These functions fold an aggregate's elements in groups, and say why any result is absent."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from semrules.columns.groups import Groups
from semrules.columns.series import (
    broadcast,
    code_where,
    int_scalar,
    max_reason_codes,
    min_and_max,
    positions_in,
    row_numbers,
    select_where,
    signed,
    unsigned,
)
from semrules.columns.sort_keys import CODE_LIMIT, dense_rank, pack_keys
from semrules.columns.values import NOT_APPLICABLE, TIE
from semrules.columns.vectors import Vector, not_applicable
from semrules.language.functions.aggregates import Fold


class FoldResult(NamedTuple):
    """This holds, for each group, whether it has any rows and, if so, its result."""

    non_empty: pl.Series
    results: Vector

    def take(self, groups: pl.Series) -> FoldResult:
        """Select groups by number. Null stands for a group with no rows."""
        rows = unsigned(groups.fill_null(0))
        non_empty = Vector(self.non_empty).take(rows).data & groups.is_not_null()
        return FoldResult(non_empty, self.results.take(rows))


NO_ROWS = FoldResult(pl.Series([False]), Vector(pl.Series([None]), int_scalar(NOT_APPLICABLE.code)))


def unordered_rows(by: Sequence[Vector]) -> tuple[pl.Series, pl.Series]:
    """Return the rows left out of an order, and why any other's position is unknown (else 0)."""
    excluded = pl.Series([False])
    for term in by:
        excluded = excluded | not_applicable(term)
    reasons = max_reason_codes(term.reasons for term in by)
    if reasons is None or reasons.max() == NOT_APPLICABLE.code:
        return excluded, int_scalar(0)
    return excluded, select_where(excluded, int_scalar(0), reasons)


def order_key(by: Sequence[Vector], height: int) -> pl.Series:
    """Pack the terms into one sort key, which is valid for the rows that have every term."""
    return pack_keys((_fill_gaps(term) for term in by if not term.all_absent), height)


def _fill_gaps(vector: Vector) -> Vector:
    """Fill each absent cell with an arbitrary value from the same vector."""
    if vector.reasons is None:
        return vector
    known = vector.reasons == 0
    return vector.with_data(
        select_where(known, vector.data, vector.data.slice(known.arg_max() or 0, 1))
    )


def fold(function: Fold, elements: Vector, groups: Groups) -> FoldResult:
    """An absent element makes its group's answer absent, unless another is decisive."""
    if elements.reasons is None:
        results = function.columnar(elements, groups)
        return FoldResult(groups.non_empty, results)
    reasons = groups.extreme(elements.reasons, largest=True)
    if elements.all_absent:
        return FoldResult(groups.non_empty, Vector(NO_ROWS.results.data, reasons))
    if function.decisive is None:
        results = function.columnar(_fill_gaps(elements), groups)
    else:
        results = function.columnar(Vector(elements.data.fill_null(not function.decisive)), groups)
        reasons = select_where(results.data == function.decisive, int_scalar(0), reasons)
    return FoldResult(groups.non_empty, results.absent_where(reasons))


def _pick_from_sorted(
    function: Fold, elements: Vector, by: Sequence[Vector], groups: Groups
) -> FoldResult | None:
    """Compute `first` or `last` if each group's rows are adjacent and in strict order."""
    if not (ranges := groups.ranges) or len(by) > 1 or by[0].reasons is not None:
        return None
    term, height = broadcast(by[0].data, groups.height), groups.height
    order_breaks = pl.concat([pl.Series([False]), term[1:] <= term[:-1]], rechunk=True).cum_sum()
    first, last = ranges.start.clip(None, height - 1), ranges.end.clip(1) - 1
    if (ranges.non_empty & (order_breaks[first] != order_breaks[last])).any():
        return None
    return FoldResult(
        ranges.non_empty, elements.take(last if function.selects_by == "last" else first)
    )


def fold_in_order(
    function: Fold,
    elements: Vector,
    by: Sequence[Vector],
    undecided: pl.Series | None,
    groups: Groups,
) -> FoldResult:
    """Compute `first` or `last`. An `undecided` row may not belong, so has no known position."""
    if undecided is None and (folded := _pick_from_sorted(function, elements, by, groups)):
        return folded
    (excluded, unknown), height = unordered_rows(by), groups.height
    if undecided is not None:
        unknown = select_where(undecided > 0, undecided, unknown)
        excluded = excluded & (undecided == 0)
    key = order_key(by, height)
    key = key if (min_and_max(key)[1] + 2) * height < CODE_LIMIT else dense_rank(key)
    # The rows that take no part go to the far end of the order.
    excluded_rank = -1 if function.selects_by == "last" else min_and_max(key)[1] + 1
    key = broadcast(select_where(excluded, int_scalar(excluded_rank), key), height) * height

    def best(codes: pl.Series) -> tuple[pl.Series, pl.Series, pl.Series]:
        """Return each group's best rank, and the two extreme `codes` among the rows of that rank."""
        forward, backward = (
            function.columnar(Vector(key + part), groups).data
            for part in (codes, height - 1 - codes)
        )
        return forward // height, forward % height, height - 1 - backward % height

    best_rank, row, tied_row = best(signed(row_numbers(height)))
    non_empty = groups.non_empty & (best_rank != excluded_rank)
    results = elements.take(row)
    if (non_empty & (row != tied_row)).any():  # a tie matters only if the elements differ
        values = [] if elements.all_absent else [_fill_gaps(elements)]
        kinds = dense_rank(pack_keys([elements.codes, *values], height))
        _, first_kind, second_kind = best(kinds)
        results = elements.take(
            positions_in(kinds, height)[
                select_where(first_kind > second_kind, first_kind, second_kind)
            ]
        )
        results = results.absent_where(
            code_where((first_kind != second_kind) & (results.codes == 0), TIE)
        )
    if unknown.max():
        results = results.absent_where(groups.extreme(unknown, largest=True))
    return FoldResult(non_empty, results)
