"""This route verifies a run, with whichever further checks the auditor asks for."""

from __future__ import annotations

from fastapi.responses import Response

from semrules.messages.diagnostics import with_and
from semrules.web.routes.common import Form, FormFields, start_task, workspace_router
from semrules.web.routes.run_folder import RunFolder, find_folder
from semrules.web.workbench import VisitDep, Workspace
from semrules.web.workspace.data import DataSet

router = workspace_router()
_SIGNERS = "allowed_signers"


def _originals(workspace: Workspace, folder: RunFolder, form: FormFields) -> DataSet | None:
    """Return the data set that was chosen, or keep the files that were sent as a new one."""
    if batch := form.text("batch"):
        with workspace.uploads.taking(batch) as (first, *_):
            return workspace.new_data(f"{folder.full_path.name}-originals", first.parent)
    return workspace.data.find(name) if (name := form.text("sources")) else None


@router.post("/runs/{run}/verify")
def verify(visit: VisitDep, run: str, form: Form) -> Response:
    folder = find_folder(visit, run)
    originals, signers = _originals(visit.workspace, folder, form), form.text("signers")
    options = {"all": "all" in form, "digest": form.text("digest")}
    checks = {
        f"the originals in {originals and originals.name}": originals,
        "its signature": signers,
        "a filed digest": options["digest"],
        "every cell": options["all"],
    }
    further = with_and([check for check, is_wanted in checks.items() if is_wanted])
    title = f"Verify, checking {further}" if further else "Verify"
    sources = [*originals.sources, *originals.revised] if originals else []
    task = folder.task("verify", title, "verify", sources=sources, **options)
    if not (signers and task.command):
        return start_task(visit, task)
    task.command = task.command.adding(signers=f"{task.path}/{_SIGNERS}")
    return start_task(visit, task, texts={_SIGNERS: signers.replace("\r\n", "\n") + "\n"})
