"""This module serves the start page, and exchanges the access token for a cookie."""

from __future__ import annotations

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from semrules.book.publisher import publisher_of
from semrules.book.reports import report_sets_of, reports_of
from semrules.messages.diagnostics import fail
from semrules.sample.market import has_tables_of_example
from semrules.web.queries import amendable
from semrules.web.routes.common import page
from semrules.web.tasks.task import Task
from semrules.web.workbench import VisitDep

router = APIRouter(include_in_schema=False)


def _needs_attention(task: Task) -> bool:
    """Include a run that failed while its user was elsewhere, since no other list has it."""
    made_nothing = task.state == "failed" and bool(task.makes)
    return not task.is_finished or task.state == "interrupted" or made_nothing


@router.get("/")
def home(visit: VisitDep, request: Request, token: str | None = None) -> Response:
    if token is not None:
        access = request.app.state.workbench.access
        if not access.accepts(token) and not visit.unlocked:
            hint = "Open the address that `semrules serve` printed last. It is new each time."
            fail("locked", "this address does not open the workspace", hint=hint)
        response = RedirectResponse("/", 303)
        access.set_cookie(request, response)
        return response
    if not visit.unlocked:
        return page("locked_home", visit)
    workspace = visit.workspace
    tasks = workspace.tasks.all()
    return page(
        "home",
        visit,
        reports=[report for report in reports_of(visit.rules) if report.address],
        report_sets=report_sets_of(visit.rules),
        publisher=publisher_of(visit.rules.book),
        has_example=has_tables_of_example(visit.rules.book),
        names=amendable(visit.rules),
        tasks=[task for task in tasks if _needs_attention(task)],
        runs=workspace.runs.all(),
        data_sets=workspace.data.all(),
        drafts=workspace.drafts.names(),
    )
