"""These routes show what a draft does: its redline, effect, examples, proofs and proposal."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from fastapi.responses import JSONResponse, Response
from pydantic import BaseModel

from semrules.book.selection import Addition
from semrules.messages.diagnostics import fail
from semrules.web.addresses import address
from semrules.web.appraisal import appraise, check_draft
from semrules.web.baselines import Baseline, baselines_for, find_baseline
from semrules.web.commands import Command
from semrules.web.faults import fault_json
from semrules.web.routes.api import ValidText
from semrules.web.routes.common import Form, page, start_task, start_writing, workspace_router
from semrules.web.routes.computing import is_small
from semrules.web.tasks.task import Task
from semrules.web.workbench import Visit, VisitDep
from semrules.web.workspace.drafts import path_of

router = workspace_router()
_OUTPUT_OPTIONS = ("out", "format", "workbook")


class DraftText(BaseModel):
    text: ValidText
    baseline: ValidText = ""


def results_of(visit: Visit, name: str) -> dict[str, Any]:
    """Gather what the template `draft_results.html` shows beside a draft."""
    workspace = visit.workspace
    made = {entry.path for entry in workspace.runs.all()}
    tasks = workspace.tasks.about(path_of(name))
    return {
        "baselines": baselines_for(visit, name),
        "rivals": _rivals(visit, name),
        "data_sets": workspace.data.all(),
        "tasks": [t for t in tasks if t.state != "done" or not t.makes or t.makes in made],
    }


def _rivals(visit: Visit, name: str) -> dict[str, str]:
    """Map whatever a draft can be set against, as `--against` names it, to its label."""
    book, drafts = visit.rules.book, visit.workspace.drafts.names()
    proposals = {id: mod for id, mod in book.modifications.items() if mod.status != "approved"}
    return {path_of(other): f"{other}: your draft" for other in drafts if other != name} | {
        id: f"{id}: {mod.title}" for id, mod in (proposals | book.versions).items()
    }


@router.post("/drafts/{name}/redline")
def redline(visit: VisitDep, name: str, trial: DraftText) -> Response:
    """Return the redline, and the faults that the editor marks in the text."""
    found = check_draft(visit.rules, Addition(path_of(name), trial.text))
    repeat = visit.command("diff", path_of(name))
    marks = list(map(fault_json, found.faults))
    shown = page("draft_redline", visit, found=found, faults=marks, command=repeat)
    return JSONResponse({"html": bytes(shown.body).decode(), "faults": marks})


@router.post("/drafts/{name}/effect")
def effect(visit: VisitDep, name: str, trial: DraftText) -> Response:
    """Show the draft's effect on a short run as it is typed. For any other, offer a task."""
    if not trial.baseline:
        return page("draft_effect", visit, baseline=None)
    baseline, found = find_baseline(visit, name, trial.baseline), None
    if not baseline.data and not (run := visit.run(baseline.key)).is_long:
        found = appraise(run.job.timeline, Addition(path_of(name), trial.text), run.job, run.record)
    return page(
        "draft_effect",
        visit,
        name=name,
        baseline=baseline,
        found=found,
        errors=list(map(fault_json, found.errors)) if found else [],
        command=baseline.comparison(visit, name),
    )


def _task(visit: Visit, name: str, kind: str, title: str, call: Command | None) -> Task:
    visit.workspace.drafts.text(name)  # This refuses a draft that is not there.
    return Task(kind, title, path_of(name), address("workspace", "drafts", name), call)


@router.post("/drafts/{name}/long-effect")
def long_effect(visit: VisitDep, name: str, form: Form) -> Response:
    baseline = find_baseline(visit, name, form.text("baseline"))
    call = baseline.comparison(visit, name) or fail("usage", "this baseline has no folder")
    return start_task(visit, _task(visit, name, "effect", f"Effect on {baseline.title}", call))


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
        fail("usage", "write the claim's formula")
    if formula and goal != "stated" and not re.match(r"\w+\s*:", formula):
        table = form.text("table") or fail("usage", "choose the table that the formula is about")
        formula = f"{table}: {formula}"
    if goal == "stated":
        call = visit.command("prove", with_=[path])
    elif goal == "claim":
        call = visit.command("prove", claim=formula, with_=[path])
    else:
        call = visit.command("prove", path, unless=formula)
    return start_task(visit, _task(visit, name, "prove", "Proof", call))


@router.post("/drafts/{name}/rival")
def against_another(visit: VisitDep, name: str, form: Form) -> Response:
    """Set the draft against another draft or a proposal, in whichever way the form asks."""
    path, rival, kind = path_of(name), form.text("rival"), form.text("do")
    if not (label := _rivals(visit, name).get(rival, "").partition(":")[0]):
        fail("name", f"there is no draft or proposal {rival}", hint="Load this page again.")
    titles = {"diff": "Redline", "witness": "Witness", "prove": "Proof"}
    if kind in titles:
        title, call = f"{titles[kind]} against {label}", visit.command(kind, path, against=rival)
    else:
        data = visit.workspace.data.find(form.text("data"))
        kind, title = "effect", f"Effect against {label}, on the data {data.name}"
        call = visit.command("compare", data.sources, **data.options(), with_=[path], against=rival)
    task = _task(visit, name, kind, title, call)
    task.details["rival"] = rival
    return start_task(visit, task)


def _current_impact(visit: Visit, comparison: Command) -> str:
    """Return the folder that this command last wrote, unless its inputs have changed since."""
    workspace = visit.workspace
    for entry in workspace.runs.all():
        maker = workspace.maker_of(entry)
        is_same = maker and maker.command and maker.command.without(*_OUTPUT_OPTIONS) == comparison
        if maker and is_same and not workspace.tasks.out_of_date(maker):
            return entry.path
    return ""


def _measure_impact(visit: Visit, name: str, baseline: Baseline, comparison: Command) -> Response:
    data = baseline.data
    task = _task(visit, name, "compare", f"Impact on {baseline.title}", comparison)
    task.details = {"data": data.name} if data else {}
    is_short = is_small(data) if data else not visit.run(baseline.key).is_long
    preferred = f"{Path(baseline.path).name}-vs-{name}"
    return start_writing(visit, task, preferred, format="" if is_short else "parquet")


@router.post("/drafts/{name}/proposal")
def proposal(visit: VisitDep, name: str, form: Form) -> Response:
    """Write the proposal. If its impact is lacking, measure that, and the page will ask again."""
    impact = ""
    if "impact" in form and form.text("baseline"):
        baseline = find_baseline(visit, name, form.text("baseline"))
        comparison = baseline.comparison(visit, name)
        if comparison and not (impact := _current_impact(visit, comparison)):
            return _measure_impact(visit, name, baseline, comparison)
    call = visit.command("propose", path_of(name), impact=impact)
    task = _task(visit, name, "propose", "Word proposal", call)
    return start_task(visit, task.writing("out", f"{name}.docx"))
