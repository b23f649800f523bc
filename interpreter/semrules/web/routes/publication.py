"""These routes publish the consolidated code."""

from __future__ import annotations

from datetime import timedelta

from fastapi.responses import Response

from semrules.book.selection import as_text
from semrules.language.literals import read_date
from semrules.messages.diagnostics import fail
from semrules.web.routes.common import Form, start_task, workspace_router
from semrules.web.routes.computing import modification_choices
from semrules.web.tasks.task import Task
from semrules.web.workbench import VisitDep
from semrules.web.workspace.digests import RULEBOOK

router = workspace_router()


@router.post("/publication")
def publish(visit: VisitDep, form: Form) -> Response:
    """Write the code of a day. A proposal starts on that day, so that its changes can be marked."""
    day = read_date(as_text(form.text("on"), "the day"))
    since = read_date(as_text(form.text("from"), "the earlier day")) if form.text("from") else None
    if since and since >= day:
        message = f"changes cannot be marked since {since}, which is not before {day}"
        fail("usage", message, hint="Give an earlier day, or leave it empty.")
    title, file = f"The code on {day}", f"code-{day}"
    if proposal := form.text("with"):
        if not (name := modification_choices(visit).get(proposal)):
            fail("name", f"there is no draft or proposal {proposal}", hint="Load this page again.")
        title, file = f"{title}, with {name}", f"{file}-with-{name}"
    title += f", marked since {since}" if since else ""
    call = visit.command(
        "publish",
        on=str(day),
        from_=str(since or day - timedelta(1)) if since or proposal else "",
        with_=[f"{proposal}@{day}"] if proposal else [],
    )
    is_site = form.text("as") == "site"
    task = Task(
        "publish", f"{title}, {'as a site' if is_site else 'in Word'}", "rules", "/rules", call
    )
    task.writing("out", file if is_site else f"{file}.docx").also_reading(RULEBOOK)
    return start_task(visit, task)
