"""Adds the tables and links that modifications bring to a copy of a rulebook.

Rows do not come and go with the date, so these belong to the rulebook and not to a rule set. Where
their modification is not in effect, as in a comparison's baseline, they are there and no rule sees them.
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


def widened(book: Rulebook, modification: Modification) -> Rulebook:
    """The same rulebook, if it has all that the modification brings."""
    tables, links = (dict(_new(book, modification, part)) for part in ("tables", "links"))
    if not tables and not links:
        return book
    old, faults = book.schema_additions, DiagnosticCollector()
    wider = evolve(
        book,
        tables=dict(book.tables),
        columns=dict(book.columns),
        schema_additions=SchemaAdditions(
            {**old.entries, **{str(name): block for name, block in (tables | links).items()}},
            dict(old.columns),
            dict(old.early),
            list(old.additions),
        ),
        memo={key: kept for key, kept in book.memo.items() if not isinstance(key, str)},
    )
    reader = ProvisionReader(wider, faults, modification.id)
    for name, block in tables.items():
        reader.declare_table(name, block)
    faults.raise_any()
    for name in tables:
        _keep_rows_apart(wider, modification, name, list(wider.tables[name].links))
    add_structure(wider, list(map(str, tables)), faults)
    for name, block in links.items():
        with faults.gathering():
            _add_link(wider, modification, name, block)
    faults.raise_any()
    children_first(wider)
    owner = str(next(iter(tables | links)))
    _bring_early(wider, modification, [ref for ref in wider.columns if ref not in book.columns])
    wider.schema_additions.columns.update(
        {ref: owner for ref in wider.columns if ref not in book.columns}
    )
    return wider


def _new(book: Rulebook, modification: Modification, part: str) -> Iterator[tuple[Text, Block]]:
    """Two drafts of one idea may bring the same table, if they write it alike."""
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
    check_name(target.instead(name))
    put_link(book, table, name, read_link(block))
    _keep_rows_apart(book, modification, table, [name])
    add_link(book, table, name)


def _keep_rows_apart(
    book: Rulebook, modification: Modification, table: str, names: Sequence[str]
) -> None:
    """A link adds no rows to a table that was there before, or the baseline would have them too."""
    for name in names:
        link = book.tables[table].links[name]
        if link.adds_rows and link.table not in modification.brings:
            put_link(book, str(table), name, evolve(link, orphans="missing"))


def links_that_add_nothing(modification: Modification) -> Iterator[Diagnostic]:
    """Those that ask in so many words for what `_keep_rows_apart` does not allow."""
    changes = modification.changes
    for holder in (changes, *changes.get("tables", {}).values()):
        for name, block in holder.entries("links"):
            asks = "orphans" in block and read_link(block).adds_rows
            if asks and block["table"] not in modification.brings:
                notice = messages.LINK_ADDS_NO_ROWS(link=name, table=block["table"])
                yield Diagnostic.from_notice("link", notice, block["orphans"].place)


def _bring_early(book: Rulebook, modification: Modification, fresh: list[Ref]) -> None:
    """The inputs and rules that it adds come with its structure, where that reads them."""
    brought = frozenset(book.schema_additions.entries)
    base = Declarations(book.columns, book.parameters, book.lookups, {"": brought})
    declared = amend(
        book, base, modification, DiagnosticCollector()
    )  # its faults are reported as it is applied
    scope = scope_of(book, declared, brought)
    added = {split_ref(e.target): e.block for e in column_edits(modification) if e.verb == "add"}
    queue = [ref for ref in fresh if book.columns[ref].role == "structure"]
    rules: dict[Ref, Rule] = {}
    for ref in queue:
        if ref not in book.columns:
            book.columns[ref] = evolve(declared.columns[ref], window=Window())
            book.schema_additions.early[ref] = added[ref]
        rules[ref] = check_column(book.columns[ref], scope)
        queue += [r for r in rules[ref].reads if r not in queue and (r in added or r in fresh)]
    for rule in rules.values():
        check_fixed(book, book.columns, rules, rule)
