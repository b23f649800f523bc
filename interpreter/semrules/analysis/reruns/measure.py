"""This module computes each step between two runs, and compares their rows once they are matched."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

import polars as pl

from semrules.analysis.comparison.effects import Effects, TableEffects, slice_effects
from semrules.analysis.reruns.steps import RerunStep
from semrules.book.model import Column
from semrules.book.parties import OWNER, PARTY
from semrules.book.timeline import Timeline
from semrules.columns.scaling import choose
from semrules.columns.series import broadcast
from semrules.columns.values import NOT_APPLICABLE
from semrules.columns.vectors import Vector, constant, dtype_of
from semrules.data.reader import Progress, no_progress
from semrules.data.records.inputs import TimeRange
from semrules.data.records.pieces import Piece
from semrules.data.writing.spelling import as_text
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.plan import Plan, no_rule
from semrules.engine.rows import Rows
from semrules.language.tree import TIME_COLUMN, Ref
from semrules.messages.diagnostics import SemrulesError
from semrules.runs.cautions.influence import ALWAYS, Influence, Times
from semrules.runs.cautions.undecided import Undecided
from semrules.runs.days import DayCoverage, Days, kept_rows
from semrules.runs.job import Job
from semrules.runs.matching_rows import (
    PRESENT,
    Spool,
    cells_of,
    key_columns,
    matched_batches,
    shared_key,
    with_cells,
)
from semrules.runs.owners import owners_of

Columns = Mapping[str, Sequence[Column]]  # those that are compared, by their table


class _EveryCell(Influence):
    """Other data may reach any figure, so no cell is taken to be out of reach."""

    def on_cells(self, ref: Ref) -> Times:
        return ALWAYS


class MeasuredRuns:
    """This class holds the figures of the earlier run, and those after each of the `steps`.

    `epochs` has the rule sets that each run's rows fall under. `pinned` counts the later run's
    supplied cells that the change of rules, or of the `revised` columns, could reach.
    """

    def __init__(
        self,
        jobs: Sequence[Job],
        rules: Timeline,
        columns: Columns,
        days: Days,
        revised: Collection[Ref],
    ) -> None:
        self.jobs, self.rules, self.columns = jobs, rules, columns
        self.revised = dict.fromkeys(revised, ALWAYS)
        self.steps: list[RerunStep] = []
        self.epochs: list[set[int]] = [set(), set()]
        self.pinned: Counter[Ref] = Counter()
        self.coverage = DayCoverage(days)
        self._spools: list[Spool] = []

    def compute(self, steps: Sequence[RerunStep], progress: Progress) -> None:
        """A step whose mixture of data cannot be run, as when a row loses its parent, joins the next."""
        totalled = {t: [c for c in found if c.summary] for t, found in self.columns.items()}
        waiting = RerunStep((), self.jobs[0])
        for number, step in enumerate([waiting, *steps]):

            def shown(_: str, done: int, total: int, number: int = number) -> None:
                progress("Computing", number * total + done, (len(steps) + 1) * total)

            end = {0: 0, len(steps): 1}.get(number)
            waiting = RerunStep((*waiting.changes, *step.changes), step.job)
            try:
                spool = self._spool(step.job, totalled if end is None else self.columns, end, shown)
            except SemrulesError as error:
                if end is None and error.diagnostics[0].code in ("orphan", "join", "conflict"):
                    continue
                raise
            self._spools.append(spool)
            self.steps += [waiting] if number else []
            waiting = RerunStep((), step.job)
        self.coverage.check()

    def _spool(self, job: Job, columns: Columns, end: int | None, progress: Progress) -> Spool:
        """`end` is 0 for the earlier run, 1 for the later one, and None for a step between."""
        spool, earlier = Spool(), self.jobs[0].plan
        influence = Influence(earlier, job.plan, self.revised) if end else None

        def of_slice(engine: ColumnarEvaluator) -> tuple[dict[str, Piece], ColumnarEvaluator]:
            tables = [table for table in columns if columns[table] and engine.rows.height(table)]
            frames = {t: self._frame(job, engine, t, columns[t], end) for t in tables}
            return {table: spool.stored(frame) for table, frame in frames.items()}, engine

        for pieces, engine in job.each_slice(of_slice, progress):
            for table, piece in pieces.items():
                spool.add(table, piece)
                if end is not None:
                    self.epochs[end].update(engine.epochs(table)[1])
            if end is not None:
                self.coverage.add(DayCoverage.of(engine, job.days))
            for ref, cells in Undecided(engine, influence).pinned.items() if influence else ():
                self.pinned[ref] += int((cells & kept_rows(engine, ref.table, job.window)).sum())
            del engine  # or it stays in memory while the next is waited for
        return spool

    def _key(self, table: str) -> list[str]:
        return shared_key([job.timeline.book for job in self.jobs], table)

    def _viewed(self, table: str) -> list[Column]:
        """Return the other columns that a table of shares needs."""
        views = (
            v for v in self.rules.book.views.values() if (v.kind, v.table) == ("shares", table)
        )
        refs = dict.fromkeys(Ref(table, name) for view in views for name in view.settings.values())
        return [self.rules.columns[ref] for ref in refs if ref in self.rules.columns]

    def _frame(
        self,
        job: Job,
        engine: ColumnarEvaluator,
        table: str,
        columns: Sequence[Column],
        end: int | None,
    ) -> pl.DataFrame:
        timeline, height = job.timeline, engine.rows.height(table)
        cells = {
            str(column.ref): engine.column(column.ref)
            if column.ref in timeline.columns and column.ref not in timeline.idle
            else constant(no_rule(column.ref), column.type)
            for column in (*columns, *(self._viewed(table) if end is not None else ()))
        }
        party, names = timeline.book.tables[table].party, pl.Series([None], dtype=pl.String)
        labels = {
            TIME_COLUMN: engine.column(Ref(table, TIME_COLUMN)).values,
            PARTY: as_text(engine.column(Ref(table, str(party))).values) if party else names,
            OWNER: owners_of(engine, table) if party and any(c.summary for c in columns) else names,
        }
        keys = key_columns(engine.rows.frames[table], self._key(table))
        keys = keys.with_columns(**{name: broadcast(v, height) for name, v in labels.items()})
        return with_cells(keys, cells).filter(
            broadcast(kept_rows(engine, table, job.window), height)
        )

    def batches(self, progress: Progress) -> Iterator[tuple[Effects, list[TableEffects]]]:
        """Yield the effects in each range of each table's rows."""
        plan = Plan(self.rules)
        influence = _EveryCell(plan, plan) if self.steps[-1].changes else Influence(plan, plan)
        if all(len(job.store.partition.slices()) == 1 for job in self.jobs):
            progress = no_progress
        for done, (table, columns) in enumerate(self.columns.items()):
            progress("Matching rows", done, len(self.columns))
            # A payment that goes to another party, or to another month, ends and starts anew.
            has_payments = any(column.summary == "payment" for column in columns)
            also = (PARTY, TIME_COLUMN) if has_payments else ()
            for frames in matched_batches(self._spools, table, self._key(table), also):
                base, *steps = self._evaluators(plan, table, frames)
                present = frames[0][PRESENT], frames[-1][PRESENT]
                undecided = [Undecided(step, influence) for step in steps]
                yield slice_effects(base, undecided, TimeRange(), present)
        progress("Matching rows", len(self.columns), len(self.columns))

    def _evaluators(
        self, plan: Plan, table: str, frames: Sequence[pl.DataFrame]
    ) -> Iterator[ColumnarEvaluator]:
        """Yield an evaluator of the matched rows for each side, with all its cells known."""
        keys = frames[0].select(self._key(table))
        shared = {
            c.ref: constant(no_rule(c.ref), c.type)
            for c in self.rules.columns_of(table)
            if c.role != "input"
        }
        party = self.rules.book.tables[table].party
        for name, label in ((TIME_COLUMN, TIME_COLUMN), (str(party), PARTY)):
            ends = (side[label] for side in (frames[-1], frames[0]) if label in side)
            merged = pl.select(pl.coalesce(*map(pl.lit, ends)).alias(label))
            shared[Ref(table, name)] = cells_of(merged, label, merged.dtypes[0])
        sides = {c.ref: _sides(c, frames) for c in (*self._viewed(table), *self.columns[table])}
        for side in range(len(frames)):
            known = shared | {ref: cells[side] for ref, cells in sides.items()}
            known[Ref(table, OWNER)] = cells_of(frames[side], OWNER, pl.String())
            yield ColumnarEvaluator(plan, Rows({table: keys}, known=known))


def _sides(column: Column, frames: Sequence[pl.DataFrame]) -> list[Vector]:
    """Return a column's cells on each side, so that the two runs alone decide what is totalled.

    A cell that loses its value in a step between them keeps the one before. Its change then falls
    to the step that completes its data.
    """
    first, *between, last = (cells_of(f, str(column.ref), dtype_of(column.type)) for f in frames)
    ends = zip((frames[0], frames[-1]), (first, last), (last, first), strict=True)
    first, last = (choose(_has_nothing_to_say(column, *end), end[2], end[1]) for end in ends)
    sides = [first]
    for step in between:
        has_lost = step.codes > NOT_APPLICABLE.code
        if column.summary == "mean":  # a row that the later run lacks drops out with its value
            has_lost, step = (step.codes != 0) & frames[-1][PRESENT], choose(has_lost, last, step)
        sides.append(choose(has_lost, sides[-1], step) if column.summary else last)
    return [*sides, last]


def _has_nothing_to_say(
    column: Column, frame: pl.DataFrame, own: Vector, other: Vector
) -> pl.Series:
    """Mark the cells in which a run is taken to agree with the other, for want of a row or a rule.

    Where the one run that has a row lacks its figure, the change is unknown and not a loss. A rule
    that only one run has is no change where it gives no value, or is a check that passes.
    """
    is_unknown = ~frame[PRESENT] & (other.codes > NOT_APPLICABLE.code)
    if column.summary:
        return is_unknown
    is_unremarkable = other.values.fill_null(True) if column.role == "check" else other.codes != 0
    return is_unknown | ((own.codes == no_rule(column.ref).code) & is_unremarkable)
