"""These routes export, zip and delete a run or a comparison."""

from __future__ import annotations

from urllib.parse import quote

from attrs import evolve
from fastapi.responses import Response, StreamingResponse

from semrules.audit.reach import resolve_clause
from semrules.messages.diagnostics import fail
from semrules.messages.layout import format_row
from semrules.runs.record.handle import WORKBOOK, Record
from semrules.web import overview
from semrules.web.addresses import address, page_of
from semrules.web.archives import zipped
from semrules.web.routes.common import Form, download, page, redirect, start_task, workspace_router
from semrules.web.routes.run_folder import find_folder
from semrules.web.tasks.task import Task
from semrules.web.workbench import VisitDep
from semrules.web.workspace.uploads import file_name

router = workspace_router()
_DOWNLOADS = (WORKBOOK, "comparison.xlsx", "report.html", "changes.csv")


@router.post("/received")
def receive(visit: VisitDep, form: Form) -> Response:
    workspace = visit.workspace
    with workspace.uploads.taking(form.text("batch")) as (file, *others):
        if others:
            fail("usage", "open one zipped run at a time")
        with workspace.folder.lock:
            makes = workspace.tasks.name_for_run(file.stem)
            task = Task("unpack", f"Open {file.name}", "", "/", makes=makes)
            return start_task(visit, task, file)


@router.post("/runs/{run}/reach")
def reach(visit: VisitDep, run: str, form: Form) -> Response:
    clause = resolve_clause(visit.run(run).job.timeline, form.text("clause"))
    if not visit.run(run).is_long:
        return redirect(address("runs", run, "reach", query={"clause": clause}))
    task = find_folder(visit, run).task("reach", f"Search for {clause}", "explain", clause=clause)
    return start_task(visit, evolve(task, details={"run": run}))


@router.post("/runs/{run}/workbook")
def live_workbook(visit: VisitDep, run: str, form: Form) -> Response:
    name = form.text("name")
    row = {key[4:]: str(value) for key, value in form.items() if key.startswith("row.")}
    title = f"Live workbook of {name}, {format_row(row)}"
    task = find_folder(visit, run).task("workbook", title, "explain", name, row=row)
    return start_task(visit, task.writing("xlsx", file_name(f"{name.rpartition('.')[2]}.xlsx")))


@router.get("/runs/{run}/parties")
def parties(visit: VisitDep, run: str) -> Response:
    """Return the part of the run's page that has the form for a statement."""
    folder = find_folder(visit, run)
    sides = folder.sides.values() if folder.is_comparison else [run]
    names = sorted({name for side in sides for name in overview.parties(visit.run(side))})
    return page("parties", visit, folder=folder, parties=names)


@router.post("/runs/{run}/statement")
def statement(visit: VisitDep, run: str, form: Form) -> Response:
    party, suffix = str(form.get("party", "")), "html" if form.text("as") == "html" else "xlsx"
    if not party:
        fail("usage", "choose a party")
    title = f"Statement of {party}"
    task = find_folder(visit, run).task("statement", title, "statement", party=party)
    file = file_name(f"statement-{party}.{suffix}".replace("/", "_").replace("\\", "_"))
    return start_task(visit, task.writing("out", file))


@router.get("/runs/{run}/papers/{name}")
def paper(visit: VisitDep, run: str, name: str) -> Response:
    folder = find_folder(visit, run)
    if name not in _DOWNLOADS:
        fail("name", f"there is no {name} to download")
    if name == WORKBOOK and folder.has(name):
        Record.open(folder.full_path).check_intact(name)
    return download(folder.full_path / name, f"{folder.full_path.name}-{name}")


@router.get("/runs/{run}/zip")
def as_zip(visit: VisitDep, run: str) -> Response:
    folder = find_folder(visit, run).full_path
    disposition = f"attachment; filename*=utf-8''{quote(folder.name, safe='')}.zip"
    return StreamingResponse(
        zipped(folder), media_type="application/zip", headers={"Content-Disposition": disposition}
    )


@router.post("/runs/{run}/with-workbook")
def with_workbook(visit: VisitDep, run: str) -> Response:
    """Repeat the run's command with a workbook, since a sealed folder is never added to."""
    folder, workspace = find_folder(visit, run), visit.workspace
    maker, data = folder.maker, folder.data
    if not (maker and maker.command and data):
        fail("name", "the data of this run is not in the workspace")
    if folder.out_of_date:
        message = "its data or a draft has changed since, so the figures might not be the same"
        fail("replaced", message, hint="Make a new one from the data's page.")
    with workspace.folder.lock:
        makes = workspace.tasks.name_for_run(f"{folder.full_path.name}-workbook")
        call = maker.command.adding(out=makes, workbook=True)
        back = page_of(folder.path)
        task = Task(maker.kind, maker.title, data.path, back, call, maker.details, makes)
        return start_task(visit, task)


@router.post("/runs/{run}/delete")
def delete(visit: VisitDep, run: str) -> Response:
    folder, workspace = find_folder(visit, run), visit.workspace
    if not (folder.entry and folder.is_whole):
        fail("usage", "only a whole run or comparison of the workspace can be deleted")
    path = folder.path
    workspace.tasks.forget(lambda task: f"{task.subject}/".startswith(f"{path}/"))
    workspace.runs.delete(folder.entry.name)
    workspace.tasks.forget(lambda task: task.makes == path)
    return redirect("/")
