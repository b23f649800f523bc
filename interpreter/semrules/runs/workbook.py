"""This module writes run.xlsx: a run's report, with a sheet for each of its tables and lists."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl

from semrules.book.amend import split_ref
from semrules.book.presentation import is_charted
from semrules.book.structure import time_key
from semrules.book.timeline import Timeline
from semrules.columns.vectors import dtype_of
from semrules.data.reader import Progress, no_progress
from semrules.data.writing.stored import in_batches, read_back, typed
from semrules.data.writing.tables import as_os_error
from semrules.language.tree import Ref
from semrules.render.document import DataColumn, DataTable, DocumentBlock, Label, TimeChart
from semrules.render.xlsx.document import write_xlsx
from semrules.reports.run import run_report
from semrules.results.run import RunSummary
from semrules.runs.collector import Collector
from semrules.runs.tables import LISTS, file_of
from semrules.runs.totals import stored_series

_MOST_KEYS_IN_VIEW = 3


def write_run_workbook(
    path: Path, collector: Collector, summary: RunSummary, progress: Progress = no_progress
) -> None:
    """Write the workbook from the collector's own files, which must be CSV or Parquet."""
    job, total, done = collector.job, sum(table.rows for table in summary.tables.values()), 0

    def on_rows(count: int) -> None:
        nonlocal done
        progress("Writing the workbook", done := min(done + count, total), total)

    with as_os_error():
        data = list(_charts_and_sheets(collector, summary))
    write_xlsx(path, run_report(summary, job.timeline, job.inputs.files, data), on_rows)


def _charts_and_sheets(collector: Collector, summary: RunSummary) -> Iterator[DocumentBlock]:
    def rows(name: str) -> pl.LazyFrame:
        assert collector.folder
        return read_back(collector.folder / file_of(name, collector.format))

    rules = collector.job.timeline
    for total in sorted(summary.totals or (), key=lambda total: total.cells):
        column = rules.columns[split_ref(total.column)]
        if total.cells and is_charted(rules.book, column):
            series = stored_series(collector.job.plan, column, rows(column.ref.table)).points
            label = Label(total.column, column.title)
            # A table that is keyed by a day and a number has no column of times for a chart to read.
            has_times = time_key(rules.book, column.ref.table)
            sheet = column.ref.table if has_times else total.column
            yield TimeChart(label, column.unit, series, sheet)
    for table in summary.tables:
        yield _sheet(rules, table, rows(table))
    for name in LISTS:
        if rows(name).head(1).collect().height:
            yield DataTable(name, partial(in_batches, rows(name)))


def _sheet(rules: Timeline, table: str, rows: pl.LazyFrame) -> DataTable:
    columns = {name: rules.columns[Ref(table, name)] for name in rows.collect_schema()}
    types = {name: dtype_of(column.type) for name, column in columns.items()}
    return DataTable(
        table,
        lambda: (typed(frame, types) for frame in in_batches(rows)),
        {name: DataColumn(column.unit, column.title) for name, column in columns.items()},
        min(len(rules.book.tables[table].key), _MOST_KEYS_IN_VIEW),
    )
