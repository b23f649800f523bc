"""A derived table gets its keys from its join, and a link to each of the two sources."""

from __future__ import annotations

from attrs import evolve

from semrules.book.model import Case, Column, LineKey, Link, Rulebook, Table
from semrules.language.checker import KEYWORDS
from semrules.language.joining import JoinSource, RowJoin
from semrules.language.tree import Ref, join_column
from semrules.language.types import INTEGER
from semrules.messages.diagnostics import fail, listed
from semrules.messages.source import Block, Text


def is_source(table: Table, link: str) -> bool:
    """Return whether a derived table's link leads to one of the two rows that were joined."""
    return bool(table.join and link in (table.join.first.name, table.join.second.name))


def join_ref(table: Table) -> Ref:
    """Return the hidden column, in a derived table's first source, that holds the join."""
    assert table.join
    return Ref(table.join.first.table, join_column(table.name))


def declare_derived(book: Rulebook, name: str, ancestors: tuple[str, ...] = ()) -> None:
    """Declare a derived table after its sources. `ancestors` are the tables waiting for it."""
    table = book.tables[name]
    if not table.rows or table.join:
        return
    if name in ancestors:
        message = f"{name} is derived from itself: {' -> '.join([*ancestors, name])}"
        fail("cycle", message, table.label.place, hint="Derive it from other tables.")
    links, sides = dict(table.links), []
    for label, origin in table.rows.entries("from"):
        if label in links or label in KEYWORDS:
            fail("name", f"{label} already means something here", label.place, hint="Rename it.")
        declare_derived(book, book.table(origin, origin.place).name, (*ancestors, name))
        sides.append(side := _source(book, table, label, book.tables[origin]))
        key = Block(
            {source_key: label.with_value(target) for source_key, target in side.keys.items()}
        )
        key.start, links[str(label)] = label, Link(origin, key, "missing")
    inherited = [target for side in sides for target in side.keys.values()]
    if unknown := [part for part in table.key if part not in inherited]:
        message = f"{unknown[0]} is a key of neither table that {name} joins"
        hint = f"Its key is {listed(dict.fromkeys(inherited))}."
        fail("key", message, table.label.place, hint=hint)
    where = table.rows.get("where", table.rows.key("from").with_value("true"))
    join = RowJoin(sides[0], sides[1], where)
    table = evolve(table, links=links, join=join, line_key=_line_key(book, sides))
    book.tables[name], ref = table, join_ref(table)
    cases = (Case(None, where, None),)
    book.columns[ref] = Column(
        ref, where, "structure", table.title, INTEGER, cases=cases, join=join
    )


def _source(book: Rulebook, table: Table, label: Text, origin: Table) -> JoinSource:
    """Declare a source's keys. Each keeps its name, unless the derived key prefixes `label`."""
    keys = {}
    for name in origin.key:
        target = next((n for n in (f"{label}_{name}", name) if n in table.key), None)
        if target is None:
            message = f"the key of {table.name} lacks {name}, which is a key of {origin.name}"
            hint = f"Add {name} to it; or {label}_{name}, to keep it apart from the other table's."
            fail("key", message, table.label.place, hint=hint)
        ref, original = (Ref(table.name, target), book.columns[Ref(origin.name, name)])
        column = Column(
            ref,
            table.label,
            "input",
            original.title,
            original.type,
            original.unit,
            grid=original.grid,
            inherited=True,
        )
        declared = book.columns.setdefault(ref, column)
        if not declared.inherited or evolve(declared.type, choices=None) != evolve(
            original.type, choices=None
        ):
            message = f"{ref} would hold two things that differ in type or unit"
            hint = f"Keep them apart: add {label}_{name} to the key."
            fail("key", message, label.place, hint=hint)
        keys[name] = target
    return JoinSource(str(label), origin.name, keys)


def _line_key(book: Rulebook, sides: list[JoinSource]) -> LineKey | None:
    lines = (s.keys[key.name] for s in sides if (key := book.tables[s.table].line_key))
    return next((LineKey(name, (), {}) for name in lines), None)
