"""These routes create data sets, show how they are read, and run them."""

from __future__ import annotations

from datetime import date
from typing import Any

from fastapi.responses import Response

from semrules.authoring.days import day_or_today
from semrules.columns.values import format_value
from semrules.data.cells.conventions import stated_conventions
from semrules.data.matching.heading_map import MapFile
from semrules.data.matching.matcher import matcher_for
from semrules.messages.diagnostics import fail
from semrules.runs.days import read_days
from semrules.sample.demo import write_market
from semrules.web import maps, queries
from semrules.web.addresses import address
from semrules.web.commands import Command
from semrules.web.routes.common import Form, page, redirect, start_task, workspace_router
from semrules.web.routes.computing import compute, is_small
from semrules.web.tasks.task import Task
from semrules.web.workbench import Visit, VisitDep
from semrules.web.workspace.data import OPTIONS, DataSet

router = workspace_router()


def _page_of(data: DataSet) -> str:
    return address("workspace", "data", data.name)


@router.post("/data")
def create(visit: VisitDep, form: Form) -> Response:
    with visit.workspace.uploads.taking(form.text("batch")) as (first, *others):
        name = f"files-{date.today()}" if others else first.name.partition(".")[0]
        data = visit.workspace.new_data(form.text("name") or name, first.parent)
    return compute(visit, data, form) if form.text("do") == "run" else redirect(_page_of(data))


@router.post("/example")
def example(visit: VisitDep) -> Response:
    workspace = visit.workspace
    batch = workspace.uploads.begin()
    try:
        with workspace.folder.writing("data"):
            write_market(folder := workspace.uploads.folder_of(batch))
        return redirect(_page_of(workspace.new_data("generated-example", folder)))
    finally:
        workspace.uploads.drop(batch)


@router.post("/fetch")
def fetch(visit: VisitDep, form: Form) -> Response:
    reports, first, last = form.getlist("report"), form.text("from"), form.text("to")
    if not reports or not first:
        fail("usage", "choose at least one report, and the first day")
    read_days(first, last or first)
    data = visit.workspace.new_data(f"fetched-{first}" + (f"-to-{last}" if last else ""))
    call = visit.command(
        "fetch", reports, from_=first, to=last, out=data.path, url=form.text("url")
    )
    visit.workspace.tasks.start(Task("fetch", "Fetch", data.path, _page_of(data), call))
    return redirect(_page_of(data))


def _current_reading(visit: Visit, data: DataSet) -> Task | None:
    """Return the latest read task, if it was of the current data under the current rules."""
    latest = next(iter(visit.workspace.tasks.about(data.path, "read")), None)
    if latest and latest.command == _read_command(visit, data):
        return None if visit.workspace.tasks.out_of_date(latest) else latest
    return None


def _read_command(visit: Visit, data: DataSet) -> Command:
    return visit.command("run", data.sources, **data.options())


@router.get("/data/{name}")
def data_page(visit: VisitDep, name: str) -> Response:
    workspace, rules = visit.workspace, visit.rules
    data = workspace.data.find(name)
    today = rules.on(day_or_today(rules.book, None))
    parameters = [
        (name, param, format_value(now.value) if (now := param.at(today.instant)) else "")
        for name, param in today.parameters.items()
    ]
    makers = (t for t in workspace.tasks.all() if t.state == "done" and t.makes)
    made = {task.makes for task in makers if task.details.get("data") == name}
    return page(
        "data",
        visit,
        data=data,
        reading=_current_reading(visit, data),
        fetches=workspace.tasks.about(data.path, "fetch")[:1],
        tasks=workspace.tasks.about(data.path, "run", "compare", "reconcile"),
        runs=[run for run in workspace.runs.all() if run.path in made],
        modifications=queries.modifications(rules),
        parameters=parameters,
        is_small=is_small(data),
    )


@router.post("/data/{name}/read")
def read(visit: VisitDep, name: str) -> Response:
    data = visit.workspace.data.find(name)
    task = Task("read", "Read the files", data.path, _page_of(data), _read_command(visit, data))
    task.details = {"data": name}
    return start_task(visit, task)


@router.post("/data/{name}/compute")
def run(visit: VisitDep, name: str, form: Form) -> Response:
    return compute(visit, visit.workspace.data.find(name), form)


@router.post("/data/{name}/files")
def add_files(visit: VisitDep, name: str, form: Form) -> Response:
    with visit.workspace.uploads.taking(form.text("batch")) as files:
        data = visit.workspace.data.find(name)
        data.add(files)
    return redirect(_page_of(data))


@router.post("/data/{name}/remove")
def remove_file(visit: VisitDep, name: str, form: Form) -> Response:
    data = visit.workspace.data.find(name)
    data.remove(str(form.get("file", "")))
    return redirect(_page_of(data))


@router.post("/data/{name}/options")
def save_options(visit: VisitDep, name: str, form: Form) -> Response:
    data, options = visit.workspace.data.find(name), {key: form.text(key) for key in OPTIONS}
    text = str(form.get("map", "")).replace("\r\n", "\n")
    stated_conventions(options["timezone"] or None, options["decimal"] or None)
    maps.check_map(visit.rules, MapFile(data.map_path, text))
    data.save_map(text)
    data.save_options(options)
    return redirect(_page_of(data))


def _sheet(visit: Visit, data: DataSet, file: str) -> dict[str, Any]:
    reading = _current_reading(visit, data)
    sheets = reading.report.get("sheets", []) if reading else []
    if not (found := [sheet for sheet in sheets if sheet["file"] == file]):
        message = f"{file} has not been read since the data last changed"
        fail("name", message, hint="Go back to the data's page.")
    return dict(found[0])


@router.get("/data/{name}/map")
def map_page(visit: VisitDep, name: str, file: str, table: str = "") -> Response:
    data = visit.workspace.data.find(name)
    text = data.map_text
    matcher = matcher_for(visit.rules, MapFile(data.map_path, text) if text.strip() else None)
    sheet = _sheet(visit, data, file)
    return page("map", visit, data=data, sheet=sheet, form=maps.form_for(matcher, sheet, table))


@router.post("/data/{name}/map")
def save_map(visit: VisitDep, name: str, form: Form) -> Response:
    data = visit.workspace.data.find(name)
    header = _sheet(visit, data, str(form.get("file", "")))["header"]
    chosen = {heading: form.text(f"column:{at}") for at, heading in enumerate(header)}
    chosen = {heading: column for heading, column in chosen.items() if column}
    before = MapFile(data.map_path, data.map_text)
    text = maps.with_sheet(visit.rules, before, form.text("table"), header, chosen)
    maps.check_map(visit.rules, MapFile(data.map_path, text))
    data.save_map(text)
    return redirect(_page_of(data))


@router.post("/data/{name}/delete")
def delete(visit: VisitDep, name: str) -> Response:
    data = visit.workspace.data.find(name)
    visit.workspace.tasks.forget(
        lambda task: task.details.get("data") == name or task.subject == data.path
    )
    data.delete()
    return redirect("/")
