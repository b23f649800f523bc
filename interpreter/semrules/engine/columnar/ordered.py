"""To compute an ordered function, the rows are sorted, scanned by group, and then put back."""

from __future__ import annotations

from collections.abc import Sequence

import polars as pl

from semrules.columns.groups import LabelledGroups
from semrules.columns.series import (
    code_where,
    gather,
    positions_in,
    row_numbers,
    run_starts,
    true_rows,
)
from semrules.columns.sort_keys import pack_keys, stable_argsort
from semrules.columns.values import NOT_APPLICABLE, TIE
from semrules.columns.vectors import Vector, constant
from semrules.engine.access import States, column_read
from semrules.engine.columnar.context import ColumnarProtocol, Context, ReachedRows
from semrules.engine.columnar.folds import order_key, unordered_rows
from semrules.engine.columnar.links import find_rows
from semrules.engine.plan import FormulaVersion
from semrules.language.functions import ORDERED_FUNCTIONS
from semrules.language.functions.sequences import SortedGroups
from semrules.language.tree import Node, Ordered, Read


def ordered(engine: ColumnarProtocol, node: Ordered, context: Context) -> Vector:
    table, version = context.table, context.version
    local = ReachedRows(engine, table, None)
    arguments = [local.evaluate(argument, version) for argument in node.arguments]
    columns = {t.column.name for t in (*node.per, *node.by) if isinstance(t, Read) and not t.links}
    by_keys = columns == set(engine.plan.book.tables[table].key) and all(
        isinstance(term, Read) and not term.links for term in node.by
    )
    if by_keys and (result := ORDERED_FUNCTIONS[node.function].shortcut(arguments)):
        return result.take(context.outer_rows)
    if engine.is_local(table, node):
        return _evaluate_groups(local, node, version, None)[0].take(context.outer_rows)
    if engine.neighbours and engine.is_carried(table, node):
        results, changed = evaluate_with_state(local, node, version)
        engine.neighbours.carry(engine.rows.slice, table, node, version, changed)
        return results.take(context.outer_rows)
    reached = engine.reached(table, node, version)
    assert reached.slices
    results = engine.slices_memo(
        reached.slices,
        (table, node, version),
        lambda: _evaluate_groups(reached, node, version, None)[0],
    )
    return results.take(_local_positions(reached)).take(context.outer_rows)


def evaluate_with_state(
    local: ReachedRows, node: Ordered, version: FormulaVersion
) -> tuple[Vector, States]:
    """Return the results for an evaluator's own rows, and each group's state after them."""
    neighbours, slice = local.engine.neighbours, local.engine.rows.slice
    assert neighbours
    return _evaluate_groups(
        local, node, version, neighbours.states_before(slice, local.table, node, version)
    )


def _local_positions(reached: ReachedRows) -> pl.Series:
    """Return the positions of the evaluator's own rows among those that were reached."""
    engine, table, slices = reached.engine, reached.table, reached.slices or ()
    if engine.rows.slice in slices:
        first = sum(reached.heights[: slices.index(engine.rows.slice)])
        return row_numbers(engine.rows.height(table)) + first
    key = [column_read(engine.plan.timeline, table, n) for n in engine.plan.book.tables[table].key]
    return find_rows(reached, [engine.read(table, column) for column in key])


def _evaluate_groups(
    reached: ReachedRows, node: Ordered, version: FormulaVersion, before: States | None
) -> tuple[Vector, States]:
    """Return the results and, if states are carried, the new state of each group with rows."""
    height = reached.height

    def values(nodes: Sequence[Node]) -> list[Vector]:
        return [reached.evaluate(term, version) for term in nodes]

    arguments, per = values(node.arguments), values(node.per)
    by = values(node.by)
    excluded, unknown = unordered_rows(by)
    if excluded.all():
        return constant(NOT_APPLICABLE, node.type), {}
    rows = true_rows(~excluded) if excluded.any() else row_numbers(height)
    included = rows if excluded.any() else None
    per_row = [term.take(included) for term in per]
    group = pack_keys(per_row, len(rows))
    key = order_key([*per_row, *(term.take(included) for term in by)], len(rows))
    if not key.is_sorted():
        order = stable_argsort(key)
        rows, group, key = (series[order] for series in (rows, group, key))
    first, position = run_starts(group), row_numbers(len(rows))
    start = (position * first.cast(pl.UInt32)).cum_max()
    groups = []
    if before is not None:
        first_rows = rows.filter(first)
        groups = list(
            zip(*(term.take(first_rows).cells(len(first_rows)) for term in per), strict=True)
        )
    states = None if before is None else [before.get(name, ()) for name in groups]
    results, after = ORDERED_FUNCTIONS[node.function].columnar(
        SortedGroups(position, start, node.type, states),
        [argument.take(rows) for argument in arguments],
    )
    # A row whose place is unknown, or two that tie, leave every place in their group unknown.
    for reasons in (code_where(~run_starts(key), TIE), gather(unknown, rows)):
        if reasons is not None and reasons.max():
            worst = LabelledGroups(start, len(rows)).extreme(reasons, largest=True)
            results = results.absent_where(worst[start])
    results = results.take(positions_in(rows, height)).absent_where(
        code_where(excluded, NOT_APPLICABLE)
    )
    return results, dict(zip(groups, after, strict=True))
