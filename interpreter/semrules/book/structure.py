"""This module checks keys, links and dating, and turns their formulas into hidden columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from attrs import evolve

from semrules.book.derived import declare_derived, is_source
from semrules.book.model import Case, Column, LineKey, Link, Rulebook, Table
from semrules.language.literals import read_value
from semrules.language.tree import TIME_COLUMN, Ref, link_column
from semrules.language.types import INSTANT, Type
from semrules.messages.diagnostics import DiagnosticCollector, fail, listed, suggest
from semrules.messages.source import Text


def add_structure(book: Rulebook, names: Sequence[str], faults: DiagnosticCollector) -> None:
    """Check the named tables and add their hidden columns. Other tables have theirs already."""
    before = len(faults.found)
    for name in sorted(names, key=lambda name: book.tables[name].rows is not None):
        if len(faults.found) == before or not book.tables[name].rows:
            with faults.gathering():
                declare_derived(book, name)
                _check_key(book, book.tables[name])
    if len(faults.found) > before:  # no formula can be checked against a table with no key
        faults.raise_any()
    for table in (book.tables[name] for name in names):
        if table.dated_by:
            _add_hidden(book, Ref(table.name, TIME_COLUMN), table.dated_by, INSTANT)
        for name in table.links:
            with faults.gathering():
                add_link(book, table.name, name)
    with faults.gathering():
        children_first(book)


def children_first(book: Rulebook) -> list[Table]:
    order: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(book.tables, ()))
    for table in book.tables.values():
        for name, link in table.links.items():
            if not is_source(table, name):
                order.add(str(link.table), table.name)
    try:
        return [book.tables[name] for name in order.static_order() if name in book.tables]
    except CycleError as error:
        loop = error.args[1]
        place, hint = book.tables[loop[0]].label.place, "Use an aggregate for one of the steps."
        fail("cycle", f"links go round in a circle: {' -> '.join(loop)}", place, hint=hint)


def time_key(book: Rulebook, table: str) -> str | None:
    """Return the key column that dates a table's rows, or None if no key column does."""
    dated_by = book.tables[table].dated_by
    return str(dated_by) if dated_by in book.tables[table].key else None


def is_series(book: Rulebook, table: str) -> bool:
    """Return whether a table's key says only when a row is, as an instant or a day and number do."""
    named = set(re.findall(r"\w+", book.tables[table].dated_by or ""))
    columns = {name for name in named if Ref(table, name) in book.columns}
    return columns == set(book.tables[table].key)


def sort_key(book: Rulebook, table: str) -> list[str]:
    """Return the key with its time first, which is the order that rows are kept in."""
    return sorted(book.tables[table].key, key=lambda name: name != time_key(book, table))


def _check_key(book: Rulebook, table: Table) -> None:
    inputs = [
        c.ref.name for c in book.columns.values() if c.ref.table == table.name and c.role == "input"
    ]
    fields = table.line_key.told_apart_by if table.line_key else ()
    for name in (*table.key, *filter(None, [table.party]), *fields):
        if name not in inputs:
            message = f"{name} is not an input of {table.name}"
            fail("name", message, table.label.place, hint=suggest(name, inputs))
    for name in table.key:
        column = book.columns[Ref(table.name, name)]
        if column.cases or table.key.count(name) > 1:
            hint = "A key names each column once, and none of them has a default."
            message = f"{name} cannot be part of the key like this"
            fail("key", message, column.label.place, hint=hint)
    if table.line_key and not table.rows:
        _check_line_key(book, table, table.line_key)


def _check_line_key(book: Rulebook, table: Table, line_key: LineKey) -> None:
    name, fields = line_key.name, line_key.told_apart_by
    is_text_key = name in table.key[1:] and book.columns[Ref(table.name, name)].type == Type("text")
    if not is_text_key or set(fields) & set(table.key):
        hint = "It is text, follows another key, and is told apart by inputs outside the key."
        fail("key", f"{name} cannot be a line key like this", table.label.place, hint=hint)
    for field, value in line_key.if_empty.items():
        if field not in fields:
            message = f"{field} is not in told_apart_by"
            fail("name", message, value.place, hint=suggest(field, fields))
        read_value(value, book.columns[Ref(table.name, field)].type)


def put_link(book: Rulebook, table: str, name: str, link: Link) -> None:
    book.tables[table] = evolve(book.tables[table], links={**book.tables[table].links, name: link})


def add_link(book: Rulebook, child: str, name: str) -> None:
    table, link = book.tables[child], book.tables[child].links[name]
    parent = book.table(link.table, link.table.place)
    if parent.rows and link.adds_rows:
        put_link(book, child, name, evolve(link, orphans="missing"))
    twice = sum(other.table == link.table for other in table.links.values()) > 1
    if twice and not is_source(table, name):
        message = f"{table.name} links to {link.table} twice"
        fail("duplicate", message, link.table.place, hint="Use an aggregate for one of them.")
    if set(link.key) != set(parent.key):
        message = f"a link must give each key of {parent.name}"
        fail("key", message, link.key.start.place, hint=f"They are: {listed(parent.key)}.")
    for key in parent.key:
        kind = book.columns[Ref(parent.name, key)].type
        _add_hidden(book, Ref(table.name, link_column(name, key)), link.key[key], kind)


def _add_hidden(book: Rulebook, ref: Ref, formula: Text, kind: Type) -> None:
    cases = (Case(None, formula, None),)
    book.columns[ref] = Column(ref, formula, "structure", str(formula), kind, cases=cases)
