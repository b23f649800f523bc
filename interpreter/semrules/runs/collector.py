"""Gathers the slices of one run into a folder or into memory, and sums them up."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import Any

import polars as pl
from attrs import asdict, frozen

from semrules.columns.values import absent_of
from semrules.data.reader import Progress, no_progress
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.language.tree import Ref
from semrules.messages.diagnostics import as_sentence, counted
from semrules.runs.assumptions import (
    Usage,
    assumptions,
    caveats,
    modifications_used,
    usage_of,
)
from semrules.runs.cautions.blind_spots import BlindSpots, cautions, spots_of_run
from semrules.runs.days import DayCover, count_kept
from semrules.runs.job import Job
from semrules.runs.key_order import by_keys, without_keys
from semrules.runs.output import Output
from semrules.runs.summary import Summary
from semrules.runs.supplied import count_differing
from semrules.runs.tables import (
    LISTS,
    Layout,
    Tally,
    findings_outside,
    layout_of,
    listed_cells,
    table_frame,
    tally,
    wanted_columns,
)
from semrules.runs.warnings import run_warnings

FINDINGS_SHOWN = 10


@frozen(eq=False)
class Evaluated:
    engine: ColumnarEvaluator
    tallies: dict[Ref, Tally]
    usage: Usage
    duplicates: int
    replaced: int
    differing: dict[Ref, int]
    spots: BlindSpots
    heights: dict[str, int]  # of the rows that are kept
    findings_outside: int
    cover: DayCover


def evaluate(job: Job, engine: ColumnarEvaluator) -> Evaluated:
    window, columns = job.window, wanted_columns(job, engine)
    tallies = {column.ref: tally(engine, column, window) for column in columns}
    heights = {table: count_kept(engine, table, window) for table in {r.table for r in tallies}}
    if job.days:
        tallies = {ref: counts for ref, counts in tallies.items() if heights[ref.table]}
    for ref in (ref for ref, counts in tallies.items() if counts.values):
        engine.column(
            ref
        ).widen()  # here, beside other slices, and not one by one as they are written
    duplicates = sum(
        m.duplicates for table, m in engine.rows.merged.items() if table not in job.inputs.repeating
    )
    replaced = sum(m.replaced for m in engine.rows.merged.values())
    return Evaluated(
        engine,
        tallies,
        usage_of(engine, window),
        duplicates,
        replaced,
        count_differing(engine, window),
        spots_of_run(engine, window),
        heights,
        sum(findings_outside(engine, column, window) for column in columns),
        DayCover.of(engine, job.days),
    )


class Collector:
    """A table's first slice is taken to show which columns are written; `settled` says if it did."""

    def __init__(
        self, job: Job, folder: Path | None, format: str = "csv", layout: Layout | None = None
    ) -> None:
        self.job, self.folder, self.format = job, folder, format
        self.output = Output(job.store.partition, folder, format)
        self.heights: Counter[str] = Counter()
        self.usage, self.duplicates, self.replaced = Usage(), 0, 0
        self.finding_count = self._findings_outside = 0
        self._outside: Counter[str] = Counter()
        self.spots, self.cover = BlindSpots(), DayCover(job.days)
        self.differing: Counter[Ref] = Counter()
        self._layout, self._is_layout_known = dict(layout or {}), layout is not None
        self._tallies: dict[str, dict[Ref, Tally]] = {name: {} for name in job.timeline.book.tables}
        self._findings: dict[str, pl.DataFrame] = {}  # the first few of each table

    @property
    def tallies(self) -> dict[Ref, Tally]:
        return {ref: one for some in self._tallies.values() for ref, one in some.items()}

    @property
    def layout(self) -> Layout:
        return {table: self._layout[table] for table in self._tallies if table in self._layout}

    @property
    def settled(self) -> bool:
        return self.layout == layout_of(self.job, self.tallies)

    def add(self, part: Evaluated) -> None:
        if not self._is_layout_known:
            first = {ref: one for ref, one in part.tallies.items() if not self._tallies[ref.table]}
            self._layout |= layout_of(self.job, first)
        for ref, counts in part.tallies.items():
            own = self._tallies[ref.table]
            own[ref] = own.get(ref, Tally()).plus(counts)
        self.usage.add(part.usage)
        self.duplicates += part.duplicates
        self.replaced += part.replaced
        self.differing.update(part.differing)
        self.spots.add(part.spots)
        self.cover.add(part.cover)
        self._findings_outside += part.findings_outside
        for table, height in part.heights.items():
            self.heights[table] += height
            self._outside[table] += part.engine.rows.height(table) - height
        for table in dict.fromkeys(ref.table for ref in part.tallies):
            if table in self._layout:
                self._add_table(part.engine, table)

    def _add_table(self, engine: ColumnarEvaluator, table: str) -> None:
        columns, window = self._layout[table], self.job.window
        keyed = table in self.job.store.families.dated
        self.output.add(table, table, partial(table_frame, engine, columns, window, keyed=keyed))
        for name in LISTS if engine.rows.height(table) else ():
            make = cache(partial(listed_cells, name, engine, columns, window))
            self.output.add(name, table, make)
            if name == "findings" and (found := make()).height:
                self.finding_count += found.height
                first = pl.concat([self._findings.get(table, found[:0]), found[:FINDINGS_SHOWN]])
                self._findings[table] = by_keys(first)[:FINDINGS_SHOWN]

    def _days(self) -> dict[str, Any] | None:
        if not (days := self.cover.to_json()):
            return None
        tables = (t for t in self._tallies if t in self.job.inputs.columns or t in self._layout)
        return days | {
            "rows_outside": {
                table: self._outside[table] for table in tables if self._outside[table]
            },
            "findings_outside": self._findings_outside,
        }

    def summary(self, usage: Usage | None = None) -> Summary:
        usage = usage or self.usage.over_whole_tables()
        found = (self._findings[table] for table in self.layout if table in self._findings)
        findings = [one for some in found for one in without_keys(some).to_dicts()]
        read = self.job.inputs.log
        timeline, tallies = self.job.timeline, self.tallies
        written = [c.ref for columns in self.layout.values() for c in columns if c.role != "input"]
        results = [ref for ref in written if timeline.columns[ref].role == "rule"]
        problems = [
            {"column": str(ref), "reason": absent_of(code).reason, "cells": count}
            for ref in written
            for code, count in sorted(tallies[ref].reasons.items())
        ]
        notes = [*caveats(timeline, usage), *read.notes]
        if self.duplicates:
            notes.append(f"{counted(self.duplicates, 'duplicate row')} merged.")
        if self.replaced:
            notes.append(f"{counted(self.replaced, 'row')} gave way to a later publication.")
        return {
            "rules": str(timeline.selection),
            "modifications": modifications_used(timeline, usage),
            "days": self._days(),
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
            "findings": findings[:FINDINGS_SHOWN],
            "rests_on": assumptions(timeline, usage, written),
            "cautions": cautions(self.spots),
            "warnings": [
                *map(as_sentence, timeline.warnings),
                *run_warnings(timeline, usage),
                *read.warnings,
            ],
            "notes": notes,
            "guesses": list(map(asdict, read.guesses)),
        }


def until_settled(
    sides: Sequence[tuple[Job, Path | None]],
    format: str,
    fill: Callable[[Sequence[Collector]], None],
) -> Sequence[Collector]:
    """A closed collector for each job and folder. If they chose the wrong columns, `fill` runs twice."""
    layouts: Sequence[Layout | None] = [None] * len(sides)
    while True:
        with ExitStack() as opened:
            collectors = [
                Collector(job, folder, format, layout)
                for (job, folder), layout in zip(sides, layouts, strict=True)
            ]
            for collector in collectors:
                opened.callback(collector.output.abandon)
            fill(collectors)
            collectors[0].cover.check()
            if all(collector.settled for collector in collectors):
                for collector in collectors:
                    collector.output.close()
                return collectors
        layouts = [layout_of(one.job, one.tallies) for one in collectors]


def collect(
    job: Job,
    folder: Path | None,
    format: str = "csv",
    progress: Progress = no_progress,
    watch: Callable[[Evaluated], None] = lambda _: None,
) -> Collector:
    def one(engine: ColumnarEvaluator) -> Evaluated:
        if job.baseline and engine.earlier:
            evaluate(job.baseline, engine.earlier)
        return evaluate(job, engine)

    def fill(collectors: Sequence[Collector]) -> None:
        for part in job.each_slice(one, progress):
            collectors[0].add(part)
            watch(part)
            del part  # or it stays in memory while the next is waited for

    return until_settled([(job, folder)], format, fill)[0]
