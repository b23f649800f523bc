"""The start page, and the exchange of the secret for a cookie."""

from __future__ import annotations

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from semrules.book.reports import reports_of
from semrules.messages.diagnostics import fail
from semrules.web.queries import amendable
from semrules.web.routes.common import page
from semrules.web.workbench import TheVisit

router = APIRouter(include_in_schema=False)


@router.get("/")
def home(visit: TheVisit, request: Request, token: str | None = None) -> Response:
    if token is not None:
        access = request.app.state.workbench.access
        if not access.accepts(token) and not visit.unlocked:
            hint = "Open the address that `semrules serve` printed last. It is new each time."
            fail("locked", "this address does not open the workspace", hint=hint)
        response = RedirectResponse("/", 303)
        access.admit(request, response)
        return response
    if not visit.unlocked:
        return page("locked_home", visit)
    workspace = visit.workspace
    tasks = workspace.tasks.all()
    return page(
        "home",
        visit,
        reports=[one for one in reports_of(visit.rules) if one.address],
        names=amendable(visit.rules),
        tasks=[t for t in tasks if not t.is_finished or t.state == "interrupted"],
        runs=workspace.runs.all(),
        data_sets=workspace.data.all(),
        drafts=workspace.drafts.names(),
    )
