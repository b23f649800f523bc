"""This module builds the timeline of a rulebook, with or without a user's changes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache

from attrs import evolve

from semrules.book.assemble import is_secondary_fault, rules_at
from semrules.book.conflicts import (
    clashes,
    curtailment_warnings,
    overridden_warnings,
    undated_changes,
    unused_definitions,
    unused_steps,
)
from semrules.book.files.corrections import as_believed
from semrules.book.files.entries import moment_at
from semrules.book.files.layers import SHIPPED
from semrules.book.files.loader import open_rulebook, parse_rulebook
from semrules.book.files.modifications import read_modification
from semrules.book.files.schema import load_document
from semrules.book.lints import lint_rules
from semrules.book.model import Modification, Moment, Provenance, Rulebook
from semrules.book.parties import check_owners
from semrules.book.presentation import check_presentation
from semrules.book.same_rows import tables_with_other_rows
from semrules.book.schema_additions import links_that_add_nothing, with_new_tables
from semrules.book.selection import Addition, PathLike, RuleOptions, Selection, select
from semrules.book.staleness import stale_drafts, unchanged_wordings
from semrules.book.timeline import Timeline, instant_of
from semrules.book.views import check_views
from semrules.language.calendar import EARLIEST, LATEST
from semrules.messages.catalog import rules as messages
from semrules.messages.diagnostics import Diagnostic, DiagnosticCollector, Place, fail, listed


def select_rules(options: RuleOptions) -> Timeline:
    book = open_rulebook(options.get("rulebook"))
    baseline_timeline(book)
    return timeline(book, select(book, options))


def rulebook_named(book: Rulebook, against: PathLike) -> Rulebook | None:
    """Return the rulebook that `--against` names, or None if it names a modification or a file."""
    name = os.fspath(against)
    if name in book.modifications or not (
        os.path.isdir(name) or name == SHIPPED or name[-1:] == "/"
    ):
        return None
    return open_rulebook(None if name == SHIPPED and not os.path.isdir(name) else name)


def baseline_timeline(book: Rulebook) -> Timeline:
    """Return the timeline with no user's changes, and raise any fault in it on any date.

    The timeline's own `book` has the tables and links of approved modifications too.
    """
    if "baseline" not in book.memo:
        latest, faults = book, DiagnosticCollector()
        for mod in sorted(book.modifications.values(), key=lambda mod: mod.start(LATEST)):
            latest = with_new_tables(latest, mod) if mod.status == "approved" else latest
        baseline = _build(latest, Selection(), [])
        check_views(baseline, faults)
        check_owners(baseline, faults)
        check_presentation(book, {str(ref): c for ref, c in baseline.columns.items()}, faults)
        faults.raise_any()
        book.memo["baseline"] = latest.memo["baseline"] = baseline
    cached: Timeline = book.memo["baseline"]
    return cached


@lru_cache(maxsize=16)
def timeline(book: Rulebook, selection: Selection) -> Timeline:
    """Build a timeline. Others that share its rows must use its `book`, which has new tables."""
    base = baseline_timeline(book)
    if selection == Selection():
        return base
    left_out = {mod.id for mod in base.modifications} & {*selection.without}
    if not left_out and selection == Selection(without=selection.without):
        return evolve(base, book=_with_additions(book, ()), selection=selection)
    requested = _requested_modifications(book, selection)
    extended = _with_additions(book, zip(selection.additions, requested, strict=True))
    if (known := _as_known(extended, selection.known_at)) is extended:
        return _build(extended, selection, requested)
    believed = _build(known, selection, _requested_modifications(known, selection))
    if differing := tables_with_other_rows(base, believed).keys() & base.book.tables.keys():
        message = (
            f"a correction changes how the rows of {listed(sorted(differing))} are made or read"
        )
        hint = "Rows must be the same at every date of knowledge. Remove corrected_on: from it."
        fail("structure", message, Place("--known-at"), hint=hint)
    return evolve(believed, book=extended)


def with_schema_additions(book: Rulebook, additions: Iterable[Addition]) -> Rulebook:
    """Return the rulebook with the tables and links that these add, and none of their rules."""
    return _with_additions(book, ((added, modification_of(book, added)) for added in additions))


def _with_additions(book: Rulebook, requested: Iterable[tuple[Addition, Modification]]) -> Rulebook:
    latest = baseline_timeline(book).book
    if latest.schema_additions is not book.schema_additions:
        book = latest  # otherwise `book` may be a copy with a memo of its own
    for added, mod in requested:
        if (with_additions := with_new_tables(book, mod)) is not book:
            with_additions.schema_additions.additions.append((added.name, added.content))
        book = with_additions
    return book


def modification_of(book: Rulebook, added: Addition, known_at: date | None = None) -> Modification:
    if added.content is None:
        return book.versions.get(added.name) or book.modifications[added.name]
    known = [*map(str, book.columns), *book.parameters]
    document = load_document(added.content, added.name, "modification", known)
    return read_modification(book, as_believed(document, "modification", known_at)[0])


def before_each_correction(book: Rulebook) -> list[Selection]:
    """Select the rules as they were known on the day before each correction, the latest first."""
    days = sorted({fix.day for fix in book.corrections if fix.day}, reverse=True)
    return [Selection(known_at=day - timedelta(1)) for day in days]


def _as_known(book: Rulebook, day: date | None) -> Rulebook:
    """Return the rulebook as it was before any correction that was made after this day."""
    later = [fix.day for fix in book.corrections if day and fix.day and fix.day > day]
    if not later:
        return book
    eve = min(later) - timedelta(1)
    known = parse_rulebook(book.files, book.folder, is_shipped=book.is_shipped, known_at=eve)
    approved = (mod for mod in book.modifications.values() if mod.status == "approved")
    added = (modification_of(book, Addition(*entry)) for entry in book.schema_additions.additions)
    for mod in (*sorted(approved, key=lambda mod: mod.start(LATEST)), *added):
        known = with_new_tables(known, mod)
    return known


def _build(book: Rulebook, selection: Selection, requested: Sequence[Modification]) -> Timeline:
    faults = DiagnosticCollector()
    faults.extend(book.faults)
    dropped = {*selection.without, *(mod.id for mod in requested)}
    approved = [
        mod
        for mod in book.modifications.values()
        if mod.status == "approved"
        and mod.id not in dropped
        and _is_decided_by(mod, selection.known_at)
    ]
    # Of two that start together, one that supersedes the other comes second.
    approved.sort(key=lambda mod: _supersession_count(mod, book))
    ordered = sorted([*approved, *requested], key=lambda mod: mod.start(undated=LATEST))
    conflicts = list(clashes(book, ordered))
    faults.extend(() if requested else conflicts)
    starts = [EARLIEST] if selection.rules_on else _starts(book, ordered)
    instants = [instant_of(book, selection.rules_on)] if selection.rules_on else starts
    rulesets = tuple(rules_at(book, selection, ordered, requested, instants, faults))
    faults.extend(undated_changes(book, rulesets))
    if book.faults:
        faults.found = [fault for fault in faults.found if not is_secondary_fault(book, fault)]
    faults.raise_any()
    is_worded = requested and any("wording" in text for text in book.files.values())
    if is_worded or any("written_against" in mod.changes for mod in requested):
        unchanged = evolve(selection, additions=(), without=tuple(sorted(dropped)), values=())
        base = _build(book, unchanged, []) if selection.known_at else timeline(book, unchanged)
        conflicts += stale_drafts(base, requested, explicit=True)
        conflicts += unchanged_wordings(base, requested)
    conflicts += curtailment_warnings(book, requested, rulesets)
    conflicts += unused_steps(requested, rulesets)
    conflicts += unused_definitions(requested, rulesets)
    conflicts += (fault for mod in ordered for fault in links_that_add_nothing(mod))
    conflicts += lint_rules(book, rulesets)
    conflicts += overridden_warnings(book, selection, requested, rulesets)
    conflicts += dict.fromkeys(
        [*book.warnings, *(w for mod in requested for w in mod.changes.warnings)]
    )
    if selection.known_at and any(
        not mod.decided for mod in book.modifications.values() if mod.status == "approved"
    ):
        conflicts.append(Diagnostic.from_notice("date", messages.NO_DECISION_DATES()))
    warnings = tuple(evolve(fault, severity="warning") for fault in conflicts)
    return Timeline(
        book, selection, tuple(starts), rulesets, tuple(ordered), tuple(requested), warnings
    )


def _requested_modifications(book: Rulebook, selection: Selection) -> list[Modification]:
    faults, requested = DiagnosticCollector(), {}
    for added in selection.additions:
        with faults.gathering():
            mod = modification_of(book, added, selection.known_at)
            if mod.id in requested or mod.id in selection.without:
                hint = "Name it once, in --with or in --without."
                fail("usage", f"{mod.id} is asked for twice", Place("--with"), hint=hint)
            requested[mod.id] = evolve(mod, effective=requested_start(book, added, mod))
    faults.raise_any()
    return list(requested.values())


def requested_start(book: Rulebook, added: Addition, mod: Modification) -> Moment | None:
    """Return the start given as MOD@DATE, on the kind of day that the modification uses."""
    span, origin = (mod.effective.span if mod.effective else None, Provenance("--with", "chosen"))
    return moment_at(book.calendar, added.start, span, origin) if added.start else None


def _supersession_count(mod: Modification, book: Rulebook) -> int:
    others = (book.modifications.get(name) for name in mod.supersedes)
    return sum(1 for other in others if other and other.start(LATEST) == mod.start(LATEST))


def _is_decided_by(mod: Modification, known_at: date | None) -> bool:
    assert mod.effective
    return not known_at or (mod.decided or mod.effective.day) <= known_at


def _starts(book: Rulebook, modifications: Sequence[Modification]) -> list[datetime]:
    edges = {EARLIEST, *(mod.start(undated=EARLIEST) for mod in modifications)}
    windows = [mod.window for mod in book.columns.values()]
    windows += [mod.window for mod in book.tables.values()]
    edges |= {edge.instant for window in windows for edge in window.edges}
    for parameter in book.parameters.values():
        edges |= {edge for value in parameter.values for edge in (value.start, value.end)}
    return sorted(edges - {LATEST})
