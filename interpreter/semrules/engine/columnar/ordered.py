"""Ordered functions for the columnar evaluator: sort, work along each group, and put back."""

from __future__ import annotations

from collections.abc import Sequence

import polars as pl

from semrules.columns.groups import Labelled
from semrules.columns.series import code_where, differs, gather, inverse, row_numbers, true_rows
from semrules.columns.sort_keys import packed, sorting
from semrules.columns.values import NOT_APPLICABLE, TIE
from semrules.columns.vectors import Vector, constant
from semrules.engine.access import States, column_read
from semrules.engine.columnar.context import ColumnarProtocol, Context, Reached
from semrules.engine.columnar.folds import not_placed, order_key
from semrules.engine.columnar.links import places_among
from semrules.engine.plan import FormulaVersion
from semrules.language.functions import ORDERED_FUNCTIONS
from semrules.language.functions.sequences import SortedGroups
from semrules.language.tree import Node, Ordered, Read


def ordered(engine: ColumnarProtocol, node: Ordered, context: Context) -> Vector:
    table, version = context.table, context.version
    own = Reached(engine, table, None)
    arguments = [own.evaluate(argument, version) for argument in node.arguments]
    named = {t.column.name for t in (*node.per, *node.by) if isinstance(t, Read) and not t.links}
    by_keys = named == set(engine.plan.book.tables[table].key) and all(
        isinstance(term, Read) and not term.links for term in node.by
    )
    if by_keys and (answer := ORDERED_FUNCTIONS[node.function].shortcut(arguments)):
        return answer.take(context.own)
    if engine.is_local(table, node):
        return _along(own, node, version, None)[0].take(context.own)
    if engine.neighbours and engine.is_carried(table, node):
        answers, changed = carried_along(own, node, version)
        engine.neighbours.carry(engine.rows.slice, table, node, version, changed)
        return answers.take(context.own)
    reached = engine.reached(table, node, version)
    assert reached.slices
    answers = engine.of_slices(
        reached.slices, (table, node, version), lambda: _along(reached, node, version, None)[0]
    )
    return answers.take(_own_rows(reached)).take(context.own)


def carried_along(own: Reached, node: Ordered, version: FormulaVersion) -> tuple[Vector, States]:
    """The answers for an evaluator's own rows, and the states in which they leave their groups."""
    neighbours, slice = own.engine.neighbours, own.engine.rows.slice
    assert neighbours
    return _along(own, node, version, neighbours.states_before(slice, own.table, node, version))


def _own_rows(reached: Reached) -> pl.Series:
    """Where the evaluator's own rows stand among those that were reached."""
    engine, table, slices = reached.engine, reached.table, reached.slices or ()
    if engine.rows.slice in slices:
        first = sum(reached.heights[: slices.index(engine.rows.slice)])
        return row_numbers(engine.rows.height(table)) + first
    key = [column_read(engine.plan.timeline, table, n) for n in engine.plan.book.tables[table].key]
    return places_among(reached, [engine.read(table, column) for column in key])


def _along(
    among: Reached, node: Ordered, version: FormulaVersion, before: States | None
) -> tuple[Vector, States]:
    """The answers, and where states are carried, those of the groups that have rows here."""
    height = among.height

    def values(nodes: Sequence[Node]) -> list[Vector]:
        return [among.evaluate(one, version) for one in nodes]

    arguments, per = values(node.arguments), values(node.per)
    by = values(node.by)
    out, unknown = not_placed(by)
    if out.all():
        return constant(NOT_APPLICABLE, node.type), {}
    rows = true_rows(~out) if out.any() else row_numbers(height)
    some = rows if out.any() else None
    per_row = [term.take(some) for term in per]
    group, key = (
        packed(per_row, len(rows)),
        order_key([*per_row, *(term.take(some) for term in by)], len(rows)),
    )
    if not key.is_sorted():
        places = sorting(key)
        rows, group, key = (series[places] for series in (rows, group, key))
    first, position = differs(group), row_numbers(len(rows))
    start = (position * first.cast(pl.UInt32)).cum_max()
    names = []
    if before is not None:
        leaders = rows.filter(first)
        names = list(zip(*(term.take(leaders).cells(len(leaders)) for term in per), strict=True))
    states = None if before is None else [before.get(name, ()) for name in names]
    answers, after = ORDERED_FUNCTIONS[node.function].columnar(
        SortedGroups(position, start, node.type, states), [one.take(rows) for one in arguments]
    )
    # A row whose place is unknown, or two that tie, leave every place in their group unknown.
    for reasons in (code_where(~differs(key), TIE), gather(unknown, rows)):
        if reasons is not None and reasons.max():
            worst = Labelled(start, len(rows)).extreme(reasons, largest=True)
            answers = answers.absent_where(worst[start])
    answers = answers.take(inverse(rows, height)).absent_where(code_where(out, NOT_APPLICABLE))
    return answers, dict(zip(names, after, strict=True))
