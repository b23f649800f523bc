"""This module starts a run, a comparison or a reconciliation from the form that chooses rules."""

from __future__ import annotations

from typing import Any

from fastapi.responses import Response

from semrules.messages.diagnostics import fail
from semrules.runs.job import check_choice
from semrules.web.addresses import address
from semrules.web.routes.common import FormFields, start_task
from semrules.web.tasks.task import Task
from semrules.web.workbench import Visit
from semrules.web.workspace.data import DataSet
from semrules.web.workspace.drafts import path_of

SMALL = 5_000_000  # bytes of data, up to which tables are CSV unless the form says otherwise
PACKED = 10  # about how many times its size a zip, a workbook or Parquet holds
_PLAIN = (".csv", ".tsv", ".txt", ".xml", ".json")
_VERBS = {"run": "Run", "compare": "Compare", "reconcile": "Reconcile"}


def is_small(data: DataSet) -> bool:
    """Return whether a workbook of the data's results would be quick to write, and of use."""
    sizes = (
        file.size * (1 if file.is_folder or file.name.lower().endswith(_PLAIN) else PACKED)
        for file in data.entries()
    )
    return sum(sizes) <= SMALL


def _choices(visit: Visit) -> dict[str, str]:
    """Map each modification and draft, as `--with` names it, to its own name."""
    known = {name: name for name in visit.rules.book.modifications}
    return known | {path_of(name): name for name in visit.workspace.drafts.names()}


def _rule_options(visit: Visit, form: FormFields) -> dict[str, Any]:
    choices, applied, left_out = _choices(visit), [], []
    listed = [key.partition(":")[2] for key in form if key.startswith(("use:", "since:"))]
    for name in dict.fromkeys([*listed, *form.getlist("with")]):
        use, since = form.text(f"use:{name}"), form.text(f"since:{name}")
        if name not in listed:
            use = "with"
        if (use or since) and name not in choices:
            fail("name", f"there is no modification or draft {name}", hint="Load this page again.")
        if use == "without" and since:
            fail("usage", f"{name} is left out, and has a date too", hint="Clear one of them.")
        if use == "without":
            left_out.append(name)
        elif use or since:
            applied.append(f"{name}@{since}" if since else name)
    values = {key[4:]: form.text(key) for key in form if key.startswith("set:") and form.text(key)}
    dates = {name: form.text(name) for name in ("rules_on", "known_at")}
    return {"with_": applied, "without": left_out, "set": values, **dates}


def compute(visit: Visit, data: DataSet, form: FormFields, draft: str = "") -> Response:
    """Start the task that the form asks for. `draft` is set if the form is on a draft's page."""
    workspace = visit.workspace
    kind = check_choice(form.text("do") or "run", list(_VERBS), "the action")
    if any(not task.is_finished for task in workspace.tasks.about(data.path, "fetch")):
        fail("replaced", "this data is still being fetched", hint="Wait for that, or cancel it.")
    rules, names = _rule_options(visit, form), _choices(visit)
    if kind == "compare" and not any(rules.values()):
        hint = "Apply or leave out a modification, set a parameter, or choose a date for the rules."
        fail("usage", "there is nothing to compare with", hint=hint)
    days = {"from_": form.text("from"), "to": form.text("to")}
    given = form.text("given").replace(",", " ").split()
    call = visit.command(kind, data.sources, **data.options(), **days, given=given, **rules)
    applied = [name if name in names else name.rpartition("@")[0] for name in rules["with_"]]
    back = address("workspace", "data", data.name)
    title = f"{_VERBS[kind]} {data.name}"
    task = Task(kind, title, data.path, back, call, {"data": data.name})
    if draft:
        task.subject, task.page = path_of(draft), address("workspace", "drafts", draft)
    if kind == "reconcile":
        return start_task(visit, task)
    small = is_small(data)
    has_workbook = "workbook" in form if "format" in form else small
    format = form.text("format") or ("csv" if small else "parquet")
    label = [*(names[name] for name in applied), *(f"no-{name}" for name in rules["without"])]
    label = [*label, *rules["set"]][:2] or (["other-rules"] if any(rules.values()) else [])
    joint = "-vs-" if kind == "compare" else "-"
    preferred = joint.join(filter(None, [data.name, "-".join(label)]))
    with workspace.folder.lock:
        task.makes = workspace.tasks.name_for_run(preferred)
        task.command = call.adding(
            out=task.makes, format="" if format == "csv" else format, workbook=has_workbook
        )
        return start_task(visit, task)
