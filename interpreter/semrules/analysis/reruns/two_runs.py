"""This module compares two runs, each under its own data and rules."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import polars as pl
from attrs import evolve

from semrules.analysis.comparison.changes import ChangedCells
from semrules.analysis.comparison.effects import Effects, changed_cells
from semrules.analysis.comparison.result import Comparison, comparison_json
from semrules.analysis.comparison.totals import summarise, with_both_runs
from semrules.analysis.reruns.inputs import RevisedInputs
from semrules.analysis.reruns.measure import Columns, MeasuredRuns
from semrules.analysis.reruns.steps import have_the_same_rules, steps_between
from semrules.book.amend import split_ref
from semrules.book.model import Column
from semrules.book.timeline import Timeline, merge_timelines
from semrules.columns.vectors import dtype_of
from semrules.data.reader import Progress, no_progress
from semrules.data.writing.folders import write_manifest
from semrules.data.writing.spelling import split_keys
from semrules.data.writing.tables import TableWriter
from semrules.language.tree import Ref
from semrules.messages.catalog import reruns as messages
from semrules.messages.catalog.comparisons import (
    NO_EFFECT_ON_DATA,
    SUPPLIED_AND_NOT_COMPUTABLE,
    SUPPLIED_AND_PREFERRED,
)
from semrules.messages.diagnostics import Place, fail, listed
from semrules.messages.message import Message
from semrules.results.comparison import (
    REVISED_FILE,
    CellChange,
    ComparedRun,
    ComparedRuns,
    ComparisonSummary,
    RevisedInput,
)
from semrules.runs.days import Days
from semrules.runs.job import Job
from semrules.runs.result import Run
from semrules.tracing.differing_inputs import supplied_cells_behind
from semrules.tracing.explorer import Explorer

INPUTS_PER_MOVE = 5


def compare_runs(
    runs: Sequence[Run],
    names: Sequence[str],
    days: Days,
    folder: Path | None,
    final: Path | None = None,
    workbook: bool = False,
    progress: Progress = no_progress,
) -> Comparison:
    """Compare the earlier of two runs with the later. `folder` holds both, and becomes `final`."""
    jobs = [run._job.alone_within(days) for run in runs]
    rules = merge_timelines([job.timeline for job in reversed(jobs)])
    _check_keys(jobs)
    columns, left_out = _compared_columns(runs, rules)
    revised = RevisedInputs(jobs, rules, progress)
    kept = jobs[0].days if jobs[0].days == jobs[1].days else days
    measured = MeasuredRuns(jobs, rules, columns, kept, revised.columns)
    measured.compute(steps_between(jobs[0], jobs[1], revised.tables), progress)
    effects, changes = Effects(), ChangedCells(jobs[1].store.partition, folder)
    for part, tables in measured.batches(progress):
        effects.add(part)
        changes.add(changed_cells(tables))
    changes.close()

    steps = [messages.RERUN_STEP(changes=step.changes) for step in measured.steps]
    unread = dict.fromkeys(file for job in jobs for file in job.inputs.unread)
    effect = summarise(effects, rules, steps, jobs[1].timeline, list(unread))
    sides = [described(run, name) for run, name in zip(runs, names, strict=True)]
    summary = evolve(
        with_both_runs(effect, *(run._summary for run in runs)),
        baseline=messages.RUN(name=names[0], rules=runs[0]._summary.rules),
        alternative=messages.RUN(name=names[1], rules=runs[1]._summary.rules),
        period=measured.coverage.period,
        days=measured.coverage.requested,
        not_computed={},  # a result that neither run has did not move
        cautions=[*_cautions(effect.cautions, runs, measured), *left_out],
        runs=ComparedRuns(sides[0], sides[1], have_the_same_rules(*jobs), revised.tables),
    )
    explorers = [Explorer(job) for job in jobs]
    summary = evolve(summary, revised_inputs=_inputs_behind(summary.largest, explorers, revised))
    if folder:
        _write(folder, summary, effects, explorers, measured, revised, workbook=workbook)
    read = changes.reader(final, lambda: compare_runs(runs, names, days, None).changes)
    inputs = cache(lambda: pl.concat(revised.frames()))
    return Comparison(summary, runs[0], runs[1], final, read, inputs)


def _write(
    folder: Path,
    summary: ComparisonSummary,
    effects: Effects,
    explorers: Sequence[Explorer],
    measured: MeasuredRuns,
    revised: RevisedInputs,
    *,
    workbook: bool,
) -> None:
    from semrules.analysis.comparison.report import write_reports

    writer = TableWriter(folder / REVISED_FILE, numeric=("before", "after"))
    for frame in revised.frames():
        writer.write(frame)
    write_reports(folder, summary, effects, explorers, measured.epochs, workbook=workbook)
    timelines = (side.job.timeline for side in explorers)
    write_manifest(folder, "compare", comparison_json(summary, *timelines))


def described(run: Run, name: str) -> ComparedRun:
    if not run._record:
        return ComparedRun(name, None, None)
    return ComparedRun(name, run._record.digest, str(run._record.manifest.get("program")))


def _check_keys(jobs: Sequence[Job]) -> None:
    """Refuse runs whose rulebooks identify a table's rows differently, apart from a line key."""
    old, new = (
        {
            name: {
                key: dtype_of(job.timeline.columns[Ref(name, key)].type)
                for key in job.timeline.book.tables[name].required_key
            }
            for name in job.store.families.tables
        }
        for job in jobs
    )
    place = Place("--against")
    if not old.keys() & new.keys():
        hint = "Check that they are runs of the same market and subject."
        fail("structure", "the two runs have no table in common", place, hint=hint)
    if differing := [name for name in old if name in new and old[name] != new[name]]:
        message = f"the rows of {listed(differing)} cannot be matched, as they have other keys"
        fail("structure", message, place, hint="Run both under rulebooks with the same keys.")


def _compared_columns(runs: Sequence[Run], rules: Timeline) -> tuple[Columns, list[Message]]:
    """Return the results that either run has, with their checks; and cautions about any others."""
    held = [set(run._summary.results) for run in runs]
    wanted, cautions = held[0] | held[1], []
    if limited := [refs for refs, run in zip(held, runs, strict=True) if run._job.only]:
        if not (wanted := wanted.intersection(*limited)):
            fail("usage", "the two runs have no result in common, since they were made with --only")
        cautions.append(messages.ONLY_SOME_RESULTS(columns=sorted(wanted)))
    else:
        tables = {table for run in runs for table in run._summary.tables}
        checks = (c for c in rules.columns.values() if c.role == "check" and not c.working)
        wanted |= {check.ref for check in checks if check.ref.table in tables}
    old, new = (run._job.timeline.columns for run in runs)
    if unlike := sorted(r for r in wanted if r in old and r in new and _unlike(old[r], new[r])):
        cautions.append(messages.UNLIKE_RESULTS(columns=unlike))
    columns = {
        table: [c for c in rules.columns_of(table) if c.ref in wanted and c.ref not in unlike]
        for table in rules.book.tables
    }
    return {table: found for table, found in columns.items() if found}, cautions


def _unlike(old: Column, new: Column) -> bool:
    return (old.type.kind, old.unit) != (new.type.kind, new.unit)


def _cautions(own: Sequence[Message], runs: Sequence[Run], measured: MeasuredRuns) -> list[Message]:
    """That a change has no effect is no caution here, since two runs may well be the same."""
    pinned = sorted((+measured.pinned).items())
    repeated = (SUPPLIED_AND_NOT_COMPUTABLE.code, SUPPLIED_AND_PREFERRED.code) if pinned else ()
    unused = [ref for ref in measured.revised if str(ref) in runs[1]._summary.differ_from_supplied]
    found = [
        *(caution for caution in own if not NO_EFFECT_ON_DATA.matches(caution)),
        *([messages.SUPPLIED_IN_LATER_RUN(cells=pinned)] if pinned else []),
        *([messages.REVISED_BUT_COMPUTED(columns=sorted(unused))] if unused else []),
        *(
            caution
            for run in runs
            for caution in run._summary.cautions
            if caution.code not in repeated
        ),
    ]
    return list(dict.fromkeys(found))


def _inputs_behind(
    moves: Sequence[CellChange], sides: Sequence[Explorer], revised: RevisedInputs
) -> list[RevisedInput]:
    """List the revised inputs that are nearest to each move, each of them once."""
    found: dict[tuple[str, str], RevisedInput] = {}
    for move in moves:
        ref = split_ref(move.column)
        stores = (side.job.store for side in sides if ref in side.job.timeline.columns)
        if not any(r.table in revised.tables for store in stores for r in store.dependencies(ref)):
            continue
        names = dict.fromkeys(supplied_cells_behind(sides, ref, move.keys))
        for cell in revised.among(list(names)).head(INPUTS_PER_MOVE).to_dicts():
            column = f"{cell['table']}.{cell['name']}"
            known = revised.rules.columns.get(split_ref(column))
            entry = RevisedInput(
                column,
                split_keys(cell["keys"]),
                known.unit if known else "",
                cell["before"],
                cell["after"],
                cell["file"],
                int(cell["line"]),
            )
            behind = found.setdefault((column, cell["keys"]), entry).behind
            behind.append({"column": move.column, "keys": move.keys})
    return list(found.values())
