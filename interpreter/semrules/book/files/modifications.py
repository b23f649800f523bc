"""This module reads a modification's status, dates and events, and files it under its version."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import date
from itertools import pairwise

from attrs import evolve

from semrules.book.files.entries import EntryReader
from semrules.book.model import Event, Modification, Provenance, Rulebook
from semrules.language.literals import read_date
from semrules.messages.diagnostics import DiagnosticCollector, fail, listed, suggest
from semrules.messages.source import Block

EVENT_KINDS = ("raised", "revised", "meeting", "recommendation", "report", "decision")


def read_modification(book: Rulebook, document: Block) -> Modification:
    name, status = str(document["modification"]), document["status"]
    entries = EntryReader(book.calendar, book.units, book.citable, name)
    effective = entries.moment(document["effective"]) if "effective" in document else None
    if status == "approved" and not effective:
        hint = f"Add effective: {{{book.calendar.day}: 2030-01-31, basis: sourced}}."
        fail("date", "an approved modification needs an effective date", status.place, hint=hint)
    for other in (*document.get("supersedes", []), *document.get("overtaken_by", [])):
        if other not in book.citable or other in book.root["documents"] or other == name:
            hint = suggest(other, book.citable - {name, *book.root["documents"]})
            fail("name", f"there is no other modification {other}", other.place, hint=hint)
    if (read := document.get("reading_of")) and (read not in book.citable or read == name):
        message = f"there is no other modification or document {read}"
        fail("name", message, read.place, hint=suggest(read, book.citable - {name}))
    if read and status == "approved":
        hint = "Remove reading_of:, or make it a draft."
        fail("key", "an approved modification is no alternative reading", read.place, hint=hint)
    events = _events(document, entries)
    title, version = " ".join(document["title"].split()), str(document.get("version", ""))
    decided = _decision_date(document, events)
    return Modification(name, title, str(status), effective, decided, document, version, events)


def _events(document: Block, entries: EntryReader) -> tuple[Event, ...]:
    events = []
    for block in document.get("events", ()):
        if len(kinds := [key for key in block if key in EVENT_KINDS]) != 1:
            hint = f"Give exactly one of {listed(EVENT_KINDS)}, as in meeting: 2030-01-31."
            fail("date", "an event needs one date", block.start.place, hint=hint)
        unstated = Provenance(str(document["modification"]), "")
        event = Event(str(kinds[0]), read_date(block[kinds[0]]), entries.origin(block, unstated))
        events.append((event, block[kinds[0]]))
    raised = min((event.day for event, _ in events if event.kind == "raised"), default=date.min)
    for event, written in events:
        if event.day < raised:
            message = f"this comes before the modification was raised, on {raised}"
            fail("date", message, written.place, hint="Mend one of the two dates.")
    return _in_order(event for event, _ in events)


def _in_order(events: Iterable[Event]) -> tuple[Event, ...]:
    return tuple(sorted(events, key=lambda event: (event.day, EVENT_KINDS.index(event.kind))))


def _decision_date(document: Block, events: Sequence[Event]) -> date | None:
    """Of several decisions, the last one counts: an earlier one may have asked for more work."""
    last = max((event.day for event in events if event.kind == "decision"), default=None)
    stated = read_date(document["decided"]) if "decided" in document else None
    if stated and last and stated != last:
        message = f"the decision is dated {last} under events"
        fail("date", message, document["decided"].place, hint="Remove decided:, or mend a date.")
    return stated or last


def add_modifications(
    book: Rulebook, documents: Iterable[Block], faults: DiagnosticCollector
) -> None:
    by_id: dict[str, list[Modification]] = {}
    for document in documents:
        with faults.gathering():
            modification = read_modification(book, document)
            by_id.setdefault(modification.id, []).append(modification)
    for name, versions in by_id.items():
        versions.sort(key=lambda modification: version_number(modification.changes))
        with faults.gathering():
            _check_versions(versions)
        events = {(event.kind, event.day): event for one in versions for event in one.events}
        if versions[1:]:
            versions[-1] = evolve(versions[-1], events=_in_order(events.values()))
        book.modifications[name] = versions[-1]
        book.versions.update({f"{name}@v{one.version}": one for one in versions if one.version})


def version_number(document: Block) -> list[int]:
    """Return a version in a form that sorts, in which 2.0 is 2, and 10 comes after 9."""
    parts = [int(part) for part in document.get("version", "").split(".") if part.isdecimal()]
    while parts[1:] and not parts[-1]:
        parts.pop()
    return parts


def _check_versions(versions: Sequence[Modification]) -> None:
    for old, new in pairwise(versions):
        if not old.version or version_number(old.changes) == version_number(new.changes):
            hint = "Rename one. Or if one revises the other, give each its own version:."
            places = old.label.place, new.label.place
            fail("duplicate", f"two modifications are called {old.id}", *places, hint=hint)
        if old.status == "approved":
            message = f"{old.reference} is approved, but {new.reference} would take its place"
            hint = "Only the latest version counts. To amend an approved text, use a new id."
            fail("duplicate", message, old.changes["status"].place, new.label.place, hint=hint)
