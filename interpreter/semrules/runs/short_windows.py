"""Counts the rows whose window of time reaches back before the data starts.

Where the data starts is known only after the last slice. So each slice gives its own first times and
where its windows start, and a window is let go as soon as some slice has data from early enough.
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
from semrules.runs.time_windows import TimeWindow, by_rule, of_one_slice, times_by_key, windows_of


@define
class ShortWindows:
    """By key: `before` has the term for the last row that the data lacks, `asked` the windows' starts."""

    before: dict[TimeWindow, pl.DataFrame] = field(factory=dict)
    asked: dict[TimeWindow, pl.DataFrame] = field(factory=dict)

    def add(self, other: ShortWindows) -> None:
        for window, frame in other.before.items():
            both = pl.concat([self.before.get(window, frame), frame])
            self.before[window] = both.group_by(window.key_names).min()
        for window, frame in other.asked.items():
            self.asked[window] = pl.concat([self.asked.get(window, frame[:0]), frame])
        for window in self.asked.keys() & self.before.keys():
            self.asked[window] = self._judged(window, unknown=True)

    def counts(self) -> Counter[tuple[Ref, str]]:
        """By rule, and by the table that its window is over."""
        windows = self.asked.keys() & self.before.keys()
        return by_rule({window: self._judged(window, unknown=False).height for window in windows})

    def _judged(self, window: TimeWindow, *, unknown: bool) -> pl.DataFrame:
        """Those that are short; with `unknown`, also those whose key has no rows so far."""
        before, tests = pl.col("before"), []
        for index, start in enumerate(window.bounds):
            bound = pl.col(f"bound {index}")
            tests.append(before > bound if start.sign == ">" else before >= bound)
        joined = self.asked[window].join(self.before[window], window.key_names, "left")
        return joined.filter(pl.all_horizontal(tests).fill_null(unknown)).drop("before")


def short_windows(engine: ColumnarEvaluator, shown: TimeRange) -> ShortWindows:
    """One slice's part, for the rows whose time is `shown`."""
    return ShortWindows(*of_one_slice(engine, shown, _windows, _before))


def _windows(plan: Plan) -> Iterator[TimeWindow]:
    """One for each term that a window bounds from below."""
    for node, window in windows_of(plan):
        starts = [bound for bound in window.bounds if bound.is_lower_bound]
        for term in dict.fromkeys(start.inner for start in starts):
            own = tuple(start for start in starts if start.inner == term)
            yield window._replace(bounds=own, keys=_series_keys(plan, node, window.time))


def _series_keys(plan: Plan, node: Aggregate, time: Ref) -> tuple[Join, ...]:
    """The equalities that pick one regular series out of the table, if they do."""
    column, key = plan.timeline.columns[time], plan.book.tables[time.table].key
    joins = {
        inner.column.name: join
        for join in node.joins
        if isinstance(inner := join.inner, Read) and not inner.links and inner.type.kind == "text"
    }
    is_regular = column.grid or column.type.kind == "date"
    return tuple(joins.values()) if is_regular and {*joins, time.name} == {*key} else ()


def _before(engine: ColumnarEvaluator, window: TimeWindow) -> pl.DataFrame:
    term, calendar = window.bounds[0].inner, engine.plan.book.calendar
    grid = engine.plan.timeline.columns[window.time].grid

    def one_back(first: date) -> object:
        if not isinstance(first, datetime):
            earlier = first - timedelta(1)
        else:
            earlier = first - timedelta(microseconds=1)
            earlier = calendar.start_of(earlier, grid) if grid else earlier
        value = value_at(term, earlier, calendar, window.version.parameters)
        return None if isinstance(value, Absent) else value

    firsts = times_by_key(engine, window, "before").group_by(window.key_names).min()
    values = list(map(one_back, firsts["before"]))
    return firsts.with_columns(pl.Series("before", values, dtype_of(term.type)))
