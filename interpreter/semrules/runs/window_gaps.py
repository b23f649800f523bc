"""Counts the rows whose window of time lacks periods that come after the start of the data.

Each slice gives its windows, and the runs of consecutive periods that it has. Runs join up as slices
come in, and a window is let go as soon as it lies within one.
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
from semrules.runs.time_windows import TimeWindow, by_rule, of_one_slice, times_by_key, windows_of

_TICK = timedelta(microseconds=1)


@define
class WindowGaps:
    """`runs` has, by key, each run's `first` period and the `next` after its last.

    Its `edge` columns hold each bound's term for the period just outside the run, on that bound's
    side. `asked` has the bounds of the windows that are not yet known to be whole.
    """

    runs: dict[TimeWindow, pl.DataFrame] = field(factory=dict)
    asked: dict[TimeWindow, pl.DataFrame] = field(factory=dict)

    def add(self, other: WindowGaps) -> None:
        for window, runs in other.runs.items():
            self.runs[window] = _joined(window, pl.concat([self.runs.get(window, runs), runs]))
        for window, frame in other.asked.items():
            self.asked[window] = pl.concat([self.asked.get(window, frame[:0]), frame])
        for window in self.asked.keys() & self.runs.keys():
            judged = self._judged(window)
            is_whole = ~(pl.col("starts early") | pl.col("runs on"))
            self.asked[window] = judged.filter(~is_whole).select(self.asked[window].columns)

    def counts(self) -> Counter[tuple[Ref, str]]:
        """By rule, and by the table that its window is over."""
        windows = self.asked.keys() & self.runs.keys()
        return by_rule({window: int(self._judged(window)["has a gap"].sum()) for window in windows})

    def _judged(self, window: TimeWindow) -> pl.DataFrame:
        """Each window is set against the last run that starts early enough for it, or else the first."""
        runs, asked, keys = self.runs[window], self.asked[window], window.key_names
        runs = runs.sort("first").with_row_index("place")
        runs = runs.with_columns(is_last=pl.col("next") == pl.col("next").max().over(keys))
        reached, runs_on = [], []
        for index, bound in enumerate(window.bounds):
            edge, value = f"edge {index}", f"bound {index}"
            if bound.is_lower_bound:
                outside = runs[edge].search_sorted(
                    asked[value], "right" if bound.sign == ">" else "left"
                )
                reached.append(outside.cast(pl.Int64) - 1)
            else:
                is_strict = bound.sign == "<"
                runs_on.append(
                    pl.col(edge) < pl.col(value) if is_strict else pl.col(edge) <= pl.col(value)
                )
        place = pl.max_horizontal(reached)
        runs = runs.cast({"place": pl.Int64})
        firsts = runs.group_by(keys).agg(earliest=pl.col("place").min())
        asked = asked.with_columns(place=place).join(firsts, keys, "left")
        asked = asked.with_columns(
            (pl.col("place") < pl.col("earliest")).fill_null(True).alias("starts early"),
            place=pl.max_horizontal("place", "earliest"),
        )
        met = asked.sort("place").join_asof(runs, on="place", by=keys, check_sortedness=False)
        beyond = pl.all_horizontal(runs_on) if runs_on else pl.lit(True)
        # A window with no end is meant to stop where the data does.
        has_a_gap = beyond if runs_on else ~pl.col("is_last")
        return met.with_columns(
            beyond.fill_null(True).alias("runs on"), has_a_gap.fill_null(False).alias("has a gap")
        )


def _joined(window: TimeWindow, runs: pl.DataFrame) -> pl.DataFrame:
    """Runs that meet or overlap become one."""
    keys, ordered = window.key_names, runs.sort("first")
    is_apart = (pl.col("first") > pl.col("next").cum_max().shift()).fill_null(True)
    edges = (
        pl.col(f"edge {index}").min() if bound.is_lower_bound else pl.col(f"edge {index}").max()
        for index, bound in enumerate(window.bounds)
    )
    numbered = ordered.with_columns(run=is_apart.cum_sum().over(keys))
    whole = numbered.group_by(*keys, "run").agg(pl.col("first").min(), pl.col("next").max(), *edges)
    return whole.drop("run")


def window_gaps(engine: ColumnarEvaluator, shown: TimeRange) -> WindowGaps:
    """One slice's part, for the rows whose time is `shown`."""
    return WindowGaps(*of_one_slice(engine, shown, _regular_windows, partial(_runs, {})))


def _regular_windows(plan: Plan) -> Iterator[TimeWindow]:
    """Those that have a start, and are over a key that is a date or lies on a grid."""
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
    known: dict[object, pl.DataFrame], engine: ColumnarEvaluator, window: TimeWindow
) -> pl.DataFrame:
    """`known` keeps the runs of each series, which several windows may be over."""
    calendar, column = engine.plan.book.calendar, engine.plan.timeline.columns[window.time]

    def beside(times: pl.Series, *, is_after: bool) -> pl.Series:
        """The start of the period, or the day, just after or just before each."""
        if not column.grid:
            return times + timedelta(1 if is_after else -1)
        function, moments = ("end_of", times) if is_after else ("start_of", times - _TICK)
        arguments = [Vector(moments), Vector(pl.Series([str(column.grid)]))]
        return FUNCTIONS[function].on_vectors(calendar, column.type, arguments).values

    def edge(bound: Condition) -> pl.Series:
        times = beside(runs["first"], is_after=False) if bound.is_lower_bound else runs["next"]
        if isinstance(bound.inner, Read):
            return times
        term = partial(
            value_at, bound.inner, calendar=calendar, parameters=window.version.parameters
        )
        return map_distinct(term, bound.inner.type, Vector(times)).values

    if (series := (window.time, window.keys)) not in known:
        periods = times_by_key(engine, window, "first")
        periods = periods.with_columns(next=beside(periods["first"], is_after=True))
        known[series] = _joined(window._replace(bounds=()), periods)
    runs = known[series]
    edges = (edge(bound).alias(f"edge {index}") for index, bound in enumerate(window.bounds))
    return runs.with_columns(edges).drop_nulls()
