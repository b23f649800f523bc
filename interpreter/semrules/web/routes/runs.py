"""These routes serve the pages of one run, from the command line or from the workspace."""

from __future__ import annotations

from datetime import date
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from semrules.data.writing.spelling import split_keys
from semrules.language.tree import Ref
from semrules.messages.catalog.runs import CELLS_REVISED
from semrules.reports.run import totals_table
from semrules.web import overview, queries
from semrules.web.addresses import Links, address
from semrules.web.commands import Command, command
from semrules.web.open_runs import OpenRun
from semrules.web.prices import PriceSection
from semrules.web.routes.api import Page, filters
from semrules.web.routes.run_folder import all_runs, folder_or_none, or_damaged, run_page
from semrules.web.stack import drawing, stack_data
from semrules.web.table_pages import table_page
from semrules.web.tasks.listings import has_published_figures
from semrules.web.workbench import VisitDep

router = APIRouter(prefix="/runs/{run}", include_in_schema=False)
DEPTH_IF_LONG = 8  # steps of a trace, beyond which each is a link to its own


def _explain_command(run: OpenRun, *name: str, **options: Any) -> Command | None:
    return command("explain", run.path, *name, **options) if run.path else None


@router.get("")
def summary(visit: VisitDep, run: str, price: str = "", day: date | None = None) -> Response:
    folder = folder_or_none(visit, run)

    def show() -> Response:
        opened = visit.run(run)
        prices = PriceSection(["runs", run], {"value": opened}, price, day)
        return run_page(
            "run",
            visit,
            opened,
            prices=prices,
            folder=folder,
            clauses=queries.clauses_cited(opened.job.timeline),
            has_published=has_published_figures(opened),
            revisions=list(filter(CELLS_REVISED.matches, opened.summary.notes)),
            proposals=overview.proposals(opened),
            others=[other for other in all_runs(visit) if other.name != run] if folder else [],
        )

    if folder and folder.is_comparison:
        return RedirectResponse(folder.url(), 303)
    return or_damaged(visit, folder, show)


@router.get("/totals")
def totals(visit: VisitDep, run: str) -> Response:
    """Return the totals, which the run's page loads last because they read whole tables."""
    opened = visit.run(run)

    def rows_of(column: str) -> str:
        table, _, name = column.partition(".")
        return address("runs", run, "tables", table, query={"sort": f"-{name}"})

    table = totals_table(overview.totals(opened), opened.job.timeline, rows_of)
    return run_page("totals", visit, opened, totals=table)


@router.get("/tables/{table}")
def rows(
    visit: VisitDep, request: Request, run: str, table: str, page: Page = 1, sort: str = ""
) -> Response:
    opened, wanted = visit.run(run), filters(request)
    timeline = opened.job.timeline
    found = table_page(opened, table, page, wanted, sort, as_shown=True)
    columns = {name: timeline.columns.get(Ref(table, name)) for name in found["columns"]}
    key = timeline.book.tables[table].key if table in timeline.book.tables else ()
    inputs = [n for n, col in columns.items() if col and col.role == "input" and n not in key]
    return run_page(
        "table",
        visit,
        opened,
        found=found,
        columns={name: columns[name] for name in sorted(columns, key=inputs.__contains__)},
        key=key,
        filters=wanted,
        sort=sort,
        path=("runs", run, "tables", table),
        query={},
        split_keys=split_keys,
        trace_of=Links(run).trace,
    )


@router.get("/trace/{name}")
def trace(visit: VisitDep, request: Request, run: str, name: str) -> Response:
    opened, row = visit.run(run), dict(request.query_params)
    depth = DEPTH_IF_LONG if opened.is_long else None
    with opened.lock:
        found, depth = opened.explorer.trace_for_page(name, row, depth)
    repeat = _explain_command(opened, f"{found.table}.{found.name}", row=row, depth=depth)
    return run_page("trace", visit, opened, trace=found, command=repeat, row=row)


@router.get("/inputs/{table}")
def inputs(visit: VisitDep, request: Request, run: str, table: str) -> Response:
    opened, keys = visit.run(run), dict(request.query_params)
    records = queries.input_rows(opened, table, keys)
    return run_page("inputs", visit, opened, table=table, keys=keys, records=records)


@router.get("/views/{view}")
def stack(visit: VisitDep, request: Request, run: str, view: str) -> Response:
    opened = visit.run(run)
    found = stack_data(opened, view, request.query_params)
    figures = [f"{found['table']}.{name}" for name in found["levels"]][-1:]
    repeat = _explain_command(opened, *figures, row=found["keys"]) if figures else None
    columns = opened.job.timeline.columns
    levels = {name: columns[Ref(found["table"], name)] for name in found["levels"]}
    return run_page(
        "stack", visit, opened, stack=found, levels=levels, drawn=drawing(found), command=repeat
    )
