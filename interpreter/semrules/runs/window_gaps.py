"""This module counts the rows whose window of time lacks periods after the start of the data.

Each slice reports its windows, and its runs of consecutive periods. Runs are merged as slices
arrive, and a window is dropped as soon as it lies within one run.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from functools import partial

import polars as pl
from attrs import define, field

from semrules.columns.vectors import Vector, map_distinct
from semrules.data.records.inputs import TimeRange
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.plan import Plan
from semrules.language.conditions import Condition
from semrules.language.functions import FUNCTIONS
from semrules.language.rising import value_at
from semrules.language.tree import Read, Ref
from semrules.runs.time_windows import TimeWindow, by_rule, slice_windows, times_by_key, windows_of

_TICK = timedelta(microseconds=1)


@define
class WindowGaps:
    """`runs` has, by key, each run's `first` period and the `next` after its last.

    Its `edge` columns hold each bound's term for the period just outside the run, on that bound's
    side. `pending` has the bounds of the windows that are not yet known to be complete.
    """

    runs: dict[TimeWindow, pl.DataFrame] = field(factory=dict)
    pending: dict[TimeWindow, pl.DataFrame] = field(factory=dict)

    def add(self, other: WindowGaps) -> None:
        for window, runs in other.runs.items():
            self.runs[window] = _merge_runs(window, pl.concat([self.runs.get(window, runs), runs]))
        for window, frame in other.pending.items():
            self.pending[window] = pl.concat([self.pending.get(window, frame[:0]), frame])
        for window in self.pending.keys() & self.runs.keys():
            checked = self._check(window)
            is_whole = ~(pl.col("starts early") | pl.col("runs on"))
            self.pending[window] = checked.filter(~is_whole).select(self.pending[window].columns)

    def counts(self) -> Counter[tuple[Ref, str]]:
        """Count the windows with gaps by rule, and by the table that the window is over."""
        windows = self.pending.keys() & self.runs.keys()
        return by_rule({window: int(self._check(window)["has a gap"].sum()) for window in windows})

    def _check(self, window: TimeWindow) -> pl.DataFrame:
        """Compare each window with the last run that starts early enough, or else the first run."""
        runs, rows, keys = self.runs[window], self.pending[window], window.key_names
        runs = runs.sort("first").with_row_index("place")
        runs = runs.with_columns(is_last=pl.col("next") == pl.col("next").max().over(keys))
        reached, runs_on = [], []
        for index, bound in enumerate(window.bounds):
            edge, value = f"edge {index}", f"bound {index}"
            if bound.is_lower_bound:
                outside = runs[edge].search_sorted(
                    rows[value], "right" if bound.sign == ">" else "left"
                )
                reached.append(outside.cast(pl.Int64) - 1)
            else:
                end, limit = pl.col(edge), pl.col(value)
                runs_on.append(end < limit if bound.sign == "<" else end <= limit)
        place = pl.max_horizontal(reached)
        runs = runs.cast({"place": pl.Int64})
        firsts = runs.group_by(keys).agg(earliest=pl.col("place").min())
        rows = rows.with_columns(place=place).join(firsts, keys, "left")
        rows = rows.with_columns(
            (pl.col("place") < pl.col("earliest")).fill_null(True).alias("starts early"),
            place=pl.max_horizontal("place", "earliest"),
        )
        matched = rows.sort("place").join_asof(runs, on="place", by=keys, check_sortedness=False)
        beyond = pl.all_horizontal(runs_on) if runs_on else pl.lit(True)
        # A window with no end is meant to stop where the data does.
        has_a_gap = beyond if runs_on else ~pl.col("is_last")
        return matched.with_columns(
            beyond.fill_null(True).alias("runs on"), has_a_gap.fill_null(False).alias("has a gap")
        )


def _merge_runs(window: TimeWindow, runs: pl.DataFrame) -> pl.DataFrame:
    """Merge the runs that meet or overlap."""
    keys, ordered = window.key_names, runs.sort("first")
    is_apart = (pl.col("first") > pl.col("next").cum_max().shift()).fill_null(True)
    edges = (
        pl.col(f"edge {index}").min() if bound.is_lower_bound else pl.col(f"edge {index}").max()
        for index, bound in enumerate(window.bounds)
    )
    numbered = ordered.with_columns(run=is_apart.cum_sum().over(keys))
    groups = numbered.group_by(*keys, "run")
    return groups.agg(pl.col("first").min(), pl.col("next").max(), *edges).drop("run")


def window_gaps(engine: ColumnarEvaluator, kept: TimeRange) -> WindowGaps:
    """Return one slice's contribution, for the rows whose time is in `kept`."""
    return WindowGaps(*slice_windows(engine, kept, _regular_windows, partial(_runs, {})))


def _regular_windows(plan: Plan) -> Iterator[TimeWindow]:
    """Yield the windows that have a start, and are over a key that is a date or lies on a grid."""
    for node, window in windows_of(plan):
        column, key = plan.timeline.columns[window.time], plan.book.tables[node.table].key
        is_regular = window.time.name in key and (column.grid or column.type.kind == "date")
        if is_regular and any(bound.is_lower_bound for bound in window.bounds):
            keys = (
                join
                for join in node.joins
                if isinstance(join.inner, Read) and not join.inner.links
                if join.inner.column.name in key and join.inner.column != window.time
            )
            yield window._replace(keys=tuple(keys))


def _runs(
    memo: dict[object, pl.DataFrame], engine: ColumnarEvaluator, window: TimeWindow
) -> pl.DataFrame:
    """Return a slice's runs. `memo` caches those of each series, which windows may share."""
    calendar, column = engine.plan.book.calendar, engine.plan.timeline.columns[window.time]

    def adjacent(times: pl.Series, *, is_after: bool) -> pl.Series:
        """Return the start of the period, or the day, just after or just before each time."""
        if not column.grid:
            return times + timedelta(1 if is_after else -1)
        function, moments = ("end_of", times) if is_after else ("start_of", times - _TICK)
        arguments = [Vector(moments), Vector(pl.Series([str(column.grid)]))]
        return FUNCTIONS[function].on_vectors(calendar, column.type, arguments).values

    def edge(bound: Condition) -> pl.Series:
        times = adjacent(runs["first"], is_after=False) if bound.is_lower_bound else runs["next"]
        if isinstance(bound.inner, Read):
            return times
        term = partial(
            value_at, bound.inner, calendar=calendar, parameters=window.version.parameters
        )
        return map_distinct(term, bound.inner.type, Vector(times)).values

    if (series := (window.time, window.keys)) not in memo:
        periods = times_by_key(engine, window, "first")
        periods = periods.with_columns(next=adjacent(periods["first"], is_after=True))
        memo[series] = _merge_runs(window._replace(bounds=()), periods)
    runs = memo[series]
    edges = (edge(bound).alias(f"edge {index}") for index, bound in enumerate(window.bounds))
    return runs.with_columns(edges).drop_nulls()
