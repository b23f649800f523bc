"""What can be done with a run or a comparison: verify it, export from it, send it, delete it."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

from attrs import evolve, frozen
from fastapi.responses import Response, StreamingResponse
from jinja2 import UndefinedError

from semrules.audit.reach import check_cited
from semrules.data.manifest import read_manifest
from semrules.messages.diagnostics import Diagnostic, Place, SemrulesError, fail
from semrules.runs.record.handle import SIDES, WORKBOOK, Record
from semrules.tracing.text import row_words
from semrules.web import overview
from semrules.web.addresses import KEPT, address, page_of
from semrules.web.archives import zipped
from semrules.web.commands import command
from semrules.web.faults import fault_json
from semrules.web.routes.common import Form, download, go, page, started, workspace_router
from semrules.web.tasks.task import Task
from semrules.web.workbench import TheVisit, Visit
from semrules.web.workspace.data import DataSet
from semrules.web.workspace.drafts import path_of
from semrules.web.workspace.runs import KeptRun
from semrules.web.workspace.uploads import file_name

router = workspace_router()
_PAPERS = (WORKBOOK, "comparison.xlsx", "report.html", "changes.csv")


@frozen
class Actions:
    """A run's folder, which need not be sound. `name` is the one in its addresses.

    `kept` is the entry of the workspace that holds it, and `maker` the task that wrote that.
    """

    _visit: Visit
    name: str
    path: str
    kept: KeptRun | None

    @property
    def folder(self) -> Path:
        return self._visit.workspace.folder.root / self.path

    @property
    def digest(self) -> str:
        manifest = read_manifest(self.folder)
        return manifest.digest if manifest else ""

    @property
    def is_whole(self) -> bool:
        """Not one side of a comparison."""
        return bool(self.kept and self.kept.path == self.path)

    @property
    def is_comparison(self) -> bool:
        return bool(self.kept and self.is_whole and self.kept.is_comparison)

    @property
    def maker(self) -> Task | None:
        return self.kept and self._visit.workspace.tasks.maker_of(self.kept.path)

    @property
    def data(self) -> DataSet | None:
        """What it was made from, if that is still there."""
        name = maker.details.get("data") if (maker := self.maker) else None
        return next((one for one in self._visit.workspace.data.all() if one.name == name), None)

    @property
    def changed_since(self) -> list[str]:
        """What it was made from, and is no longer as it was, by its path."""
        maker, data, drafts = self.maker, self.data, self._visit.workspace.drafts
        if not (maker and maker.command):
            return []
        is_same = data and data.revision == maker.details["data_revision"]
        changed = [
            path_of(n) for n, was in maker.details["drafts"].items() if drafts.differ({n: was})
        ]
        return changed if is_same else [f"data/{maker.details['data']}", *changed]

    def has(self, paper: str) -> bool:
        return (self.folder / paper).is_file()

    def at(self, *path: str) -> str:
        return address("workspace", "runs", self.name, *path)

    def tasks(self, *kinds: str) -> list[Task]:
        """Those of the folder as it is now."""
        digest = self.digest
        return [
            t for t in self._visit.workspace.tasks.about(self.path, *kinds) if t.revision == digest
        ]

    def task(self, kind: str, title: str, name: str, *arguments: str, **options: object) -> Task:
        call = command(name, self.path, *arguments, **options)
        back = self.at() if self.is_comparison else address("runs", self.name)
        return Task(kind, title, self.path, back, call, revision=self.digest)


def _actions(visit: Visit, run: str) -> Actions:
    if run not in visit.runs and run.startswith(KEPT):
        kept, path = visit.workspace.runs.locate(run)
        return Actions(visit, run, path, kept)
    if not (path := visit.run(run).path):
        fail("name", f"{run} has no folder", hint="Run the example data, from the start page.")
    return Actions(visit, run, path, None)


def actions_on(visit: Visit, run: str) -> Actions | None:
    """None without the secret, and for what has no folder."""
    try:
        return _actions(visit, run) if visit.unlocked else None
    except SemrulesError:
        return None


def or_damaged(visit: Visit, actions: Actions | None, show: Callable[[], Response]) -> Response:
    """A folder of the workspace that cannot be shown still gets a page to verify or delete it from."""
    if not (actions and actions.kept):
        return show()
    try:
        return show()
    except SemrulesError as error:
        faults = error.diagnostics
    except (
        KeyError,
        TypeError,
        ValueError,
        AttributeError,
        ArithmeticError,
        UndefinedError,
    ) as error:
        message = f"this summary cannot be read ({type(error).__name__}: {error})"
        faults = (Diagnostic("run", message, (Place(actions.path),), "It may have been edited."),)
    return page("damaged", visit, 409, actions=actions, faults=list(map(fault_json, faults)))


@router.post("/received")
def receive(visit: TheVisit, form: Form) -> Response:
    workspace, batch = visit.workspace, form.text("batch")
    try:
        file, *others = workspace.uploads.files(batch)
        if others:
            fail("usage", "open one zipped run at a time")
        with workspace.folder.lock:
            makes = workspace.tasks.name_for_run(file.stem)
            return started(visit, Task("unpack", f"Open {file.name}", "", "/", makes=makes), file)
    finally:
        workspace.uploads.drop(batch)


@router.post("/runs/{run}/verify")
def verify(visit: TheVisit, run: str, form: Form) -> Response:
    name = form.text("sources")
    sources = visit.workspace.data.find(name).sources if name else []
    options = {"all": "all" in form, "digest": form.text("digest"), "sources": sources}
    return started(visit, _actions(visit, run).task("verify", "Verify", "verify", **options))


@router.post("/runs/{run}/reach")
def reach(visit: TheVisit, run: str, form: Form) -> Response:
    clause = form.text("clause")
    check_cited(visit.run(run).job.timeline, clause)
    if not visit.run(run).is_long:
        return go(address("runs", run, "reach", query={"clause": clause}))
    task = _actions(visit, run).task("reach", f"Search for {clause}", "explain", clause=clause)
    return started(visit, evolve(task, details={"run": run}))


@router.post("/runs/{run}/workbook")
def live_workbook(visit: TheVisit, run: str, form: Form) -> Response:
    name = form.text("name")
    row = {key[4:]: str(value) for key, value in form.items() if key.startswith("row.")}
    title = f"Live workbook of {name}, {row_words(row)}"
    task = _actions(visit, run).task("workbook", title, "explain", name, row=row)
    return started(visit, task.writing("xlsx", file_name(f"{name.rpartition('.')[2]}.xlsx")))


@router.get("/runs/{run}/parties")
def parties(visit: TheVisit, run: str) -> Response:
    """A part of the run's page: the form for a statement."""
    actions = _actions(visit, run)
    sides = [f"{run}{KEPT}{side}" for side in SIDES] if actions.is_comparison else [run]
    names = sorted({name for side in sides for name in overview.parties(visit.run(side))})
    return page("parties", visit, actions=actions, parties=names)


@router.post("/runs/{run}/statement")
def statement(visit: TheVisit, run: str, form: Form) -> Response:
    party, suffix = str(form.get("party", "")), "html" if form.text("as") == "html" else "xlsx"
    if not party:
        fail("usage", "choose a party")
    task = _actions(visit, run).task("statement", f"Statement of {party}", "statement", party=party)
    file = file_name(f"statement-{party}.{suffix}".replace("/", "_").replace("\\", "_"))
    return started(visit, task.writing("out", file))


@router.get("/runs/{run}/papers/{name}")
def paper(visit: TheVisit, run: str, name: str) -> Response:
    actions = _actions(visit, run)
    if name not in _PAPERS:
        fail("name", f"there is no {name} to download")
    if name == WORKBOOK and actions.has(name):
        Record.open(actions.folder).check_intact(name)
    return download(actions.folder / name, f"{actions.folder.name}-{name}")


@router.get("/runs/{run}/zip")
def as_zip(visit: TheVisit, run: str) -> Response:
    folder = _actions(visit, run).folder
    disposition = f"attachment; filename*=utf-8''{quote(folder.name, safe='')}.zip"
    return StreamingResponse(
        zipped(folder), media_type="application/zip", headers={"Content-Disposition": disposition}
    )


@router.post("/runs/{run}/with-workbook")
def with_workbook(visit: TheVisit, run: str) -> Response:
    """A sealed folder is never added to, so the same command makes another."""
    actions, workspace = _actions(visit, run), visit.workspace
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
    actions, workspace = _actions(visit, run), visit.workspace
    if not (actions.kept and actions.is_whole):
        fail("usage", "only a whole run or comparison of the workspace can be deleted")
    path = actions.path
    workspace.tasks.forget(lambda task: f"{task.subject}/".startswith(f"{path}/"))
    workspace.runs.delete(actions.kept.name)
    workspace.tasks.forget(lambda task: task.makes == path)
    return go("/")
