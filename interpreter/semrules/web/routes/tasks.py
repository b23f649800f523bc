"""These routes follow, cancel, repeat and delete a task, and download what it wrote."""

from __future__ import annotations

from attrs import evolve
from fastapi.responses import JSONResponse, Response

from semrules.messages.diagnostics import fail
from semrules.web.addresses import address
from semrules.web.routes.common import (
    download,
    download_zipped,
    page,
    start_task,
    start_writing,
    workspace_router,
)
from semrules.web.tasks.task import Task
from semrules.web.workbench import VisitDep
from semrules.web.workspace.data import OPTIONS

router = workspace_router()


@router.get("/tasks/{id}")
def part(visit: VisitDep, id: str) -> Response:
    """Return the task's part of the page that started it."""
    return page("task", visit, task=visit.workspace.tasks.find(id))


@router.get("/tasks/{id}/state")
def state(visit: VisitDep, id: str) -> Response:
    task = visit.workspace.tasks.find(id)
    return JSONResponse(
        {"state": task.state, "finished": task.is_finished, "progress": task.progress}
    )


@router.get("/out-of-date")
def out_of_date(visit: VisitDep, ids: str = "") -> Response:
    """Say of each of these tasks what has changed since it was done. Any that is gone is left out."""
    tasks = visit.workspace.tasks
    wanted = (task for task in tasks.all() if task.id in ids.split(","))
    return JSONResponse({task.id: tasks.out_of_date(task) for task in wanted})


@router.post("/tasks/{id}/cancel")
def cancel(visit: VisitDep, id: str) -> Response:
    visit.workspace.tasks.cancel(visit.workspace.tasks.find(id))
    return JSONResponse({"task": address("workspace", "tasks", id)})


@router.post("/tasks/{id}/again")
def again(visit: VisitDep, id: str) -> Response:
    """Repeat a data set's task that did not succeed, or a fetch, which gets only what is new."""
    workspace, old = visit.workspace, visit.workspace.tasks.find(id)
    if not (old.command and old.can_be_repeated):
        hint = "Use the page that it came from."
        fail("usage", "this cannot be started again from here", hint=hint)
    data = workspace.data.find(old.subject.removeprefix("data/"))
    options = {n: value for n, value in old.command.options.items() if n not in OPTIONS}
    task = Task(old.kind, old.title, old.subject, old.page, old.command, dict(old.details))
    if old.kind != "fetch":
        task.command = evolve(
            old.command, arguments=[data.sources], options=data.options() | options
        )
    if old.makes:
        answer = start_writing(visit, task, old.makes.removeprefix("runs/"))
    else:
        answer = start_task(visit, task)
    if old.state != "done":
        workspace.tasks.forget(lambda other: other.id == id)
    return answer


@router.post("/tasks/{id}/delete")
def delete(visit: VisitDep, id: str) -> Response:
    visit.workspace.tasks.find(id)
    visit.workspace.tasks.forget(lambda task: task.id == id)
    return JSONResponse({"gone": True})


@router.get("/tasks/{id}/file")
def file(visit: VisitDep, id: str) -> Response:
    task = visit.workspace.tasks.find(id)
    path = visit.workspace.folder.find(task.path, task.file)
    return download_zipped(path) if path.is_dir() and not path.is_symlink() else download(path)
