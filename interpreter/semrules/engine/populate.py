"""Gives a parent table the rows that its children name."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import NamedTuple

import polars as pl

from semrules.book.structure import children_first, clock, sort_key
from semrules.columns.sort_keys import ascending, differs, packed
from semrules.columns.values import Absent, Value
from semrules.columns.vectors import Vector, broadcast, height_of
from semrules.engine.columnar.evaluator import Columnar
from semrules.engine.locality import BeyondSlice, link_is_local
from semrules.engine.plan import Plan, Rows, no_parent
from semrules.language.tree import Call, Choice, Constant, Logic, Node, Read, Ref, link_column


class Orphan(NamedTuple):
    """A row whose parent must exist and does not."""

    table: str
    row: int
    parent: str
    sought: Mapping[str, Value]


def populate(plan: Plan, supplied: Mapping[str, pl.DataFrame], *, sliced: bool = False) -> Rows:
    book, frames = plan.book, dict(supplied)
    link_keys: dict[Ref, Vector] = {}
    for table in children_first(book):
        for name, link in table.links.items() if table.name in frames else ():
            parent = book.tables[link.table]
            only_if_no_file = (
                link.orphans == "add_parent_if_no_file" and parent.name not in supplied
            )
            if link.orphans != "add_parent" and not only_if_no_file:
                continue
            engine = Columnar(plan, Rows(frames), sliced=sliced)
            refs = {key: Ref(table.name, link_column(name, key)) for key in parent.key}
            if not _can_be_known(plan, engine.rows, refs.values()):
                continue
            if sliced and not (
                clock(book, parent.name) and link_is_local(plan.timeline, table.name, name)
            ):
                raise BeyondSlice
            link_keys |= {ref: engine.column(ref) for ref in refs.values()}
            keys = {key: link_keys[ref].values for key, ref in refs.items()}
            height = min(frames[table.name].height, height_of(keys.values()))
            named = pl.DataFrame({key: broadcast(values, height) for key, values in keys.items()})
            frames[parent.name] = _with_rows(
                frames.get(parent.name), named, sort_key(book, parent.name)
            )
    return Rows(frames, link_keys)


def _can_be_known(plan: Plan, rows: Rows, keys: Iterable[Ref]) -> bool:
    """Whether some row could have a whole key, with the columns that the data has.

    It goes by the columns and not their cells, so that every slice comes to the same answer.
    """
    rules = plan.timeline.rulesets[-1].rules

    def present(ref: Ref) -> bool:
        return rows.supplied(ref) is not None or rules[ref].tree is not None

    if plan.semantics == 1:
        return all(present(read) for key in keys for read in rules[key].reads)
    return all(_may_have_value(tree, present) for key in keys if (tree := rules[key].tree))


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


def _with_rows(frame: pl.DataFrame | None, named: pl.DataFrame, key: list[str]) -> pl.DataFrame:
    named = named.drop_nulls() if any(column.has_nulls() for column in named) else named
    if named.width == 1:
        named = named.filter(differs(named.to_series()))  # children mostly come parent by parent
    if not ascending([named[name] for name in key]):
        order = packed((named[name] for name in key), named.height)
        distinct = order.arg_unique()
        named = named[distinct.gather(order.gather(distinct).arg_sort())]
    if frame is None:
        return named
    named = named.join(frame, key, "anti")
    if named.is_empty():
        return frame
    whole = pl.concat([frame, named], how="diagonal")
    return whole[packed((whole[name] for name in key), whole.height).arg_sort()]


def orphans(engine: Columnar) -> list[Orphan]:
    found = []
    for table in engine.rows.frames:
        for name, link in engine.plan.book.tables[table].links.items():
            if (
                link.orphans == "error"
                and link.table in engine.rows.frames
                and engine.rows.height(table)
            ):
                lost = (
                    engine.parent_rows(table, name).codes == no_parent(engine.rows, link.table).code
                )
                key = engine.plan.book.tables[link.table].key
                for row in lost.arg_true()[:5]:
                    sought = {
                        k: engine.column(Ref(table, link_column(name, k))).at(row) for k in key
                    }
                    found.append(Orphan(table, row, link.table, sought))
    return found
