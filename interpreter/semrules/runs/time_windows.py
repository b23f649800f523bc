"""This module finds the time windows in a plan's rules, with the data's times and rows' bounds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

import polars as pl

from semrules.book.rules import Rule
from semrules.book.windows import window_bounds
from semrules.columns.series import broadcast
from semrules.columns.vectors import InexactError, dtype_of
from semrules.data.records.inputs import TimeRange
from semrules.engine.columnar.context import Context
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.plan import FormulaVersion, Plan
from semrules.language.conditions import Condition
from semrules.language.tree import TIME_COLUMN, Aggregate, Join, Read, Ref

_ONE = "@one"  # a key that all rows share, so that there is always one to go by


class TimeWindow(NamedTuple):
    """A window's `bounds` limit terms of `time`. Each value of `keys` has its own time series."""

    column: Ref
    version: FormulaVersion
    time: Ref
    bounds: tuple[Condition, ...]
    keys: tuple[Join, ...] = ()

    @property
    def key_names(self) -> list[str]:
        return [_ONE, *(f"key {index}" for index in range(len(self.keys)))]


WindowFrames = dict[TimeWindow, pl.DataFrame]


def windows_of(plan: Plan) -> Iterator[tuple[Aggregate, TimeWindow]]:
    """Yield each aggregate over a range of time that is not limited to a row's own children."""
    rules = {rule for ruleset in plan.timeline.rulesets for rule in ruleset.rules.values()}
    for ref in {rule.column.ref for rule in rules if any(window_bounds(plan.book, rule))}:
        for version in set(plan.versions(ref)):
            found: dict[tuple[Aggregate, Ref], list[Condition]] = {}
            rule = version.rule
            limits = window_bounds(plan.book, rule) if isinstance(rule, Rule) else ()
            for node, time, bound in limits:
                if not node.link:
                    found.setdefault((node, time), []).append(bound)
            for (node, time), bounds in found.items():
                yield node, TimeWindow(ref, version, time, tuple(bounds))


def slice_windows(
    engine: ColumnarEvaluator,
    kept: TimeRange,
    find: Callable[[Plan], Iterable[TimeWindow]],
    summarise: Callable[[ColumnarEvaluator, TimeWindow], pl.DataFrame],
) -> tuple[WindowFrames, WindowFrames]:
    """Return a summary of the slice's times, and its rows' bounds, for each window from `find`."""
    memo, times, bounds = engine.plan.timeline.memo, WindowFrames(), WindowFrames()
    if find not in memo:
        memo[find] = list(find(engine.plan))
    for window in memo[find]:
        if {window.column.table, window.time.table} <= engine.rows.frames.keys():
            if engine.rows.height(window.time.table):
                times[window] = summarise(engine, window)
            if engine.rows.height(window.column.table):
                with suppress(InexactError):  # a bound that is no time at all
                    bounds[window] = _bounds_by_row(engine, window, kept)
    return times, bounds


def by_rule(counts: Mapping[TimeWindow, int]) -> Counter[tuple[Ref, str]]:
    """Count rows by rule and table. Of the windows in one formula, only the largest counts."""
    found: dict[tuple[Ref, str], Counter[FormulaVersion]] = {}
    for window, count in counts.items():
        most = found.setdefault((window.column, window.time.table), Counter())
        most |= {window.version: count}
    return +Counter({name: by_version.total() for name, by_version in found.items()})


def times_by_key(engine: ColumnarEvaluator, window: TimeWindow, name: str) -> pl.DataFrame:
    """Return the keys of each row of the window's table, with its time in the column `name`."""
    table = window.time.table
    reads = [join.inner for join in window.keys if isinstance(join.inner, Read)]
    keys = [pl.Series([0]), *(engine.read(table, read).values for read in reads)]
    cells = dict(zip(window.key_names, keys, strict=True))
    cells[name] = engine.column(window.time).values
    frame = _frame(cells, engine.rows.height(table))
    return _cast_keys(frame, window).drop_nulls()


def _bounds_by_row(engine: ColumnarEvaluator, window: TimeWindow, kept: TimeRange) -> pl.DataFrame:
    """Return the keys and bounds of the window of each row whose time is in `kept`."""
    ref, assignment = window.column, engine.assignment(window.column)
    rows = assignment.get(window.version, pl.Series(dtype=pl.UInt32))
    height = engine.rows.height(ref.table) if rows is None else len(rows)
    terms = dict(zip(window.key_names[1:], (join.outer for join in window.keys), strict=True))
    terms |= {f"bound {index}": bound.outer for index, bound in enumerate(window.bounds)}
    schema = {_ONE: pl.Int64(), **{name: dtype_of(term.type) for name, term in terms.items()}}
    frame = pl.DataFrame(schema=schema)
    if height:
        context = Context(window.version, ref.table, height, rows)
        cells = {name: engine.evaluate(term, context).values for name, term in terms.items()}
        frame = _frame({_ONE: pl.Series([0])} | cells, height).cast(pl.Schema(schema))
        if kept != TimeRange() and engine.plan.book.tables[ref.table].dated_by:
            times = engine.column(Ref(ref.table, TIME_COLUMN)).take(rows).values
            frame = frame.filter(broadcast(times.is_between(*kept, "left"), height))
    return _cast_keys(frame, window).drop_nulls()


def _cast_keys(frame: pl.DataFrame, window: TimeWindow) -> pl.DataFrame:
    """Cast keys to the table's types, since a number may be matched with a whole number."""
    kinds = (dtype_of(join.inner.type) for join in window.keys)
    return frame.cast(dict(zip(window.key_names[1:], kinds, strict=True)), strict=False)


def _frame(cells: dict[str, pl.Series], height: int) -> pl.DataFrame:
    return pl.DataFrame({name: broadcast(series, height) for name, series in cells.items()})
