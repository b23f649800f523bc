"""`semrules compare`: the same data under the rulebook as it stands and under an alternative."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any, Unpack

import polars as pl
from attrs import evolve

from semrules.analysis.comparison.effects import CHANGES, Effects, changed_cells, slice_effects
from semrules.analysis.comparison.result import Comparison
from semrules.analysis.comparison.totals import summarise
from semrules.book.build import chosen, standing, timeline
from semrules.book.selection import PathLike, RuleOptions
from semrules.book.timeline import Timeline
from semrules.data.cells.conventions import stated_conventions
from semrules.data.inputs import TimeRange
from semrules.data.reader import Data, Progress, no_progress, read_data
from semrules.data.writing.folders import check_replaceable, whole_folder, write_manifest
from semrules.data.writing.stored import read_back
from semrules.data.writing.tables import FORMATS, TableWriter
from semrules.engine.columnar.evaluator import Columnar
from semrules.engine.slicing.partition import Partition
from semrules.messages.diagnostics import fail
from semrules.runs.cautions.influence import Influence
from semrules.runs.cautions.undecided import Undecided
from semrules.runs.collector import Collector, Evaluated, evaluate, until_settled
from semrules.runs.job import Job, check_given, make_plan, one_of, under
from semrules.runs.key_order import KeyOrder
from semrules.runs.record.handle import SIDES, Record, hash_file
from semrules.runs.record.seal import INPUTS, seal, storing_inputs
from semrules.runs.result import Run
from semrules.runs.summary import Summary
from semrules.runs.summary_text import differing_text


def compare(
    data: Data,
    *,
    out: PathLike | None = None,
    format: str = "csv",
    workbook: bool = False,
    given: str | Iterable[str] = (),
    timezone: str | None = None,
    decimal: str | None = None,
    progress: Progress = no_progress,
    **rules: Unpack[RuleOptions],
) -> Comparison:
    """The rule options describe the alternative. With `out`, both runs and a report are written."""
    alternative = chosen(rules)
    book, base = alternative.book, standing(alternative.book)
    one_of(format, FORMATS, "--format")
    if not alternative.selection.steps:
        fail(
            "usage",
            "there is no alternative to compare with",
            hint="Give --with, --without, --set, --rules-on or --known-at.",
        )
    if workbook and out is None:
        fail("usage", "a workbook needs a folder", hint="Add --out DIR.")
    if out is not None:
        check_replaceable(Path(out))
    steps = {
        label: alternative if selection == alternative.selection else timeline(book, selection)
        for label, selection in alternative.selection.steps.items()
    }
    both = spanning([base, *steps.values()])
    job = Job(
        make_plan(both, given),
        read_data(data, both, stated_conventions(timezone, decimal), progress),
    )
    check_given(job.plan, job.inputs)
    if out is None:
        return compare_timelines(job, base, steps, None, progress=progress)
    with whole_folder(Path(out), job.inputs.files) as folder:
        return compare_timelines(job, base, steps, folder, Path(out), format, workbook, progress)


def spanning(timelines: Sequence[Timeline]) -> Timeline:
    """Stands for all of these when data is read, so that a column of any of them is known."""
    return evolve(
        timelines[0], rulesets=tuple(rules for one in reversed(timelines) for rules in one.rulesets)
    )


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
    baseline = under(job, base)
    jobs = [baseline, *(under(job, rules, baseline) for rules in steps.values())]
    partition = baseline.store.partition
    effects, changes = Effects(), _Changes(partition, folder)

    def one(engine: Columnar) -> tuple[list[Evaluated], Effects, dict[str, pl.DataFrame]]:
        first = evaluate(baseline, engine)
        last = evaluate(jobs[-1], engine.variant(jobs[-1].plan))
        between = [engine.variant(step.plan) for step in jobs[1:-1]]
        stages = [
            Undecided(stage, Influence(baseline.plan, stage.plan))
            for stage in (*between, last.engine)
        ]
        some, tables = slice_effects(engine, stages, TimeRange())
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
    summary = {
        "baseline": str(base.selection),
        "alternative": str(jobs[-1].timeline.selection),
        **summarise(
            effects,
            base.book,
            spanning([one.timeline for one in jobs]).columns,
            list(steps),
            job.inputs.unread,
        ),
        **_from_both(*summaries),
    }
    records: list[Record | None] = [None, None]
    if folder and final:
        from semrules.analysis.comparison.report import write_comparison_workbook, write_report

        with ThreadPoolExecutor(1) as beside:
            report = beside.submit(
                write_report, folder / "report.html", summary, effects, collectors
            )
            shutil.copytree(folder / SIDES[0] / INPUTS, folder / SIDES[1] / INPUTS)
            for side, (collector, name) in enumerate(zip(collectors, SIDES, strict=True)):
                records[side] = seal(collector, summaries[side], final / name)
            report.result()
        if workbook:
            write_comparison_workbook(
                folder / "comparison.xlsx", summary, read_back(folder / "changes.csv").collect()
            )
        write_manifest(folder, "compare", summary)
    before, after = map(Run, collectors, summaries, records)
    read = changes.reader(final, lambda: compare_timelines(job, base, steps, None).changes)
    return Comparison(summary, before, after, final, read)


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
