"""These routes show a run's mismatches with published figures, and the figures of a clause.

They lie under a run's own address, so those of a run that was named on starting need no secret.
"""

from __future__ import annotations

from typing import Any

from attrs import evolve
from fastapi import APIRouter, Request
from fastapi.responses import Response

from semrules.audit.reach import resolve_clause
from semrules.messages.diagnostics import fail
from semrules.web.addresses import Links
from semrules.web.commands import Command, command
from semrules.web.open_runs import OpenRun
from semrules.web.routes.api import Page
from semrules.web.routes.cell_lists import CellList
from semrules.web.routes.run_folder import AwaitedTask, RunFolder, folder_or_none, run_page
from semrules.web.tasks.listings import Listing, listing_in_memory, written_listing
from semrules.web.tasks.task import Task
from semrules.web.workbench import Visit, VisitDep

router = APIRouter(prefix="/runs/{run}", include_in_schema=False)
_MISMATCHES = (
    "name",
    "keys",
    "computed",
    "published",
    "difference",
    "party",
    "table",
    "file",
    "line",
)
_FIGURES = ("name", "keys", "value", "unit", "table", "reason")


def listing_task(folder: RunFolder, clause: str) -> Task:
    """Return a new task that lists a clause's figures, or with no clause the mismatches."""
    if clause:
        task = folder.task("reach", f"Search for {clause}", "explain", clause=clause)
    else:
        task = Task("published", "Comparing with the published figures", folder.path, folder.page)
    task.details = {"run": folder.name, "clause": clause}
    return task


def find_listing(visit: Visit, run: OpenRun, clause: str) -> Listing | AwaitedTask:
    """Return a listing, or for a long run the task that has yet to make it."""
    if not (run.is_long and (folder := folder_or_none(visit, run.name))):
        return listing_in_memory(run, clause)
    tasks = folder.tasks("reach", "published")
    task = next((task for task in tasks if task.details.get("clause") == clause), None)
    listing = None
    if task and task.state == "done" and not visit.workspace.tasks.out_of_date(task):
        listing = written_listing(task.report, visit.workspace.folder.root / task.path)
    action = folder.url("reach" if clause else "published")
    return listing or AwaitedTask(action, {"clause": clause}, task)


def _finished_listing(visit: Visit, run: OpenRun, clause: str) -> Listing:
    if isinstance(listing := find_listing(visit, run, clause), AwaitedTask):
        fail("replaced", "this list has not been made yet", hint="Open its page, and wait for it.")
    return listing


def _values(listing: Listing | AwaitedTask) -> dict[str, Any]:
    is_made = isinstance(listing, Listing)
    return {"report": getattr(listing, "report", None), "awaited": None if is_made else listing}


def _mismatches(listing: Listing) -> CellList:
    return CellList("mismatches", listing.rows, _MISMATCHES, (*_MISMATCHES[2:5], "line"))


def _figures(listing: Listing) -> CellList:
    return CellList("figures", listing.rows, _FIGURES, ("value",))


@router.get("/published")
def published(visit: VisitDep, run: str) -> Response:
    """Return the part at the top of the run's page that says how many published figures match."""
    opened = visit.run(run)
    return run_page("published", visit, opened, **_values(find_listing(visit, opened, "")))


def _reconcile_command(folder: RunFolder | None) -> Command | None:
    """Return the `reconcile` of the run's own data and options, if those are as they were."""
    call = folder and folder.maker and not folder.out_of_date and folder.maker.command
    if not (call and call.name == "run"):
        return None
    return evolve(call.without("out", "format", "workbook"), name="reconcile")


@router.get("/reconciliation")
def reconciliation(visit: VisitDep, request: Request, run: str, page: Page = 1) -> Response:
    opened = visit.run(run)
    listing = find_listing(visit, opened, "")
    values = _values(listing)
    if isinstance(listing, Listing):
        path = ("runs", run, "reconciliation")
        values |= _mismatches(listing).page(request, page, path, Links(run).trace)
    repeat = _reconcile_command(folder_or_none(visit, run))
    return run_page("reconciliation", visit, opened, command=repeat, **values)


@router.get("/mismatches.csv")
def mismatches_file(visit: VisitDep, run: str) -> Response:
    return _mismatches(_finished_listing(visit, visit.run(run), "")).download()


@router.get("/reach")
def clause_reach(
    visit: VisitDep, request: Request, run: str, clause: str = "", page: Page = 1
) -> Response:
    opened = visit.run(run)
    clause = resolve_clause(opened.job.timeline, clause)
    listing = find_listing(visit, opened, clause)
    values = _values(listing)
    if isinstance(listing, Listing):
        path = ("runs", run, "reach")
        values |= _figures(listing).page(request, page, path, Links(run).trace, clause=clause)
    repeat = command("explain", opened.path, clause=clause) if opened.path else None
    return run_page("clause", visit, opened, clause=clause, command=repeat, **values)


@router.get("/figures.csv")
def figures_file(visit: VisitDep, run: str, clause: str = "") -> Response:
    opened = visit.run(run)
    clause = resolve_clause(opened.job.timeline, clause)
    return _figures(_finished_listing(visit, opened, clause)).download()
