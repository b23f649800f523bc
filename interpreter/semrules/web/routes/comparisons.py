"""The pages of a comparison in the workspace."""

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
from semrules.messages.diagnostics import Place, fail
from semrules.reports.common import titles_of
from semrules.reports.opening import opening
from semrules.results.comparison import CellCounts
from semrules.runs.record.handle import SIDES, translate_errors
from semrules.web.addresses import KEPT, address
from semrules.web.commands import command
from semrules.web.open_runs import OpenRun
from semrules.web.prices import Prices, price_columns
from semrules.web.routes.common import page, workspace_router
from semrules.web.routes.run_folder import Actions, actions_on, or_damaged
from semrules.web.workbench import TheVisit, Visit

router = workspace_router()


def _sides(visit: Visit, actions: Actions) -> dict[str, OpenRun]:
    return {side: visit.run(name) for side, name in actions.sides.items()}


@router.get("/runs/{run}")
def comparison(visit: TheVisit, run: str, price: str = "", day: date | None = None) -> Response:
    actions = actions_on(visit, run)
    if not (actions and actions.is_comparison and actions.kept and actions.kept.manifest):
        return RedirectResponse(address("runs", run), 303)
    content = actions.kept.manifest.content

    def why(column: str, keys: Mapping[str, str]) -> str:
        return address("workspace", "runs", run, "trace", column, query=keys)

    def show() -> Response:
        sides = _sides(visit, actions)
        timelines = [side.job.timeline for side in sides.values()]
        with translate_errors(Place(f"{actions.path}/compare.json")):
            summary = evolve(
                stored_comparison(content), titles=titles_of(merge_timelines(timelines))
            )
            sentences = opening(summary, *timelines)
        # A line through supplied values would show "cannot tell" as no change.
        names = (str(one.ref) for one in price_columns(sides[SIDES[0]]))
        undrawn = [name for name in names if summary.columns.get(name, CellCounts()).cannot_tell]
        prices = Prices(["workspace", "runs", run], sides, price, day, undrawn)
        return page(
            "comparison",
            visit,
            actions=actions,
            summary=summary,
            opening=sentences,
            prices=prices,
            why=why,
        )

    return or_damaged(visit, actions, show)


@router.get("/runs/{run}/trace/{name}")
def trace(visit: TheVisit, request: Request, run: str, name: str) -> Response:
    actions, row = actions_on(visit, run), dict(request.query_params)
    if not (actions and actions.is_comparison):
        fail("name", f"there is no comparison {run.removeprefix(KEPT)}")
    sides = _sides(visit, actions)
    with ExitStack() as held:
        for side in sides.values():
            held.enter_context(side.lock)
        fork = explain_change([side.explorer for side in sides.values()], name, row)
    repeat = command("explain", actions.path, name, row=row)
    return page("change", visit, actions=actions, fork=fork, sides=sides, command=repeat)
