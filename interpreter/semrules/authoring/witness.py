"""`semrules witness`: a few rows on which two sets of rules disagree, found with no market data."""

from __future__ import annotations

import random
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, Unpack

import polars as pl
from attrs import evolve, frozen

from semrules.authoring.cases import Case, CaseMaker, frames_of
from semrules.authoring.cone import Cone, cones
from semrules.authoring.days import day_or_today
from semrules.authoring.diff import with_and_without
from semrules.authoring.shrink import shrink
from semrules.book.amend import column_edits, split_ref
from semrules.book.model import Modification
from semrules.book.selection import PathLike, RuleOptions, addition, as_text
from semrules.book.timeline import Timeline, chosen, timeline
from semrules.data.folders import whole_folder, write_manifest
from semrules.data.reader import read_data
from semrules.data.writing import as_text as spelt
from semrules.data.writing import write_table
from semrules.engine.columnar import Columnar
from semrules.engine.plan import Plan
from semrules.engine.populate import populate
from semrules.language import layout
from semrules.language.diagnostics import counted
from semrules.language.tree import Ref
from semrules.language.types import NOTHING
from semrules.language.values import NOT_APPLICABLE, plain, uncovered
from semrules.language.vectors import constant, stretch
from semrules.runs.explorer import ROWS_IN_FULL, Explorer
from semrules.runs.job import Job
from semrules.runs.parting import Fork, parting
from semrules.runs.result import json_rows
from semrules.runs.trace import Trace
from semrules.runs.trace_text import row_words

BATCH = 250  # cases evaluated together


@frozen(eq=False)
class Witness:
    """`tables` is the case as input tables; `outcomes` has the figure's trace on each side."""

    sides: tuple[str, str]
    on: date
    tried: int
    tables: dict[str, pl.DataFrame]
    outcomes: tuple[Trace, ...]
    warnings: tuple[str, ...]
    folder: Path | None = None

    @property
    def found(self) -> bool:
        return bool(self.outcomes)

    def to_json(self) -> dict[str, Any]:
        return {
            "found": self.found,
            "on": str(self.on),
            "cases_tried": self.tried,
            "tables": {name: json_rows(frame) for name, frame in self.tables.items()},
            "outcomes": [
                {"rules": side, **trace.to_json()}
                for side, trace in zip(self.sides, self.outcomes, strict=False)
            ],
            "warnings": list(self.warnings),
            "out": self.folder and str(self.folder),
        }

    def __str__(self) -> str:
        warnings = [line for text in self.warnings for line in layout.wrapped(f"warning: {text}")]
        if not self.outcomes:
            said = f"No difference found in {counted(self.tried, 'case')}. That is not proof that there is none."
            if not self.tried:
                said = f"No difference found, after 0 cases: on {self.on}, no result's formula, or anything that it uses, differs."
            return layout.sections(layout.wrapped(said), warnings)
        first = self.outcomes[0]
        rows = (
            [name, *layout.table(frame.columns, pl.DataFrame([spelt(c) for c in frame]).rows())]
            for name, frame in self.tables.items()
        )
        return layout.sections(
            [
                f"They disagree on {first.table}.{first.name}, for {row_words(first.keys)}, given these rows:"
            ],
            *rows,
            *(_outcome(side, trace) for side, trace in zip(self.sides, self.outcomes, strict=True)),
            self._cause(),
            warnings,
            [f"Written to {self.folder}, as tables that `semrules run` reads."]
            if self.folder
            else [],
        )

    def _cause(self) -> list[str]:
        """Where the difference starts, if that is further down than the figure itself."""
        fork = parting(*self.outcomes)
        return [] if fork.parts else [str(fork)]


def _outcome(side: str, trace: Trace) -> list[str]:
    return [f"{side}: {trace.name} = {trace.shown}", *(f"  {line}" for line in Fork.account(trace))]


def witness(
    modification: PathLike,
    *,
    against: PathLike | None = None,
    on: date | str | None = None,
    out: PathLike | None = None,
    seed: int = 0,
    cases: int = 5000,
    **rules: Unpack[RuleOptions],
) -> Witness:
    """Search for inputs on which the rules with `modification` differ from those without it.

    With `against`, the other side has that modification in its place.
    """
    base = chosen(rules)
    book = base.book
    one, without, with_it = with_and_without(base, addition(book, as_text(modification, "MOD")))
    labels = f"With {one.id}", f"Without {one.id}"
    if against:
        other, _, without = with_and_without(without, addition(book, as_text(against, "--against")))
        labels = labels[0], f"With {other.id}"
    day = _day(with_it, one, on or base.selection.rules_on)
    sides = [timeline(book, evolve(side.selection, rules_on=day)) for side in (with_it, without)]
    warnings = tuple(
        dict.fromkeys(f"{fault.message}." for side in (with_it, without) for fault in side.warnings)
    )
    search = _Search(sides, day, random.Random(seed))
    tables, outcomes = search.run(cases)
    if out is not None and outcomes:
        with whole_folder(Path(out)) as folder:
            for name, frame in tables.items():
                write_table(folder / f"{name}.csv", frame)
            write_manifest(
                folder, "witness", {"sides": labels, "on": str(day), "tables": list(tables)}
            )
    return Witness(
        labels,
        day,
        search.tried,
        tables,
        outcomes,
        warnings,
        Path(out) if out and outcomes else None,
    )


def _day(rules: Timeline, modification: Modification, on: date | str | None) -> date:
    """Today; but for rules that have ended, their last day."""
    calendar, day = rules.book.calendar, day_or_today(rules.book, on)
    columns = (rules.columns.get(split_ref(edit.target)) for edit in column_edits(modification))
    ends = [column.window.end.day if column.window.end else None for column in columns if column]
    if not on and ends and all(end and end <= day for end in ends):
        return max(filter(None, ends)) - timedelta(1)
    return calendar.day_of(day, calendar.day) if isinstance(day, datetime) else day


class _Search:
    def __init__(self, sides: Sequence[Timeline], day: date, chance: random.Random) -> None:
        self.book, self.day, self.chance, self.tried = sides[0].book, day, chance, 0
        self.plans = [Plan(side) for side in sides]
        self.rulesets = [side.rulesets[0] for side in sides]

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
            self.tried += len(batch)
            if case := self._among(maker.cone, batch, valued=True):
                return self._finish(maker.cone, case, valued=True)
            if not second_best and (case := self._among(maker.cone, batch, valued=False)):
                second_best, cases = (maker.cone, case), min(cases, self.tried + 4 * BATCH)
        return self._finish(*second_best, valued=False) if second_best else ({}, ())

    def _among(self, cone: Cone, cases: Sequence[Case], *, valued: bool) -> Case | None:
        if not self._difference(cone, cases, valued=valued):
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
        rows = populate(self.plans[0], frames_of(self.book, cone, cases))
        first = Columnar(self.plans[0], rows)
        engines = first, Columnar(self.plans[1], rows, earlier=first)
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
