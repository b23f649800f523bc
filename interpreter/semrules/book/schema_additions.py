"""This module adds the tables and links of modifications to a copy of a rulebook.

A rule holds between dates, but a table must have the same rows on every date and on both sides of a
comparison. So a new table or link goes into the rulebook, which all of those share, and is hidden
from the rules wherever its modification is not in effect.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from attrs import evolve

from semrules.book.amend import Declarations, amend, column_edits, split_ref
from semrules.book.files.entries import check_name
from semrules.book.files.provisions import ProvisionReader, read_link
from semrules.book.fixed import check_fixed
from semrules.book.model import Modification, Rulebook, SchemaAdditions, Window
from semrules.book.rules import Rule, check_column
from semrules.book.ruleset import scope_of
from semrules.book.structure import add_link, add_structure, children_first, put_link
from semrules.language.tree import Ref
from semrules.messages.catalog import rules as messages
from semrules.messages.diagnostics import Diagnostic, DiagnosticCollector, fail
from semrules.messages.source import Block, Text


def with_new_tables(book: Rulebook, modification: Modification) -> Rulebook:
    """Return a copy with the modification's tables and links, or `book` if it has them all."""
    tables, links = (dict(_new_entries(book, modification, part)) for part in ("tables", "links"))
    if not tables and not links:
        return book
    old, faults = book.schema_additions, DiagnosticCollector()
    extended = evolve(
        book,
        tables=dict(book.tables),
        columns=dict(book.columns),
        schema_additions=SchemaAdditions(
            {**old.entries, **{str(name): block for name, block in (tables | links).items()}},
            dict(old.columns),
            dict(old.prerequisites),
            list(old.additions),
        ),
        # What has a text key, such as "baseline", was worked out without the new tables.
        memo={key: cached for key, cached in book.memo.items() if not isinstance(key, str)},
    )
    reader = ProvisionReader(extended, faults, modification.id)
    for name, block in tables.items():
        reader.declare_table(name, block)
    faults.raise_any()
    for name in tables:
        _stop_adding_rows(extended, modification, name, list(extended.tables[name].links))
    add_structure(extended, list(map(str, tables)), faults)
    for name, block in links.items():
        with faults.gathering():
            _add_link(extended, modification, name, block)
    faults.raise_any()
    children_first(extended)  # fails if the links now form a cycle
    # A column is hidden with its owner. These entries are all hidden together, so any will do.
    owner = str(next(iter(tables | links)))
    _add_prerequisites(
        extended, modification, [ref for ref in extended.columns if ref not in book.columns]
    )
    extended.schema_additions.columns.update(
        {ref: owner for ref in extended.columns if ref not in book.columns}
    )
    return extended


def _new_entries(
    book: Rulebook, modification: Modification, part: str
) -> Iterator[tuple[Text, Block]]:
    """Yield the entries that `book` lacks. Two drafts may add one table if they write it alike."""
    for name, block in modification.changes.entries(part):
        other = book.schema_additions.entries.get(name)
        if other is not None and other != block:
            message = f"two modifications bring {name}, and they differ"
            hint = "Write it alike in both, or give it another name in one."
            fail("duplicate", message, name.place, other.start.place, hint=hint)
        if other is None and name in book.tables:
            hint = "Give it a rule under add:, an input under inputs:, or a link under links:."
            places = name.place, book.tables[name].label.place
            fail("duplicate", f"the table {name} exists already", *places, hint=hint)
        if other is None:
            yield name, block


def _add_link(book: Rulebook, modification: Modification, target: Text, block: Block) -> None:
    table, name = split_ref(target)
    if name in book.table(table, target.place).links:
        fail("duplicate", f"{table} has a link {name} already", target.place, hint="Rename it.")
    check_name(target.with_value(name))
    put_link(book, table, name, read_link(block))
    _stop_adding_rows(book, modification, table, [name])
    add_link(book, table, name)


def _stop_adding_rows(
    book: Rulebook, modification: Modification, table: str, names: Sequence[str]
) -> None:
    """Stop new links adding rows to an existing table, as the baseline would get them too.

    With `orphans="missing"`, a row that has no parent reads missing values through the link.
    """
    for name in names:
        link = book.tables[table].links[name]
        if link.adds_rows and link.table not in modification.added_structure:
            put_link(book, str(table), name, evolve(link, orphans="missing"))


def links_that_add_nothing(modification: Modification) -> Iterator[Diagnostic]:
    """Warn of new links that explicitly ask to add rows to an existing table."""
    changes = modification.changes
    for holder in (changes, *changes.get("tables", {}).values()):
        for name, block in holder.entries("links"):
            asks_for_rows = "orphans" in block and read_link(block).adds_rows
            if asks_for_rows and block["table"] not in modification.added_structure:
                notice = messages.LINK_ADDS_NO_ROWS(link=name, table=block["table"])
                yield Diagnostic.from_notice("link", notice, block["orphans"].place)


def _add_prerequisites(book: Rulebook, modification: Modification, new_refs: list[Ref]) -> None:
    """Add the modification's inputs and rules that its links, joins or `dated_by` read.

    These decide rows, so they go into the rulebook for all dates, unlike its other columns.
    """
    visible = frozenset(book.schema_additions.entries)
    # No added table or link is hidden here: "" stands for the rulebook before any modification.
    base = Declarations(
        book.columns, book.parameters, book.lookups, book.definitions, {"": visible}
    )
    declared = amend(book, base, modification, DiagnosticCollector())  # faults are reported later
    scope = scope_of(book, declared, visible)
    new_columns = {
        split_ref(e.target): e.block for e in column_edits(modification) if e.verb == "add"
    }
    queue = [ref for ref in new_refs if book.columns[ref].role == "structure"]
    rules: dict[Ref, Rule] = {}
    for ref in queue:
        if ref not in book.columns:
            book.columns[ref] = evolve(declared.columns[ref], window=Window())
            book.schema_additions.prerequisites[ref] = new_columns[ref]
        rules[ref] = check_column(book.columns[ref], scope)
        queue += [
            r for r in rules[ref].reads if r not in queue and (r in new_columns or r in new_refs)
        ]
    for rule in rules.values():
        check_fixed(book, book.columns, rules, rule)  # fails if rows could vary with the date
