"""This module finds the totals, proposals, parties and owners for a run's first page."""

from __future__ import annotations

import polars as pl

from semrules.book.fixed import dependencies
from semrules.book.model import Column, Modification
from semrules.data.formats.parquet import parquet_errors
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.language.tree import Ref
from semrules.results.run import Total
from semrules.runs.days import Days, kept_rows
from semrules.runs.job import Job
from semrules.runs.owners import owners_of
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


def proposals(run: OpenRun) -> list[Modification]:
    """Return the modifications of the run's own rulebook that are neither approved nor applied."""
    rules = run.job.timeline
    applied = {modification.id for modification in rules.requested}
    known = sorted(rules.book.modifications.values(), key=lambda mod: mod.status, reverse=True)
    return [mod for mod in known if mod.status != "approved" and mod.id not in applied]


def parties(run: OpenRun) -> set[str]:
    """Return the parties that a table names, each of which can have a statement."""
    tables, found = run.job.timeline.book.tables, set[str]()
    for table in (table for table in run.summary.tables if tables[table].party):
        with parquet_errors(table), run.table(table) as rows:
            if (name := str(tables[table].party)) in rows.collect_schema():
                cells = pl.col(name).drop_nulls().unique().cast(pl.String)
                found.update(rows.select(cells).collect()[name])
    return found


def owners(run: OpenRun) -> set[str] | None:
    """Return the companies that own the run's parties.

    They are not in its tables, but are worked out by its rules. That is too slow for a long run, so
    there the answer is None if the data could name any.
    """
    job, rules = run.job, run.job.timeline
    tables = [table for table in run.summary.tables if rules.book.tables[table].owner]
    if not any(_may_name_owners(job, table) for table in tables):
        return set()
    if run.is_long:
        return None

    def of_slice(engine: ColumnarEvaluator) -> set[str]:
        present = (table for table in tables if engine.rows.height(table))
        cells = (owners_of(engine, t).filter(kept_rows(engine, t, job.window)) for t in present)
        return {name for names in cells for name in names.drop_nulls().unique()}

    if "owners" not in run.memo:
        run.memo["owners"] = set().union(*job.alone_within(Days()).each_slice(of_slice))
    return set(run.memo["owners"])


def _may_name_owners(job: Job, table: str) -> bool:
    """Return whether the data has any text, other than keys, that a table's owner rests on."""
    rules, book = job.timeline, job.timeline.book
    owner = Ref(table, str(book.tables[table].owner))
    return any(
        ref.name in job.inputs.columns.get(ref.table, ())
        and ref.name not in (*book.tables[ref.table].key, book.tables[ref.table].party)
        and rules.columns[ref].type.kind == "text"
        for epoch in rules.rulesets
        for ref in dependencies(book, epoch.rules, owner)
    )
