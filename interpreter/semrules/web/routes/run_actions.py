"""What can be done with a run or a comparison: verify it, export from it, send it, delete it."""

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
from semrules.web.routes.common import Form, download, go, page, started, workspace_router
from semrules.web.routes.run_folder import actions_of
from semrules.web.tasks.task import Task
from semrules.web.workbench import TheVisit
from semrules.web.workspace.uploads import file_name

router = workspace_router()
_PAPERS = (WORKBOOK, "comparison.xlsx", "report.html", "changes.csv")


@router.post("/received")
def receive(visit: TheVisit, form: Form) -> Response:
    workspace = visit.workspace
    with workspace.uploads.taking(form.text("batch")) as (file, *others):
        if others:
            fail("usage", "open one zipped run at a time")
        with workspace.folder.lock:
            makes = workspace.tasks.name_for_run(file.stem)
            return started(visit, Task("unpack", f"Open {file.name}", "", "/", makes=makes), file)


@router.post("/runs/{run}/verify")
def verify(visit: TheVisit, run: str, form: Form) -> Response:
    name = form.text("sources")
    sources = visit.workspace.data.find(name).sources if name else []
    options = {"all": "all" in form, "digest": form.text("digest"), "sources": sources}
    return started(visit, actions_of(visit, run).task("verify", "Verify", "verify", **options))


@router.post("/runs/{run}/reach")
def reach(visit: TheVisit, run: str, form: Form) -> Response:
    clause = resolve_clause(visit.run(run).job.timeline, form.text("clause"))
    if not visit.run(run).is_long:
        return go(address("runs", run, "reach", query={"clause": clause}))
    task = actions_of(visit, run).task("reach", f"Search for {clause}", "explain", clause=clause)
    return started(visit, evolve(task, details={"run": run}))


@router.post("/runs/{run}/workbook")
def live_workbook(visit: TheVisit, run: str, form: Form) -> Response:
    name = form.text("name")
    row = {key[4:]: str(value) for key, value in form.items() if key.startswith("row.")}
    title = f"Live workbook of {name}, {format_row(row)}"
    task = actions_of(visit, run).task("workbook", title, "explain", name, row=row)
    return started(visit, task.writing("xlsx", file_name(f"{name.rpartition('.')[2]}.xlsx")))


@router.get("/runs/{run}/parties")
def parties(visit: TheVisit, run: str) -> Response:
    """A part of the run's page: the form for a statement."""
    actions = actions_of(visit, run)
    sides = actions.sides.values() if actions.is_comparison else [run]
    names = sorted({name for side in sides for name in overview.parties(visit.run(side))})
    return page("parties", visit, actions=actions, parties=names)


@router.post("/runs/{run}/statement")
def statement(visit: TheVisit, run: str, form: Form) -> Response:
    party, suffix = str(form.get("party", "")), "html" if form.text("as") == "html" else "xlsx"
    if not party:
        fail("usage", "choose a party")
    task = actions_of(visit, run).task(
        "statement", f"Statement of {party}", "statement", party=party
    )
    file = file_name(f"statement-{party}.{suffix}".replace("/", "_").replace("\\", "_"))
    return started(visit, task.writing("out", file))


@router.get("/runs/{run}/papers/{name}")
def paper(visit: TheVisit, run: str, name: str) -> Response:
    actions = actions_of(visit, run)
    if name not in _PAPERS:
        fail("name", f"there is no {name} to download")
    if name == WORKBOOK and actions.has(name):
        Record.open(actions.folder).check_intact(name)
    return download(actions.folder / name, f"{actions.folder.name}-{name}")


@router.get("/runs/{run}/zip")
def as_zip(visit: TheVisit, run: str) -> Response:
    folder = actions_of(visit, run).folder
    disposition = f"attachment; filename*=utf-8''{quote(folder.name, safe='')}.zip"
    return StreamingResponse(
        zipped(folder), media_type="application/zip", headers={"Content-Disposition": disposition}
    )


@router.post("/runs/{run}/with-workbook")
def with_workbook(visit: TheVisit, run: str) -> Response:
    """A sealed folder is never added to, so the same command makes another."""
    actions, workspace = actions_of(visit, run), visit.workspace
    maker, data = actions.maker, actions.data
    if not (maker and maker.command and data):
        fail("name", "the data of this run is not in the workspace")
    if actions.changed_since:
        message = "its data or a draft has changed since, so the figures might not be the same"
        fail("replaced", message, hint="Make a new one from the data's page.")
    with workspace.folder.lock:
        makes = workspace.tasks.name_for_run(f"{actions.folder.name}-workbook")
        call = maker.command.adding(out=makes, workbook=True)
        task = Task(
            maker.kind, maker.title, data.path, page_of(actions.path), call, maker.details, makes
        )
        return started(visit, task)


@router.post("/runs/{run}/delete")
def delete(visit: TheVisit, run: str) -> Response:
    actions, workspace = actions_of(visit, run), visit.workspace
    if not (actions.kept and actions.is_whole):
        fail("usage", "only a whole run or comparison of the workspace can be deleted")
    path = actions.path
    workspace.tasks.forget(lambda task: f"{task.subject}/".startswith(f"{path}/"))
    workspace.runs.delete(actions.kept.name)
    workspace.tasks.forget(lambda task: task.makes == path)
    return go("/")
