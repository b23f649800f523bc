"""Gives a parent table the rows that its children name, and a derived table those of its join."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import polars as pl
from attrs import evolve

from semrules.book.derived import join_ref
from semrules.book.fixed import dependencies, filling_order
from semrules.book.model import Table
from semrules.book.structure import sort_key
from semrules.columns.series import broadcast, differs, height_of, inverse, true_rows
from semrules.columns.sort_keys import KeyIndex, ascending
from semrules.columns.values import Absent, Value
from semrules.columns.vectors import Vector
from semrules.engine.access import column_read, link_formula
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.columnar.neighbours import Neighbours
from semrules.engine.derived import derived_keys
from semrules.engine.plan import Plan
from semrules.engine.rows import Rows, no_parent
from semrules.language.tree import (
    Call,
    Choice,
    Constant,
    Logic,
    Node,
    Read,
    Ref,
    link_column,
)


class Orphan(NamedTuple):
    """A row whose parent must exist and does not."""

    table: str
    row: int
    parent: str
    sought: Mapping[str, Value]


class AddingLink(NamedTuple):
    """A link that gives its parent table rows.

    With `joins`, the parent is a derived table, and `name` is its own link back to `table`.
    """

    table: str
    name: str
    parent: str
    joins: bool = False


def adding_links(plan: Plan, supplied: Mapping[str, Collection[str]]) -> list[AddingLink]:
    """Those that do so where the data has these tables and columns; children come first.

    It goes by the columns and not their cells, so that every slice comes to the same answer.
    """
    book, columns, found = plan.book, dict(supplied), []
    for table in filling_order(book, plan.timeline.rulesets[-1].rules):
        if table.join and _can_be_joined(plan, columns, table):
            found.append(
                AddingLink(table.join.first.table, table.join.first.name, table.name, True)
            )
            columns[table.name] = table.key
        for name, link in table.links.items() if table.name in columns else ():
            parent = book.tables[link.table]
            if_no_file = link.orphans == "add_parent_if_no_file" and parent.name not in supplied
            keys = (Ref(table.name, link_column(name, key)) for key in parent.key)
            if (link.orphans == "add_parent" or if_no_file) and _can_be_known(plan, columns, keys):
                found.append(AddingLink(table.name, name, parent.name))
                columns.setdefault(parent.name, parent.key)
    return found


def populate(
    plan: Plan,
    rows: Rows,
    links: Sequence[AddingLink] | None = None,
    neighbours: Neighbours | None = None,
    kind: type[ColumnarEvaluator] = ColumnarEvaluator,
) -> Rows:
    """`rows`, with those that `links` add; by default, all the links that add any.

    `kind` is the evaluator of joins.
    """
    if links is None:
        links = adding_links(plan, {table: frame.columns for table, frame in rows.frames.items()})
    frames, link_keys = dict(rows.frames), dict[Ref, Vector]()
    named: dict[str, dict[AddingLink, pl.DataFrame]] = {}

    def settle(tables: Iterable[str]) -> None:
        for table in [table for table in tables if table in named]:
            key, frame = sort_key(plan.book, table), frames.get(table)
            by_link = named.pop(table)
            (first, *others), some = by_link, list(by_link.values())
            is_bare = frame is None or frame.shape == (0, len(key))
            in_order = is_bare and not others and not first.joins and _names_own_key(plan, first)
            frames[table] = some[0] if in_order else with_rows(frame, some, key)

    for link in links:
        if link.joins:
            settle(named)
            engine = kind(plan, Rows(dict(frames), rows.slice), neighbours)
            named[link.parent] = {link: named_parents(engine, link)}
            continue
        key = plan.book.tables[link.parent].key
        trees = (link_formula(plan.timeline, link.table, link.name, one) for one in key)
        by_links = any(isinstance(n, Read) and n.links for tree in trees for n in tree.walk())
        settle(named if by_links else [link.table])
        engine = ColumnarEvaluator(plan, Rows(dict(frames), rows.slice), neighbours)
        refs = (Ref(link.table, link_column(link.name, one)) for one in key)
        link_keys |= {ref: engine.column(ref) for ref in refs}
        named.setdefault(link.parent, {})[link] = named_parents(engine, link)
    settle(named)
    return evolve(rows, frames=frames, link_keys=link_keys)


def _names_own_key(plan: Plan, link: AddingLink) -> bool:
    """Whether each row names a parent with its own key, so that the parents come in order."""
    own, theirs = (sort_key(plan.book, table) for table in (link.table, link.parent))
    formulas = [link_formula(plan.timeline, link.table, link.name, key) for key in theirs]
    return formulas == [column_read(plan.timeline, link.table, key) for key in own]


def named_parents(engine: ColumnarEvaluator, link: AddingLink) -> pl.DataFrame:
    """The whole keys that a link's rows name, with repeats."""
    if link.joins:
        return derived_keys(engine, engine.plan.book.tables[link.parent])
    names = engine.plan.book.tables[link.parent].key
    keys = {
        one: engine.column(Ref(link.table, link_column(link.name, one))).values for one in names
    }
    height = min(engine.rows.height(link.table), height_of(keys.values()))
    named = pl.DataFrame({one: broadcast(values, height) for one, values in keys.items()})
    named = named.drop_nulls() if any(column.has_nulls() for column in named) else named
    # Children mostly come parent by parent.
    return named.filter(differs(named.to_series())) if named.width == 1 else named


def with_rows(
    frame: pl.DataFrame | None, named: Sequence[pl.DataFrame], key: Sequence[str]
) -> pl.DataFrame:
    """In order, a table's rows, and one with nothing else for each other key that is named."""
    named = [some for some in named if some.height] or named[:1]
    keys = pl.concat(
        [*([] if frame is None else [frame.select(named[0].columns)]), *named], rechunk=True
    )
    height = 0 if frame is None else frame.height
    if frame is not None and keys.height == height:
        return frame
    rows = None
    if not ascending([keys[name] for name in key]):
        index = KeyIndex([Vector(keys[name]) for name in key], keys.height)
        rows = index.row_of_code
        if height:  # a row of the table goes before the same key among the named
            rows = inverse(index.codes[:height], len(rows), None).fill_null(rows)
        rows = rows.drop_nulls()
        if frame is not None and len(rows) == height:
            return frame
    whole = keys if frame is None else pl.concat([frame, keys[height:]], how="diagonal")
    return whole if rows is None else whole[rows]


def _can_be_known(plan: Plan, columns: Mapping[str, Collection[str]], keys: Iterable[Ref]) -> bool:
    """Whether some row could have a whole key."""
    rules = plan.timeline.rulesets[-1].rules

    def present(ref: Ref) -> bool:
        return ref.name in columns.get(ref.table, ()) or rules[ref].tree is not None

    if plan.semantics == 1:
        return all(present(read) for key in keys for read in rules[key].reads)
    return all(_may_have_value(tree, present) for key in keys if (tree := rules[key].tree))


def _can_be_joined(plan: Plan, tables: Collection[str], table: Table) -> bool:
    """Whether the data speaks of every table that the join reads."""
    read = dependencies(plan.book, plan.timeline.rulesets[-1].rules, join_ref(table))
    return all(ref.table in tables or plan.book.tables[ref.table].may_be_absent for ref in read)


def _may_have_value(node: Node, present: Callable[[Ref], bool]) -> bool:
    possible = partial(_may_have_value, present=present)
    match node:
        case Read():
            return present(node.column)
        case Constant():
            return not isinstance(node.value, Absent)
        case Choice():
            return possible(node.test) and (possible(node.then) or possible(node.otherwise))
        case Logic():
            return any(map(possible, node.parts))
        case Call(function="known"):
            return True
    return all(map(possible, node.children))


def orphans(engine: ColumnarEvaluator) -> list[Orphan]:
    found = []
    for table in engine.rows.frames:
        for name, link in engine.plan.book.tables[table].links.items():
            if (
                link.orphans == "error"
                and link.table in engine.rows.frames
                and engine.rows.height(table)
            ):
                parent = engine.plan.book.tables[link.table]
                lost = engine.parent_rows(table, name).codes == no_parent(engine.rows, parent).code
                key = parent.key
                for row in true_rows(lost)[:5]:
                    sought = {
                        k: engine.column(Ref(table, link_column(name, k))).at(row) for k in key
                    }
                    found.append(Orphan(table, row, link.table, sought))
    return found
