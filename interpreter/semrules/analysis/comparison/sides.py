"""This module runs the same data under a baseline and an alternative, in one pass."""

from __future__ import annotations

import shutil
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from functools import cache
from pathlib import Path

import polars as pl
from attrs import evolve

from semrules.analysis.comparison.against import naming_the_rulebooks
from semrules.analysis.comparison.changes import ChangedCells
from semrules.analysis.comparison.driver import Side, SliceComparison, measure
from semrules.analysis.comparison.effects import Effects, changed_cells
from semrules.analysis.comparison.result import Comparison, comparison_json
from semrules.analysis.comparison.totals import summarise, with_both_runs
from semrules.book.selection import Selection
from semrules.book.timeline import Timeline, merge_timelines
from semrules.data.reader import Progress, no_progress
from semrules.data.writing.folders import write_manifest
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.messages.message import Message
from semrules.results.comparison import ComparedRun
from semrules.runs.collector import Collector, SliceResult, finalize_layouts
from semrules.runs.job import Job, with_rules
from semrules.runs.record.handle import SIDES, Record
from semrules.runs.record.recall import recalling
from semrules.runs.record.seal import INPUTS, seal, storing_inputs
from semrules.runs.result import Run
from semrules.tracing.explorer import Explorer

_Observed = tuple[list[SliceResult], dict[str, pl.DataFrame]]  # each side's run, and the changes


def compare_timelines(
    job: Job,
    base: Timeline,
    steps: Mapping[Message, Timeline],
    folder: Path | None,
    final: Path | None = None,
    format: str = "csv",
    workbook: bool = False,
    progress: Progress = no_progress,
    what_if_on: ComparedRun | None = None,
    record: Record | None = None,
    *,
    keeps_changes: bool = False,
) -> Comparison:
    """Compare on the data of `job`. `folder` is written now, and will be renamed to `final`.

    `record` is a sealed run of the baseline, from which unchanged results are read. Without a folder,
    long data's rows and changed cells are worked out again if they are asked for, unless it `keeps_changes`.
    """
    baseline, plans = with_rules(job, base), [with_rules(job, step).plan for step in steps.values()]
    baseline = recalling(baseline, record, plans, format) if folder else recalling(baseline, record)
    jobs = [with_rules(baseline, step, baseline) for step in steps.values()]
    is_other_book = base.book.files != jobs[-1].timeline.book.files
    if is_other_book or (folder and base.selection != Selection()):
        # A run's record names only its own rules, so it may rest only on those or the ones in force.
        jobs = [evolve(step, plan=evolve(step.plan, reuses=False)) for step in jobs]
    alternative, partition = jobs[-1], baseline.store.partition
    effects, changes = Effects(), ChangedCells(partition, folder)
    is_short = len(partition.slices()) == 1
    keeps_changes = keeps_changes or is_short or bool(folder)

    def fill(collectors: Sequence[Collector]) -> None:
        nonlocal effects, changes
        changes = ChangedCells(partition, folder)

        def observe(engine: ColumnarEvaluator, sides: Iterator[SliceComparison]) -> _Observed:
            before, comparison = collectors[0].evaluate(engine), next(sides)
            after = collectors[1].evaluate(comparison.after)
            tables = comparison.measured[1]
            return [before, after], changed_cells(tables) if keeps_changes else {}

        def gather(observed: _Observed) -> None:
            for collector, part in zip(collectors, observed[0], strict=True):
                collector.add(part)
            changes.add(observed[1])

        side = Side([step.plan for step in jobs])
        (effects,) = measure(baseline, [side], progress, observe, gather)

    outputs = [
        (side, folder and folder / name)
        for side, name in zip((baseline, alternative), SIDES, strict=True)
    ]
    with storing_inputs(job.inputs, folder / SIDES[0]) if folder else nullcontext():
        collectors = finalize_layouts(outputs, format, fill, keeps_rows=is_short)
    changes.close()
    summaries = [collector.summary() for collector in collectors]
    rules = merge_timelines([base, *steps.values()])
    effect = summarise(effects, rules, list(steps), alternative.timeline, job.inputs.unread)
    summary = evolve(with_both_runs(effect, *summaries), what_if_on=what_if_on)
    if is_other_book:
        summary = naming_the_rulebooks(summary, base.book, alternative.timeline.book)
    records: list[Record | None] = [None, None]
    if folder and final:
        from semrules.analysis.comparison.report import write_reports

        read_under = [] if is_other_book else [side.selection for side in (base, *steps.values())]
        with ThreadPoolExecutor(1) as pool:
            explorers = [Explorer(side.job) for side in collectors]
            used = (side.usage.over_whole_tables().epochs.values() for side in collectors)
            epochs = [set[int]().union(*of_columns) for of_columns in used]
            reports = pool.submit(
                write_reports, folder, summary, effects, explorers, epochs, workbook=workbook
            )
            shutil.copytree(folder / SIDES[0] / INPUTS, folder / SIDES[1] / INPUTS)
            for side, (collector, name) in enumerate(zip(collectors, SIDES, strict=True)):
                records[side] = seal(
                    collector, summaries[side], final / name, read_under=read_under
                )
            reports.result()
        write_manifest(folder, "compare", comparison_json(summary, base, alternative.timeline))
    before, after = map(Run._of, collectors, summaries, records)

    def list_changes() -> pl.DataFrame:
        return compare_timelines(job, base, steps, None, record=record, keeps_changes=True).changes

    read = changes.reader(final, list_changes) if keeps_changes else cache(list_changes)
    return Comparison(summary, before, after, final, read)
