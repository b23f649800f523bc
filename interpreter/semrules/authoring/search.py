"""Looks for a case on which two sets of rules disagree."""

from __future__ import annotations

import random
from collections.abc import Sequence
from datetime import date
from typing import Any

import polars as pl
from attrs import evolve

from semrules.authoring.cases import Case, CaseMaker, frames_of
from semrules.authoring.cone import Cone, cones
from semrules.authoring.shrink import shrink
from semrules.book.timeline import Timeline, timeline
from semrules.data.reader import read_data
from semrules.engine.columnar import Columnar
from semrules.engine.plan import Plan
from semrules.engine.populate import populate
from semrules.language.tree import Ref
from semrules.language.types import NOTHING
from semrules.language.values import NOT_APPLICABLE, plain, uncovered
from semrules.language.vectors import constant, stretch
from semrules.runs.explorer import ROWS_IN_FULL, Explorer
from semrules.runs.job import Job
from semrules.runs.trace import Trace

MOST_FALSE_LEADS = 20  # in one batch
BATCH = 250  # cases evaluated together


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
        self.false_leads = 0

    def run(self, cases: int) -> tuple[dict[str, pl.DataFrame], tuple[Trace, ...]]:
        """Two different values make a better witness than a value and a gap, so those come first."""
        makers = [
            CaseMaker(self.book, self.rulesets, cone, self.day, self.chance)
            for cone in cones(self.book, self.rulesets)
        ]
        second_best: tuple[Cone, Case] | None = None
        while makers and self.tried < cases:
            maker = makers[self.tried // BATCH % len(makers)]
            batch = [maker.case() for _ in range(min(BATCH, cases - self.tried))]
            self.tried, self.false_leads = self.tried + len(batch), 0
            if case := self._among(maker.cone, batch, valued=True):
                return self._finish(maker.cone, case, valued=True)
            if not second_best and (case := self._among(maker.cone, batch, valued=False)):
                second_best, cases = (maker.cone, case), min(cases, self.tried + 4 * BATCH)
        return self._finish(*second_best, valued=False) if second_best else ({}, ())

    def _among(self, cone: Cone, cases: Sequence[Case], *, valued: bool) -> Case | None:
        if self.false_leads > MOST_FALSE_LEADS:
            return None
        if not self._difference(cone, cases, valued=valued):
            self.false_leads += len(cases) == 1
            return None
        if len(cases) == 1:
            return cases[0]
        half = len(cases) // 2
        return self._among(cone, cases[:half], valued=valued) or self._among(
            cone, cases[half:], valued=valued
        )

    def _difference(
        self, cone: Cone, cases: Sequence[Case], *, valued: bool
    ) -> tuple[Ref, dict[str, Any]] | None:
        plans = self.plans if len(cases) == 1 else self.held
        rows = populate(plans[0], frames_of(self.book, cone, cases))
        first = Columnar(plans[0], rows)
        engines = first, Columnar(plans[1], rows, earlier=first)
        for ref in cone.watched:
            a, b = (
                one.column(ref)
                if ref in one.plan.timeline.columns
                else constant(uncovered("no such rule"), NOTHING)
                for one in engines
            )
            differ = a.values.ne_missing(b.values)
            if valued:
                differ = (
                    differ & (a.codes <= NOT_APPLICABLE.code) & (b.codes <= NOT_APPLICABLE.code)
                )
            if len(found := stretch(differ, rows.height(ref.table)).arg_true()):
                return ref, rows.frames[ref.table].select(self.book.tables[ref.table].key).row(
                    found[0], named=True
                )
        return None

    def _finish(
        self, cone: Cone, case: Case, *, valued: bool
    ) -> tuple[dict[str, pl.DataFrame], tuple[Trace, ...]]:
        case = shrink(
            self.book, cone, case, lambda one: bool(self._difference(cone, [one], valued=valued))
        )
        found = self._difference(cone, [case], valued=valued)
        assert found
        tables = {
            name: frame.select(
                column.name
                for column in frame
                if column.count() or column.name in self.book.tables[name].key
            )
            for name, frame in frames_of(self.book, cone, [case]).items()
        }
        return tables, tuple(self._trace(plan, tables, *found) for plan in self.plans)

    def _trace(
        self, plan: Plan, tables: dict[str, pl.DataFrame], ref: Ref, row: dict[str, Any]
    ) -> Trace:
        if ref not in plan.timeline.columns:
            return Trace(
                "computed",
                ref.name,
                absent="missing",
                reason="there is no such rule",
                table=ref.table,
                keys={k: plain(v) for k, v in row.items()},
            )
        known = {
            t: frame.select(n for n in frame.columns if Ref(t, n) in plan.timeline.columns)
            for t, frame in tables.items()
        }
        return Explorer(Job(plan, read_data(known, plan.timeline))).trace(
            str(ref), row, ROWS_IN_FULL
        )
