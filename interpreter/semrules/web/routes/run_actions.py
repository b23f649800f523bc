"""These routes start work on a run or a comparison, and export, zip and delete it."""

from __future__ import annotations

from collections.abc import Sequence

from fastapi.responses import Response

from semrules.audit.reach import resolve_clause
from semrules.messages.diagnostics import fail
from semrules.messages.layout import format_row
from semrules.results.comparison import REVISED_FILE
from semrules.runs.record.handle import WORKBOOK, Record
from semrules.web import overview
from semrules.web.addresses import Links, page_of
from semrules.web.commands import command
from semrules.web.routes.common import (
    Form,
    download,
    download_zipped,
    page,
    redirect,
    start_task,
    start_writing,
    workspace_router,
)
from semrules.web.routes.listings import find_listing, listing_task
from semrules.web.routes.run_folder import RunFolder, find_folder
from semrules.web.tasks.listings import Listing
from semrules.web.tasks.task import Task
from semrules.web.workbench import Visit, VisitDep
from semrules.web.workspace.drafts import path_of
from semrules.web.workspace.uploads import file_name

router = workspace_router()
_DOWNLOADS = (WORKBOOK, "comparison.xlsx", "report.html", "changes.csv", REVISED_FILE)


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
    if isinstance(find_listing(visit, visit.run(run), clause), Listing):
        return redirect(Links(run).figures(clause))
    return start_task(visit, listing_task(find_folder(visit, run), clause))


@router.post("/runs/{run}/published")
def published(visit: VisitDep, run: str) -> Response:
    return start_task(visit, listing_task(find_folder(visit, run), ""))


def _start_comparison(visit: Visit, task: Task, name: str, runs: Sequence[RunFolder]) -> Response:
    """Start a task that writes a comparison. That of long runs has Parquet and no workbook."""
    is_long = any(visit.run(run.name).is_long for run in runs)
    format = "parquet" if is_long else ""
    return start_writing(visit, task, name, format=format, workbook=not is_long)


@router.post("/runs/{run}/what-if")
def what_if(visit: VisitDep, run: str, form: Form) -> Response:
    """Compare a run with itself under a proposal or a draft, on its own stored data and rules."""
    folder, chosen = find_folder(visit, run), form.text("with")
    names = {mod.id: mod.id for mod in overview.proposals(visit.run(run))}
    names |= {path_of(name): name for name in visit.workspace.drafts.names()}
    if chosen not in names:
        fail("name", f"there is no proposal or draft {chosen}", hint="Load this page again.")
    call = command("compare", against=folder.path, with_=[chosen])
    task = Task("compare", f"Compare with {names[chosen]}", folder.path, folder.page, call)
    return _start_comparison(visit, task, f"{folder.title}-vs-{names[chosen]}", [folder])


@router.post("/runs/{run}/compare")
def compare_runs(visit: VisitDep, run: str, form: Form) -> Response:
    folder, other = find_folder(visit, run), find_folder(visit, form.text("other"))
    earlier, later = (folder, other) if form.text("other_is") == "later" else (other, folder)
    call = command("compare", later.path, against=earlier.path)
    title = f"Compare {later.title} against {earlier.title}"
    task = Task("compare", title, folder.path, folder.page, call)
    return _start_comparison(visit, task, f"{later.title}-vs-{earlier.title}", [earlier, later])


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
    runs = [visit.run(name) for name in folder.run_names]
    names, owners = map(overview.parties, runs), list(map(overview.owners, runs))
    return page(
        "parties",
        visit,
        folder=folder,
        parties=sorted(set().union(*names)),
        owners=None if None in owners else sorted(set().union(*filter(None, owners))),
    )


@router.post("/runs/{run}/statement")
def statement(visit: VisitDep, run: str, form: Form) -> Response:
    """Write the statement of a party or an owner, or with none named, one for each of them."""
    name, suffix = str(form.get("party", "")), "html" if form.text("as") == "html" else "xlsx"
    by = "owner" if form.text("by") == "owner" else ""
    whose = f"the owner {name}" if by and name else name or f"every {by or 'party'}"
    title = f"Statement of {whose}"
    task = find_folder(visit, run).task("statement", title, "statement", party=name, by=by)
    if name:
        file = file_name(f"statement-{name}.{suffix}".replace("/", "_").replace("\\", "_"))
        return start_task(visit, task.writing("out", file))
    task.writing("out", f"statements/statement.{suffix}").file = "statements"
    return start_task(visit, task)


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
    return download_zipped(find_folder(visit, run).full_path)


@router.post("/runs/{run}/with-workbook")
def with_workbook(visit: VisitDep, run: str) -> Response:
    """Repeat the run's command with a workbook, since a sealed folder is never added to."""
    folder = find_folder(visit, run)
    if not ((maker := folder.maker) and maker.command):
        fail("name", "this was not made here, so there is no command to repeat")
    if folder.out_of_date:
        message = "what it was made from has changed since, so the figures might not be the same"
        fail("replaced", message, hint="Make a new one from the page of its data or its run.")
    back = page_of(folder.path)
    task = Task(maker.kind, maker.title, maker.subject, back, maker.command, maker.details)
    return start_writing(visit, task, f"{folder.full_path.name}-workbook", workbook=True)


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
