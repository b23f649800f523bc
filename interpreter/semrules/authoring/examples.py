"""`semrules test` runs the worked examples through both evaluators."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache, partial
from typing import Any, Unpack, cast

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
    selected = select_rules(rules)
    reached = Coverage() if coverage else None
    passed: list[str] = []
    failed: dict[str, tuple[Diagnostic, ...]] = {}
    by_owner: dict[str, list[str]] = {mod.id: [] for mod in selected.requested}
    changed: list[str] = []

    without = evolve(selected, selection=evolve(selected.selection, additions=()), requested=())
    for example in examples_of(selected):
        name, found = " ".join(example.name.split()), faults_of(example, selected, reached)
        if found:
            failed[name] = (*failed.get(name, ()), *found)
        else:
            passed.append(name)
        if example.owner in by_owner:
            by_owner[example.owner].append(name)
        elif by_owner and found and not faults_of(example, without):
            changed.append(name)
    unreached = tuple(reached.gaps(selected)) if reached else None
    return TestReport(
        tuple(passed), failed, unreached, selected.warnings, by_owner, tuple(dict.fromkeys(changed))
    )


test.__test__ = False  # type: ignore[attr-defined]  # so that pytest leaves it alone


def faults_of(example: Example, rules: Timeline, cover: Coverage | None = None) -> list[Diagnostic]:
    """Run an example and return its faults, of which there are none if it passes."""
    faults = DiagnosticCollector()
    with faults.gathering():
        _run(example, _rules_for(example, rules), faults, cover)
    return [_placed(fault, example) for fault in faults.found]


def check_example(example: Example, rules: Timeline) -> list[Diagnostic]:
    """Return the faults that can be found in an example without computing its results."""
    faults = DiagnosticCollector()
    with faults.gathering():
        _read(example, _rules_for(example, rules))
    return [_placed(fault, example) for fault in faults.found]


def _placed(fault: Diagnostic, example: Example) -> Diagnostic:
    """Give a fault a line of the example, if it has none, as a fault of an option does not."""
    if any(place.line and place.file == example.name.file.name for place in fault.places):
        return fault
    words = re.findall(r"\w+", fault.message)
    named = (name for name in example.block.get("set", ()) if name in words)
    others = (place for place in fault.places if place.line and not place.file.startswith("--"))
    return evolve(fault, places=(next(named, example.name).place, *others))


def _rules_for(example: Example, rules: Timeline) -> Timeline:
    build = rules.memo.setdefault("examples", cache(partial(timeline, rules.book)))
    return cast(Timeline, build(_selection(example, rules)))


def _selection(example: Example, rules: Timeline) -> Selection:
    """Return the example's own selection of rules, with the user's on top of it."""
    block, user = example.block, rules.selection
    options: Any = {key: block.get(key) for key in ("without", "set", "rules_on")}
    options["with_"] = block.get("with")
    stated = select(rules.book, options, folder=None)
    extra = dict(zip((mod.id for mod in rules.requested), user.additions, strict=True))
    additions = {a.name: a for a in stated.additions if a.name not in (*extra, *user.without)}
    if example.owner and example.owner not in user.without:
        additions.setdefault(example.owner, Addition(example.owner))
    for name, addition in extra.items():
        additions.pop(name, None)
        additions[name] = evolve(addition, start=None) if name == example.owner else addition
    return Selection(
        tuple(additions.values()),
        tuple(name for name in {*stated.without, *user.without} if name not in additions),
        (*stated.values, *user.values),
        user.rules_on or stated.rules_on,
        user.known_at,
    )


def _sheet(table: Text, grid: Grid) -> Sheet:
    rows = [[str(cell) for cell in row] for row in grid[1:]]
    batch = text_batch(rows, [row[0].place.line for row in grid[1:]], len(grid[0]))
    return Sheet(
        table.file.name, str(table), list(map(str, grid[0])), grid[0][0].place.line, [batch], "."
    )


def _read(
    example: Example, rules: Timeline
) -> tuple[Job, ColumnarEvaluator, list[tuple[Cell, Text, str]]]:
    """Read an example's data, and each cell that it expects, with its text and its value."""
    faults, tables, expected = DiagnosticCollector(), {}, []
    for section in ("data", "expect"):
        with faults.gathering():
            tables[section] = example.tables(section, rules)
    faults.raise_any()
    job = Job(Plan(rules), read_data([_sheet(*table) for table in tables["data"]], rules))
    engine = job.evaluator()
    for cell, text in (one for table in tables["expect"] for one in _expected(engine, *table)):
        with faults.gathering():
            is_absent, kind = text in ("missing", "not_applicable"), rules.columns[cell.column].type
            wanted = str(text) if is_absent else format_value(read_value(text, kind))
            expected.append((cell, text, wanted))
    faults.raise_any()
    if not expected:
        hint = "Give expect: a result."
        fail("example", "this example expects nothing", example.name.place, hint=hint)
    return job, engine, expected


def _run(
    example: Example, rules: Timeline, faults: DiagnosticCollector, reached: Coverage | None
) -> None:
    job, engine, expected = _read(example, rules)
    reference = ReferenceEvaluator(job.plan, engine.rows)
    _check_derived_rows(job, engine, example)
    for cell, text, wanted in expected:
        answers = {
            "reference": reference.value(cell),
            "columnar": engine.column(cell.column).at(cell.row),
        }
        if answers["reference"] != answers["columnar"]:
            faults.add("internal", f"the two evaluators disagree: {answers}", text.place)
        elif format_value(found := answers["reference"]) != wanted:
            hint = f"The reason: {found.reason}." if isinstance(found, Absent) else ""
            message = f"{cell.column} is {format_value(found)}, not {wanted}"
            faults.add("example", message, text.place, hint=hint)
    if reached:
        reached.add(reference, [cell for cell, *_ in expected])


def _check_derived_rows(job: Job, engine: ColumnarEvaluator, example: Example) -> None:
    """Derive the rows again by the reference evaluator, which otherwise reuses the columnar's."""
    frames = engine.rows.frames
    if derived := [name for name in frames if job.timeline.book.tables[name].join]:
        again = evolve(job, engine="reference").evaluator().rows.frames
        for name in (name for name in derived if not frames[name].equals(again[name])):
            message = f"the two evaluators make different rows of {name}"
            fail("internal", message, example.name.place)


def _expected(engine: ColumnarEvaluator, table: Text, grid: Grid) -> Iterator[tuple[Cell, Text]]:
    """Yield each expected cell and its text. Keys may be left out if the rest name one row."""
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
