"""These routes serve the rules, the modifications, and the editor that saves nothing."""

from __future__ import annotations

from datetime import datetime

from fastapi import APIRouter
from fastapi.responses import Response

from semrules.authoring.days import day_or_today
from semrules.authoring.draft import draft_text
from semrules.authoring.find import search_modifications, search_other_days
from semrules.authoring.publication.links import Addresses
from semrules.authoring.publication.register import life_report, register_report
from semrules.authoring.publication.rule_report import RuleReport
from semrules.authoring.show import resolve
from semrules.book.timeline import Timeline
from semrules.messages.diagnostics import closest
from semrules.pages.render import render
from semrules.render.html import render_fragment
from semrules.web import queries
from semrules.web.addresses import address
from semrules.web.routes.api import DraftRequest
from semrules.web.routes.common import page
from semrules.web.workbench import VisitDep

router = APIRouter(include_in_schema=False)


def _addresses(timeline: Timeline, run: str | None = None, on: str = "") -> Addresses:
    def dated(name: str, day: str) -> str:
        return address("rules", *filter(None, [name]), query={"on": day, "run": run})

    columns = (str(ref) for ref in timeline.columns if ref.name.isidentifier())
    pages = {name: dated(name, on) for name in (*columns, *timeline.named)}
    known = timeline.book.modifications
    return Addresses(
        pages, pages, {n: address("modifications", n, query={"run": run}) for n in known}, dated
    )


@router.get("/rules")
def rules(visit: VisitDep, on: str = "", q: str = "", run: str | None = None) -> Response:
    timeline = visit.rules_of(run)
    day = day_or_today(timeline.book, on, "on")
    q, found = q.strip(), queries.search_rules(timeline, day, q)
    symbols = [*(ref.name for ref in timeline.columns), *timeline.named]
    return page(
        "rules",
        visit,
        on=day,
        q=q,
        run=run,
        found=found,
        other_days=search_other_days(timeline, day, q) if q and not found else [],
        modifications=search_modifications(timeline, q),
        statuses={mod.id: mod.status for mod in timeline.known},
        nearest=None if found else closest(q, symbols, 0.75),
    )


@router.get("/rules/{name}")
def rule(visit: VisitDep, name: str, on: str = "", run: str | None = None) -> Response:
    timeline = visit.rules_of(run)
    when, zone = day_or_today(timeline.book, on, "on"), timeline.book.calendar.zone
    report = RuleReport(timeline, resolve(timeline, name), when)
    facts, links = report.facts, _addresses(timeline, run, on)
    history = [*report.connections(links), *report.history(links, is_brief=False)]
    return page(
        "rule",
        visit,
        facts=facts,
        day=when.astimezone(zone).date() if isinstance(when, datetime) else when,
        run=run,
        text=render_fragment(report.text(links, is_brief=False), 2),
        history=render_fragment(history, 2),
        can_be_amended=queries.can_be_amended(
            visit.rules if visit.unlocked else timeline, facts["name"]
        ),
        command=None if run else visit.command("show", facts["name"], on=on),
    )


@router.get("/modifications")
def modifications(visit: VisitDep) -> Response:
    register = register_report(visit.rules, _addresses(visit.rules))
    today = day_or_today(visit.rules.book, None)
    return page("modifications", visit, register=render_fragment(register, 2), today=today)


@router.get("/modifications/{name}")
def modification(visit: VisitDep, name: str, run: str | None = None) -> Response:
    timeline = visit.rules_of(run)
    diff = queries.modification_diff(timeline, name)
    life = life_report(timeline, timeline.book.modifications[name], _addresses(timeline, run))
    repeat = None if run else visit.command("diff", name)
    return page(
        "modification",
        visit,
        name=name,
        diff=diff,
        life=render_fragment(life),
        command=repeat,
        is_proposal=not run and timeline.book.modifications[name].is_pending,
        today=day_or_today(timeline.book, None),
    )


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
