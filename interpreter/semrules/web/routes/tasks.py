"""Following a task, stopping it, starting it again, and taking what it wrote."""

from __future__ import annotations

from attrs import evolve
from fastapi.responses import JSONResponse, Response

from semrules.messages.diagnostics import fail
from semrules.web.addresses import address
from semrules.web.routes.common import download, page, started, workspace_router
from semrules.web.tasks.task import Task
from semrules.web.workbench import TheVisit
from semrules.web.workspace.data import OPTIONS

router = workspace_router()


@router.get("/tasks/{id}")
def part(visit: TheVisit, id: str) -> Response:
    """A part of the page that the task was started from."""
    return page("task", visit, task=visit.workspace.tasks.find(id))


@router.get("/tasks/{id}/state")
def state(visit: TheVisit, id: str) -> Response:
    task = visit.workspace.tasks.find(id)
    return JSONResponse(
        {"state": task.state, "finished": task.is_finished, "progress": task.progress}
    )


@router.post("/tasks/{id}/cancel")
def cancel(visit: TheVisit, id: str) -> Response:
    visit.workspace.tasks.cancel(visit.workspace.tasks.find(id))
    return JSONResponse({"task": address("workspace", "tasks", id)})


@router.post("/tasks/{id}/again")
def again(visit: TheVisit, id: str) -> Response:
    """For work on a set of data that did not finish, and for a fetch, which gets only what is new."""
    workspace, old = visit.workspace, visit.workspace.tasks.find(id)
    if not (old.command and old.can_be_repeated):
        fail(
            "usage",
            "this cannot be started again from here",
            hint="Use the page that it came from.",
        )
    data = workspace.data.find(old.subject.removeprefix("data/"))
    options = {n: value for n, value in old.command.options.items() if n not in (*OPTIONS, "map")}
    task = Task(old.kind, old.title, old.subject, old.page, old.command, revision=data.revision)
    if old.kind != "fetch":
        task.command = evolve(
            old.command, arguments=[data.sources], options=data.options() | options
        )
        drafts = {name: workspace.drafts.revision(name) for name in old.details.get("drafts", ())}
        task.details = old.details | {"data_revision": task.revision, "drafts": drafts}
    with workspace.folder.lock:
        if old.makes and task.command:
            task.makes = workspace.tasks.name_for_run(old.makes.removeprefix("runs/"))
            task.command = task.command.adding(out=task.makes)
        answer = started(visit, task)
    if old.state != "done":
        workspace.tasks.forget(lambda one: one.id == id)
    return answer


@router.post("/tasks/{id}/delete")
def delete(visit: TheVisit, id: str) -> Response:
    visit.workspace.tasks.find(id)
    visit.workspace.tasks.forget(lambda task: task.id == id)
    return JSONResponse({"gone": True})


@router.get("/tasks/{id}/file")
def file(visit: TheVisit, id: str) -> Response:
    task = visit.workspace.tasks.find(id)
    return download(visit.workspace.folder.find(task.path, task.file))
