"""This module finds the rows that an aggregate may take, for each row that it is computed for.

In a sum over each unit's trades, the trades are the loop rows and the units the outer rows. Loop
rows are sorted by their keys and then by the term that a range filter bounds, so an outer row's
matches are one range. `pairs` expands the ranges, for aggregates that cannot work on them.

A `Vector`'s `codes` say why each value is absent, or are 0. A `KeyIndex`'s `codes` number its keys.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import polars as pl

from semrules.columns.groups import RangeGroups, ranges_of
from semrules.columns.scaling import unified
from semrules.columns.series import (
    broadcast,
    gather,
    int_scalar,
    physical,
    select_where,
    signed,
    true_rows,
    unsigned,
)
from semrules.columns.sort_keys import KeyIndex, pack_keys, stable_argsort
from semrules.columns.values import NOT_APPLICABLE
from semrules.columns.vectors import Vector, not_applicable
from semrules.language.conditions import Condition

PAIRS_AT_ONCE = 500_000


class RangeBounds(NamedTuple):
    """`term` has a value for each loop row. Each of its `limits` has one for each outer row."""

    term: Vector
    limits: Sequence[tuple[Condition, Vector]]

    @property
    def missing(self) -> pl.Series:
        """Return, for each outer row, whether any of its bounds is missing."""
        result = pl.Series([False])
        for _, limit in self.limits:
            result = result | (limit.codes > NOT_APPLICABLE.code)
        return result


class RowMatches(NamedTuple):
    """`ranges` has a range of `rows` for each outer row.

    If `certain`, none of `rows` lacks a key or the term, so a range can be aggregated as it stands,
    unless one of its bounds is missing.
    """

    rows: pl.Series
    ranges: RangeGroups
    certain: bool


def match_rows(
    outer: Sequence[Vector],
    inner: Sequence[Vector],
    heights: tuple[int, int],
    bounds: RangeBounds | None = None,
) -> list[RowMatches]:
    """Match outer rows with loop rows. `heights` counts the two, in that order.

    A loop row that lacks a key or the term may match any value of it. So the rows with the same
    gaps are matched together, by what they do have.
    """
    terms = [*inner, *([bounds.term] if bounds else [])]
    inapplicable = not_applicable(bounds.term) if bounds else pl.Series([False])
    gaps = pack_keys([*(term.codes != 0 for term in terms), inapplicable], heights[1])
    has_key = pl.Series([True])
    for key in outer:
        has_key = has_key & (key.codes == 0)
    result = []
    patterns = gaps.unique().sort() if gaps.max() else [0]
    for pattern in patterns:
        rows = true_rows(gaps == pattern)
        pattern_rows = rows if len(patterns) > 1 else None
        known = [not term.take(rows[:1]).codes[0] for term in terms]
        known_keys = [i for i in range(len(inner)) if known[i]]
        index = KeyIndex([inner[i].take(pattern_rows) for i in known_keys], len(rows))
        no_match = index.coder.size  # a key code that no loop row has
        wanted = select_where(
            has_key, index.coder.code([outer[i] for i in known_keys]), int_scalar(no_match)
        )
        pattern_bounds = (
            bounds._replace(term=bounds.term.take(pattern_rows)) if bounds and known[-1] else None
        )
        order, start, end = _ranges(
            index, broadcast(wanted.fill_null(no_match), heights[0]), pattern_bounds
        )
        if bounds and gather(inapplicable, rows[:1])[0]:
            # A term that does not apply fails the filter, but a missing bound makes that missing.
            end = select_where(bounds.missing, end, start)
        result.append(RowMatches(rows[order], RangeGroups(start, end, len(rows)), all(known)))
    return result


def _ranges(
    index: KeyIndex, wanted: pl.Series, bounds: RangeBounds | None
) -> tuple[pl.Series, pl.Series, pl.Series]:
    """Return the order of the indexed rows, and where each `wanted` code starts and ends in it."""
    sort_keys = index.codes
    if bounds:
        term, *values = unified(bounds.term, *(value for _, value in bounds.limits))
        distinct = physical(term.data).unique().sort()
        size = len(distinct) + 1
        sort_keys = signed(sort_keys) * size + distinct.search_sorted(physical(term.data))
    order = stable_argsort(sort_keys)
    sort_keys = sort_keys[order]
    by_code = ranges_of(index.codes[order], index.coder.size + 1)
    rows = unsigned(wanted)
    start, end = by_code.start[rows], by_code.end[rows]
    for (condition, _), value in zip(bounds.limits, values, strict=True) if bounds else ():
        side: Any = "right" if condition.sign in (">", "<=") else "left"
        rank = distinct.search_sorted(physical(value.data).fill_null(0), side)
        edge, known = sort_keys.search_sorted(wanted * size + rank, "left"), value.codes == 0
        # A missing bound rules no row out, and one that does not apply rules out all.
        if condition.is_lower_bound:
            start = select_where(known & (edge > start), edge, start)
        else:
            end = select_where(known & (edge < end), edge, end)
        end = select_where(not_applicable(value), start, end)
    return order, start, select_where(end > start, end, start)


def pair_counts(candidates: Sequence[RowMatches]) -> pl.Series:
    """Return the number of loop rows that may belong to each outer row."""
    return sum((match.ranges.count() for match in candidates), int_scalar(0))


def pairs(
    candidates: Sequence[RowMatches], outer_rows: pl.Series
) -> Iterator[tuple[int, pl.Series, pl.Series]]:
    """Yield the pairs of `outer_rows`, in batches of bounded size.

    A batch has its count of outer rows and, for each pair, which of those rows it belongs to and
    its loop row.
    """
    cumulative = pair_counts(candidates)[outer_rows].cum_sum()
    batch_ends = pl.Series(range(PAIRS_AT_ONCE, cumulative[-1], PAIRS_AT_ONCE), dtype=pl.Int64)
    edges = sorted({0, *cumulative.search_sorted(batch_ends, "right"), len(outer_rows)})
    for first, end in pairwise(edges):
        rows, owners, members = outer_rows[first:end], [], []
        for match in candidates:
            spans = pl.DataFrame({"start": match.ranges.start[rows], "end": match.ranges.end[rows]})
            expanded = (
                spans.with_row_index("owner")
                .filter(pl.col("end") > pl.col("start"))
                .select("owner", place=pl.int_ranges("start", "end", dtype=pl.UInt32))
                .explode("place")
            )
            owners.append(expanded["owner"])
            members.append(match.rows[expanded["place"]])
        yield len(rows), pl.concat(owners, rechunk=True), pl.concat(members, rechunk=True)
