"""These routes review the results of a run or a comparison.

The question is in the page's address, so that going back from a trace finds its answer again.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from fastapi import Request
from fastapi.responses import Response

from semrules.analysis.review.findings import GROUPS
from semrules.analysis.review.question import group_names
from semrules.book.timeline import merge_timelines
from semrules.language.tree import Ref
from semrules.messages.diagnostics import fail
from semrules.render.document import Label
from semrules.results.review import FINDINGS
from semrules.runs.job import check_choice
from semrules.web import overview
from semrules.web.addresses import address
from semrules.web.routes.common import Form, page, start_task, workspace_router
from semrules.web.routes.run_folder import AwaitedTask, RunFolder, find_folder
from semrules.web.workbench import Visit, VisitDep

router = workspace_router()
_FIELDS = ("result", "beside", "by", "then_by", "where", "pick", "count", "seed")
_FILES = {"csv": "CSV", "xlsx": "a workbook", "html": "a page with charts"}


def _question(fields: Mapping[str, Any]) -> dict[str, str]:
    return {name: text for name in _FIELDS if (text := str(fields.get(name, "")).strip())}


def _whole_number(question: Mapping[str, str], name: str, least: int) -> int:
    text = question.get(name, "0")
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) >= least):
        hint = f"Give a whole number, from {least} to 999999999."
        fail("usage", f"the {name} cannot be {question.get(name, 'empty')}", hint=hint)
    return int(text)


def _options(question: Mapping[str, str]) -> dict[str, Any]:
    """Turn the form's fields into the options of `review`."""
    by = [question[name] for name in ("by", "then_by") if name in question]
    options: dict[str, Any] = {"by": by, "where": question.get("where")}
    pick = check_choice(question.get("pick", ""), ("", "top", "sample", "weighted"), "the choice")
    if pick == "top":
        options["top"] = _whole_number(question, "count", 1)
    elif pick:
        options["sample"] = _whole_number(question, "count", 1)
        options |= {"seed": _whole_number(question, "seed", 0), "weighted": pick == "weighted"}
    return options


def _choices(visit: Visit, folder: RunFolder) -> dict[str, Any]:
    """List each table's results, checks and supplied inputs, and the tables that each grouping fits."""
    runs = [visit.run(name) for name in folder.run_names]
    rules = merge_timelines([run.job.timeline for run in runs])
    results: dict[str, dict[str, Label]] = {}
    for run in runs:
        for table, about in run.summary.tables.items():
            key = rules.book.tables[table].key
            own = (
                column for column in run.job.timeline.columns_of(table) if column.role == "check"
            )
            checks = (c.ref.name for c in own if str(c.ref) not in run.summary.left_out)
            for name in (*about.results, *checks, *run.job.inputs.columns.get(table, ())):
                if name not in key and (column := rules.columns.get(Ref(table, name))):
                    label = Label(str(column.ref), column.title)
                    results.setdefault(table, {})[label.column] = label
    fits = {table: group_names(rules, table) for table in results}
    if not folder.is_comparison:
        fits[FINDINGS] = list(GROUPS)
    groups: dict[str, list[str]] = {"party": [], "owner": []}
    for table, names in fits.items():
        steps = {c.ref.name for c in rules.columns.values() if c.working and c.ref.table == table}
        for name in (name for name in names if name == "owner" or name not in steps):
            groups.setdefault(name, []).append(table)
    totalled = (column.ref.table for run in runs for column in overview.totalled_columns(run))
    return {
        "results": results,
        "groups": {name: tables for name, tables in groups.items() if tables},
        "totalled": list(dict.fromkeys(totalled)),
        "day": rules.book.calendar.day,
    }


@router.get("/runs/{run}/review")
def review_page(visit: VisitDep, request: Request, run: str) -> Response:
    folder, question = find_folder(visit, run), _question(request.query_params)
    tasks = (task for task in folder.tasks("review") if not task.file)
    task = next((task for task in tasks if task.details["question"] == question), None)
    return page(
        "review",
        visit,
        folder=folder,
        question=question,
        awaited=AwaitedTask(folder.url("review"), question, task),
        files=_FILES,
        **_choices(visit, folder),
    )


@router.post("/runs/{run}/review")
def review(visit: VisitDep, run: str, form: Form) -> Response:
    folder, question = find_folder(visit, run), _question(form)
    suffix = check_choice(form.text("as"), ["", *_FILES], "the kind of file")
    title = f"Review, as {_FILES[suffix]}" if suffix else "Review"
    names = [question[name] for name in ("result", "beside") if name in question]
    task = folder.task("review", title, "review", names, **_options(question))
    task.page = address("workspace", "runs", run, "review", query=question)
    task.details["question"] = question
    return start_task(visit, task.writing("out", f"review.{suffix}") if suffix else task)
