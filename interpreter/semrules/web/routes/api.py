"""This is the JSON API. A route that takes a row has each of its keys as a query parameter."""

from __future__ import annotations

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from pydantic import AfterValidator, BaseModel

from semrules.audit.reach import reach_of_clause
from semrules.authoring.days import day_or_today
from semrules.authoring.draft import draft_text
from semrules.authoring.history import history_of
from semrules.authoring.show import describe_on
from semrules.book.selection import Addition
from semrules.results.serialization import to_json
from semrules.tracing.explorer import ROWS_IN_PAGE
from semrules.web import queries
from semrules.web.appraisal import Appraisal, appraise
from semrules.web.stack import stack_data
from semrules.web.table_pages import table_page
from semrules.web.workbench import Visit, VisitDep

router = APIRouter(prefix="/api")
Json = dict[str, Any]
Page = Annotated[int, Query(ge=1, le=10**9)]


# JSON can hold half of a surrogate pair, which no answer could then be written with.
ValidText = Annotated[str, AfterValidator(lambda text: text.encode(errors="replace").decode())]


class DraftRequest(BaseModel):
    """`text` is a modification, and `run` names an open run on which to measure its effect."""

    text: ValidText
    run: ValidText | None = None

    def appraised(self, visit: Visit, *, with_effect: bool = True) -> Appraisal:
        rules = visit.rules_of(self.run)
        draft = Addition("draft.yaml", self.text.replace("\r\n", "\n"))
        run = visit.run(self.run) if self.run and with_effect else None
        return appraise(rules, draft, run.job, run.record) if run else appraise(rules, draft)


def filters(request: Request) -> dict[str, str]:
    return {name[2:]: text for name, text in request.query_params.items() if name.startswith("f.")}


@router.get("/rules")
def search(visit: VisitDep, on: str = "", q: str = "", run: str | None = None) -> Json:
    """Find the rules in force on a day, or those of `run`, that have every word of `q`."""
    rules = visit.rules_of(run)
    day = day_or_today(rules.book, on, "on")
    return {"on": str(day), "rules": queries.search_rules(rules, day, q)}


@router.get("/rules/{name}")
def rule(visit: VisitDep, name: str, on: str = "", run: str | None = None) -> Json:
    """Return a rule, parameter or lookup table as in force on a day."""
    return describe_on(visit.rules_of(run), name, on).to_json()


@router.get("/rules/{name}/history")
def history(visit: VisitDep, name: str, run: str | None = None) -> Json:
    """Return the versions of a rule, parameter or lookup table."""
    return history_of(visit.rules_of(run), name).to_json()


@router.get("/modifications")
def modifications(visit: VisitDep) -> Json:
    """List the modifications in order of effect, with the proposals last."""
    return {"modifications": queries.modifications(visit.rules)}


@router.get("/modifications/{name}")
def modification(visit: VisitDep, name: str) -> Json:
    """Return what a modification changes."""
    return queries.modification_diff(visit.rules, name).to_json()


@router.get("/runs")
def runs(visit: VisitDep) -> Json:
    """List the names of the open runs."""
    return {"runs": list(visit.runs)}


@router.get("/runs/{run}")
def summary(visit: VisitDep, run: str) -> Json:
    """Return a run's summary."""
    return to_json(visit.run(run).summary)


@router.get("/runs/{run}/tables/{table}")
def rows(visit: VisitDep, request: Request, run: str, table: str, page: Page = 1) -> Json:
    """Return a page of a table, or of problems, findings or given. `f.NAME=` filters a column."""
    return table_page(visit.run(run), table, page, filters(request))


@router.get("/runs/{run}/trace/{name}")
def trace(visit: VisitDep, request: Request, run: str, name: str) -> Json:
    """Return the trace of the figure TABLE.NAME in one row."""
    opened = visit.run(run)
    with opened.lock:
        return opened.explorer.trace(name, request.query_params, ROWS_IN_PAGE).to_json()


@router.get("/runs/{run}/inputs/{table}")
def inputs(visit: VisitDep, request: Request, run: str, table: str) -> Json:
    """Return one row's input records, each with its file and line."""
    return {"records": queries.input_rows(visit.run(run), table, request.query_params)}


@router.get("/runs/{run}/views/{view}")
def stack(visit: VisitDep, request: Request, run: str, view: str) -> Json:
    """Return the figures behind a view of one row."""
    return stack_data(visit.run(run), view, request.query_params)


@router.get("/runs/{run}/reach")
def clause_reach(visit: VisitDep, run: str, clause: Annotated[str, Query(min_length=1)]) -> Json:
    """List the results that a clause or modification took part in."""
    return reach_of_clause(visit.run(run).explorer.job, clause).to_json()


@router.get("/draft")
def new_draft(visit: VisitDep, amend: str, id: str = "Draft", run: str | None = None) -> Json:
    """Return a draft that holds today's text of a rule."""
    return {"text": draft_text(visit.rules_of(run), id, [amend])}


@router.post("/draft")
def check_draft(visit: VisitDep, draft: DraftRequest) -> Json:
    """Return a draft's errors, or else its redline and its effect on a run."""
    return draft.appraised(visit).to_json()
