"""The JSON API. Where a route takes a row, its keys are query parameters, each under its own name."""

from __future__ import annotations

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request

from semrules.audit.reach import reach
from semrules.authoring.days import day_or_today
from semrules.authoring.draft import draft_text
from semrules.authoring.show import history_of, shown
from semrules.tracing.explorer import ROWS_IN_FULL
from semrules.web import queries
from semrules.web.drafts import DraftRequest, appraise
from semrules.web.stack import stack_data
from semrules.web.workspace import TheBench

router = APIRouter(prefix="/api")
Json = dict[str, Any]
Page = Annotated[int, Query(ge=1, le=10**9)]


def filters(request: Request) -> dict[str, str]:
    return {name[2:]: text for name, text in request.query_params.items() if name.startswith("f.")}


@router.get("/rules")
def search(workspace: TheBench, on: str = "", q: str = "", run: str | None = None) -> Json:
    """What is in force on a day and holds every word of `q`. With `run`, in that run's own rules."""
    rules = workspace.rules_of(run)
    day = day_or_today(rules.book, on, "on")
    return {"on": str(day), "rules": queries.search_rules(rules, day, q)}


@router.get("/rules/{name}")
def rule(workspace: TheBench, name: str, on: str = "", run: str | None = None) -> Json:
    """A rule, parameter or lookup table as in force on a day."""
    return shown(workspace.rules_of(run), name, on).to_json()


@router.get("/rules/{name}/history")
def history(workspace: TheBench, name: str, run: str | None = None) -> Json:
    """Its versions."""
    return history_of(workspace.rules_of(run), name).to_json()


@router.get("/modifications")
def modifications(workspace: TheBench) -> Json:
    """In order of effect; proposals come last."""
    return {"modifications": queries.modifications(workspace.rules)}


@router.get("/modifications/{name}")
def modification(workspace: TheBench, name: str) -> Json:
    """What a modification changes."""
    return queries.modification_diff(workspace.rules, name).to_json()


@router.get("/runs")
def runs(workspace: TheBench) -> Json:
    """The names of the open runs."""
    return {"runs": list(workspace.runs)}


@router.get("/runs/{run}")
def summary(workspace: TheBench, run: str) -> Json:
    """A run's summary."""
    return dict(workspace.run(run).summary)


@router.get("/runs/{run}/tables/{table}")
def rows(workspace: TheBench, request: Request, run: str, table: str, page: Page = 1) -> Json:
    """A page of a table, or of problems, findings or given. `f.NAME=` filters on a column."""
    return queries.table_page(workspace.run(run), table, page, filters(request))


@router.get("/runs/{run}/trace/{name}")
def trace(workspace: TheBench, request: Request, run: str, name: str) -> Json:
    """The trace of the figure TABLE.NAME in one row."""
    opened = workspace.run(run)
    with opened.lock:
        return opened.explorer.trace(name, request.query_params, ROWS_IN_FULL).to_json()


@router.get("/runs/{run}/inputs/{table}")
def inputs(workspace: TheBench, request: Request, run: str, table: str) -> Json:
    """One row's input records, with file and line."""
    return {"records": queries.input_rows(workspace.run(run), table, request.query_params)}


@router.get("/runs/{run}/views/{view}")
def stack(workspace: TheBench, request: Request, run: str, view: str) -> Json:
    """The figures behind a view of one row."""
    return stack_data(workspace.run(run), view, request.query_params)


@router.get("/runs/{run}/reach")
def clause_reach(
    workspace: TheBench, run: str, clause: Annotated[str, Query(min_length=1)]
) -> Json:
    """The results that a clause or modification took part in."""
    return reach(workspace.run(run).explorer.job, clause).to_json()


@router.get("/draft")
def new_draft(workspace: TheBench, amend: str, id: str = "Draft", run: str | None = None) -> Json:
    """A draft that holds today's text of a rule."""
    return {"text": draft_text(workspace.rules_of(run), id, [amend])}


@router.post("/draft")
def check_draft(workspace: TheBench, draft: DraftRequest) -> Json:
    """A draft's errors, or else its redline and its effect on a run."""
    return appraise(workspace, draft).to_json()
