"""The JSON API. Where a route takes a row, its keys are query parameters, each under its own name."""

from __future__ import annotations

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from pydantic import AfterValidator, BaseModel

from semrules.audit.reach import reach_of_clause
from semrules.authoring.days import day_or_today
from semrules.authoring.draft import draft_text
from semrules.authoring.show import history_of, shown
from semrules.book.selection import Addition
from semrules.results.serialization import to_json
from semrules.tracing.explorer import ROWS_IN_PAGE
from semrules.web import queries
from semrules.web.appraisal import Appraisal, appraise
from semrules.web.stack import stack_data
from semrules.web.table_pages import table_page
from semrules.web.workbench import TheVisit, Visit

router = APIRouter(prefix="/api")
Json = dict[str, Any]
Page = Annotated[int, Query(ge=1, le=10**9)]


# JSON can hold half of a surrogate pair, which no answer could then be written with.
Whole = Annotated[str, AfterValidator(lambda text: text.encode(errors="replace").decode())]


class DraftRequest(BaseModel):
    """The text of a modification; and, for its effect, the name of an open run."""

    text: Whole
    run: Whole | None = None

    def appraised(self, visit: Visit, *, with_effect: bool = True) -> Appraisal:
        rules, draft = (
            visit.rules_of(self.run),
            Addition("draft.yaml", self.text.replace("\r\n", "\n")),
        )
        return appraise(rules, draft, visit.run(self.run).job if self.run and with_effect else None)


def filters(request: Request) -> dict[str, str]:
    return {name[2:]: text for name, text in request.query_params.items() if name.startswith("f.")}


@router.get("/rules")
def search(visit: TheVisit, on: str = "", q: str = "", run: str | None = None) -> Json:
    """What is in force on a day and holds every word of `q`. With `run`, in that run's own rules."""
    rules = visit.rules_of(run)
    day = day_or_today(rules.book, on, "on")
    return {"on": str(day), "rules": queries.search_rules(rules, day, q)}


@router.get("/rules/{name}")
def rule(visit: TheVisit, name: str, on: str = "", run: str | None = None) -> Json:
    """A rule, parameter or lookup table as in force on a day."""
    return shown(visit.rules_of(run), name, on).to_json()


@router.get("/rules/{name}/history")
def history(visit: TheVisit, name: str, run: str | None = None) -> Json:
    """Its versions."""
    return history_of(visit.rules_of(run), name).to_json()


@router.get("/modifications")
def modifications(visit: TheVisit) -> Json:
    """In order of effect; proposals come last."""
    return {"modifications": queries.modifications(visit.rules)}


@router.get("/modifications/{name}")
def modification(visit: TheVisit, name: str) -> Json:
    """What a modification changes."""
    return queries.modification_diff(visit.rules, name).to_json()


@router.get("/runs")
def runs(visit: TheVisit) -> Json:
    """The names of the open runs."""
    return {"runs": list(visit.runs)}


@router.get("/runs/{run}")
def summary(visit: TheVisit, run: str) -> Json:
    """A run's summary."""
    return to_json(visit.run(run).summary)


@router.get("/runs/{run}/tables/{table}")
def rows(visit: TheVisit, request: Request, run: str, table: str, page: Page = 1) -> Json:
    """A page of a table, or of problems, findings or given. `f.NAME=` filters on a column."""
    return table_page(visit.run(run), table, page, filters(request))


@router.get("/runs/{run}/trace/{name}")
def trace(visit: TheVisit, request: Request, run: str, name: str) -> Json:
    """The trace of the figure TABLE.NAME in one row."""
    opened = visit.run(run)
    with opened.lock:
        return opened.explorer.trace(name, request.query_params, ROWS_IN_PAGE).to_json()


@router.get("/runs/{run}/inputs/{table}")
def inputs(visit: TheVisit, request: Request, run: str, table: str) -> Json:
    """One row's input records, with file and line."""
    return {"records": queries.input_rows(visit.run(run), table, request.query_params)}


@router.get("/runs/{run}/views/{view}")
def stack(visit: TheVisit, request: Request, run: str, view: str) -> Json:
    """The figures behind a view of one row."""
    return stack_data(visit.run(run), view, request.query_params)


@router.get("/runs/{run}/reach")
def clause_reach(visit: TheVisit, run: str, clause: Annotated[str, Query(min_length=1)]) -> Json:
    """The results that a clause or modification took part in."""
    return reach_of_clause(visit.run(run).explorer.job, clause).to_json()


@router.get("/draft")
def new_draft(visit: TheVisit, amend: str, id: str = "Draft", run: str | None = None) -> Json:
    """A draft that holds today's text of a rule."""
    return {"text": draft_text(visit.rules_of(run), id, [amend])}


@router.post("/draft")
def check_draft(visit: TheVisit, draft: DraftRequest) -> Json:
    """A draft's errors, or else its redline and its effect on a run."""
    return draft.appraised(visit).to_json()
