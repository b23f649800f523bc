"""Counts the rows whose window of time reaches back before the data starts.

Where the data starts is known only after the last slice. So each slice gives its own first times and
where its windows start, and a window is let go as soon as some slice has data from early enough.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import NamedTuple

import polars as pl
from attrs import define, field

from semrules.book.rules import Rule
from semrules.book.windows import window_bounds
from semrules.columns.series import broadcast
from semrules.columns.values import Absent
from semrules.columns.vectors import Inexact, dtype_of
from semrules.data.inputs import TimeRange
from semrules.engine.columnar.context import Context
from semrules.engine.columnar.evaluator import Columnar
from semrules.engine.plan import Plan, Version
from semrules.language.conditions import Condition
from semrules.language.rising import value_at
from semrules.language.tree import TIME_COLUMN, Aggregate, Join, Read, Ref

_ONE = "@one"  # a key that all rows share, so that there is always one to go by


class TimeWindow(NamedTuple):
    """`starts` bound a term of `time` from below. Each value of `keys` has a start of data of its own."""

    column: Ref
    version: Version
    time: Ref
    starts: tuple[Condition, ...]
    keys: tuple[Join, ...]

    @property
    def key_names(self) -> list[str]:
        return [_ONE, *(f"key {index}" for index in range(len(self.keys)))]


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
        found: dict[tuple[Ref, str], Counter[Version]] = {}
        for window in self.asked.keys() & self.before.keys():
            most = found.setdefault((window.column, window.time.table), Counter())
            most |= {window.version: self._judged(window, unknown=False).height}
        return +Counter({name: by_version.total() for name, by_version in found.items()})

    def _judged(self, window: TimeWindow, *, unknown: bool) -> pl.DataFrame:
        """Those that are short; with `unknown`, also those whose key has no rows so far."""
        before, tests = pl.col("before"), []
        for index, start in enumerate(window.starts):
            bound = pl.col(f"start {index}")
            tests.append(before > bound if start.sign == ">" else before >= bound)
        joined = self.asked[window].join(self.before[window], window.key_names, "left")
        return joined.filter(pl.all_horizontal(tests).fill_null(unknown)).drop("before")


def short_windows(engine: Columnar, shown: TimeRange) -> ShortWindows:
    """One slice's part, for the rows whose time is `shown`."""
    found, memo = ShortWindows(), engine.plan.timeline.memo
    if TimeWindow not in memo:
        memo[TimeWindow] = list(_windows(engine.plan))
    for window in memo[TimeWindow]:
        if {window.column.table, window.time.table} <= engine.rows.frames.keys():
            if engine.rows.height(window.time.table):
                found.before[window] = _before(engine, window)
            if engine.rows.height(window.column.table):
                with suppress(Inexact):  # a start that is no time at all
                    found.asked[window] = _asked(engine, window, shown)
    return found


def _windows(plan: Plan) -> Iterator[TimeWindow]:
    rules = {rule for one in plan.timeline.rulesets for rule in one.rules.values()}
    for ref in {rule.column.ref for rule in rules if any(window_bounds(plan.book, rule))}:
        for version in set(plan.versions(ref)):
            starts: dict[tuple[Aggregate, Ref, object], list[Condition]] = {}
            rule = version.rule
            for node, time, one in window_bounds(plan.book, rule) if isinstance(rule, Rule) else ():
                if one.is_lower_bound and not node.link:
                    starts.setdefault((node, time, one.inner), []).append(one)
            for (node, time, _), some in starts.items():
                yield TimeWindow(ref, version, time, tuple(some), _series_keys(plan, node, time))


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


def _before(engine: Columnar, window: TimeWindow) -> pl.DataFrame:
    table, term, calendar = window.time.table, window.starts[0].inner, engine.plan.book.calendar
    grid = engine.plan.timeline.columns[window.time].grid

    def one_back(first: date) -> object:
        if not isinstance(first, datetime):
            earlier = first - timedelta(1)
        else:
            earlier = first - timedelta(microseconds=1)
            earlier = calendar.start_of(earlier, grid) if grid else earlier
        value = value_at(term, earlier, calendar, window.version.parameters)
        return None if isinstance(value, Absent) else value

    reads = [join.inner for join in window.keys if isinstance(join.inner, Read)]
    keys = [pl.Series([0]), *(engine.read(table, read).values for read in reads)]
    cells = dict(zip(window.key_names, keys, strict=True))
    frame = _frame(cells | {"before": engine.column(window.time).values}, engine.rows.height(table))
    firsts = frame.drop_nulls().group_by(window.key_names).min()
    values = list(map(one_back, firsts["before"]))
    return firsts.with_columns(pl.Series("before", values, dtype_of(term.type)))


def _asked(engine: Columnar, window: TimeWindow, shown: TimeRange) -> pl.DataFrame:
    ref, assignment = window.column, engine.assignment(window.column)
    rows = assignment.get(window.version, pl.Series(dtype=pl.UInt32))
    height = engine.rows.height(ref.table) if rows is None else len(rows)
    terms = dict(zip(window.key_names[1:], (join.outer for join in window.keys), strict=True))
    terms |= {f"start {index}": one.outer for index, one in enumerate(window.starts)}
    schema = {_ONE: pl.Int64(), **{name: dtype_of(term.type) for name, term in terms.items()}}
    frame = pl.DataFrame(schema=schema)
    if height:
        context = Context(window.version, ref.table, height, rows)
        cells = {name: engine.evaluate(term, context).values for name, term in terms.items()}
        frame = _frame({_ONE: pl.Series([0])} | cells, height).cast(pl.Schema(schema))
        if shown != TimeRange() and engine.plan.book.tables[ref.table].dated_by:
            times = engine.column(Ref(ref.table, TIME_COLUMN)).take(rows).values
            frame = frame.filter(broadcast(times.is_between(*shown, "left"), height))
    return frame.drop_nulls()


def _frame(cells: dict[str, pl.Series], height: int) -> pl.DataFrame:
    return pl.DataFrame({name: broadcast(some, height) for name, some in cells.items()})
