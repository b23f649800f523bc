"""This module counts the rows whose window of time reaches back before the data starts.

Where the data starts is known only after the last slice. So each slice reports its first times and
where its windows start, and a window is dropped once any slice has data from early enough.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime, timedelta

import polars as pl
from attrs import define, field

from semrules.columns.values import Absent
from semrules.columns.vectors import dtype_of
from semrules.data.records.inputs import TimeRange
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.plan import Plan
from semrules.language.rising import value_at
from semrules.language.tree import Aggregate, Join, Read, Ref
from semrules.runs.time_windows import TimeWindow, by_rule, slice_windows, times_by_key, windows_of


@define
class ShortWindows:
    """`before` has the term of each key's last row before the data. `pending` has window starts."""

    before: dict[TimeWindow, pl.DataFrame] = field(factory=dict)
    pending: dict[TimeWindow, pl.DataFrame] = field(factory=dict)

    def add(self, other: ShortWindows) -> None:
        for window, frame in other.before.items():
            both = pl.concat([self.before.get(window, frame), frame])
            self.before[window] = both.group_by(window.key_names).min()
        for window, frame in other.pending.items():
            self.pending[window] = pl.concat([self.pending.get(window, frame[:0]), frame])
        for window in self.pending.keys() & self.before.keys():
            self.pending[window] = self._short(window, unknown=True)

    def counts(self) -> Counter[tuple[Ref, str]]:
        """Count the short windows by rule, and by the table that the window is over."""
        windows = self.pending.keys() & self.before.keys()
        return by_rule({window: self._short(window, unknown=False).height for window in windows})

    def _short(self, window: TimeWindow, *, unknown: bool) -> pl.DataFrame:
        """Return the short windows; with `unknown`, also those whose key has no rows so far."""
        before, tests = pl.col("before"), []
        for index, start in enumerate(window.bounds):
            bound = pl.col(f"bound {index}")
            tests.append(before > bound if start.sign == ">" else before >= bound)
        joined = self.pending[window].join(self.before[window], window.key_names, "left")
        return joined.filter(pl.all_horizontal(tests).fill_null(unknown)).drop("before")


def short_windows(engine: ColumnarEvaluator, kept: TimeRange) -> ShortWindows:
    """Return one slice's contribution, for the rows whose time is in `kept`."""
    return ShortWindows(*slice_windows(engine, kept, _windows, _term_before_data))


def _windows(plan: Plan) -> Iterator[TimeWindow]:
    """Yield a window for each term that an aggregate bounds from below."""
    for node, window in windows_of(plan):
        starts = [bound for bound in window.bounds if bound.is_lower_bound]
        for term in dict.fromkeys(start.inner for start in starts):
            bounds = tuple(start for start in starts if start.inner == term)
            yield window._replace(bounds=bounds, keys=_series_keys(plan, node, window.time))


def _series_keys(plan: Plan, node: Aggregate, time: Ref) -> tuple[Join, ...]:
    """Return the equalities that pick one regular series out of the table, if there are any."""
    column, key = plan.timeline.columns[time], plan.book.tables[time.table].key
    joins = {
        inner.column.name: join
        for join in node.joins
        if isinstance(inner := join.inner, Read) and not inner.links and inner.type.kind == "text"
    }
    is_regular = column.grid or column.type.kind == "date"
    return tuple(joins.values()) if is_regular and {*joins, time.name} == {*key} else ()


def _term_before_data(engine: ColumnarEvaluator, window: TimeWindow) -> pl.DataFrame:
    term, calendar = window.bounds[0].inner, engine.plan.book.calendar
    grid = engine.plan.timeline.columns[window.time].grid

    def previous(first: date) -> object:
        if not isinstance(first, datetime):
            earlier = first - timedelta(1)
        else:
            earlier = first - timedelta(microseconds=1)
            earlier = calendar.start_of(earlier, grid) if grid else earlier
        value = value_at(term, earlier, calendar, window.version.parameters)
        return None if isinstance(value, Absent) else value

    firsts = times_by_key(engine, window, "before").group_by(window.key_names).min()
    values = list(map(previous, firsts["before"]))
    return firsts.with_columns(pl.Series("before", values, dtype_of(term.type)))
