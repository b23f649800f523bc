"""This module checks that each declared view names columns that it can draw."""

from __future__ import annotations

from semrules.book.model import View
from semrules.book.parties import party_read
from semrules.book.selection import as_list
from semrules.book.timeline import Timeline
from semrules.messages.diagnostics import DiagnosticCollector, fail, suggest


def check_views(timeline: Timeline, faults: DiagnosticCollector) -> None:
    for view in timeline.book.views.values():
        with faults.gathering():
            _check(timeline, view)


def child_link(timeline: Timeline, view: View) -> str:
    """Return the link by which the rows of a stack belong to the view's own row."""
    rows, tables = view.settings["rows"], timeline.book.tables
    children = {
        t.name: name
        for t in tables.values()
        for name, link in t.links.items()
        if link.table == view.table
    }
    if rows not in children:
        message = f"{rows} is not a table that links to {view.table}"
        fail("name", message, rows.place, hint=suggest(rows, children))
    return children[rows]


def _check(timeline: Timeline, view: View) -> None:
    if view.kind == "certificate":
        _check_certificate(timeline, view)
        return
    if view.kind == "coverage":
        schema, name = timeline.book.tables[view.table], view.settings["of"]
        if name not in schema.key or not schema.dated_by:
            message = f"{name} is not a key of a table that has dated_by"
            fail("name", message, name.place, hint=suggest(name, schema.key))
        return
    if view.kind == "stack":
        child_link(timeline, view)
    for setting, names in view.settings.items():
        table = (
            view.table if view.kind == "shares" or setting == "levels" else view.settings["rows"]
        )
        numeric = view.kind == "stack" and setting != "label"
        known = [
            c.ref.name for c in timeline.columns_of(table) if c.type.kind == "number" or not numeric
        ]
        known += list(timeline.book.calendar.spans) if setting == "per" else []
        for name in as_list(names) if setting != "rows" else ():
            if name not in known:
                message = f"{table} has no {name} that can be drawn here"
                fail("name", message, name.place, hint=suggest(name, known))


def _check_certificate(timeline: Timeline, view: View) -> None:
    if not party_read(timeline, view.table):
        message = f"a certificate is for a party, and {view.table} has none"
        fail("key", message, view.settings.start.place, hint="Add party: to the table.")
    known = [column.ref.name for column in timeline.columns_of(view.table)]
    for name in (name for _, names in view.settings.entries("sections") for name in names):
        if name not in known:
            fail("name", f"{view.table} has no {name}", name.place, hint=suggest(name, known))
