"""These routes start sweeps and comparisons of readings on a data set."""

from __future__ import annotations

import re
from typing import Any

import yaml
from fastapi.responses import Response

from semrules.book.build import timeline
from semrules.book.selection import select
from semrules.messages.diagnostics import fail, with_and
from semrules.web.addresses import address
from semrules.web.routes.common import Form, FormFields, download, start_task, workspace_router
from semrules.web.routes.computing import (
    check_fetched,
    data_options,
    modification_choices,
    rule_options,
)
from semrules.web.tasks.data_reports import STUDY_FILES
from semrules.web.tasks.task import Task
from semrules.web.workbench import Visit, VisitDep
from semrules.web.workspace.data import DataSet

router = workspace_router()
_SCENARIO = "scenario.yaml"
_TO_WORKSPACE = "../../"  # A scenario takes its paths from its own folder, which is the task's.


def subject_of_studies(data: DataSet) -> str:
    """A study has a subject of its own, since only its form can start it again."""
    return f"studies of {data.path}"


def _study(visit: Visit, data: DataSet, form: FormFields, kind: str, title: str) -> Task:
    """Make a task whose title says what was chosen, so that it replaces only one that was alike."""
    check_fetched(visit, data)
    rules: Any = {name: value for name, value in rule_options(visit, form).items() if value}
    selection = select(visit.rules.book, rules, visit.workspace.folder.root)
    chosen = [str(selection)] if selection.steps else []
    chosen += [f"{key} {form.text(key)}" for key in ("from", "to", "given") if form.text(key)]
    title += f" ({', '.join(chosen)})" if chosen else ""
    back = address("workspace", "data", data.name)
    task = Task(kind, title, subject_of_studies(data), back, details={"data": data.name})
    return task.also_reading(data.path)


@router.post("/data/{name}/readings")
def readings(visit: VisitDep, name: str, form: Form) -> Response:
    data = visit.workspace.data.find(name)
    task = _study(visit, data, form, "readings", f"Other readings on {name}")
    options = data_options(data, form) | rule_options(visit, form)
    task.command = visit.command("compare", data.sources, **options, readings=True, workbook=True)
    return start_task(visit, task.writing("out", f"{name}-readings"))


@router.post("/data/{name}/sweep")
def sweep(visit: VisitDep, name: str, form: Form) -> Response:
    data, rules = visit.workspace.data.find(name), rule_options(visit, form)
    values, tried = _values_to_try(visit, form), form.getlist("try")
    names = modification_choices(visit)
    if not (values or tried):
        fail("usage", "there is nothing to sweep", hint="Give some values, or tick a modification.")
    if unknown := [added for added in tried if added not in names]:
        message = f"there is no modification or draft {unknown[0]}"
        fail("name", message, hint="Load this page again.")
    fixed = {*rules["set"], *rules["without"], *(a.partition("@")[0] for a in rules["with_"])}
    if twice := [names.get(varied, varied) for varied in (*values, *tried) if varied in fixed]:
        message = f"{twice[0]} is to be varied, but it is also chosen for every variant"
        fail("usage", message, hint="Clear that choice, or leave it out of the sweep.")
    title = f"Sweep of {with_and([*(names[added] for added in tried), *values])} on {name}"
    task = _study(visit, data, form, "sweep", title)
    options = data_options(data, form) | rules
    options |= {"title": task.title, "data": data.sources}
    grid = {"with": tried and [[], *([_from_task(added)] for added in tried)], "set": values}
    scenario = _scenario(options | {"grid": {axis: each for axis, each in grid.items() if each}})
    task.command = visit.command("sweep", f"{task.path}/{_SCENARIO}")
    task.also_reading(*tried, *rules["with_"]).writing("out", f"{name}-sweep")
    return start_task(visit, task, texts={_SCENARIO: scenario})


def _values_to_try(visit: Visit, form: FormFields) -> dict[str, list[str]]:
    """Read each parameter or input that is to be varied, and check its values as `--set` would."""
    book, found = visit.rules.book, {}
    for name, text in zip(form.getlist("vary"), form.getlist("values"), strict=False):
        values = split_values(text)
        if name in found:
            fail("usage", f"{name} is varied twice", hint="Give all of its values on one line.")
        if values and not name:
            fail("usage", f"choose what is to take the values {text.strip()}")
        if name and not values:
            fail(
                "usage", f"give the values that {name} is to take", hint="Write them as 5, 10, 20."
            )
        for value in values:
            timeline(book, select(book, {"set": {name: value}}))
        if name:
            found[name] = values
    return found


def split_values(text: str) -> list[str]:
    """Split at the plainest separator that is used, so that "1,000, 2,000" is not four values."""
    text = text.strip(" ,;")
    separator = next((s for s in (r"\s*;\s*|\s*,\s+", r"\s+") if re.search(s, text)), ",")
    return list(dict.fromkeys(filter(None, re.split(separator, text))))


def _from_task(word: str) -> str:
    """Return a path of the workspace as a scenario must give it. A modification's id has no slash."""
    return _TO_WORKSPACE + word if "/" in word else word


def _scenario(options: dict[str, Any]) -> str:
    """Write a command's options as a scenario, whose keys are their names on the command line."""
    document: dict[str, Any] = {"format": 1}
    for name, value in options.items():
        if name in ("data", "revised", "with_"):
            value = list(map(_from_task, value))
        if value:
            document[name.removesuffix("_")] = _from_task(value) if name == "map" else value
    return yaml.safe_dump(document, allow_unicode=True, sort_keys=False, default_flow_style=None)


@router.get("/studies/{id}/{file}")
def study_file(visit: VisitDep, id: str, file: str) -> Response:
    task = visit.workspace.tasks.find(id)
    if file not in STUDY_FILES:
        fail("name", f"a study writes no file called {file}")
    path = visit.workspace.folder.find(f"{task.path}/{task.file}", file)
    return download(path, task.file + path.suffix)
