"""Builds the timeline of a rulebook, as it stands or with the changes that a user asks for."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import date, datetime

from attrs import evolve

from semrules.book.assemble import follows_from_another, rules_at
from semrules.book.conflicts import (
    clashes,
    curtailment_warnings,
    overridden_warnings,
    stale_drafts,
    undated_changes,
    unused_steps,
)
from semrules.book.files.entries import moment_at
from semrules.book.files.loader import open_rulebook, read_modification
from semrules.book.files.schema import load_document
from semrules.book.lints import lint_rules
from semrules.book.model import Modification, Moment, Provenance, Rulebook
from semrules.book.presentation import check_presentation
from semrules.book.selection import Addition, RuleOptions, Selection, select
from semrules.book.timeline import Timeline, instant_of
from semrules.book.views import check_views
from semrules.book.widening import links_that_add_nothing, widened
from semrules.language.calendar import EARLIEST, LATEST
from semrules.messages.catalog import rules as messages
from semrules.messages.diagnostics import Diagnostic, DiagnosticCollector, Place, fail


def select_rules(options: RuleOptions) -> Timeline:
    book = open_rulebook(options.get("rulebook"))
    baseline_timeline(book)
    return timeline(book, select(book, options))


def baseline_timeline(book: Rulebook) -> Timeline:
    """The rulebook as it stands. Any fault in it, on any date, is raised here.

    The timeline's own `book` has the tables and links of approved modifications too.
    """
    if "baseline" not in book.memo:
        whole, faults = book, DiagnosticCollector()
        for one in sorted(book.modifications.values(), key=lambda one: one.start(LATEST)):
            whole = widened(whole, one) if one.status == "approved" else whole
        made = _build(whole, Selection(), [])
        check_views(made, faults)
        check_presentation(book, {str(ref): c for ref, c in made.columns.items()}, faults)
        faults.raise_any()
        book.memo["baseline"] = whole.memo["baseline"] = made
    built: Timeline = book.memo["baseline"]
    return built


def timeline(book: Rulebook, selection: Selection) -> Timeline:
    """Its `book` has what the additions bring. Timelines that share rows must be built on that."""
    base = baseline_timeline(book)
    if selection == Selection():
        return base
    asked = _asked(book, selection)
    return _build(_widened(book, zip(selection.additions, asked, strict=True)), selection, asked)


def with_schema_additions(book: Rulebook, additions: Iterable[Addition]) -> Rulebook:
    """The rulebook with the tables and links that these bring, and none of their rules."""
    return _widened(book, ((one, modification_of(book, one)) for one in additions))


def _widened(book: Rulebook, asked: Iterable[tuple[Addition, Modification]]) -> Rulebook:
    whole = baseline_timeline(book).book
    if (
        whole.schema_additions is not book.schema_additions
    ):  # otherwise `book` may be a copy with a memo of its own
        book = whole
    for addition, modification in asked:
        if (wider := widened(book, modification)) is not book:
            wider.schema_additions.additions.append((addition.name, addition.content))
        book = wider
    return book


def modification_of(book: Rulebook, addition: Addition) -> Modification:
    if addition.content is None:
        return book.modifications[addition.name]
    return read_modification(book, load_document(addition.content, addition.name, "modification"))


def _build(book: Rulebook, selection: Selection, asked: Sequence[Modification]) -> Timeline:
    faults = DiagnosticCollector()
    faults.extend(book.faults)
    dropped = {*selection.without, *(one.id for one in asked)}
    approved = [
        one
        for one in book.modifications.values()
        if one.status == "approved" and one.id not in dropped and _known(one, selection.known_at)
    ]
    # Of two that start together, one that supersedes the other comes second.
    approved.sort(key=lambda one: _supersessions(one, book))
    ordered = sorted([*approved, *asked], key=lambda one: one.start(undated=LATEST))
    conflicts = list(clashes(book, ordered))
    faults.extend(() if asked else conflicts)
    starts = [EARLIEST] if selection.rules_on else _starts(book, ordered)
    instants = [instant_of(book, selection.rules_on)] if selection.rules_on else starts
    rulesets = tuple(rules_at(book, selection, ordered, asked, instants, faults))
    faults.extend(undated_changes(book, rulesets))
    if book.faults:
        faults.found = [one for one in faults.found if not follows_from_another(book, one)]
    faults.raise_any()
    if any("written_against" in one.changes for one in asked):
        met = _build(book, evolve(selection, additions=(), without=tuple(dropped), values=()), [])
        conflicts += stale_drafts(met, asked, explicit=True)
    conflicts += curtailment_warnings(book, asked, rulesets)
    conflicts += unused_steps(asked, rulesets)
    conflicts += (fault for one in ordered for fault in links_that_add_nothing(one))
    conflicts += lint_rules(book, rulesets)
    conflicts += overridden_warnings(book, selection, asked, rulesets)
    conflicts += dict.fromkeys(
        [*book.warnings, *(w for one in asked for w in one.changes.warnings)]
    )
    if selection.known_at and any(
        not one.decided for one in book.modifications.values() if one.status == "approved"
    ):
        conflicts.append(Diagnostic.from_notice("date", messages.NO_DECISION_DATES()))
    warnings = tuple(evolve(one, severity="warning") for one in conflicts)
    return Timeline(
        book, selection, tuple(starts), rulesets, tuple(ordered), tuple(asked), warnings
    )


def _asked(book: Rulebook, selection: Selection) -> list[Modification]:
    faults, asked = DiagnosticCollector(), {}
    for addition in selection.additions:
        with faults.gathering():
            one = modification_of(book, addition)
            if one.id in asked or one.id in selection.without:
                hint = "Name it once, in --with or in --without."
                fail("usage", f"{one.id} is asked for twice", Place("--with"), hint=hint)
            asked[one.id] = evolve(one, effective=requested_start(book, addition, one))
    faults.raise_any()
    return list(asked.values())


def requested_start(book: Rulebook, addition: Addition, one: Modification) -> Moment | None:
    """The start that was given as MOD@DATE, on the kind of day that the modification uses."""
    span, origin = one.effective.span if one.effective else None, Provenance("--with", "chosen")
    return moment_at(book.calendar, addition.start, span, origin) if addition.start else None


def _supersessions(one: Modification, book: Rulebook) -> int:
    others = (book.modifications.get(name) for name in one.supersedes)
    return sum(1 for other in others if other and other.start(LATEST) == one.start(LATEST))


def _known(modification: Modification, known_at: date | None) -> bool:
    assert modification.effective
    return not known_at or (modification.decided or modification.effective.day) <= known_at


def _starts(book: Rulebook, modifications: Sequence[Modification]) -> list[datetime]:
    edges = {EARLIEST, *(one.start(undated=EARLIEST) for one in modifications)}
    windows = [one.window for one in book.columns.values()]
    windows += [one.window for one in book.tables.values()]
    edges |= {edge.instant for window in windows for edge in window.edges}
    for parameter in book.parameters.values():
        edges |= {edge for value in parameter.values for edge in (value.start, value.end)}
    return sorted(edges - {LATEST})
