"""Rules and data together, and working through them a slice of time at a time."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import datetime
from itertools import pairwise
from typing import TypeVar

from attrs import frozen

from semrules.book.selection import several
from semrules.book.structure import clock, sort_key
from semrules.book.timeline import Timeline
from semrules.columns.values import key_words
from semrules.data.inputs import SAMPLED, Inputs, TimeRange
from semrules.data.lines import name_lines
from semrules.data.merge import Merged, merge
from semrules.data.reader import Progress
from semrules.engine.columnar.evaluator import Columnar
from semrules.engine.columnar.fallback import ByReference
from semrules.engine.locality import BeyondSlice
from semrules.engine.plan import Plan
from semrules.engine.populate import orphans, populate
from semrules.language.calendar import EARLIEST, LATEST
from semrules.language.tree import Ref
from semrules.messages.diagnostics import Faults, Place, fail, suggest

SLICE_ROWS = 500_000
WORKERS = min(4, os.cpu_count() or 1)
ENGINES = ("columnar", "reference")
T = TypeVar("T")


@frozen(eq=False)
class Slice:
    stretch: TimeRange
    merged: dict[str, Merged]

    @property
    def partial(self) -> bool:
        return self.stretch != TimeRange()


@frozen(eq=False)
class Job:
    plan: Plan
    inputs: Inputs
    only: tuple[Ref, ...] = ()
    engine: str = "columnar"

    @property
    def timeline(self) -> Timeline:
        return self.plan.timeline

    def stretches(self) -> list[TimeRange]:
        """Runs of whole days of about equal size, where time keys every table of the data."""
        times = self.inputs.sampled_times()
        step = SLICE_ROWS // SAMPLED
        cuts = sorted({self.day_of(time).start for time in times[step : -step // 2 or None : step]})
        return [
            TimeRange(*edges)
            for edges in pairwise([EARLIEST, *(c for c in cuts if c > times[0]), LATEST])
        ]

    def day_of(self, instant: datetime) -> TimeRange:
        """The day around an instant; or all time, if the data cannot be cut at that day's edges."""
        book = self.timeline.book
        calendar = book.calendar
        day = TimeRange(
            calendar.start_of(instant, calendar.day), calendar.end_of(instant, calendar.day)
        )
        periods = [name for name, span in calendar.spans.items() if span.minutes]
        aligned = all(calendar.start_of(edge, name) == edge for edge in day for name in periods)
        return (
            day
            if aligned and all(clock(book, table) for table in self.inputs.columns)
            else TimeRange()
        )

    def load(self, stretch: TimeRange) -> Slice:
        book, files, faults, merged = self.timeline.book, self.inputs.files, Faults(), {}
        for name in self.inputs.columns:
            with faults.gathering():
                table = book.tables[name]
                records = name_lines(book, table, self.inputs.records(name, stretch), files)
                merged[name] = merge(table, records, sort_key(book, name), self.inputs)
        faults.raise_any()
        return Slice(stretch, merged)

    def evaluator(self, data: Slice, earlier: Columnar | None = None) -> Columnar:
        """`earlier` evaluates the same slice under other rules."""
        if earlier:
            return Columnar(self.plan, earlier.rows, sliced=data.partial, earlier=earlier)
        frames = {table: merged.rows for table, merged in data.merged.items()}
        rows = populate(self.plan, frames, sliced=data.partial)
        engine = (ByReference if self.engine == "reference" else Columnar)(
            self.plan, rows, sliced=data.partial
        )
        faults = Faults()
        for table, row, parent, sought in orphans(engine):
            key = (
                rows.frames[table].select(self.timeline.book.tables[table].key).row(row, named=True)
            )
            source = (
                self.inputs.source(table, data.merged[table].records, key)
                if table in data.merged
                else None
            )
            message = (
                f"this row of {table} belongs to no row of {parent}: none has {key_words(sought)}"
            )
            faults.add(
                "orphan",
                message,
                Place(*source or (table,)),
                hint=f"Add its row to {parent}, or remove it.",
            )
        faults.raise_any()
        return engine


def make_plan(timeline: Timeline, given: str | Iterable[str] = ()) -> Plan:
    refs = frozenset(map(timeline.find, several(given)))
    for ref in refs:
        if timeline.columns[ref].role != "rule":
            fail(
                "usage",
                f"{ref} is not a result",
                Place("--given"),
                hint="An input is always taken as given.",
            )
    return Plan(timeline, refs)


def under(job: Job, rules: Timeline) -> Job:
    """The same data under other rules."""
    given = frozenset(ref for ref in job.plan.given if ref in rules.columns)
    return Job(Plan(rules, given), job.inputs)


def check_given(plan: Plan, inputs: Inputs) -> None:
    for ref in plan.given:
        if ref.name not in inputs.columns.get(ref.table, ()):
            fail(
                "usage",
                f"the data does not supply {ref}",
                Place("--given"),
                hint="Add the column, or drop the option.",
            )


def one_of(value: str, choices: Sequence[str], option: str) -> str:
    if value not in choices:
        fail("usage", f"{option} cannot be {value}", hint=suggest(value, choices))
    return value


def in_slices(job: Job, work: Callable[[Sequence[TimeRange]], T]) -> T:
    """Do `work` in slices, or start again on the whole if a rule turns out to cross them."""
    try:
        return work(job.stretches())
    except BeyondSlice:
        return work([TimeRange()])


def each_slice(
    work: Callable[[TimeRange], T], stretches: Sequence[TimeRange], progress: Progress
) -> Iterator[T]:
    """The results in order. A few slices are worked on ahead, and no more, to bound memory."""
    if len(stretches) == 1:
        yield work(stretches[0])
        return
    pool = ThreadPoolExecutor(WORKERS)
    try:
        ahead: deque[Future[T]] = deque(pool.submit(work, one) for one in stretches[:WORKERS])
        for done in range(len(stretches)):
            progress("Computing", done, len(stretches))
            result = ahead.popleft().result()
            ahead.extend(pool.submit(work, one) for one in stretches[done + WORKERS :][:1])
            yield result
        progress("Computing", len(stretches), len(stretches))
    finally:
        pool.shutdown(cancel_futures=True)
