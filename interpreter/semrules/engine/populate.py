"""Parent tables get the rows that their children name, and derived tables those of their join."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import polars as pl
from attrs import evolve

from semrules.book.derived import join_ref
from semrules.book.fixed import dependencies, filling_order, must_be_supplied
from semrules.book.model import Table
from semrules.book.structure import sort_key
from semrules.columns.scaling import concatenated
from semrules.columns.series import (
    broadcast,
    height_of,
    null_scalar,
    positions_in,
    run_starts,
    select_where,
    true_rows,
)
from semrules.columns.sort_keys import KeyIndex
from semrules.columns.values import Absent, Value
from semrules.columns.vectors import Vector
from semrules.engine.access import column_read, link_formula
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.columnar.neighbours import Neighbours
from semrules.engine.derived import derived_keys
from semrules.engine.plan import Plan
from semrules.engine.rows import Rows, no_parent
from semrules.language.tree import Call, Choice, Constant, Logic, Node, Read, Ref, link_column


class Orphan(NamedTuple):
    """An orphan is a row whose parent must exist and does not."""

    table: str
    row: int
    parent: str
    parent_key: Mapping[str, Value]


class PopulatingLink(NamedTuple):
    """This is a link that adds rows to its parent table.

    With `joins`, the parent is a derived table, and `name` is that table's link back to `table`.
    """

    table: str
    name: str
    parent: str
    joins: bool = False


class KeyRows(NamedTuple):
    """These are `height` keys of a table, as a vector for each of its key columns."""

    cells: Mapping[str, Vector]
    height: int

    @staticmethod
    def of(frame: pl.DataFrame) -> KeyRows:
        return KeyRows({column.name: Vector(column) for column in frame}, frame.height)

    def take(self, rows: pl.Series) -> KeyRows:
        return KeyRows({name: cells.take(rows) for name, cells in self.cells.items()}, len(rows))

    def frame(self) -> pl.DataFrame:
        columns = self.cells.items()
        return pl.DataFrame({name: broadcast(cells.values, self.height) for name, cells in columns})


def populating_links(plan: Plan, supplied: Mapping[str, Collection[str]]) -> list[PopulatingLink]:
    """Return the links that add rows if the data has these tables and columns, children first.

    This goes by the columns and not their cells, so that every slice comes to the same answer.
    """
    book, columns, result = plan.book, dict(supplied), []
    for table in filling_order(book, plan.timeline.rulesets[-1].rules):
        if table.join and _can_be_joined(plan, columns, table):
            result.append(
                PopulatingLink(table.join.first.table, table.join.first.name, table.name, True)
            )
            columns[table.name] = table.key
        for name, link in table.links.items() if table.name in columns else ():
            parent = book.tables[link.table]
            if_no_file = link.orphans == "add_parent_if_no_file" and parent.name not in supplied
            keys = (Ref(table.name, link_column(name, key)) for key in parent.key)
            if (link.orphans == "add_parent" or if_no_file) and _may_have_key(plan, columns, keys):
                result.append(PopulatingLink(table.name, name, parent.name))
                columns.setdefault(parent.name, parent.key)
    return result


def populate(
    plan: Plan,
    rows: Rows,
    links: Sequence[PopulatingLink] | None = None,
    neighbours: Neighbours | None = None,
    evaluator_class: type[ColumnarEvaluator] = ColumnarEvaluator,
) -> Rows:
    """Return `rows` with those that `links` add. By default, all populating links are used.

    `evaluator_class` is used to evaluate joins.
    """
    if links is None:
        links = populating_links(
            plan, {table: frame.columns for table, frame in rows.frames.items()}
        )
    pending: dict[str, dict[PopulatingLink, KeyRows]] = {}

    def add_pending_rows(rows: Rows, tables: Iterable[str]) -> Rows:
        for table in [table for table in tables if table in pending]:
            (link, keys), *others = pending.pop(table).items()
            is_empty = table not in rows.frames or rows.frames[table].shape == (0, len(keys.cells))
            if is_empty and not (others or link.joins) and _names_own_key(plan, link):
                rows = _with_rows(rows, table, keys.frame(), keys)
            else:
                rows = with_added_keys(plan, rows, table, [keys, *dict(others).values()])
        return rows

    for link in links:
        if link.joins:
            rows = add_pending_rows(rows, pending)
            engine = evaluator_class(plan, evolve(rows, indexes={}), neighbours)
            pending[link.parent] = {link: parent_keys_of(engine, link)}
            continue
        key = plan.book.tables[link.parent].key
        trees = (link_formula(plan.timeline, link.table, link.name, part) for part in key)
        by_links = any(isinstance(n, Read) and n.links for tree in trees for n in tree.walk())
        rows = add_pending_rows(rows, pending if by_links else [link.table])
        engine = ColumnarEvaluator(plan, evolve(rows, indexes={}), neighbours)
        refs = (Ref(link.table, link_column(link.name, part)) for part in key)
        rows = evolve(rows, known={**rows.known, **{ref: engine.column(ref) for ref in refs}})
        pending.setdefault(link.parent, {})[link] = parent_keys_of(engine, link)
    return add_pending_rows(rows, pending)


def _names_own_key(plan: Plan, link: PopulatingLink) -> bool:
    """Return whether each row's parent has the row's own key, so that parents come in order."""
    child_key, parent_key = (sort_key(plan.book, table) for table in (link.table, link.parent))
    formulas = [link_formula(plan.timeline, link.table, link.name, key) for key in parent_key]
    return formulas == [column_read(plan.timeline, link.table, key) for key in child_key]


def parent_keys_of(engine: ColumnarEvaluator, link: PopulatingLink) -> KeyRows:
    """Return the complete parent keys that a link's rows name, possibly with repeats."""
    if link.joins:
        return KeyRows.of(derived_keys(engine, engine.plan.book.tables[link.parent]))
    names = engine.plan.book.tables[link.parent].key
    keys = {part: engine.column(Ref(link.table, link_column(link.name, part))) for part in names}
    height = min(engine.rows.height(link.table), height_of(key.data for key in keys.values()))
    named = pl.Series([True])
    for key in keys.values():
        named = named & (key.codes == 0)
    if len(keys) == 1:  # children mostly come parent by parent
        named = named & run_starts(keys[names[0]].data)
    parents = KeyRows(keys, height)
    return parents if named.all() else parents.take(true_rows(broadcast(named, height)))


def with_added_keys(plan: Plan, rows: Rows, table: str, parents: Sequence[KeyRows]) -> Rows:
    """Give a table an otherwise empty row for each new key, and then put its rows in key order."""
    key, frame = sort_key(plan.book, table), rows.frames.get(table)
    parts, height = [part for part in parents if part.height], rows.height(table)
    if not parts:
        empty = {table: parents[0].frame()} if frame is None else {}
        return evolve(rows, frames={**rows.frames, **empty})
    if frame is not None and height:
        own = {name: rows.known.get(Ref(table, name)) or Vector(frame[name]) for name in key}
        parts.insert(0, KeyRows(own, height))
    heights = [part.height for part in parts]
    cells = {name: concatenated([part.cells[name] for part in parts], heights) for name in key}
    index = KeyIndex(list(cells.values()), sum(heights))
    order = index.row_of_code
    if height:  # a row of the table goes before the same key among the named
        order = positions_in(index.codes[:height], len(order), None).fill_null(order)
    if (order := order.drop_nulls()).len() == height:
        return rows
    keys = KeyRows(cells, sum(heights)).take(order)
    added = keys.frame().select(*parents[0].cells)
    if frame is not None:
        own_rows = select_where(order < height, order, null_scalar(order.dtype))
        others = frame.drop(key)
        others = others[broadcast(own_rows, len(order))] if height else others.clear(len(order))
        added = added.hstack(others.get_columns()).select(frame.columns)
    return _with_rows(rows, table, added, keys)


def _with_rows(rows: Rows, table: str, frame: pl.DataFrame, keys: KeyRows) -> Rows:
    """Replace a table's rows. Their keys are kept as vectors too, so that none is coded again."""
    known = {ref: cells for ref, cells in rows.known.items() if ref.table != table}
    for name, cells in keys.cells.items():
        if len(cells.data) == keys.height > 0:
            known[Ref(table, name)] = cells
    return evolve(rows, frames={**rows.frames, table: frame}, known=known)


def _may_have_key(plan: Plan, columns: Mapping[str, Collection[str]], keys: Iterable[Ref]) -> bool:
    """Return whether any row could have a value for every one of these link keys."""
    rules = plan.timeline.rulesets[-1].rules

    def present(ref: Ref) -> bool:
        return ref.name in columns.get(ref.table, ()) or rules[ref].tree is not None

    if plan.semantics == 1:
        return all(present(read) for key in keys for read in rules[key].reads)
    return all(_may_have_value(tree, present) for key in keys if (tree := rules[key].tree))


def _can_be_joined(plan: Plan, tables: Collection[str], table: Table) -> bool:
    """Return whether every table that the join reads is in the data, or may be absent."""
    read = dependencies(plan.book, plan.timeline.rulesets[-1].rules, join_ref(table))
    return all(ref.table in tables or plan.book.tables[ref.table].may_be_absent for ref in read)


def _may_have_value(node: Node, present: Callable[[Ref], bool]) -> bool:
    recurse = partial(_may_have_value, present=present)
    match node:
        case Read():
            return present(node.column)
        case Constant():
            return not isinstance(node.value, Absent)
        case Choice():
            return recurse(node.test) and (recurse(node.then) or recurse(node.otherwise))
        case Logic():
            return any(map(recurse, node.parts))
        case Call(function="known"):
            return True
    return all(map(recurse, node.children))


def orphans(engine: ColumnarEvaluator) -> list[Orphan]:
    result = []
    for table in engine.rows.frames:
        for name, link in engine.plan.book.tables[table].links.items():
            if (
                link.orphans == "error"
                and link.table in engine.rows.frames
                and engine.rows.height(table)
            ):
                parent = engine.plan.book.tables[link.table]
                is_orphan = (
                    engine.parent_rows(table, name).codes == no_parent(engine.rows, parent).code
                )
                key = parent.key
                for row in true_rows(is_orphan)[:5]:
                    sought = {
                        k: engine.column(Ref(table, link_column(name, k))).at(row) for k in key
                    }
                    result.append(Orphan(table, row, link.table, sought))
    return result


def derived_inputs_of_joins(engine: ColumnarEvaluator) -> Iterator[tuple[Table, Ref]]:
    """Yield each derived table whose join reads an input that its default, and not the data, gave."""
    book, rules = engine.plan.book, engine.plan.timeline.rulesets[-1].rules
    for table in (book.tables[name] for name in engine.rows.frames if book.tables[name].join):
        for ref in dependencies(book, rules, join_ref(table)):
            if engine.rows.height(ref.table) and must_be_supplied(book, rules, ref):
                cells, _, given = engine.result(ref)
                if ((cells.codes == 0) & (True if given is None else ~given)).any():
                    yield table, ref
