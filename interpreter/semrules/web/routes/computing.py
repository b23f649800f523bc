"""This module starts a run, a comparison or a reconciliation from the form that chooses rules."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from fastapi.responses import Response

from semrules.book.fixed import check_is_a_value
from semrules.book.model import Column
from semrules.book.timeline import Timeline
from semrules.messages.diagnostics import Place, SemrulesError, fail
from semrules.runs.job import check_choice
from semrules.web.addresses import address
from semrules.web.routes.common import FormFields, start_task, start_writing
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
        for file in (*data.entries(), *data.revisions())
    )
    return sum(sizes) <= SMALL


def modification_choices(visit: Visit) -> dict[str, str]:
    """Map each modification and draft, as `--with` names it, to its own name."""
    known = {name: name for name in visit.rules.book.modifications}
    return known | {path_of(name): name for name in visit.workspace.drafts.names()}


def settable_inputs(rules: Timeline) -> dict[str, list[Column]]:
    """List, for each table, the inputs that `--set` can give one value in every row."""
    found: dict[str, list[Column]] = {}
    for ref, column in rules.columns.items():
        if column.role == "input" and not column.working:
            with suppress(SemrulesError):  # It is a key, or it decides which rows there are.
                check_is_a_value(rules.book, rules.rulesets[-1].rules, ref, "set", Place("--set"))
                found.setdefault(ref.table, []).append(column)
    return found


def rule_options(visit: Visit, form: FormFields) -> dict[str, Any]:
    choices, applied, left_out = modification_choices(visit), [], []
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


def data_options(data: DataSet, form: FormFields) -> dict[str, Any]:
    """Return the data set's own options, with the days and the supplied results that were chosen."""
    given = form.text("given").replace(",", " ").split()
    return data.options() | {"from_": form.text("from"), "to": form.text("to"), "given": given}


def check_fetched(visit: Visit, data: DataSet) -> None:
    if any(not task.is_finished for task in visit.workspace.tasks.about(data.path, "fetch")):
        fail("replaced", "this data is still being fetched", hint="Wait for that, or cancel it.")


def compute(visit: Visit, data: DataSet, form: FormFields) -> Response:
    """Start the task that the form asks for."""
    kind = check_choice(form.text("do") or "run", list(_VERBS), "the action")
    check_fetched(visit, data)
    rules, names = rule_options(visit, form), modification_choices(visit)
    if kind == "compare" and not any(rules.values()):
        hint = "Apply or leave out a modification, set a parameter, or choose a date for the rules."
        fail("usage", "there is nothing to compare with", hint=hint)
    call = visit.command(kind, data.sources, **data_options(data, form), **rules)
    applied = [name if name in names else name.rpartition("@")[0] for name in rules["with_"]]
    back = address("workspace", "data", data.name)
    title = f"{_VERBS[kind]} {data.name}"
    task = Task(kind, title, data.path, back, call, {"data": data.name})
    if kind == "reconcile":
        return start_task(visit, task)
    small = is_small(data)
    has_workbook = "workbook" in form if "format" in form else small
    format = form.text("format") or ("csv" if small else "parquet")
    label = [*(names[name] for name in applied), *(f"no-{name}" for name in rules["without"])]
    label = [*label, *rules["set"]][:2] or (["other-rules"] if any(rules.values()) else [])
    joint = "-vs-" if kind == "compare" else "-"
    preferred = joint.join(filter(None, [data.name, "-".join(label)]))
    return start_writing(
        visit, task, preferred, format="" if format == "csv" else format, workbook=has_workbook
    )
