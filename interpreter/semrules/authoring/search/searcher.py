"""This module looks for a case on which two sets of rules disagree."""

from __future__ import annotations

import random
from collections.abc import Sequence
from datetime import date
from itertools import cycle
from typing import Any

import polars as pl
from attrs import evolve

from semrules.authoring.search.cases import CaseMaker, frames_of
from semrules.authoring.search.other_times import TimeShifter
from semrules.authoring.search.required_inputs import RequiredInputs, required_inputs
from semrules.authoring.search.shrink import shrink
from semrules.authoring.search.times import Case
from semrules.book.build import timeline
from semrules.book.timeline import Timeline, instant_of
from semrules.columns.series import broadcast
from semrules.columns.values import NOT_APPLICABLE, uncovered
from semrules.columns.vectors import constant
from semrules.data.reader import read_data
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.derived import UndecidableJoinError
from semrules.engine.plan import Plan
from semrules.engine.populate import populate
from semrules.engine.rows import Rows
from semrules.language.calendar import LATEST
from semrules.language.tree import Ref
from semrules.language.types import NOTHING
from semrules.messages.catalog import reasons
from semrules.runs.job import Job
from semrules.tracing.explorer import ROWS_IN_PAGE, Explorer, side_by_side
from semrules.tracing.trace import Trace

MAX_FALSE_LEADS = 20  # in one batch
BATCH = 250  # cases evaluated together
BATCHES_AT_NOON = 4  # before other times are tried, since a case at noon is the easiest to read


class WitnessSearch:
    """A search evaluates random cases in batches.

    A batch spreads its cases over many weeks, so it is run under the rules of `day` throughout. A
    single case is dated as `run` would date it, so that what is written out shows the same
    difference.
    """

    def __init__(self, sides: Sequence[Timeline], day: date, rng: random.Random) -> None:
        self.book, self.day, self.rng, self.tried = sides[0].book, day, rng, 0
        self.plans = [Plan(side) for side in sides]
        self.fixed_plans = [
            Plan(timeline(self.book, evolve(side.selection, rules_on=day))) for side in sides
        ]
        self.rulesets = [side.on(day) for side in sides]
        now = instant_of(self.book, day)
        self.until = min((at for side in sides for at in side.starts if at > now), default=LATEST)
        self.false_leads, self.weeks = 0, 1

    def run(self, cases: int) -> tuple[dict[str, pl.DataFrame], tuple[Trace, ...]]:
        """Try up to `cases` cases, preferring two different values to a value and a missing one."""
        makers = [
            CaseMaker(self.book, self.rulesets, required, self.day, self.rng)
            for required in required_inputs(self.book, self.rulesets)
        ]
        weeks = max((maker.times.weeks for maker in makers), default=1)
        at_noon = min(cases // 2, BATCHES_AT_NOON * BATCH * len(makers))
        second_best: tuple[RequiredInputs, Case] | None = None
        turns = cycle(makers)
        while makers and self.tried < cases:
            maker = next(turns)
            batch = [maker.case() for _ in range(min(BATCH, cases - self.tried))]
            shifter = TimeShifter(maker.times, maker.required, self.rulesets, self.until, self.rng)
            is_moved = shifter.can_matter and self.tried >= at_noon
            batch, self.weeks = shifter.moved(batch, weeks) if is_moved else (batch, weeks)
            self.tried, self.false_leads = self.tried + len(batch), 0
            if case := self._bisect(maker.required, batch, needs_values=True):
                return self._finish(maker.required, case, needs_values=True)
            if not second_best and (
                case := self._bisect(maker.required, batch, needs_values=False)
            ):
                second_best, cases = (maker.required, case), min(cases, self.tried + 4 * BATCH)
        return self._finish(*second_best, needs_values=False) if second_best else ({}, ())

    def _bisect(
        self, required: RequiredInputs, cases: Sequence[Case], *, needs_values: bool
    ) -> Case | None:
        if self.false_leads > MAX_FALSE_LEADS:
            return None
        if not self._difference(required, cases, needs_values=needs_values):
            self.false_leads += len(cases) == 1
            return None
        if len(cases) == 1:
            return cases[0]
        half = len(cases) // 2
        return self._bisect(required, cases[:half], needs_values=needs_values) or self._bisect(
            required, cases[half:], needs_values=needs_values
        )

    def _difference(
        self, required: RequiredInputs, cases: Sequence[Case], *, needs_values: bool
    ) -> tuple[Ref, dict[str, Any]] | None:
        plans = self.plans if len(cases) == 1 else self.fixed_plans
        try:
            rows = populate(plans[0], Rows(frames_of(self.book, required, cases, self.weeks)))
        except UndecidableJoinError:  # `run` would refuse it
            return None
        first = ColumnarEvaluator(plans[0], rows)
        engines = first, first.variant(plans[1])
        for ref in required.watched:
            a, b = (
                engine.column(ref)
                if ref in engine.plan.timeline.columns
                else constant(uncovered(reasons.NO_SUCH_RULE(column=ref)), NOTHING)
                for engine in engines
            )
            differ = a.values.ne_missing(b.values)
            if needs_values:
                differ = (
                    differ & (a.codes <= NOT_APPLICABLE.code) & (b.codes <= NOT_APPLICABLE.code)
                )
            if len(found := broadcast(differ, rows.height(ref.table)).arg_true()):
                return ref, rows.frames[ref.table].select(self.book.tables[ref.table].key).row(
                    found[0], named=True
                )
        return None

    def _finish(
        self, required: RequiredInputs, case: Case, *, needs_values: bool
    ) -> tuple[dict[str, pl.DataFrame], tuple[Trace, ...]]:
        case = shrink(
            self.book,
            required,
            case,
            lambda candidate: bool(
                self._difference(required, [candidate], needs_values=needs_values)
            ),
        )
        found = self._difference(required, [case], needs_values=needs_values)
        assert found
        tables = {
            name: frame.select(
                column.name
                for column in frame
                if column.count() or column.name in self.book.tables[name].key
            )
            for name, frame in frames_of(self.book, required, [case]).items()
        }
        explorers = [explorer_of(plan, tables) for plan in self.plans]
        return tables, tuple(side_by_side(explorers, *found, ROWS_IN_PAGE))


def explorer_of(plan: Plan, tables: dict[str, pl.DataFrame]) -> Explorer:
    """Return an explorer of a case, leaving out any columns that only other rules have."""
    known = {
        t: frame.select(n for n in frame.columns if Ref(t, n) in plan.timeline.columns)
        for t, frame in tables.items()
    }
    return Explorer(Job(plan, read_data(known, plan.timeline)))
