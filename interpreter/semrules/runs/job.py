"""This module pairs rules with data as a job, and evaluates the job a slice at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from functools import cached_property
from typing import TypeVar

from attrs import evolve, field, frozen

from semrules.book.selection import as_list
from semrules.book.timeline import Timeline
from semrules.columns.values import format_key
from semrules.data.reader import Progress, no_progress
from semrules.data.records.inputs import Inputs, TimeRange
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.columnar.fallback import ReferenceFallback
from semrules.engine.plan import Plan
from semrules.engine.populate import derived_inputs_of_joins, orphans
from semrules.engine.rows import WHOLE, Slice
from semrules.engine.slicing.loading import SliceLoader
from semrules.engine.slicing.neighbours import evaluator_of
from semrules.engine.slicing.partition import Cuts, Partition
from semrules.engine.slicing.schedule import Schedule, Turn
from semrules.engine.slicing.store import RecordedStates, SliceStore
from semrules.language.tree import Ref
from semrules.messages.diagnostics import DiagnosticCollector, Place, fail, suggest
from semrules.results.run import SUMMARY_VERSION
from semrules.runs.days import Days

ENGINES = ("columnar", "reference")
T = TypeVar("T")


@frozen(eq=False)
class Job:
    """A job is a plan with its data. A comparison's alternative reuses columns of its `baseline`.

    A stored run has the `cuts` that it was made with, the `recorded` states carried over them, and
    the `summary_version` of its release. `recall` tells a slice's evaluator what that run found.
    """

    plan: Plan
    inputs: Inputs
    only: tuple[Ref, ...] = ()
    engine: str = "columnar"
    baseline: Job | None = None
    cuts: Cuts | None = None
    recorded: RecordedStates | None = None
    days: Days = field(factory=Days)
    summary_version: int = SUMMARY_VERSION
    recall: Callable[[ColumnarEvaluator], None] | None = None

    @property
    def window(self) -> TimeRange:
        """Return the range of time whose rows are kept in the results."""
        return self.days.window(self.timeline.book.calendar)

    @property
    def timeline(self) -> Timeline:
        return self.plan.timeline

    def alone_within(self, days: Days) -> Job:
        """Return a job that rests on no other, and keeps only those of its days that are in `days`."""
        return evolve(
            self, engine="columnar", baseline=None, recall=None, days=self.days.within(days)
        )

    @cached_property
    def store(self) -> SliceStore:
        if self.baseline:
            return self.baseline.store.variant(self.plan, None)
        kind = ReferenceFallback if self.engine == "reference" else ColumnarEvaluator
        loader = SliceLoader(self.plan, Partition(self.plan, self.inputs, self.cuts), kind)
        return SliceStore(self.plan, loader, self.recorded)

    def each_slice(
        self, work: Callable[[ColumnarEvaluator], T], progress: Progress = no_progress
    ) -> Iterator[T]:
        """Call `work` on each slice's evaluator, and yield the results in slice order."""
        slices = self.store.partition.slices()
        results = Schedule(slices).results(
            lambda turn: work(self.evaluator(slices[turn.position], turn))
        )
        with closing(results):
            for done in range(len(slices)):
                if len(slices) > 1:
                    progress("Computing", done, len(slices))
                yield next(results)
        if len(slices) > 1:
            progress("Computing", len(slices), len(slices))

    def evaluator(self, slice: Slice = WHOLE, turn: Turn | None = None) -> ColumnarEvaluator:
        engine = evaluator_of(self.store, slice, turn or Turn(Schedule()))
        rows = engine.rows
        if self.recall:
            self.recall(engine)
        faults = DiagnosticCollector()
        for derived, ref in derived_inputs_of_joins(engine):
            message = (
                f"the rows of {derived.name} rest on {ref}, so the data must give it in every row"
            )
            hint = "Its default may differ between two sets of rules, and derived rows may not."
            faults.add("join", message, derived.label.place, hint=hint)
        for table, row, parent, sought in orphans(engine):
            keys = rows.frames[table].select(self.timeline.book.tables[table].key)
            key, merged = keys.row(row, named=True), rows.merged.get(table)
            source = None if merged is None else self.inputs.source(table, merged.records, key)
            message = (
                f"this row of {table} belongs to no row of {parent}: none has {format_key(sought)}"
            )
            hint = f"Add its row to {parent}, or remove it."
            faults.add("orphan", message, Place(*source or (table,)), hint=hint)
        faults.raise_any()
        return engine


def make_plan(timeline: Timeline, given: str | Iterable[str] = ()) -> Plan:
    refs = frozenset(map(timeline.find, as_list(given)))
    for ref in refs:
        if timeline.columns[ref].role != "rule":
            hint = "An input is always taken as given."
            fail("usage", f"{ref} is not a result", Place("--given"), hint=hint)
    return Plan(timeline, refs)


def with_rules(job: Job, rules: Timeline, baseline: Job | None = None) -> Job:
    """Return a job with the same data under other rules."""
    given = frozenset(ref for ref in job.plan.given if ref in rules.columns)
    plan = Plan(rules, given, job.plan.semantics)
    return Job(plan, job.inputs, baseline=baseline, cuts=job.cuts, days=job.days)


def check_given(plan: Plan, inputs: Inputs) -> None:
    for ref in plan.given:
        if ref.name not in inputs.columns.get(ref.table, ()):
            hint = "Add the column, or drop the option."
            fail("usage", f"the data does not supply {ref}", Place("--given"), hint=hint)


def check_choice(value: str, choices: Sequence[str], option: str) -> str:
    if value not in choices:
        fail("usage", f"{option} cannot be {value}", hint=suggest(value, choices))
    return value
