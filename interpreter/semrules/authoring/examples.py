"""`semrules test`: runs the worked examples through both evaluators."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial
from typing import Any, Unpack

from attrs import evolve

from semrules.authoring.coverage import Coverage
from semrules.authoring.example_report import TestReport
from semrules.book.build import select_rules, timeline
from semrules.book.examples import Example, Grid, examples_of
from semrules.book.selection import Addition, RuleOptions, Selection, select
from semrules.book.timeline import Timeline
from semrules.columns.values import Absent, format_value
from semrules.data.formats.sheet import Sheet, text_batch
from semrules.data.reader import read_data
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.plan import Cell, Plan
from semrules.engine.reference.evaluator import ReferenceEvaluator
from semrules.language.literals import read_value
from semrules.language.tree import Ref
from semrules.messages.diagnostics import Diagnostic, DiagnosticCollector, counted, fail, listed
from semrules.messages.source import Text
from semrules.runs.job import Job


def test(*, coverage: bool = False, **rules: Unpack[RuleOptions]) -> TestReport:
    """Run the rulebook's examples, and those of any `with_`, under the chosen rules."""
    asked = select_rules(rules)
    reached = Coverage() if coverage else None
    passed: list[str] = []
    failed: dict[str, tuple[Diagnostic, ...]] = {}
    own: dict[str, list[str]] = {one.id: [] for one in asked.requested}
    changed: list[str] = []

    without = evolve(asked, selection=evolve(asked.selection, additions=()), requested=())
    for example in examples_of(asked):
        name, found = " ".join(example.name.split()), faults_of(example, asked, reached)
        if found:
            failed[name] = (*failed.get(name, ()), *found)
        else:
            passed.append(name)
        if example.owner in own:
            own[example.owner].append(name)
        elif own and found and not faults_of(example, without):
            changed.append(name)
    unreached = tuple(reached.gaps(asked)) if reached else None
    return TestReport(
        tuple(passed), failed, unreached, asked.warnings, own, tuple(dict.fromkeys(changed))
    )


test.__test__ = False  # type: ignore[attr-defined]  # so that pytest leaves it alone


def faults_of(example: Example, asked: Timeline, cover: Coverage | None = None) -> list[Diagnostic]:
    """There are none if it passes."""
    faults = DiagnosticCollector()
    with faults.gathering():
        rules_for = asked.memo.setdefault("examples", cache(partial(timeline, asked.book)))
        _run(example, rules_for(_selection(example, asked)), faults, cover)
    return faults.found


def _selection(example: Example, asked: Timeline) -> Selection:
    """The example's own choice of rules, then the user's on top of it."""
    block, user = example.block, asked.selection
    options: Any = {
        "with_": block.get("with"),
        **{key: block.get(key) for key in ("without", "set", "rules_on")},
    }
    own = select(asked.book, options, folder=None)
    theirs = dict(zip((one.id for one in asked.requested), user.additions, strict=True))
    additions = {one.name: one for one in own.additions if one.name not in (*theirs, *user.without)}
    if example.owner and example.owner not in user.without:
        additions.setdefault(example.owner, Addition(example.owner))
    for name, addition in theirs.items():
        additions.pop(name, None)
        additions[name] = evolve(addition, start=None) if name == example.owner else addition
    return Selection(
        tuple(additions.values()),
        tuple(name for name in {*own.without, *user.without} if name not in additions),
        (*own.values, *user.values),
        user.rules_on or own.rules_on,
        user.known_at,
    )


def _sheet(table: Text, grid: Grid) -> Sheet:
    rows = [[str(cell) for cell in row] for row in grid[1:]]
    batch = text_batch(rows, [row[0].place.line for row in grid[1:]], len(grid[0]))
    return Sheet(
        table.file.name, str(table), list(map(str, grid[0])), grid[0][0].place.line, [batch], "."
    )


def _run(
    example: Example, rules: Timeline, faults: DiagnosticCollector, reached: Coverage | None
) -> None:
    job = Job(
        Plan(rules), read_data([_sheet(*table) for table in example.tables("data", rules)], rules)
    )
    engine = job.evaluator()
    reference = ReferenceEvaluator(job.plan, engine.rows)
    _check_derived_rows(job, engine, example)
    expected = [
        cell for table in example.tables("expect", rules) for cell in _expected(engine, *table)
    ]
    if not expected:
        fail(
            "example",
            "this example expects nothing",
            example.name.place,
            hint="Give expect: a result.",
        )
    for cell, text in expected:
        kind = rules.columns[cell.column].type
        wanted = (
            str(text)
            if text in ("missing", "not_applicable")
            else format_value(read_value(text, kind))
        )
        answers = {
            "reference": reference.value(cell),
            "columnar": engine.column(cell.column).at(cell.row),
        }
        if answers["reference"] != answers["columnar"]:
            faults.add("internal", f"the two evaluators disagree: {answers}", text.place)
        elif format_value(found := answers["reference"]) != wanted:
            hint = f"The reason: {found.reason}." if isinstance(found, Absent) else ""
            faults.add(
                "example",
                f"{cell.column} is {format_value(found)}, not {wanted}",
                text.place,
                hint=hint,
            )
    if reached:
        reached.add(reference, [cell for cell, _ in expected])


def _check_derived_rows(job: Job, engine: ColumnarEvaluator, example: Example) -> None:
    """The reference evaluator is handed the columnar one's rows, so it makes these again."""
    frames = engine.rows.frames
    if derived := [name for name in frames if job.timeline.book.tables[name].join]:
        again = evolve(job, engine="reference").evaluator().rows.frames
        for name in (name for name in derived if not frames[name].equals(again[name])):
            fail(
                "internal", f"the two evaluators make different rows of {name}", example.name.place
            )


def _expected(engine: ColumnarEvaluator, table: Text, grid: Grid) -> Iterator[tuple[Cell, Text]]:
    """Keys may be left out where the rest name one row."""
    columns, key = engine.plan.timeline.columns, engine.plan.book.tables[table].key
    for row in grid[1:]:
        cells = {Ref(str(table), str(name)): text for name, text in zip(grid[0], row, strict=True)}
        wanted = {
            ref: read_value(text, columns[ref].type)
            for ref, text in cells.items()
            if ref.name in key
        }
        found = [
            index
            for index in range(engine.rows.height(table))
            if all(engine.column(ref).at(index) == value for ref, value in wanted.items())
        ]
        if len(found) != 1:
            message = f"this names {counted(len(found), 'row')} of {table}, not one"
            fail("example", message, row[0].place, hint=f"Its key is {listed(key)}.")
        yield from (
            (Cell(ref, found[0]), text) for ref, text in cells.items() if text and ref not in wanted
        )
