"""Two sets of rules can be evaluated side by side only if they make the same rows of the data.

That always holds within one rulebook. This module tells whether it holds between two.
"""

from __future__ import annotations

from semrules.book.fixed import dependencies
from semrules.book.timeline import Timeline
from semrules.language.tree import Ref


def tables_with_other_rows(first: Timeline, second: Timeline) -> dict[str, str]:
    """Map each table whose rows, parents, times or types differ to words that say which."""
    differing = {}
    for name in {**first.book.tables, **second.book.tables}:
        if not all(name in side.book.tables for side in (first, second)):
            differing[name] = "only one has it"
            continue
        ours, theirs = _makeup(first, name), _makeup(second, name)
        shared = (part for part in ours if part in theirs)
        if part := next((part for part in shared if ours[part] != theirs[part]), None):
            differing[name] = f"{part} differs"
    return differing


def _makeup(rules: Timeline, name: str) -> dict[str, object]:
    book, table, latest = rules.book, rules.book.tables[name], rules.rulesets[-1].rules
    columns = {ref: column for ref, column in rules.columns.items() if ref.table == name}
    structure = [ref for ref, column in columns.items() if column.role == "structure"]
    decisive: list[Ref] = [read for ref in structure for read in dependencies(book, latest, ref)]
    return {
        "its key": (table.key, table.line_key),
        "what an absent file means": table.may_be_absent,
        "a link": {
            label: (str(link.table), link.orphans, list(link.key))
            for label, link in table.links.items()
        },
        "what decides its rows, parents or times": {
            ref: latest[ref].meaning for ref in decisive if ref in latest
        },
        **{
            f"the type or unit of {ref.name}": (column.type.kind, column.type.unit)
            for ref, column in columns.items()
        },
    }
