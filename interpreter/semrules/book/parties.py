"""A row's party is who its payments and findings belong to. A company may own several parties."""

from __future__ import annotations

from typing import Literal

from semrules.book.model import Column
from semrules.book.timeline import Timeline
from semrules.language.tree import Read, Ref
from semrules.language.units import CURRENCIES
from semrules.messages.diagnostics import DiagnosticCollector, suggest

PARTY, OWNER = "@party", "@owner"  # the hidden columns that hold them
NO_PARTY, NO_OWNER = "(none)", "(owner unknown)"


def party_read(rules: Timeline, table: str) -> Read | None:
    """Return how to read a row's party: from the row itself, or from a parent that it must have."""
    return _nearest(rules, table, "party")


def owner_read(rules: Timeline, table: str) -> Read | None:
    """Return how to read the owner of a row's party. A derived row may also have it from its sources."""
    return _nearest(rules, table, "owner")


def _nearest(
    rules: Timeline, table: str, role: Literal["party", "owner"], links: tuple[str, ...] = ()
) -> Read | None:
    schema = rules.book.tables[table]
    if (name := getattr(schema, role)) and (ref := Ref(table, str(name))) in rules.columns:
        return Read(ref, links, type=rules.columns[ref].type)
    sources = schema.rows["from"] if schema.rows and role == "owner" else ()
    parents = (
        _nearest(rules, str(link.table), role, (*links, label))
        for label, link in schema.links.items()
        if link.orphans != "missing" or label in sources
    )
    return next(filter(None, parents), None)


def check_owners(rules: Timeline, faults: DiagnosticCollector) -> None:
    for table in rules.book.tables.values():
        if owner := table.owner:
            names = [c.ref.name for c in rules.columns_of(table.name) if c.type.kind == "text"]
            if owner not in names:
                message = f"{table.name} has no column of text called {owner}"
                faults.add("name", message, owner.place, hint=suggest(owner, names))


def uncounted_amounts(rules: Timeline) -> list[Column]:
    """List the results that look like a party's payments, but are in no total and feed no rule."""
    return [
        column
        for ref, column in rules.columns.items()
        if column.is_result and not column.summary and column.unit in CURRENCIES.values()
        if rules.book.tables[ref.table].party
        if not any(str(ref) in ruleset.users for ruleset in rules.rulesets)
    ]
