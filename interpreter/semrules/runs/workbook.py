"""run.xlsx: a run's summary, with charts of its prices, and a sheet for each table and list."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import polars as pl

from semrules.book.model import Column
from semrules.book.structure import is_time_series, time_key
from semrules.book.timeline import Timeline
from semrules.columns.vectors import dtype_of
from semrules.data.reader import Progress, no_progress
from semrules.data.writing import sheet_charts
from semrules.data.writing.sheets import (
    CENTS,
    COUNT,
    Cell,
    SheetRange,
    SummarySheet,
    WorkbookWriter,
    field_for,
    write_workbook,
)
from semrules.data.writing.stored import in_batches, read_back, typed
from semrules.data.writing.tables import as_os_error
from semrules.language.tree import Ref
from semrules.messages.diagnostics import counted, listed
from semrules.runs.collector import Collector
from semrules.runs.days import days_text
from semrules.runs.job import Job
from semrules.runs.summary import Summary
from semrules.runs.summary_text import NOT_SEMO, asides, data_text, grounds_text, rules_text
from semrules.runs.tables import LISTS, file_of
from semrules.runs.totals import summed_columns, total_of

File = Callable[[str], Path]  # the exact file, CSV or Parquet, of a table or list


def workbook_maker() -> str:
    """What decides a workbook's bytes, beside this release and the run."""
    import xlsxwriter

    return f"XlsxWriter {xlsxwriter.__version__}"


def write_run_workbook(
    path: Path, collector: Collector, summary: Summary, progress: Progress = no_progress
) -> None:
    """From the collector's own files, which are CSV or Parquet."""

    def file(name: str) -> Path:
        assert collector.folder
        return collector.folder / file_of(name, collector.format)

    job = collector.job
    timeline, tables = job.timeline, summary["tables"]
    total = sum(about["rows"] for about in tables.values())
    done = 0

    def written(count: int) -> None:
        nonlocal done
        progress("Writing the workbook", done := done + count, total)

    with as_os_error(), write_workbook(path, "A run of semrules", "semrules run") as book:
        page = SummarySheet(book, "summary", (28, 44, 18, 12, 28))
        _opening(page, job, summary)
        summed = summed_columns(timeline, summary)
        totals = {column.ref: _total(column, summary, file) for column in summed}
        if totals:
            page.heading("Totals")
            rows = [row for row, _ in totals.values()]
            page.table(("result", "", "total", "", ""), rows, ("", "", CENTS, "", ""))
        drawn = [
            ref
            for ref, (_, count) in totals.items()
            if count and is_time_series(timeline.book, timeline.columns[ref])
        ]
        rooms = {ref: page.keep_room(sheet_charts.ROWS) for ref in drawn}
        _closing(page, job, summary)
        for table in tables:
            placed = _table(book, timeline, table, file(table), written)
            for ref in (ref for ref in drawn if ref.table == table):
                column, time = timeline.columns[ref], str(time_key(timeline.book, table))
                times = typed(
                    read_back(file(table)).select(time).collect(), {time: pl.Datetime("us", "UTC")}
                )[time]
                sheet_charts.over_time(
                    page,
                    rooms[ref],
                    column.title,
                    column.unit,
                    placed,
                    time,
                    {ref.name: ref.name},
                    (times[0], times[-1]),
                )
        for name in LISTS:
            if read_back(file(name)).head(1).collect().height:
                book.table(name, in_batches(read_back(file(name))))


def _table(
    book: WorkbookWriter, timeline: Timeline, table: str, path: Path, written: Callable[[int], None]
) -> list[SheetRange]:
    rows = read_back(path)
    columns = {name: timeline.columns[Ref(table, name)] for name in rows.collect_schema()}
    dtypes = {name: dtype_of(column.type) for name, column in columns.items()}
    fields = {name: field_for(name, columns[name].unit, dtype) for name, dtype in dtypes.items()}
    key = timeline.book.tables[table].key
    frames = (typed(frame, dtypes) for frame in in_batches(rows))
    return book.table(table, frames, fields, min(len(key), 3), written)


def _total(column: Column, summary: Summary, file: File) -> tuple[list[Cell], int]:
    """Its row of the summary, and how many cells have a value."""
    total = total_of(column, summary, read_back(file(column.ref.table)))
    return [str(column.ref), column.title, total.figure, column.unit, total.aside], total.cells


def _opening(page: SummarySheet, job: Job, summary: Summary) -> None:
    page.title(f"{job.timeline.book.title}: a run")
    lines = [rules_text(summary["rules"], summary["modifications"]), days_text(summary["days"])]
    page.text(filter(None, [*lines, data_text(job.inputs.files)]))
    page.text(summary["cautions"], "alert")
    if summary["missing_cells"]:
        cells = counted(summary["missing_cells"], "cell")
        page.text([f"Missing: {cells}. The sheet problems says why, for each."], "alert")
    if summary["finding_count"]:
        page.text([f"Findings: {summary['finding_count']:,}, on the sheet findings."])


def _closing(page: SummarySheet, job: Job, summary: Summary) -> None:
    page.heading("Tables")
    rows: list[list[Cell]] = [
        [
            table,
            job.timeline.book.tables[table].title,
            about["rows"],
            "",
            listed(about["results"], 10),
        ]
        for table, about in summary["tables"].items()
    ]
    page.table(("sheet", "", "rows", "", "results"), rows, ("", "", COUNT, "", ""))
    page.section("Warnings", summary["warnings"])
    page.section("What is not checked against a source", grounds_text(summary["rests_on"]))
    manner = (
        "Times are in UTC. An empty cell is missing or not applicable, and never zero. Numbers have "
        f"the 15 digits that a spreadsheet keeps, and money is shown to the cent. {NOT_SEMO}"
    )
    page.section("Notes", [*asides(summary), *summary["notes"], manner])
