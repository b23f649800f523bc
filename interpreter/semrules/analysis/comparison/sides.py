"""This module runs the same data under a baseline and an alternative, in one pass."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from functools import cache
from pathlib import Path

import polars as pl
from attrs import asdict, evolve

from semrules.analysis.comparison.against import naming_the_rulebooks
from semrules.analysis.comparison.driver import Side, SliceComparison, measure
from semrules.analysis.comparison.effects import CHANGES, Effects, changed_cells
from semrules.analysis.comparison.result import Comparison, comparison_json
from semrules.analysis.comparison.totals import summarise
from semrules.book.selection import Selection
from semrules.book.timeline import Timeline, merge_timelines
from semrules.data.reader import Progress, no_progress
from semrules.data.writing.folders import write_manifest
from semrules.data.writing.stored import read_back
from semrules.data.writing.tables import TableWriter
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.slicing.partition import Partition
from semrules.messages.catalog.runs import DIFFERS_FROM_SUPPLIED
from semrules.messages.message import Message
from semrules.results.comparison import ComparisonSummary, EffectSummary
from semrules.results.run import RunSummary
from semrules.runs.assumptions import merged_assumptions
from semrules.runs.collector import Collector, SliceResult, evaluate, finalize_layouts
from semrules.runs.job import Job, with_rules
from semrules.runs.key_order import KeyOrder
from semrules.runs.record.handle import SIDES, Record, hash_file
from semrules.runs.record.seal import INPUTS, seal, storing_inputs
from semrules.runs.result import Run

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
) -> Comparison:
    """Compare on the data of `job`. `folder` is written now, and will be renamed to `final`."""
    baseline = with_rules(job, base)
    jobs = [with_rules(job, step, baseline) for step in steps.values()]
    is_other_book = base.book.files != jobs[-1].timeline.book.files
    if is_other_book or base.selection != Selection():
        # A run's record names only its own rules, so it may rest only on those or the ones in force.
        jobs = [evolve(step, plan=evolve(step.plan, reuses=False)) for step in jobs]
    alternative, partition = jobs[-1], baseline.store.partition
    effects, changes = Effects(), _ChangedCells(partition, folder)

    def observe(engine: ColumnarEvaluator, sides: Iterator[SliceComparison]) -> _Observed:
        before, comparison = evaluate(baseline, engine), next(sides)
        after = evaluate(alternative, comparison.after)
        return [before, after], changed_cells(comparison.measured[1])

    def fill(collectors: Sequence[Collector]) -> None:
        nonlocal effects, changes
        changes = _ChangedCells(partition, folder)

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
        collectors = finalize_layouts(outputs, format, fill)
    changes.close()
    summaries = [collector.summary() for collector in collectors]
    rules = merge_timelines([base, *steps.values()])
    effect = summarise(effects, rules, list(steps), alternative.timeline, job.inputs.unread)
    summary = _with_both_runs(effect, *summaries)
    if is_other_book:
        summary = naming_the_rulebooks(summary, base.book, alternative.timeline.book)
    records: list[Record | None] = [None, None]
    if folder and final:
        from semrules.analysis.comparison.report import write_reports

        read_under = [] if is_other_book else [side.selection for side in (base, *steps.values())]
        with ThreadPoolExecutor(1) as pool:
            reports = pool.submit(
                write_reports, folder, summary, effects, collectors, workbook=workbook
            )
            shutil.copytree(folder / SIDES[0] / INPUTS, folder / SIDES[1] / INPUTS)
            for side, (collector, name) in enumerate(zip(collectors, SIDES, strict=True)):
                records[side] = seal(
                    collector, summaries[side], final / name, read_under=read_under
                )
            reports.result()
        write_manifest(folder, "compare", comparison_json(summary, base, alternative.timeline))
    before, after = map(Run, collectors, summaries, records)
    read = changes.reader(final, lambda: compare_timelines(job, base, steps, None).changes)
    return Comparison(summary, before, after, final, read)


def _with_both_runs(
    effect: EffectSummary, before: RunSummary, after: RunSummary
) -> ComparisonSummary:
    cells = list(before.differ_from_supplied.items())
    differing = [DIFFERS_FROM_SUPPLIED(cells=cells, in_baseline=True)] if cells else []
    summary = ComparisonSummary(
        **asdict(effect, recurse=False),
        baseline=before.rules,
        alternative=after.rules,
        rulebook=before.rulebook,
        period=before.period,
    )
    return evolve(
        summary,
        days=before.days,
        rests_on=merged_assumptions([*before.rests_on, *after.rests_on]),
        warnings=list(dict.fromkeys([*before.warnings, *after.warnings, *differing])),
        notes=list(dict.fromkeys([*before.notes, *after.notes])),
        guesses=before.guesses,
    )


class _ChangedCells:
    """This class collects the changed cells in key order, in changes.csv or in memory."""

    def __init__(self, partition: Partition, folder: Path | None) -> None:
        self.cells = KeyOrder(partition, folder)
        self.writer = folder and TableWriter(folder / "changes.csv", numeric=("before", "after"))
        for path in folder.glob("*.part") if folder else ():  # from an earlier attempt
            path.unlink()

    def add(self, changed: Mapping[str, pl.DataFrame]) -> None:
        for table, frame in changed.items():
            self.cells.add(table, frame.clone)

    def _frames(self) -> Iterator[pl.DataFrame]:
        yield pl.DataFrame(schema=CHANGES)
        yield from self.cells.frames()

    def close(self) -> None:
        if self.writer:
            for frame in self._frames():
                self.writer.write(frame)

    def reader(
        self, final: Path | None, compute: Callable[[], pl.DataFrame]
    ) -> Callable[[], pl.DataFrame]:
        """If the file in `final` is no longer the one written here, the changes are computed again."""
        if not (self.writer and final):
            return lambda: pl.concat(self._frames())
        path, written = final.resolve() / self.writer.path.name, hash_file(self.writer.path)

        def read() -> pl.DataFrame:
            with suppress(OSError, pl.exceptions.PolarsError):
                found = read_back(path).collect() if hash_file(path) == written else None
                if found is not None and hash_file(path) == written:
                    return found
            return compute()

        return cache(read)
