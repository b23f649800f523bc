"""These routes serve the pages of a comparison in the workspace."""

from __future__ import annotations

from contextlib import ExitStack
from datetime import date
from typing import Annotated

from attrs import evolve
from fastapi import Query, Request
from fastapi.responses import RedirectResponse, Response

from semrules.audit.explain import explain_change
from semrules.book.timeline import merge_timelines
from semrules.compat.comparisons import stored_comparison
from semrules.data.formats.parquet import parquet_errors
from semrules.data.writing.stored import read_back
from semrules.messages.diagnostics import fail
from semrules.reports import reruns
from semrules.reports.common import TraceLink, titles_of
from semrules.reports.opening import opening
from semrules.results.comparison import CellCounts
from semrules.web.addresses import RUN_PREFIX, Links, address
from semrules.web.commands import command
from semrules.web.open_runs import OpenRun
from semrules.web.prices import PriceSection, price_columns
from semrules.web.routes.cell_lists import CellList
from semrules.web.routes.common import page, workspace_router
from semrules.web.routes.run_folder import RunFolder, find_folder, folder_or_none, or_damaged
from semrules.web.workbench import Visit, VisitDep

router = workspace_router()


# Each list of a comparison is a CSV file in its folder, and is shown with these columns.
_LISTS = {
    "changes": ("name", "keys", "before", "after", "table", "reason"),
    "revised": ("name", "keys", "before", "after", "table", "file", "line"),
}
_ONE_SIDED = "run has this row"  # the end of the reason for a change in a row of only one run
_NUMBERS = ("before", "after", "line")
PageNumber = Annotated[int, Query(alias="page", ge=1, le=10**9)]


def _sides(visit: Visit, folder: RunFolder) -> dict[str, OpenRun]:
    return {side: visit.run(name) for side, name in folder.sides.items()}


def _comparison_at(visit: Visit, run: str) -> RunFolder:
    if not (folder := find_folder(visit, run)).is_comparison:
        fail("name", f"there is no comparison {run.removeprefix(RUN_PREFIX)}")
    return folder


def _link_to_changes(run: str) -> TraceLink:
    return lambda column, keys: address("workspace", "runs", run, "trace", column, query=keys)


@router.get("/runs/{run}")
def comparison(visit: VisitDep, run: str, price: str = "", day: date | None = None) -> Response:
    folder = folder_or_none(visit, run)
    if not (folder and folder.is_comparison and folder.entry and folder.entry.manifest):
        return RedirectResponse(address("runs", run), 303)
    content = folder.entry.manifest.content

    def show() -> Response:
        sides = _sides(visit, folder)
        timelines = [side.job.timeline for side in sides.values()]
        summary = evolve(stored_comparison(content), titles=titles_of(merge_timelines(timelines)))
        # A line through supplied values would show "cannot tell" as no change.
        names = (str(column.ref) for column in price_columns(next(iter(sides.values()))))
        undrawn = [name for name in names if summary.columns.get(name, CellCounts()).cannot_tell]
        prices = PriceSection(["workspace", "runs", run], sides, price, day, undrawn)
        return page(
            "comparison",
            visit,
            folder=folder,
            summary=summary,
            opening=opening(summary, *timelines),
            prices=prices,
            why=_link_to_changes(run),
            reruns=reruns,
            one_sided=_ONE_SIDED,
            book=timelines[0].book,
        )

    return or_damaged(visit, folder, show)


@router.get("/runs/{run}/lists/{name}")
def cells(
    visit: VisitDep, request: Request, run: str, name: str, number: PageNumber = 1
) -> Response:
    """List every figure that changed, or every input that differs between two runs."""
    folder, file = _comparison_at(visit, run), f"{name}.csv"
    if name not in _LISTS or not folder.has(file) or (folder.full_path / file).is_symlink():
        fail("name", f"this comparison has no {file}")
    with parquet_errors(file):
        found = CellList(name, read_back(folder.full_path / file), _LISTS[name], _NUMBERS)
    path = ("workspace", "runs", run, "lists", name)
    values = found.page(request, number, path, _link_to_changes(run))
    return page("changes", visit, folder=folder, **values)


@router.get("/runs/{run}/trace/{name}")
def trace(visit: VisitDep, request: Request, run: str, name: str) -> Response:
    """Trace a change. A review's links come here for a single run too, and are sent on."""
    folder, row = find_folder(visit, run), dict(request.query_params)
    if not folder.is_comparison:
        return RedirectResponse(Links(run).trace(name, row), 303)
    sides = _sides(visit, folder)
    with ExitStack() as locks:
        for side in sides.values():
            locks.enter_context(side.lock)
        explorers = [side.explorer for side in sides.values()]
        fork = explain_change(explorers, name, row, are_two_runs=folder.is_of_two_runs)
    repeat = command("explain", folder.path, name, row=row)
    return page("change", visit, folder=folder, fork=fork, sides=sides, command=repeat)
