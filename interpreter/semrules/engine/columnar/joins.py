"""Finds which rows of an aggregate's loop may belong to each own row, without listing the pairs.

The loop's rows are sorted by their keys and then by the term that a range filter bounds, so those
of an own row lie together, and two binary searches find them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import polars as pl

from semrules.columns.groups import Ranges, ranges_of
from semrules.columns.scaling import unified
from semrules.columns.series import (
    broadcast,
    code_series,
    gather,
    physical,
    select_where,
    true_rows,
)
from semrules.columns.sort_keys import KeyIndex, packed, sorting
from semrules.columns.values import NOT_APPLICABLE
from semrules.columns.vectors import Vector, not_applicable
from semrules.language.conditions import Condition

PAIRS_AT_ONCE = 500_000


class Bounds(NamedTuple):
    """The term of each loop row, and the conditions on it with their values for each own row."""

    term: Vector
    limits: Sequence[tuple[Condition, Vector]]

    @property
    def missing(self) -> pl.Series:
        """For each own row, whether one of its bounds is missing."""
        found = pl.Series([False])
        for _, limit in self.limits:
            found = found | (limit.codes > NOT_APPLICABLE.code)
        return found


class Matches(NamedTuple):
    """`ranges` has a range of `rows` for each own row. If `certain`, no key or term is absent."""

    rows: pl.Series
    ranges: Ranges
    certain: bool


def matches(
    outer: Sequence[Vector],
    inner: Sequence[Vector],
    heights: tuple[int, int],
    bounds: Bounds | None = None,
) -> list[Matches]:
    """`heights` counts the own rows and the loop's.

    A loop row that lacks a key or the term may match anything in it. So the rows with the same gaps
    are matched together, by what they do have.
    """
    terms = [*inner, *([bounds.term] if bounds else [])]
    inapplicable = not_applicable(bounds.term) if bounds else pl.Series([False])
    gaps = packed([*(term.codes != 0 for term in terms), inapplicable], heights[1])
    keyed = pl.Series([True])
    for key in outer:
        keyed = keyed & (key.codes == 0)
    found = []
    patterns = gaps.unique().sort() if gaps.max() else [0]
    for pattern in patterns:
        rows = true_rows(gaps == pattern)
        some_rows = rows if len(patterns) > 1 else None
        known = [not term.take(rows[:1]).codes[0] for term in terms]
        kept = [index for index in range(len(inner)) if known[index]]
        index = KeyIndex([inner[i].take(some_rows) for i in kept], len(rows))
        wanted = select_where(
            keyed, index.coder.code([outer[i] for i in kept]), code_series(index.coder.size)
        )
        some = bounds._replace(term=bounds.term.take(some_rows)) if bounds and known[-1] else None
        order, start, end = _ranges(
            index, broadcast(wanted.fill_null(index.coder.size), heights[0]), some
        )
        if bounds and gather(inapplicable, rows[:1])[0]:
            end = select_where(
                bounds.missing, end, start
            )  # only a missing bound leaves such a row in doubt
        found.append(Matches(rows[order], Ranges(start, end, len(rows)), all(known)))
    return found


def _ranges(
    index: KeyIndex, wanted: pl.Series, bounds: Bounds | None
) -> tuple[pl.Series, pl.Series, pl.Series]:
    """The order of the indexed rows, and where those of each `wanted` code start and end in it."""
    places = index.codes
    if bounds:
        term, *values = unified(bounds.term, *(value for _, value in bounds.limits))
        distinct = physical(term.data).unique().sort()
        size = len(distinct) + 1
        places = places.cast(pl.Int64) * size + distinct.search_sorted(physical(term.data))
    order = sorting(places)
    places = places[order]
    by_code = ranges_of(index.codes[order], index.coder.size + 1)
    rows = wanted.cast(pl.UInt32)
    start, end = by_code.start[rows], by_code.end[rows]
    for (condition, _), value in zip(bounds.limits, values, strict=True) if bounds else ():
        side: Any = "right" if condition.sign in (">", "<=") else "left"
        rank = distinct.search_sorted(physical(value.data).fill_null(0), side)
        edge, known = places.search_sorted(wanted * size + rank, "left"), value.codes == 0
        # A missing bound rules no row out, and one that does not apply rules out all.
        if condition.is_lower_bound:
            start = select_where(known & (edge > start), edge, start)
        else:
            end = select_where(known & (edge < end), edge, end)
        end = select_where(not_applicable(value), start, end)
    return order, start, select_where(end > start, end, start)


def pair_counts(found: Sequence[Matches]) -> pl.Series:
    """For each own row."""
    return sum((one.ranges.count() for one in found), code_series(0))


def pairs(found: Sequence[Matches], own: pl.Series) -> Iterator[tuple[int, pl.Series, pl.Series]]:
    """The pairs of the `own` rows, in pieces of bounded size.

    Each piece gives how many of those rows it is for; then for each pair, which of the piece's rows
    it is for, and its loop row.
    """
    so_far = pair_counts(found)[own].cum_sum()
    full = pl.Series(range(PAIRS_AT_ONCE, so_far[-1], PAIRS_AT_ONCE), dtype=pl.Int64)
    edges = sorted({0, *so_far.search_sorted(full, "right"), len(own)})
    for first, end in pairwise(edges):
        rows, owners, members = own[first:end], [], []
        for one in found:
            spans = pl.DataFrame({"start": one.ranges.start[rows], "end": one.ranges.end[rows]})
            listed = (
                spans.with_row_index("owner")
                .filter(pl.col("end") > pl.col("start"))
                .select("owner", place=pl.int_ranges("start", "end", dtype=pl.UInt32))
                .explode("place")
            )
            owners.append(listed["owner"])
            members.append(one.rows[listed["place"]])
        yield len(rows), pl.concat(owners, rechunk=True), pl.concat(members, rechunk=True)
