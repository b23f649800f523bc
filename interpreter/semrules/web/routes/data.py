"""These routes create data sets, show how they are read, and run them."""

from __future__ import annotations

import json
from collections.abc import Callable
from datetime import date

import polars as pl
from fastapi.responses import Response

from semrules.analysis.fetch.command import MOST_DAYS
from semrules.authoring.days import day_or_today
from semrules.columns.values import format_value
from semrules.data.cells.conventions import stated_conventions
from semrules.data.files.manifest import read_manifest
from semrules.data.formats.formula_guard import RISKY
from semrules.data.matching.heading_map import MapFile
from semrules.data.matching.matcher import matcher_for
from semrules.messages.diagnostics import Place, SemrulesError, fail
from semrules.runs.days import read_days
from semrules.sample.demo import write_market
from semrules.web import maps, queries
from semrules.web.addresses import address
from semrules.web.commands import Command
from semrules.web.faults import fault_json
from semrules.web.owners import owner_list_of
from semrules.web.routes.common import (
    Form,
    FormFields,
    page,
    redirect,
    start_task,
    workspace_router,
)
from semrules.web.routes.computing import compute, is_small, settable_inputs
from semrules.web.routes.studies import subject_of_studies
from semrules.web.tasks.task import Task
from semrules.web.workbench import Visit, VisitDep
from semrules.web.workspace.data import CONVENTIONS, DataSet

router = workspace_router()


def _page_of(data: DataSet) -> str:
    return address("workspace", "data", data.name)


@router.post("/data")
def create(visit: VisitDep, form: Form) -> Response:
    with visit.workspace.uploads.taking(form.text("batch")) as (first, *others):
        for entry in (first, *others):
            if (manifest := read_manifest(entry)) and manifest.kind in ("run", "compare"):
                hint = "Take it out here, and open it under Audit a run."
                fail("usage", "this folder holds results, not data", Place(entry.name), hint=hint)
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
    reports, first, to, last = form.getlist("report"), *map(form.text, ("from", "to", "last"))
    if not reports:
        fail("usage", "choose at least one report")
    if bool(first) == bool(last) or (last and to):
        fail("usage", "give either the first day, or a number of recent days")
    if last and not (last.isdecimal() and len(last) < 9 and 1 <= int(last) <= MOST_DAYS):
        fail("limit", f"a fetch has from 1 to {MOST_DAYS:,} days")
    if first:
        read_days(first, to or first)
    days = f"last-{last}-days" if last else first + (f"-to-{to}" if to else "")
    data = visit.workspace.new_data(f"fetched-{days}")
    when = {"from_": first, "to": to, "last": int(last or 0)}
    call = visit.command("fetch", reports, **when, out=data.path, url=form.text("url"))
    visit.workspace.tasks.start(Task("fetch", "Fetch", data.path, _page_of(data), call))
    return redirect(_page_of(data))


def _current_reading(visit: Visit, data: DataSet) -> Task | None:
    """Return the latest read task, if it was of the current data under the current rules."""
    latest = next(iter(visit.workspace.tasks.about(data.path, "read")), None)
    if not latest or latest.command != _read_command(visit, data):
        return None
    is_of_release_0_2 = latest.state == "done" and "rows" not in latest.report
    return None if is_of_release_0_2 or visit.workspace.tasks.out_of_date(latest) else latest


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
        inputs=settable_inputs(rules),
        studies=workspace.tasks.about(subject_of_studies(data)),
        owner_list=owner_list_of(rules),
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
        if form.text("as") == "revision":
            data.add_revision(files[0].parent)
        else:
            data.add(files)
    return redirect(_page_of(data))


@router.post("/data/{name}/remove")
def remove_file(visit: VisitDep, name: str, form: Form) -> Response:
    data = visit.workspace.data.find(name)
    if "revised" in form:
        data.remove_revision(str(form["revised"]))
    else:
        data.remove(str(form.get("file", "")))
    return redirect(_page_of(data))


@router.get("/data/{name}/owners")
def owners_to_fill_in(visit: VisitDep, name: str) -> Response:
    """Send a list of the data's parties, with any owners that the user has listed so far."""
    data, owner_list = visit.workspace.data.find(name), owner_list_of(visit.rules)
    reading = _current_reading(visit, data)
    if not (owner_list and reading and (found := reading.report.get("owners"))):
        message = "the list can be made only once the data has been read without a fault"
        fail("name", message, hint="Go back to the data's page.")
    rows = sorted((dict.fromkeys(found["unlisted"]) | found["listed"]).items())
    schema = dict.fromkeys((owner_list.party, owner_list.owner), pl.String)
    guarded = pl.DataFrame(rows, schema, orient="row").select(pl.all().str.replace(RISKY, "'$1"))
    headers = {"Content-Disposition": f'attachment; filename="{owner_list.table}.csv"'}
    return Response(guarded.write_csv(include_bom=True), headers=headers, media_type="text/csv")


def _refusing_if_stale(
    visit: Visit, data: DataSet, form: FormFields, form_id: str, save: Callable[[], None]
) -> Response:
    """Save, or else show what was saved elsewhere, with a button that sends the form again."""
    try:
        save()
    except SemrulesError as error:
        if (
            error.diagnostics[0].code != "replaced"
            or _base_revision(form) == data.settings_revision
        ):
            raise
        faults = list(map(fault_json, error.diagnostics))
        return page("settings_changed", visit, 409, data=data, faults=faults, form_id=form_id)
    return redirect(_page_of(data))


def _base_revision(form: FormFields) -> str:
    """Return the revision that the user has seen: the page's own, or one shown in a refusal."""
    return form.text("seen" if "seen" in form else "revision")


@router.post("/data/{name}/options")
def save_options(visit: VisitDep, name: str, form: Form) -> Response:
    data, stated = visit.workspace.data.find(name), {key: form.text(key) for key in CONVENTIONS}
    text = str(form.get("map", "")).replace("\r\n", "\n")
    stated_conventions(stated["timezone"] or None, stated["decimal"] or None)
    maps.check_map(visit.rules, MapFile(data.map_path, text))
    return _refusing_if_stale(
        visit,
        data,
        form,
        "settings",
        lambda: data.save_settings(_base_revision(form), text, stated),
    )


def _sheets(
    visit: Visit, data: DataSet, file: str
) -> tuple[maps.SheetReport, list[maps.SheetReport]]:
    """Return how one file was read, and how the others were."""
    reading = _current_reading(visit, data)
    sheets = reading.report.get("sheets", []) if reading else []
    if not (found := [sheet for sheet in sheets if sheet["file"] == file]):
        message = f"{file} has not been read since the data last changed"
        fail("name", message, hint="Open the data's page, in another tab if you have work here.")
    return found[0], [sheet for sheet in sheets if sheet["header"] != found[0]["header"]]


@router.get("/data/{name}/map")
def map_page(visit: VisitDep, name: str, file: str, table: str = "") -> Response:
    data = visit.workspace.data.find(name)
    revision, text = data.settings_revision, data.map_text
    matcher = matcher_for(visit.rules, MapFile(data.map_path, text) if text.strip() else None)
    sheet, _ = _sheets(visit, data, file)
    form = maps.form_for(matcher, sheet, table)
    header = json.dumps(sheet["header"])
    return page("map", visit, data=data, sheet=sheet, form=form, revision=revision, header=header)


@router.post("/data/{name}/map")
def save_map(visit: VisitDep, name: str, form: Form) -> Response:
    data, base = visit.workspace.data.find(name), _base_revision(form)

    def save() -> None:
        data.check_unchanged(base)
        sheet, others = _sheets(visit, data, str(form.get("file", "")))
        if "header" in form and form["header"] != json.dumps(sheet["header"]):
            message = "this file has been replaced by one with other headings, so nothing was saved"
            fail("replaced", message, hint="Load this page again.")
        columns = (form.text(f"column:{at}") for at in range(len(sheet["header"])))
        chosen = {h: column for h, column in zip(sheet["header"], columns, strict=True) if column}
        before = MapFile(data.map_path, data.map_text)
        text = maps.with_sheet(visit.rules, before, form.text("table"), sheet, chosen, others)
        data.save_settings(base, text, data.conventions())

    return _refusing_if_stale(visit, data, form, "columns", save)


@router.post("/data/{name}/delete")
def delete(visit: VisitDep, name: str) -> Response:
    data = visit.workspace.data.find(name)
    visit.workspace.tasks.forget(
        lambda task: task.details.get("data") == name or task.subject == data.path
    )
    data.delete()
    return redirect("/")
