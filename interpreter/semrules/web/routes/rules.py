"""These routes serve the rules, the modifications, and the editor that saves nothing."""

from __future__ import annotations

from datetime import datetime

from fastapi import APIRouter
from fastapi.responses import Response

from semrules.authoring.days import day_or_today
from semrules.authoring.draft import draft_text
from semrules.authoring.show import describe_on, history_of
from semrules.book.amend import split_ref
from semrules.pages.render import render
from semrules.web import queries
from semrules.web.routes.api import DraftRequest
from semrules.web.routes.common import page
from semrules.web.workbench import VisitDep

router = APIRouter(include_in_schema=False)


@router.get("/rules")
def rules(visit: VisitDep, on: str = "", q: str = "", run: str | None = None) -> Response:
    timeline = visit.rules_of(run)
    day = day_or_today(timeline.book, on, "on")
    return page("rules", visit, on=day, q=q, run=run, found=queries.search_rules(timeline, day, q))


@router.get("/rules/{name}")
def rule(visit: VisitDep, name: str, on: str = "", run: str | None = None) -> Response:
    timeline = visit.rules_of(run)
    facts, when = describe_on(timeline, name, on).facts, day_or_today(timeline.book, on, "on")
    zone = timeline.book.calendar.zone
    return page(
        "rule",
        visit,
        facts=facts,
        day=when.astimezone(zone).date() if isinstance(when, datetime) else when,
        run=run,
        rule=timeline.on(when).in_force(split_ref(facts["name"])),
        history=history_of(timeline, name),
        can_be_amended=queries.can_be_amended(
            visit.rules if visit.unlocked else timeline, facts["name"]
        ),
        command=None if run else visit.command("show", facts["name"], on=on),
    )


@router.get("/modifications")
def modifications(visit: VisitDep) -> Response:
    return page("modifications", visit, modifications=queries.modifications(visit.rules))


@router.get("/modifications/{name}")
def modification(visit: VisitDep, name: str, run: str | None = None) -> Response:
    diff = queries.modification_diff(visit.rules_of(run), name)
    repeat = None if run else visit.command("diff", name)
    return page("modification", visit, name=name, diff=diff, command=repeat)


@router.get("/draft")
def editor(visit: VisitDep, amend: str = "", run: str | None = None) -> Response:
    run = run or next(iter(visit.runs), None)
    timeline = visit.rules_of(run)
    text = draft_text(timeline, "My_draft", [amend]) if amend else ""
    return page("editor", visit, run=run, amend=amend, text=text, names=queries.amendable(timeline))


@router.post("/draft/{part}")
def preview(visit: VisitDep, part: str, draft: DraftRequest) -> Response:
    """Return the redline or the effect. The editor asks for the slower effect second."""
    found = draft.appraised(visit, with_effect=part == "effect")
    return page("preview", visit, found=found, part=part)


@router.get("/editor.js")
def script() -> Response:
    return Response(render("web/editor.js"), media_type="text/javascript")
