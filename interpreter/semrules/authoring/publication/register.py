"""This module reports on modifications: the register of them all, and the life of one."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

from semrules.authoring.history import correction_text, corrections_of, standing_of
from semrules.authoring.publication.links import Addresses, comma_separated, linked
from semrules.book.amend import targets
from semrules.book.model import Modification
from semrules.book.timeline import Timeline
from semrules.language.calendar import LATEST
from semrules.render.document import (
    Basis,
    DocumentBlock,
    EventChart,
    Paragraph,
    RichText,
    Section,
    TableBlock,
    TableCell,
)


def in_order_of_effect(timeline: Timeline) -> list[Modification]:
    return sorted(
        timeline.known, key=lambda mod: (mod.status != "approved", mod.start(LATEST), mod.id)
    )


def register_report(timeline: Timeline, links: Addresses) -> list[DocumentBlock]:
    modifications = in_order_of_effect(timeline)
    superseded = {str(old): new for new in timeline.modifications for old in new.supersedes}
    rows: list[list[TableCell]] = []
    for mod in modifications:
        status, when = mod.status.capitalize(), mod.effective
        if by := superseded.get(mod.id):
            status += f"; superseded by {by.id}"
        if mod.reading_of:
            status += f"; another reading of {mod.reading_of}"
        raised = next((event.day for event in mod.events if event.kind == "raised"), None)
        start = None
        if when:
            day = linked(str(when), links.dated("", str(when)))
            bounds = f" ({when.bounds})" * (when.origin.basis == "assumed")
            start = RichText(day, " ", Basis(when.origin.basis), bounds)
        name = RichText(links.modification(mod.id), f" v{mod.version}" * bool(mod.version))
        rows.append([name, mod.title, status, raised, mod.decided, start])
    header = ["Modification", "Title", "Status", "Raised", "Decided", "Takes effect"]
    events = [(mod.id, kind, day) for mod in modifications for kind, day in _dates_of(mod)]
    notes = {(mod.id, e.kind, e.day): e.origin.note for mod in modifications for e in mod.events}
    dated: list[list[TableCell]] = [
        [day, RichText(links.modification(name)), kind.capitalize(), notes.get((name, kind, day))]
        for name, kind, day in sorted(events, key=lambda event: event[2])
    ]
    chart = EventChart(events, "Each modification's recorded dates.")
    return [
        Paragraph(
            "An empty cell is a date that is not recorded." if rows else "There are none.", "small"
        ),
        TableBlock(header, rows),
        Section(
            "Timeline",
            [chart, TableBlock(["Date", "Modification", "Event", "Note"], dated)] if events else [],
        ),
    ]


def _dates_of(mod: Modification) -> Iterator[tuple[str, date]]:
    yield from ((event.kind, event.day) for event in mod.events)
    if mod.decided and not any(event.kind == "decision" for event in mod.events):
        yield "decision", mod.decided
    if mod.effective and mod.status == "approved":
        is_assumed = mod.effective.origin.basis == "assumed"
        yield "takes effect" + " (assumed)" * is_assumed, mod.effective.day


def life_report(timeline: Timeline, mod: Modification, links: Addresses) -> list[DocumentBlock]:
    changed = comma_separated(links.rule(name) for name, _ in targets(timeline.book, mod))
    earlier = [one.version for one in timeline.book.versions.values() if one.id == mod.id][:-1]
    notes = (mod.changes.get("note", ""), mod.effective.origin.note if mod.effective else "")
    return [
        Paragraph(standing_of(mod)),
        *(Paragraph(" ".join(note.split()), "small") for note in notes),
        Paragraph(RichText(*changed) if changed else "", "small", "It changes"),
        Paragraph(", ".join(earlier), "small", "Earlier versions"),
        events_table(mod),
        *(
            Paragraph(correction_text(fix), "small", "Correction")
            for fix in corrections_of(timeline, (), [mod.id])
        ),
    ]


def events_table(mod: Modification) -> TableBlock:
    rows: list[list[TableCell]] = [
        [
            event.day,
            event.kind.capitalize(),
            event.origin.note,
            RichText(f"{event.origin.cite} ", Basis(event.origin.basis))
            if event.origin.basis
            else "",
        ]
        for event in mod.events
    ]
    header = ["Date", "Event", "Note", "Source"]
    shown = [index for index in range(len(header)) if any(row[index] for row in rows)]
    return TableBlock([header[i] for i in shown], [[row[i] for i in shown] for row in rows])
