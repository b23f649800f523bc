"""This module finds when a change of rules, or an adjustment, could affect each column.

It reads the formulas and not the data, because it is needed for just those cells that the data
cannot recompute. So it may include a cell that would in fact stay the same, but it never misses one
that would change.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from itertools import pairwise

import polars as pl

from semrules.book.rules import Rule
from semrules.data.records.inputs import TimeRange
from semrules.engine.access import routes, spans_crossed
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.plan import Plan
from semrules.language.calendar import EARLIEST, LATEST
from semrules.language.tree import TIME_COLUMN, Ref

Times = tuple[TimeRange, ...]  # in order, and apart
ALWAYS: Times = (TimeRange(),)


class Influence:
    """`adjusted` holds the times of the rows in which each supplied column was altered."""

    def __init__(
        self, base: Plan, other: Plan, adjusted: Mapping[Ref, Times] | None = None
    ) -> None:
        self.base, self.other, self.adjusted = base, other, adjusted or {}
        starts = sorted({*base.timeline.starts, *other.timeline.starts})
        self._ranges = [
            (TimeRange(start, end), base.timeline.index(start), other.timeline.index(start))
            for start, end in pairwise([*starts, LATEST])
        ]
        self._known: dict[Ref, Times] = {}

    def complete(self) -> Influence:
        """Work out the times of every column, after which several threads may ask for them."""
        for ref in (*self.other.timeline.columns, *self.base.timeline.columns):
            self.on_formula(ref)
        return self

    def on_cells(self, ref: Ref) -> Times:
        return union([*self.on_formula(ref), *self.adjusted.get(ref, ())])

    def on_formula(self, ref: Ref) -> Times:
        """Return the times of the rows for which the column's formula could give another value."""
        if ref not in self._known:
            self._known[ref] = ALWAYS  # if rules of different dates lead back here
            found = union(self._formula_times(ref))
            table = self.other.book.tables.get(ref.table) or self.base.book.tables[ref.table]
            self._known[ref] = ALWAYS if found and not table.dated_by else found
        return self._known[ref]

    def _formula_times(self, ref: Ref) -> Iterator[TimeRange]:
        via_reads: dict[Rule, Times] = {}
        in_base, in_other = self.base.versions(ref), self.other.versions(ref)
        for when, base_index, other_index in self._ranges:
            before, after = in_base[base_index], in_other[other_index]
            if before != after:
                yield when
            elif isinstance(rule := after.rule, Rule):
                if rule not in via_reads:
                    via_reads[rule] = union(self._through_reads(rule))
                for part in via_reads[rule]:
                    yield TimeRange(max(part.start, when.start), min(part.end, when.end))

    def _through_reads(self, rule: Rule) -> Iterator[TimeRange]:
        assert rule.tree
        for read, route in routes(self.other.book, rule.column.ref.table, rule.tree):
            times = self.on_cells(read.column)
            for table, access in reversed(route) if times else ():
                times = self._widened(times, spans_crossed(self.other.timeline, table, access))
            yield from times

    def _widened(self, times: Times, spans: Sequence[str] | None) -> Times:
        if spans is None:
            return ALWAYS
        calendar, moment = self.other.book.calendar, timedelta(microseconds=1)
        for span in spans:
            times = union(
                TimeRange(
                    start if start == EARLIEST else calendar.start_of(start, span),
                    end if end == LATEST else calendar.end_of(end - moment, span),
                )
                for start, end in times
            )
        return times


def union(ranges: Iterable[TimeRange]) -> Times:
    joined: list[TimeRange] = []
    for span in sorted(span for span in ranges if span.start < span.end):
        if joined and span.start <= joined[-1].end:
            joined[-1] = TimeRange(joined[-1].start, max(joined[-1].end, span.end))
        else:
            joined.append(span)
    return tuple(joined)


def rows_within(engine: ColumnarEvaluator, table: str, times: Times) -> pl.Series:
    """Return a mask of the rows that fall in those times. A row with no time may fall in any."""
    if not times or times == ALWAYS or not engine.plan.book.tables[table].dated_by:
        return pl.Series([bool(times)])
    time = engine.column(Ref(table, TIME_COLUMN)).values
    edges = pl.Series([edge for span in times for edge in span], dtype=time.dtype)
    return time.is_null() | (edges.search_sorted(time, "right") % 2 == 1)
