"""These routes serve the pages of a comparison in the workspace."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from datetime import date

from attrs import evolve
from fastapi import Request
from fastapi.responses import RedirectResponse, Response

from semrules.audit.explain import explain_change
from semrules.book.timeline import merge_timelines
from semrules.compat.comparisons import stored_comparison
from semrules.messages.diagnostics import fail
from semrules.reports.common import titles_of
from semrules.reports.opening import opening
from semrules.results.comparison import CellCounts
from semrules.runs.record.handle import SIDES
from semrules.web.addresses import RUN_PREFIX, address
from semrules.web.commands import command
from semrules.web.open_runs import OpenRun
from semrules.web.prices import PriceSection, price_columns
from semrules.web.routes.common import page, workspace_router
from semrules.web.routes.run_folder import RunFolder, folder_or_none, or_damaged
from semrules.web.workbench import Visit, VisitDep

router = workspace_router()


def _sides(visit: Visit, folder: RunFolder) -> dict[str, OpenRun]:
    return {side: visit.run(name) for side, name in folder.sides.items()}


@router.get("/runs/{run}")
def comparison(visit: VisitDep, run: str, price: str = "", day: date | None = None) -> Response:
    folder = folder_or_none(visit, run)
    if not (folder and folder.is_comparison and folder.entry and folder.entry.manifest):
        return RedirectResponse(address("runs", run), 303)
    content = folder.entry.manifest.content

    def why(column: str, keys: Mapping[str, str]) -> str:
        return address("workspace", "runs", run, "trace", column, query=keys)

    def show() -> Response:
        sides = _sides(visit, folder)
        timelines = [side.job.timeline for side in sides.values()]
        summary = evolve(stored_comparison(content), titles=titles_of(merge_timelines(timelines)))
        # A line through supplied values would show "cannot tell" as no change.
        names = (str(column.ref) for column in price_columns(sides[SIDES[0]]))
        undrawn = [name for name in names if summary.columns.get(name, CellCounts()).cannot_tell]
        prices = PriceSection(["workspace", "runs", run], sides, price, day, undrawn)
        return page(
            "comparison",
            visit,
            folder=folder,
            summary=summary,
            opening=opening(summary, *timelines),
            prices=prices,
            why=why,
        )

    return or_damaged(visit, folder, show)


@router.get("/runs/{run}/trace/{name}")
def trace(visit: VisitDep, request: Request, run: str, name: str) -> Response:
    folder, row = folder_or_none(visit, run), dict(request.query_params)
    if not (folder and folder.is_comparison):
        fail("name", f"there is no comparison {run.removeprefix(RUN_PREFIX)}")
    sides = _sides(visit, folder)
    with ExitStack() as locks:
        for side in sides.values():
            locks.enter_context(side.lock)
        explorers = [side.explorer for side in sides.values()]
        manifest = folder.entry.manifest if folder.entry else None
        are_runs = bool(manifest and manifest.is_of_two_runs)
        fork = explain_change(explorers, name, row, are_two_runs=are_runs)
    repeat = command("explain", folder.path, name, row=row)
    return page("change", visit, folder=folder, fork=fork, sides=sides, command=repeat)
