"""Gathers the slices of one run into a folder or into memory, and sums them up."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path

import polars as pl
from attrs import asdict, frozen

from semrules.columns.values import absent_of
from semrules.data.inputs import TimeRange
from semrules.data.reader import Progress, no_progress
from semrules.data.writing.tables import TableWriter
from semrules.engine.columnar.evaluator import Columnar
from semrules.language.tree import Ref
from semrules.messages.diagnostics import counted
from semrules.runs.assumptions import (
    Usage,
    assumptions,
    caveats,
    modifications_used,
    usage_of,
)
from semrules.runs.cautions.blind_spots import BlindSpots, cautions, spots_of_run
from semrules.runs.job import Job, Slice, each_slice, in_slices
from semrules.runs.summary import Summary
from semrules.runs.supplied import count_differing
from semrules.runs.tables import (
    LISTS,
    Layout,
    Tally,
    file_of,
    layout_of,
    listed_cells,
    table_frame,
    tally,
    wanted_columns,
)
from semrules.runs.warnings import run_warnings, worded

FINDINGS_SHOWN = 10


@frozen(eq=False)
class Evaluated:
    engine: Columnar
    tallies: dict[Ref, Tally]
    usage: Usage
    duplicates: int
    replaced: int
    differing: dict[Ref, int]
    spots: BlindSpots


def evaluate(job: Job, data: Slice, earlier: Columnar | None = None) -> Evaluated:
    engine = job.evaluator(data, earlier)
    tallies = {column.ref: tally(engine, column) for column in wanted_columns(job, engine)}
    duplicates = sum(
        m.duplicates for table, m in data.merged.items() if table not in job.inputs.repeating
    )
    replaced = sum(m.replaced for m in data.merged.values())
    return Evaluated(
        engine,
        tallies,
        usage_of(engine),
        duplicates,
        replaced,
        count_differing(engine),
        spots_of_run(engine),
    )


class Collector:
    """The first slice is taken to show which columns are written; `settled` says if it did.

    With no folder, `frames` gives each table and list, which is put together when first asked for.
    """

    def __init__(
        self, job: Job, folder: Path | None, format: str = "csv", layout: Layout | None = None
    ) -> None:
        self.job, self.folder, self.format, self.layout = job, folder, format, layout or {}
        self.tallies: dict[Ref, Tally] = {}
        self.heights: dict[str, int] = {}
        self.usage, self.duplicates, self.replaced = Usage(), 0, 0
        self.findings = pl.DataFrame()
        self.finding_count = 0
        self.spots = BlindSpots()
        self.differing: Counter[Ref] = Counter()
        self._writers: dict[str, TableWriter] = {}
        self._parts: dict[str, list[Callable[[], pl.DataFrame]]] = {}
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
            for path in folder.glob("*.*"):  # from an attempt that had to start again
                path.unlink()

    @property
    def settled(self) -> bool:
        return self.layout == layout_of(self.job, self.tallies)

    def add(self, part: Evaluated) -> None:
        for ref, counts in part.tallies.items():
            self.tallies[ref] = self.tallies.get(ref, Tally()).plus(counts)
        self.layout = self.layout or layout_of(self.job, self.tallies)
        self.usage.add(part.usage)
        self.duplicates += part.duplicates
        self.replaced += part.replaced
        self.differing.update(part.differing)
        self.spots.add(part.spots)
        for table, columns in self.layout.items():
            self.heights[table] = self.heights.get(table, 0) + part.engine.rows.height(table)
            self._put(table, partial(table_frame, part.engine, columns))
        for name in LISTS:
            make = cache(partial(listed_cells, name, part.engine, self.layout))
            self._put(name, make)
            if name == "findings":
                self.finding_count += make().height
                self.findings = self.findings.vstack(make()).head(FINDINGS_SHOWN)

    def _put(self, name: str, make: Callable[[], pl.DataFrame]) -> None:
        if not self.folder:
            self._parts.setdefault(name, []).append(make)
            return
        if name not in self._writers:
            self._writers[name] = TableWriter(self.folder / file_of(name, self.format))
        self._writers[name].write(make())

    def close(self) -> None:
        for writer in self._writers.values():
            writer.close()

    def frame(self, name: str) -> pl.DataFrame:
        return pl.concat([make() for make in self._parts[name]])

    def summary(self) -> Summary:
        read = self.job.inputs.remarks
        timeline, tallies = self.job.timeline, self.tallies
        written = [c.ref for columns in self.layout.values() for c in columns if c.role != "input"]
        results = [ref for ref in written if timeline.columns[ref].role == "rule"]
        problems = [
            {"column": str(ref), "reason": absent_of(code).reason, "cells": count}
            for ref in written
            for code, count in sorted(tallies[ref].reasons.items())
        ]
        notes = [*caveats(timeline, self.usage), *read.notes]
        if self.duplicates:
            notes.append(f"{counted(self.duplicates, 'duplicate row')} merged.")
        if self.replaced:
            notes.append(f"{counted(self.replaced, 'row')} gave way to a later publication.")
        return {
            "rules": str(timeline.selection),
            "modifications": modifications_used(timeline, self.usage),
            "tables": {
                table: {
                    "rows": self.heights[table],
                    "results": [ref.name for ref in results if ref.table == table],
                    "given": {
                        r.name: tallies[r].given
                        for r in results
                        if r.table == table and tallies[r].given
                    },
                }
                for table in self.layout
            },
            "left_out": {
                str(ref): absent_of(max(counts.reasons)).reason
                for ref, counts in tallies.items()
                if timeline.columns[ref].is_result and ref not in written and counts.uncovered
            },
            "missing_cells": sum(
                tallies[ref].reasons[code] for ref in written for code in tallies[ref].reasons
            ),
            "problems": problems,
            "differ_from_supplied": {str(ref): n for ref, n in sorted(self.differing.items())},
            "finding_count": self.finding_count,
            "findings": self.findings.to_dicts(),
            "rests_on": assumptions(timeline, self.usage, written),
            "cautions": cautions(self.spots),
            "warnings": [
                *map(worded, timeline.warnings),
                *run_warnings(timeline, self.usage),
                *read.warnings,
            ],
            "notes": notes,
            "guesses": list(map(asdict, read.guesses)),
        }


def until_settled(
    job: Job, attempt: Callable[[Sequence[TimeRange], Sequence[Collector]], Sequence[Collector]]
) -> Sequence[Collector]:
    """`attempt` fills collectors. It is given the earlier ones if they chose the wrong columns."""

    def work(stretches: Sequence[TimeRange]) -> Sequence[Collector]:
        collectors = attempt(stretches, ())
        if not all(collector.settled for collector in collectors):
            collectors = attempt(stretches, collectors)
        return collectors

    return in_slices(job, work)


def collect(
    job: Job,
    folder: Path | None,
    format: str = "csv",
    progress: Progress = no_progress,
    watch: Callable[[Evaluated], None] = lambda _: None,
    baseline: Job | None = None,
) -> Collector:
    """With `baseline`, the job is worked as the alternative of a comparison is."""

    def one(stretch: TimeRange) -> Evaluated:
        data = job.load(stretch)
        return evaluate(job, data, evaluate(baseline, data).engine if baseline else None)

    def attempt(stretches: Sequence[TimeRange], earlier: Sequence[Collector]) -> list[Collector]:
        collector = Collector(
            job, folder, format, layout_of(job, earlier[0].tallies) if earlier else None
        )
        for part in each_slice(one, stretches, progress):
            collector.add(part)
            watch(part)
        return [collector]

    (collector,) = until_settled(job, attempt)
    collector.close()
    return collector
