"""A row's party is the company or unit that its payments and findings belong to."""

from __future__ import annotations

from semrules.book.timeline import Timeline
from semrules.language.tree import Read, Ref

PARTY = "@party"  # the hidden column that holds it
NO_PARTY = "(none)"


def party_read(rules: Timeline, table: str, links: tuple[str, ...] = ()) -> Read | None:
    """Return how to read a row's party: from the row itself, or from a parent that it must have."""
    schema = rules.book.tables[table]
    if schema.party:
        ref = Ref(table, str(schema.party))
        return Read(ref, links, type=rules.columns[ref].type)
    parents = (
        party_read(rules, str(link.table), (*links, name))
        for name, link in schema.links.items()
        if link.orphans != "missing"
    )
    return next(filter(None, parents), None)
