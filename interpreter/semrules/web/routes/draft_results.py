"""These routes show what a draft does: its redline, effect, examples, witness and proofs."""

from __future__ import annotations

from typing import Any

from fastapi.responses import JSONResponse, Response
from pydantic import BaseModel

from semrules.book.selection import Addition
from semrules.messages.diagnostics import fail
from semrules.runs.record.handle import SIDES
from semrules.web.addresses import address
from semrules.web.appraisal import appraise, check_draft
from semrules.web.commands import Command
from semrules.web.faults import fault_json
from semrules.web.routes.api import ValidText
from semrules.web.routes.common import (
    Form,
    FormFields,
    page,
    start_task,
    workspace_router,
)
from semrules.web.routes.computing import compute
from semrules.web.routes.run_folder import folder_or_none
from semrules.web.tasks.task import Task
from semrules.web.workbench import Visit, VisitDep
from semrules.web.workspace.drafts import path_of

router = workspace_router()
_OTHER_CHANGES = {"without", "set", "rules_on", "known_at"}
_DATA_OPTIONS = ("map", "timezone", "decimal", "from_", "to", "given", "rulebook")


class DraftText(BaseModel):
    text: ValidText
    run: ValidText = ""


def results_of(visit: Visit, name: str) -> dict[str, Any]:
    """Gather what the template `draft_results.html` shows beside a draft."""
    workspace, entries = visit.workspace, visit.workspace.runs.all()
    runs = {
        entry.url_name(side): f"{entry.name}, {side}" if side else entry.name
        for entry in sorted(entries, key=lambda entry: entry.is_comparison)
        if entry.manifest
        for side in (SIDES[:1] if entry.is_comparison else [""])
    }
    return {
        "runs": runs | {run: run for run in visit.runs},
        "data_sets": workspace.data.all(),
        "tasks": workspace.tasks.about(path_of(name)),
        "made": {entry.path for entry in entries},
    }


@router.post("/drafts/{name}/redline")
def redline(visit: VisitDep, name: str, trial: DraftText) -> Response:
    """Return the redline, and the faults that the editor marks in the text."""
    found, faults = check_draft(visit.rules, Addition(path_of(name), trial.text))
    repeat = visit.command("diff", path_of(name))
    errors = list(map(fault_json, found.errors))
    shown = page("draft_redline", visit, diff=found.diff, errors=errors, command=repeat)
    html = bytes(shown.body).decode()
    return JSONResponse({"html": html, "faults": list(map(fault_json, faults))})


def _effect_command(visit: Visit, name: str, run: str) -> Command | None:
    """Return the equivalent `compare`, if the run was made here from current data and rules."""
    folder = folder_or_none(visit, run)
    if not folder or folder.out_of_date:
        return None
    maker, data = folder.maker, folder.data
    if not (maker and maker.command and data):
        return None
    rules = visit.run(run).job.timeline
    stored, served = ([epoch.hash for epoch in side.rulesets] for side in (rules, visit.rules))
    if rules.selection.steps or stored != served:
        return None
    options = {n: value for n, value in maker.command.options.items() if n in _DATA_OPTIONS}
    return Command("compare", [data.sources], options | {"with_": [path_of(name)]})


@router.post("/drafts/{name}/effect")
def effect(visit: VisitDep, name: str, trial: DraftText) -> Response:
    """Show the draft's effect on a short run as it is typed. For a long run, offer a task."""
    if not trial.run:
        return page("draft_effect", visit, run=None)
    run, found = visit.run(trial.run), None
    if not run.is_long:
        found = appraise(run.job.timeline, Addition(path_of(name), trial.text), run.job, run.record)
    return page(
        "draft_effect",
        visit,
        name=name,
        run=run,
        found=found,
        errors=list(map(fault_json, found.errors)) if found else [],
        command=_effect_command(visit, name, trial.run),
    )


def _task(visit: Visit, name: str, kind: str, title: str, call: Command | None) -> Task:
    visit.workspace.drafts.text(name)
    return Task(kind, title, path_of(name), address("workspace", "drafts", name), call)


@router.post("/drafts/{name}/long-effect")
def long_effect(visit: VisitDep, name: str, form: Form) -> Response:
    run = visit.run(form.text("run"))
    call = _effect_command(visit, name, run.name)
    task = _task(visit, name, "effect", f"Effect on {run.title}", call)
    task.details = {"folder": run.path, "draft": [path_of(name), visit.workspace.drafts.text(name)]}
    return start_task(visit, task)


@router.post("/drafts/{name}/examples")
def examples(visit: VisitDep, name: str) -> Response:
    call = visit.command("test", with_=[path_of(name)])
    return start_task(visit, _task(visit, name, "test", "Examples", call))


@router.post("/drafts/{name}/witness")
def witness(visit: VisitDep, name: str) -> Response:
    call = visit.command("witness", path_of(name))
    return start_task(visit, _task(visit, name, "witness", "Witness", call))


@router.post("/drafts/{name}/proof")
def proof(visit: VisitDep, name: str, form: Form) -> Response:
    path, goal, formula = path_of(name), form.text("prove"), form.text("formula")
    if goal == "claim" and not formula:
        fail("usage", "write the claim", hint="It reads TABLE: FORMULA.")
    if goal == "stated":
        call = visit.command("prove", with_=[path])
    elif goal == "claim":
        call = visit.command("prove", claim=formula, with_=[path])
    else:
        call = visit.command("prove", path, unless=formula)
    return start_task(visit, _task(visit, name, "prove", "Proof", call))


@router.post("/drafts/{name}/compare")
def compare(visit: VisitDep, name: str, form: Form) -> Response:
    data = visit.workspace.data.find(form.text("data"))
    return compute(visit, data, FormFields({"do": "compare", "with": path_of(name)}), name)


def _impact(visit: Visit, name: str) -> str:
    """Return the path of the latest comparison of this exact text and no other change."""
    workspace, path = visit.workspace, path_of(name)
    made = {run.path for run in workspace.runs.all()}
    for task in workspace.tasks.all():
        options: dict[str, Any] = task.command.options if task.command else {}
        is_alone = options.get("with_") == [path] and not _OTHER_CHANGES & {*options}
        is_made = task.kind == "compare" and task.state == "done" and task.makes in made
        if is_made and is_alone and not workspace.tasks.out_of_date(task):
            return task.makes
    return ""


@router.post("/drafts/{name}/proposal")
def proposal(visit: VisitDep, name: str, form: Form) -> Response:
    call = visit.command("propose", path_of(name), impact="impact" in form and _impact(visit, name))
    task = _task(visit, name, "propose", "Word proposal", call)
    return start_task(visit, task.writing("out", f"{name}.docx"))
