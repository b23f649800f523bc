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
from semrules.columns.series import broadcast, height_of, positions_in, run_starts, true_rows
from semrules.columns.sort_keys import KeyIndex, is_strictly_ascending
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
    frames, link_keys = dict(rows.frames), dict[Ref, Vector]()
    pending: dict[str, dict[PopulatingLink, pl.DataFrame]] = {}

    def add_pending_rows(tables: Iterable[str]) -> None:
        for table in [table for table in tables if table in pending]:
            key, frame = sort_key(plan.book, table), frames.get(table)
            by_link = pending.pop(table)
            (first, *others), key_frames = by_link, list(by_link.values())
            is_empty = frame is None or frame.shape == (0, len(key))
            in_order = is_empty and not others and not first.joins and _names_own_key(plan, first)
            frames[table] = key_frames[0] if in_order else with_added_keys(frame, key_frames, key)

    for link in links:
        if link.joins:
            add_pending_rows(pending)
            engine = evaluator_class(plan, Rows(dict(frames), rows.slice), neighbours)
            pending[link.parent] = {link: parent_keys_of(engine, link)}
            continue
        key = plan.book.tables[link.parent].key
        trees = (link_formula(plan.timeline, link.table, link.name, part) for part in key)
        by_links = any(isinstance(n, Read) and n.links for tree in trees for n in tree.walk())
        add_pending_rows(pending if by_links else [link.table])
        engine = ColumnarEvaluator(plan, Rows(dict(frames), rows.slice), neighbours)
        refs = (Ref(link.table, link_column(link.name, part)) for part in key)
        link_keys |= {ref: engine.column(ref) for ref in refs}
        pending.setdefault(link.parent, {})[link] = parent_keys_of(engine, link)
    add_pending_rows(pending)
    return evolve(rows, frames=frames, known=link_keys)


def _names_own_key(plan: Plan, link: PopulatingLink) -> bool:
    """Return whether each row's parent has the row's own key, so that parents come in order."""
    child_key, parent_key = (sort_key(plan.book, table) for table in (link.table, link.parent))
    formulas = [link_formula(plan.timeline, link.table, link.name, key) for key in parent_key]
    return formulas == [column_read(plan.timeline, link.table, key) for key in child_key]


def parent_keys_of(engine: ColumnarEvaluator, link: PopulatingLink) -> pl.DataFrame:
    """Return the complete parent keys that a link's rows name, possibly with repeats."""
    if link.joins:
        return derived_keys(engine, engine.plan.book.tables[link.parent])
    names = engine.plan.book.tables[link.parent].key
    keys = {
        part: engine.column(Ref(link.table, link_column(link.name, part))).values for part in names
    }
    height = min(engine.rows.height(link.table), height_of(keys.values()))
    parents = pl.DataFrame({part: broadcast(values, height) for part, values in keys.items()})
    parents = parents.drop_nulls() if any(column.has_nulls() for column in parents) else parents
    # Children mostly come parent by parent.
    return parents.filter(run_starts(parents.to_series())) if parents.width == 1 else parents


def with_added_keys(
    frame: pl.DataFrame | None, parents: Sequence[pl.DataFrame], key: Sequence[str]
) -> pl.DataFrame:
    """Return a table's rows in key order, with an otherwise empty row for each new key."""
    parents = [keys_named for keys_named in parents if keys_named.height] or parents[:1]
    keys = pl.concat(
        [*([] if frame is None else [frame.select(parents[0].columns)]), *parents], rechunk=True
    )
    height = 0 if frame is None else frame.height
    if frame is not None and keys.height == height:
        return frame
    rows = None
    if not is_strictly_ascending([keys[name] for name in key]):
        index = KeyIndex([Vector(keys[name]) for name in key], keys.height)
        rows = index.row_of_code
        if height:  # a row of the table goes before the same key among the named
            rows = positions_in(index.codes[:height], len(rows), None).fill_null(rows)
        rows = rows.drop_nulls()
        if frame is not None and len(rows) == height:
            return frame
    combined = keys if frame is None else pl.concat([frame, keys[height:]], how="diagonal")
    return combined if rows is None else combined[rows]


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
