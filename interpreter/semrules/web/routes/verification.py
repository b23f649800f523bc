"""This route verifies a run, with whichever further checks the auditor asks for."""

from __future__ import annotations

from fastapi.responses import Response

from semrules.web.routes.common import Form, start_task, workspace_router
from semrules.web.routes.run_folder import find_folder
from semrules.web.workbench import VisitDep

router = workspace_router()


@router.post("/runs/{run}/verify")
def verify(visit: VisitDep, run: str, form: Form) -> Response:
    name = form.text("sources")
    sources = visit.workspace.data.find(name).sources if name else []
    options = {"all": "all" in form, "digest": form.text("digest"), "sources": sources}
    return start_task(visit, find_folder(visit, run).task("verify", "Verify", "verify", **options))
