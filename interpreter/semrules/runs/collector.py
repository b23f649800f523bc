"""This module collects the slices of one run, in a folder or in memory, and summarises them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import polars as pl
from attrs import evolve, frozen

from semrules.columns.values import absent_of
from semrules.data.reader import Progress, no_progress
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.language.tree import Ref
from semrules.messages.catalog import runs as notices
from semrules.results.run import MissingCells, RequestedDays, RunSummary, TableSummary
from semrules.runs.assumptions import Usage, assumptions, caveats, modifications_used, usage_of
from semrules.runs.cautions.blind_spots import BlindSpots, blind_spots_of, cautions
from semrules.runs.coverage import coverage_notes
from semrules.runs.days import DayCoverage, Days, count_kept
from semrules.runs.encoding import encoded_columns
from semrules.runs.findings import LARGEST_FIRST
from semrules.runs.job import Job
from semrules.runs.key_order import RANKED, by_keys, ranked, without_keys
from semrules.runs.output import Output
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
from semrules.runs.totals import PartialTotal, total_of_slice
from semrules.runs.warnings import revision_notes, revisions_of, run_warnings

FINDINGS_SHOWN = 10


@frozen(eq=False)
class SliceResult:
    """A slice result holds one slice's evaluator, and its counts and totals for the summary."""

    engine: ColumnarEvaluator
    tallies: dict[Ref, Tally]
    usage: Usage
    duplicates: int
    replaced: int
    differing: dict[Ref, int]
    spots: BlindSpots
    heights: dict[str, int]  # of the rows that are kept
    findings_outside: int
    coverage: DayCoverage
    totals: dict[Ref, PartialTotal]


class TablePart(NamedTuple):
    """This is one slice's part of a table. `end` is the size of the table's file once it was added."""

    rows: int
    end: int
    tallies: Mapping[Ref, Tally]


def evaluate(job: Job, engine: ColumnarEvaluator) -> SliceResult:
    window, columns = job.window, wanted_columns(job, engine)
    tallies = {column.ref: tally(engine, column, window) for column in columns}
    heights = {table: count_kept(engine, table, window) for table in {r.table for r in tallies}}
    if job.days:
        tallies = {ref: counts for ref, counts in tallies.items() if heights[ref.table]}
    duplicates = sum(
        m.duplicates for table, m in engine.rows.merged.items() if table not in job.inputs.repeating
    )
    replaced = sum(m.replaced for m in engine.rows.merged.values())
    return SliceResult(
        engine,
        tallies,
        usage_of(engine, window),
        duplicates,
        replaced,
        count_differing(engine, window),
        blind_spots_of(engine, window),
        heights,
        sum(findings_outside(engine, column, window) for column in columns),
        DayCoverage.of(engine, job.days),
        {
            c.ref: total_of_slice(engine, c, window)
            for c in columns
            if c.summary and tallies.get(c.ref, Tally()).values
        },
    )


class Collector:
    """A collector accumulates slice results. It picks a table's columns from its first slice.

    Without a folder, and unless it `keeps_rows`, it computes them again if they are asked for.
    """

    def __init__(
        self,
        job: Job,
        folder: Path | None,
        format: str = "csv",
        layout: Layout | None = None,
        *,
        keeps_rows: bool = True,
    ) -> None:
        self.job, self.folder, self.format = job, folder, format
        again = cache(lambda: collect(job.alone_within(Days()), None).output)
        self.output = Output(job, folder, format, None if folder or keeps_rows else again)
        self.parts: list[dict[str, TablePart]] = []  # of each slice
        self.heights: Counter[str] = Counter()
        self.usage, self.duplicates, self.replaced = Usage(), 0, 0
        self.finding_count = self._findings_outside = 0
        self._outside: Counter[str] = Counter()
        self.spots, self.coverage = BlindSpots(), DayCoverage(job.days)
        self.differing: Counter[Ref] = Counter()
        self._totals: defaultdict[Ref, PartialTotal] = defaultdict(PartialTotal)
        self._layout, self._is_layout_known = dict(layout or {}), layout is not None
        self._tallies: dict[str, dict[Ref, Tally]] = {name: {} for name in job.timeline.book.tables}
        self._findings: dict[str, pl.DataFrame] = {}  # the first few of each table

    @property
    def tallies(self) -> dict[Ref, Tally]:
        return {ref: counts for table in self._tallies.values() for ref, counts in table.items()}

    @property
    def layout(self) -> Layout:
        return {table: self._layout[table] for table in self._tallies if table in self._layout}

    @property
    def is_layout_final(self) -> bool:
        """Return whether the columns that were picked are right for all the slices so far."""
        return self.layout == layout_of(self.job, self.tallies)

    def evaluate(self, engine: ColumnarEvaluator) -> SliceResult:
        """Do all the work on a slice that need not wait its turn, which includes encoding its tables."""
        part = evaluate(self.job, engine)
        for table, columns in layout_of(self.job, part.tallies).items():
            if self.output.is_streamed(table):
                encoded_columns(engine, columns, self.job.window, self.format)
        return part

    def add(self, part: SliceResult) -> None:
        if not self._is_layout_known:
            first = {ref: n for ref, n in part.tallies.items() if not self._tallies[ref.table]}
            self._layout |= layout_of(self.job, first)
        for ref, counts in part.tallies.items():
            tallies = self._tallies[ref.table]
            tallies[ref] = tallies.get(ref, Tally()).plus(counts)
        for ref, total in part.totals.items():
            self._totals[ref] = self._totals[ref].plus(total)
        self.usage.add(part.usage)
        self.duplicates += part.duplicates
        self.replaced += part.replaced
        self.differing.update(part.differing)
        self.spots.add(part.spots)
        self.coverage.add(part.coverage)
        self._findings_outside += part.findings_outside
        for table, height in part.heights.items():
            self.heights[table] += height
            self._outside[table] += part.engine.rows.height(table) - height
        self.parts.append({})
        for table in dict.fromkeys(ref.table for ref in part.tallies):
            if table in self._layout:
                self._add_table(part.engine, table)
            if rows := part.heights[table]:
                tallies = {
                    ref: counts for ref, counts in part.tallies.items() if ref.table == table
                }
                self.parts[-1][table] = TablePart(rows, self.output.size_of(table), tallies)

    def _add_table(self, engine: ColumnarEvaluator, table: str) -> None:
        columns, window = self._layout[table], self.job.window
        if self.output.is_streamed(table):
            self.output.append(table, encoded_columns(engine, columns, window, self.format))
        else:
            keyed = table in self.job.store.families.dated
            rows = partial(table_frame, engine, columns, window, keyed=keyed)
            self.output.add(table, table, rows)
        for name in LISTS if engine.rows.height(table) else ():
            make = partial(listed_cells, name, self.job, engine, columns)
            if name != "findings":
                self.output.add(name, table, make)
            elif (found := make()).height:
                self._add_findings(table, found)

    def _add_findings(self, table: str, found: pl.DataFrame) -> None:
        """Findings that have a size come first, from the largest down. The rest go by their keys."""
        self.finding_count += found.height
        parts = {table: found}
        if "size" in found.columns:
            has_size = pl.col("size").is_not_null()
            sized = ranked(found.filter(has_size), LARGEST_FIRST, pl.col("table"), pl.col("keys"))
            parts = {RANKED: sized, table: found.filter(~has_size)}
        for group, part in parts.items():
            if part.height:
                self.output.add("findings", group, part.clone)
                first = pl.concat([self._findings.get(group, part[:0]), part[:FINDINGS_SHOWN]])
                self._findings[group] = by_keys(first)[:FINDINGS_SHOWN]

    def _days(self) -> RequestedDays | None:
        if not (days := self.coverage.requested):
            return None
        tables = (t for t in self._tallies if t in self.job.inputs.columns or t in self._layout)
        outside = {table: self._outside[table] for table in tables if self._outside[table]}
        return evolve(days, rows_outside=outside, findings_outside=self._findings_outside)

    def summary(self, usage: Usage | None = None) -> RunSummary:
        usage = usage or self.usage.over_whole_tables()
        timeline, tallies, log = self.job.timeline, self.tallies, self.job.inputs.log
        written = [c.ref for columns in self.layout.values() for c in columns if c.role != "input"]
        results = [ref for ref in written if timeline.columns[ref].role == "rule"]
        frames = (self._findings[t] for t in (RANKED, *self.layout) if t in self._findings)
        findings = [row for frame in frames for row in without_keys(frame).to_dicts()]
        missing = {ref: sum(tallies[ref].reasons.values()) for ref in written}
        notes = [*coverage_notes(timeline, usage.covered), *caveats(timeline, usage)]
        notes += [*revision_notes(self.job.inputs, usage), *log.notes]
        notes += [notices.DUPLICATES_MERGED(rows=self.duplicates)] if self.duplicates else []
        notes += [notices.ROWS_REPUBLISHED(rows=self.replaced)] if self.replaced else []
        return RunSummary(
            rules=timeline.selection.name,
            rulebook=timeline.book.title,
            modifications=modifications_used(timeline, usage),
            days=self._days(),
            period=self.coverage.period,
            tables={table: self._table_summary(table, results) for table in self.layout},
            totals=[
                self._totals[ref].finished(timeline.columns[ref], missing[ref])
                for ref in results
                if timeline.columns[ref].summary
            ],
            left_out={
                str(ref): absent_of(max(counts.reasons)).message
                for ref, counts in tallies.items()
                if timeline.columns[ref].is_result and ref not in written and counts.uncovered
            },
            missing_cells=sum(missing.values()),
            problems=[
                MissingCells(str(ref), absent_of(code).message, count)
                for ref in written
                for code, count in sorted(tallies[ref].reasons.items())
            ],
            differ_from_supplied={str(ref): n for ref, n in sorted(self.differing.items())},
            finding_count=self.finding_count,
            findings=findings[:FINDINGS_SHOWN],
            rests_on=assumptions(timeline, usage, written),
            cautions=cautions(self.spots),
            warnings=[*run_warnings(timeline, usage), *log.warnings],
            notes=notes,
            guesses=log.guesses,
            revised=revisions_of(self.job.inputs, usage),
        )

    def _table_summary(self, table: str, results: Sequence[Ref]) -> TableSummary:
        given = {ref.name: self._tallies[table][ref].given for ref in results if ref.table == table}
        return TableSummary(
            self.heights[table], list(given), {name: n for name, n in given.items() if n}
        )


def finalize_layouts(
    sides: Sequence[tuple[Job, Path | None]],
    format: str,
    fill: Callable[[Sequence[Collector]], None],
    *,
    keeps_rows: bool = True,
) -> Sequence[Collector]:
    """Return a closed collector for each side. `fill` runs again if the layouts were wrong."""
    layouts: Sequence[Layout | None] = [None] * len(sides)
    while True:
        collectors = [
            Collector(job, folder, format, layout, keeps_rows=keeps_rows)
            for (job, folder), layout in zip(sides, layouts, strict=True)
        ]
        fill(collectors)
        collectors[0].coverage.check()
        if all(collector.is_layout_final for collector in collectors):
            for collector in collectors:
                collector.output.close()
            return collectors
        layouts = [layout_of(side.job, side.tallies) for side in collectors]


def collect(
    job: Job,
    folder: Path | None,
    format: str = "csv",
    progress: Progress = no_progress,
    watch: Callable[[SliceResult], None] = lambda _: None,
) -> Collector:
    def fill(collectors: Sequence[Collector]) -> None:
        def of_slice(engine: ColumnarEvaluator) -> SliceResult:
            if job.baseline and engine.earlier:
                evaluate(job.baseline, engine.earlier)
            return collectors[0].evaluate(engine)

        for part in job.each_slice(of_slice, progress):
            collectors[0].add(part)
            watch(part)
            del part  # or it stays in memory while the next is waited for

    return finalize_layouts([(job, folder)], format, fill)[0]
