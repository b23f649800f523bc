"""Works the same data out under a baseline and an alternative, side by side."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any

import polars as pl

from semrules.analysis.comparison.effects import CHANGES, Effects, changed_cells, slice_effects
from semrules.analysis.comparison.opening import opening
from semrules.analysis.comparison.result import Comparison
from semrules.analysis.comparison.totals import summarise
from semrules.book.timeline import Timeline, merge_timelines
from semrules.data.reader import Progress, no_progress
from semrules.data.writing.folders import write_manifest
from semrules.data.writing.stored import read_back
from semrules.data.writing.tables import TableWriter
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.slicing.partition import Partition
from semrules.runs.cautions.influence import Influence
from semrules.runs.cautions.undecided import Undecided
from semrules.runs.collector import Collector, Evaluated, evaluate, until_settled
from semrules.runs.job import Job, with_rules
from semrules.runs.key_order import KeyOrder
from semrules.runs.record.handle import SIDES, Record, hash_file
from semrules.runs.record.seal import INPUTS, seal, storing_inputs
from semrules.runs.result import Run
from semrules.runs.summary import Summary
from semrules.runs.summary_text import differing_text


def compare_timelines(
    job: Job,
    base: Timeline,
    steps: Mapping[str, Timeline],
    folder: Path | None,
    final: Path | None = None,
    format: str = "csv",
    workbook: bool = False,
    progress: Progress = no_progress,
) -> Comparison:
    """`job` holds the data. `folder` is written now, and will be known as `final`."""
    baseline = with_rules(job, base)
    jobs = [baseline, *(with_rules(job, step, baseline) for step in steps.values())]
    partition = baseline.store.partition
    effects, changes = Effects(), _Changes(partition, folder)

    def one(engine: ColumnarEvaluator) -> tuple[list[Evaluated], Effects, dict[str, pl.DataFrame]]:
        first = evaluate(baseline, engine)
        last = evaluate(jobs[-1], engine.variant(jobs[-1].plan))
        between = [engine.variant(step.plan) for step in jobs[1:-1]]
        stages = [
            Undecided(stage, Influence(baseline.plan, stage.plan))
            for stage in (*between, last.engine)
        ]
        some, tables = slice_effects(engine, stages, job.window)
        return [first, last], some, changed_cells(tables)

    def fill(collectors: Sequence[Collector]) -> None:
        nonlocal effects, changes
        effects, changes = Effects(), _Changes(partition, folder)
        for parts, some, changed in baseline.each_slice(one, progress):
            for collector, part in zip(collectors, parts, strict=True):
                collector.add(part)
            effects.add(some)
            changes.add(changed)
            del parts, part

    sides = [
        (one, folder and folder / name)
        for one, name in zip((baseline, jobs[-1]), SIDES, strict=True)
    ]
    with storing_inputs(job.inputs, folder / SIDES[0]) if folder else nullcontext():
        collectors = until_settled(sides, format, fill)
    changes.close()
    summaries = [collector.summary() for collector in collectors]
    rules = merge_timelines([one.timeline for one in jobs])
    summary: dict[str, Any] = {
        "baseline": str(base.selection),
        "alternative": str(jobs[-1].timeline.selection),
        "days": summaries[0]["days"],
        **summarise(effects, base.book, rules.columns, list(steps), job.inputs.unread),
        **_from_both(*summaries),
    }
    summary["opening"] = opening(summary, effects.moved, base, jobs[-1].timeline)
    records: list[Record | None] = [None, None]
    if folder and final:
        from semrules.analysis.comparison.report import write_report

        spanned = [one.selection for one in (job.inputs.timeline, *steps.values())]
        with ThreadPoolExecutor(1) as beside:
            report = beside.submit(
                write_report, folder / "report.html", summary, effects, collectors
            )
            shutil.copytree(folder / SIDES[0] / INPUTS, folder / SIDES[1] / INPUTS)
            for side, (collector, name) in enumerate(zip(collectors, SIDES, strict=True)):
                records[side] = seal(collector, summaries[side], final / name, read_under=spanned)
            report.result()
        if workbook:
            from semrules.analysis.comparison.workbook import write_comparison_workbook

            path, files = folder / "comparison.xlsx", job.inputs.files
            write_comparison_workbook(path, summary, effects, rules, files, folder / "changes.csv")
        write_manifest(folder, "compare", summary)
    before, after = map(Run, collectors, summaries, records)
    read = changes.reader(final, lambda: compare_timelines(job, base, steps, None).changes)
    return Comparison(summary, before, after, final, read, rules)


def _from_both(before: Summary, after: Summary) -> dict[str, Any]:
    assumptions = {
        (one["basis"], one["what"]): one for one in (*before["rests_on"], *after["rests_on"])
    }
    differing = [f"In the baseline: {text}" for text in [differing_text(before)] if text]
    return {
        "rests_on": [assumptions[key] for key in sorted(assumptions)],
        "warnings": list(dict.fromkeys([*before["warnings"], *after["warnings"], *differing])),
        "notes": list(dict.fromkeys([*before["notes"], *after["notes"]])),
        "guesses": before["guesses"],
    }


class _Changes:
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
