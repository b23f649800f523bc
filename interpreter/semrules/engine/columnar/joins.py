"""Finds which rows of an aggregate's loop may belong to each own row, without listing the pairs.

The loop's rows are sorted by their keys and then by the term that a range filter bounds, so those
of an own row lie together, and two binary searches find them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from semrules.columns.groups import Ranges
from semrules.columns.series import broadcast, code_series, pick, row_numbers
from semrules.columns.sort_keys import KeyIndex, packed
from semrules.columns.vectors import Vector, not_applicable, unified
from semrules.engine.access import Condition

PAIRS_AT_ONCE = 500_000


class Bounds(NamedTuple):
    """The term of each loop row, and the conditions on it with their values for each own row."""

    term: Vector
    limits: Sequence[tuple[Condition, Vector]]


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
    gaps = packed((term.codes != 0 for term in terms), heights[1])
    keyed = pl.Series([True])
    for key in outer:
        keyed = keyed & (key.codes == 0)
    found = []
    for pattern in gaps.unique().sort():
        rows = (gaps == pattern).arg_true()
        known = [not term.take(rows[:1]).codes[0] for term in terms]
        kept = [index for index in range(len(inner)) if known[index]]
        index = KeyIndex([inner[i].take(rows) for i in kept], len(rows))
        wanted = pick(keyed, index.coder.code([outer[i] for i in kept]), code_series(-1))
        some = bounds._replace(term=bounds.term.take(rows)) if bounds and known[-1] else None
        order, start, end = _ranges(index, broadcast(wanted.fill_null(-1), heights[0]), some)
        found.append(Matches(rows.gather(order), Ranges(start, end, len(rows)), all(known)))
    return found


def _ranges(
    index: KeyIndex, wanted: pl.Series, bounds: Bounds | None
) -> tuple[pl.Series, pl.Series, pl.Series]:
    """The order of the indexed rows, and where those of each `wanted` code start and end in it."""
    places, size = index.codes, 1
    low, high = code_series(0), code_series(1)
    if bounds:
        term, *values = unified(bounds.term, *(value for _, value in bounds.limits))
        distinct = term.data.to_physical().unique().sort()
        size = len(distinct) + 1
        places = places * size + distinct.search_sorted(term.data.to_physical()).cast(pl.Int64)
        high = code_series(size - 1)
        for (condition, _), value in zip(bounds.limits, values, strict=True):
            edge = distinct.search_sorted(
                value.data.to_physical().fill_null(0),
                "right" if condition.sign in (">", "<=") else "left",
            ).cast(pl.Int64)
            # A missing bound rules no row out, and one that does not apply rules out all.
            known = value.codes == 0
            if condition.is_lower_bound:
                low = pick(known & (edge > low), edge, low)
            else:
                high = pick(known & (edge < high), edge, high)
            high = pick(not_applicable(value), code_series(0), high)
    order = row_numbers(len(places)) if places.is_sorted() else places.arg_sort()
    places = places.gather(order)
    start, end = (
        places.search_sorted(wanted * size + e, "left").cast(pl.Int64) for e in (low, high)
    )
    return order, start, broadcast(pick(end > start, end, start), len(start))


def pair_counts(found: Sequence[Matches]) -> pl.Series:
    """For each own row."""
    return sum((one.ranges.count() for one in found), code_series(0))


def pairs(found: Sequence[Matches], own: pl.Series) -> Iterator[tuple[int, pl.Series, pl.Series]]:
    """The pairs of the `own` rows, in pieces of bounded size.

    Each piece gives how many of those rows it is for; then for each pair, which of the piece's rows
    it is for, and its loop row.
    """
    piece = pair_counts(found).gather(own).cum_sum() // PAIRS_AT_ONCE
    edges = [0, *(piece[1:] != piece[:-1]).arg_true() + 1, len(own)]
    for first, end in pairwise(edges):
        rows, owners, members = own[first:end], [], []
        for one in found:
            spans = pl.DataFrame(
                {"start": one.ranges.start.gather(rows), "end": one.ranges.end.gather(rows)}
            )
            listed = (
                spans.with_row_index("owner")
                .filter(pl.col("end") > pl.col("start"))
                .select("owner", place=pl.int_ranges("start", "end", dtype=pl.UInt32))
                .explode("place")
            )
            owners.append(listed["owner"])
            members.append(one.rows.gather(listed["place"]))
        yield len(rows), pl.concat(owners, rechunk=True), pl.concat(members, rechunk=True)
