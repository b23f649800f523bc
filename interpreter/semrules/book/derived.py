"""Gives a table whose rows come from a join its keys, and a link to each of the two sources."""

from __future__ import annotations

from attrs import evolve

from semrules.book.model import Case, Column, LineKey, Link, Rulebook, Table
from semrules.language.checker import WORDS
from semrules.language.joining import JoinSource, RowJoin
from semrules.language.tree import Ref, join_column
from semrules.language.types import INTEGER
from semrules.messages.diagnostics import fail, listed
from semrules.messages.source import Block, Text


def is_source(table: Table, link: str) -> bool:
    """Whether the link leads to one of the two rows that made the row."""
    return bool(table.join and link in (table.join.first.name, table.join.second.name))


def join_ref(table: Table) -> Ref:
    """The hidden column, of a derived table's first source, that holds the join."""
    assert table.join
    return Ref(table.join.first.table, join_column(table.name))


def declare_derived(book: Rulebook, name: str, waiting: tuple[str, ...] = ()) -> None:
    """Any source that is itself derived is declared first; `waiting` are those that wait for it."""
    table = book.tables[name]
    if not table.rows or table.join:
        return
    if name in waiting:
        message = f"{name} is derived from itself: {' -> '.join([*waiting, name])}"
        fail("cycle", message, table.label.place, hint="Derive it from other tables.")
    links, sides = dict(table.links), []
    for label, origin in table.rows.entries("from"):
        if label in links or label in WORDS:
            fail("name", f"{label} already means something here", label.place, hint="Rename it.")
        declare_derived(book, book.table(origin, origin.place).name, (*waiting, name))
        sides.append(side := _source(book, table, label, book.tables[origin]))
        key = Block({theirs: label.instead(ours) for theirs, ours in side.keys.items()})
        key.start, links[str(label)] = label, Link(origin, key, "missing")
    held = [ours for side in sides for ours in side.keys.values()]
    if strays := [one for one in table.key if one not in held]:
        message = f"{strays[0]} is a key of neither table that {name} joins"
        fail("key", message, table.label.place, hint=f"Its key is {listed(dict.fromkeys(held))}.")
    where = table.rows.get("where", table.rows.key("from").instead("true"))
    join = RowJoin(sides[0], sides[1], where)
    table = evolve(table, links=links, join=join, line_key=_line_key(book, sides))
    book.tables[name], ref = table, join_ref(table)
    cases = (Case(None, where, None),)
    book.columns[ref] = Column(
        ref, where, "structure", table.title, INTEGER, cases=cases, join=join
    )


def _source(book: Rulebook, table: Table, label: Text, origin: Table) -> JoinSource:
    """Each of its keys keeps its name, unless the derived key has it with `label` before it."""
    keys = {}
    for theirs in origin.key:
        ours = next((one for one in (f"{label}_{theirs}", theirs) if one in table.key), None)
        if ours is None:
            message = f"the key of {table.name} lacks {theirs}, which is a key of {origin.name}"
            hint = (
                f"Add {theirs} to it; or {label}_{theirs}, to keep it apart from the other table's."
            )
            fail("key", message, table.label.place, hint=hint)
        ref, like = Ref(table.name, ours), book.columns[Ref(origin.name, theirs)]
        made = Column(
            ref,
            table.label,
            "input",
            like.title,
            like.type,
            like.unit,
            grid=like.grid,
            inherited=True,
        )
        kept = book.columns.setdefault(ref, made)
        if not kept.inherited or evolve(kept.type, choices=None) != evolve(like.type, choices=None):
            message = f"{ref} would hold two things that differ in type or unit"
            hint = f"Keep them apart: add {label}_{theirs} to the key."
            fail("key", message, label.place, hint=hint)
        keys[theirs] = ours
    return JoinSource(str(label), origin.name, keys)


def _line_key(book: Rulebook, sides: list[JoinSource]) -> LineKey | None:
    lines = (s.keys[key.name] for s in sides if (key := book.tables[s.table].line_key))
    return next((LineKey(name, (), {}) for name in lines), None)
