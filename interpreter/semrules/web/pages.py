"""The workbench's pages."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime
from typing import Any
from urllib.parse import quote, urlencode

from attrs import frozen
from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse, Response

from semrules.analysis.comparison.result import headline
from semrules.audit.reach import reach
from semrules.authoring.days import day_or_today
from semrules.authoring.draft import draft_text
from semrules.authoring.show import history_of, shown
from semrules.book.amend import split_ref
from semrules.data.writing.spelling import split_keys
from semrules.language.tree import Ref
from semrules.pages.render import render
from semrules.tracing.explorer import ROWS_IN_FULL
from semrules.tracing.trace import Trace
from semrules.web import queries
from semrules.web.api import Page, filters
from semrules.web.drafts import DraftRequest, appraise
from semrules.web.stack import drawing, stack_data
from semrules.web.workspace import TheBench, Workspace

router = APIRouter(include_in_schema=False)


def address(*path: str, query: Mapping[str, Any] | None = None) -> str:
    given = {name: value for name, value in (query or {}).items() if value not in (None, "")}
    return (
        "/"
        + "/".join(quote(part, safe="") for part in path)
        + (f"?{urlencode(given, safe=':')}" if given else "")
    )


@frozen
class Links:
    """The addresses that a trace in one run leads to."""

    run: str

    def trace(self, name: str, keys: Mapping[str, Any]) -> str:
        return address("runs", self.run, "trace", name, query=keys)

    def cell(self, step: Trace) -> str:
        return self.trace(f"{step.table}.{step.name}", step.keys)

    def row(self, step: Trace) -> str:
        return address("runs", self.run, "inputs", step.table, query=step.keys)

    def rule(self, step: Trace) -> str:
        return address(
            "rules",
            f"{step.table}.{step.name}",
            query={"on": (step.rule or {}).get("on"), "run": self.run},
        )


def _page(name: str, workspace: Workspace, /, **values: Any) -> HTMLResponse:
    return HTMLResponse(render(f"web/{name}.html", workspace=workspace, address=address, **values))


def _run_page(name: str, workspace: Workspace, run: str, **values: Any) -> HTMLResponse:
    opened = workspace.run(run)
    stacks = opened.job.timeline.book.stacks
    return _page(name, workspace, run=opened, links=Links(run), stacks=stacks, **values)


@router.get("/")
def home(workspace: TheBench) -> Response:
    return _page("home", workspace)


@router.get("/rules")
def rules(workspace: TheBench, on: str = "", q: str = "", run: str | None = None) -> Response:
    timeline = workspace.rules_of(run)
    day = day_or_today(timeline.book, on, "on")
    return _page(
        "rules", workspace, on=day, q=q, run=run, found=queries.search_rules(timeline, day, q)
    )


@router.get("/rules/{name}")
def rule(workspace: TheBench, name: str, on: str = "", run: str | None = None) -> Response:
    timeline = workspace.rules_of(run)
    facts, when = shown(timeline, name, on).facts, day_or_today(timeline.book, on, "on")
    day = (
        when.astimezone(timeline.book.calendar.zone).date() if isinstance(when, datetime) else when
    )
    checked = timeline.on(when).in_force(split_ref(facts["name"]))
    return _page(
        "rule",
        workspace,
        facts=facts,
        day=day,
        run=run,
        rule=checked,
        history=history_of(timeline, name),
    )


@router.get("/modifications")
def modifications(workspace: TheBench) -> Response:
    return _page("modifications", workspace, modifications=queries.modifications(workspace.rules))


@router.get("/modifications/{name}")
def modification(workspace: TheBench, name: str, run: str | None = None) -> Response:
    return _page(
        "modification",
        workspace,
        name=name,
        diff=queries.modification_diff(workspace.rules_of(run), name),
    )


@router.get("/runs/{run}")
def summary(workspace: TheBench, run: str) -> Response:
    return _run_page("run", workspace, run)


@router.get("/runs/{run}/tables/{table}")
def rows(workspace: TheBench, request: Request, run: str, table: str, page: Page = 1) -> Response:
    timeline, wanted = workspace.run(run).job.timeline, filters(request)
    found = queries.table_page(workspace.run(run), table, page, wanted)
    columns = {name: timeline.columns.get(Ref(table, name)) for name in found["columns"]}
    key = timeline.book.tables[table].key if table in timeline.book.tables else ()
    inputs = [
        n for n, column in columns.items() if column and column.role == "input" and n not in key
    ]
    columns = {name: columns[name] for name in sorted(columns, key=inputs.__contains__)}
    return _run_page(
        "table",
        workspace,
        run,
        found=found,
        columns=columns,
        key=key,
        filters=wanted,
        split_keys=split_keys,
    )


@router.get("/runs/{run}/trace/{name}")
def trace(workspace: TheBench, request: Request, run: str, name: str) -> Response:
    opened = workspace.run(run)
    with opened.lock:
        found = opened.explorer.trace(name, request.query_params, ROWS_IN_FULL)
    return _run_page("trace", workspace, run, trace=found)


@router.get("/runs/{run}/inputs/{table}")
def inputs(workspace: TheBench, request: Request, run: str, table: str) -> Response:
    records = queries.input_rows(workspace.run(run), table, request.query_params)
    return _run_page(
        "inputs", workspace, run, table=table, keys=dict(request.query_params), records=records
    )


@router.get("/runs/{run}/views/{view}")
def stack(workspace: TheBench, request: Request, run: str, view: str) -> Response:
    found = stack_data(workspace.run(run), view, request.query_params)
    return _run_page("stack", workspace, run, stack=found, drawn=drawing(found))


@router.get("/runs/{run}/reach")
def clause_reach(workspace: TheBench, run: str, clause: str = "") -> Response:
    return _run_page("clause", workspace, run, reach=reach(workspace.run(run).explorer.job, clause))


@router.get("/draft")
def editor(workspace: TheBench, amend: str = "", run: str | None = None) -> Response:
    run = run or next(iter(workspace.runs))
    timeline = workspace.rules_of(run)
    names = [str(ref) for ref, column in timeline.columns.items() if column.role == "rule"]
    text = draft_text(timeline, "My_draft", [amend]) if amend else ""
    return _page(
        "editor",
        workspace,
        run=run,
        amend=amend,
        text=text,
        names=[*names, *timeline.book.parameters],
    )


@router.post("/draft/{part}")
def preview(workspace: TheBench, part: str, draft: DraftRequest) -> Response:
    """The editor asks for errors and the redline first, since the effect on a long run takes time."""
    found = appraise(workspace, draft, with_effect=part == "effect")
    return _page("preview", workspace, found=found, part=part, headline=headline)


@router.get("/editor.js")
def script() -> Response:
    return Response(render("web/editor.js"), media_type="text/javascript")
