"""Looks for a case on which two sets of rules disagree."""

from __future__ import annotations

import random
from collections.abc import Sequence
from datetime import date
from typing import Any

import polars as pl
from attrs import evolve

from semrules.authoring.search.cases import CaseMaker, frames_of
from semrules.authoring.search.required_inputs import RequiredInputs, required_inputs
from semrules.authoring.search.shrink import shrink
from semrules.authoring.search.times import Case, OtherTimes
from semrules.book.build import timeline
from semrules.book.timeline import Timeline, instant_of
from semrules.columns.series import broadcast
from semrules.columns.values import NOT_APPLICABLE, uncovered
from semrules.columns.vectors import constant
from semrules.data.reader import read_data
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.derived import JoinInDoubt
from semrules.engine.plan import Plan
from semrules.engine.populate import populate
from semrules.engine.rows import Rows
from semrules.language.calendar import LATEST
from semrules.language.tree import Ref
from semrules.language.types import NOTHING
from semrules.messages.catalog import reasons
from semrules.runs.job import Job
from semrules.tracing.explorer import ROWS_IN_FULL, Explorer, side_by_side
from semrules.tracing.trace import Trace

MOST_FALSE_LEADS = 20  # in one batch
BATCH = 250  # cases evaluated together
BATCHES_AT_NOON = 4  # before other times are tried, since a case at noon is the easiest to read


class Search:
    """A batch spreads its cases over many weeks, so it is held to the day's rules. A case alone
    is dated as `run` would date it, so that what is written out shows the same difference.
    """

    def __init__(self, sides: Sequence[Timeline], day: date, chance: random.Random) -> None:
        self.book, self.day, self.chance, self.tried = sides[0].book, day, chance, 0
        self.plans = [Plan(side) for side in sides]
        self.held = [
            Plan(timeline(self.book, evolve(side.selection, rules_on=day))) for side in sides
        ]
        self.rulesets = [side.on(day) for side in sides]
        now = instant_of(self.book, day)
        self.until = min((at for side in sides for at in side.starts if at > now), default=LATEST)
        self.false_leads, self.weeks = 0, 1

    def run(self, cases: int) -> tuple[dict[str, pl.DataFrame], tuple[Trace, ...]]:
        """Two different values make a better witness than a value and a gap, so those come first."""
        makers = [
            CaseMaker(self.book, self.rulesets, required, self.day, self.chance)
            for required in required_inputs(self.book, self.rulesets)
        ]
        self.weeks = max((maker.times.weeks for maker in makers), default=1)
        at_noon = min(cases // 2, BATCHES_AT_NOON * BATCH * len(makers))
        second_best: tuple[RequiredInputs, Case] | None = None
        while makers and self.tried < cases:
            maker = makers[self.tried // BATCH % len(makers)]
            batch = [maker.case() for _ in range(min(BATCH, cases - self.tried))]
            other_times = OtherTimes(maker.times, maker.required, self.until, self.chance)
            if other_times.matter and self.tried >= at_noon:
                batch = other_times.moved(batch)
            self.tried, self.false_leads = self.tried + len(batch), 0
            if case := self._among(maker.required, batch, valued=True):
                return self._finish(maker.required, case, valued=True)
            if not second_best and (case := self._among(maker.required, batch, valued=False)):
                second_best, cases = (maker.required, case), min(cases, self.tried + 4 * BATCH)
        return self._finish(*second_best, valued=False) if second_best else ({}, ())

    def _among(
        self, required: RequiredInputs, cases: Sequence[Case], *, valued: bool
    ) -> Case | None:
        if self.false_leads > MOST_FALSE_LEADS:
            return None
        if not self._difference(required, cases, valued=valued):
            self.false_leads += len(cases) == 1
            return None
        if len(cases) == 1:
            return cases[0]
        half = len(cases) // 2
        return self._among(required, cases[:half], valued=valued) or self._among(
            required, cases[half:], valued=valued
        )

    def _difference(
        self, required: RequiredInputs, cases: Sequence[Case], *, valued: bool
    ) -> tuple[Ref, dict[str, Any]] | None:
        plans = self.plans if len(cases) == 1 else self.held
        try:
            rows = populate(plans[0], Rows(frames_of(self.book, required, cases, self.weeks)))
        except JoinInDoubt:  # `run` would refuse it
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
            if valued:
                differ = (
                    differ & (a.codes <= NOT_APPLICABLE.code) & (b.codes <= NOT_APPLICABLE.code)
                )
            if len(found := broadcast(differ, rows.height(ref.table)).arg_true()):
                return ref, rows.frames[ref.table].select(self.book.tables[ref.table].key).row(
                    found[0], named=True
                )
        return None

    def _finish(
        self, required: RequiredInputs, case: Case, *, valued: bool
    ) -> tuple[dict[str, pl.DataFrame], tuple[Trace, ...]]:
        case = shrink(
            self.book,
            required,
            case,
            lambda one: bool(self._difference(required, [one], valued=valued)),
        )
        found = self._difference(required, [case], valued=valued)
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
        return tables, tuple(side_by_side(explorers, *found, ROWS_IN_FULL))


def explorer_of(plan: Plan, tables: dict[str, pl.DataFrame]) -> Explorer:
    """Of a case, less any columns that only other rules have."""
    known = {
        t: frame.select(n for n in frame.columns if Ref(t, n) in plan.timeline.columns)
        for t, frame in tables.items()
    }
    return Explorer(Job(plan, read_data(known, plan.timeline)))
