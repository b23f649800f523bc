"""This module computes the totals and lists the parties for a run's first page."""

from __future__ import annotations

import polars as pl

from semrules.book.model import Column
from semrules.data.formats.parquet import parquet_errors
from semrules.results.run import Total
from semrules.runs.totals import total_of_stored
from semrules.web.open_runs import OpenRun


def totalled_columns(run: OpenRun) -> list[Column]:
    """Return the run's results to which the rulebook gives a total or a mean."""
    columns = run.job.timeline.columns
    return [columns[ref] for ref in run.summary.results if ref in columns and columns[ref].summary]


def totals(run: OpenRun) -> list[Total]:
    """Add up the totals from the stored tables that the page shows, not from the summary."""
    found = []
    for column in totalled_columns(run):
        with parquet_errors(column.ref.table), run.table(column.ref.table) as rows:
            if column.ref not in run.memo:
                run.memo[column.ref] = total_of_stored(column, rows)
        missing = sum(
            problem.cells for problem in run.summary.problems if problem.column == str(column.ref)
        )
        found.append(run.memo[column.ref].finished(column, missing))
    return found


def parties(run: OpenRun) -> list[str]:
    """Return the parties and the owners that a table names, each of which can have a statement."""
    tables, found = run.job.timeline.book.tables, set[str]()
    for table in (table for table in run.summary.tables if tables[table].party):
        with parquet_errors(table), run.table(table) as rows:
            names = map(str, filter(None, (tables[table].party, tables[table].owner)))
            for name in set(names) & set(rows.collect_schema()):
                cells = pl.col(name).drop_nulls().unique().cast(pl.String)
                found.update(rows.select(cells).collect()[name])
    return sorted(found)
