"""This module defines what aggregates mean, one row at a time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from semrules.columns.values import NOT_APPLICABLE, TIE, Absent, Value, highest_priority_absence
from semrules.engine.plan import no_rows
from semrules.engine.reference.context import Location, ReferenceProtocol, RowTest
from semrules.engine.reference.steps import RowUse, Step
from semrules.engine.rows import no_table
from semrules.language.conditions import range_filters
from semrules.language.functions import AGGREGATES
from semrules.language.functions.aggregates import Fold
from semrules.language.tree import Aggregate, Node

MANY_ROWS = 200


def run_all(reference: ReferenceProtocol, nodes: Sequence[Node], location: Location) -> list[Step]:
    return [reference.run(node, location) for node in nodes]


def values_of(steps: Sequence[Step]) -> tuple[Any, ...]:
    return tuple(step.value for step in steps)


def fold_rows(reference: ReferenceProtocol, step: Step, location: Location) -> Value:
    node = step.node
    assert isinstance(node, Aggregate)
    if not reference.plan.knows_of(reference.rows, node.table):
        return no_table(reference.plan.book.tables[node.table])
    outer_keys = [reference.within(join.outer) for join in node.joins]
    if (absent := highest_priority_absence(outer_keys)) is not None:
        return absent
    terms, orders = tuple(join.inner for join in node.joins), []
    tests = [RowTest(term, "==", value) for term, value in zip(terms, outer_keys, strict=True)]
    for row in _candidates(reference, step, location, tests):
        inner_location = location._replace(inner_table=node.table, inner_row=row)
        keys = values_of(run_all(reference, terms, inner_location))
        outcomes: list[Value] = [
            k if isinstance(k, Absent) else k == w for k, w in zip(keys, outer_keys, strict=True)
        ]
        if _ruled_out(outcomes):
            continue
        steps = run_all(reference, node.filters, inner_location)
        outcomes += values_of(steps)
        if _ruled_out(outcomes):
            step.rows_filtered_out += 1
        elif (absence := highest_priority_absence(outcomes)) is not None:  # it may belong
            step.rows.append(RowUse(node.table, row, absence, steps))
            orders.append((absence,))
        elif NOT_APPLICABLE in values_of(by := run_all(reference, node.by, inner_location)):
            step.rows_filtered_out += 1
        else:
            element = reference.run(node.element, inner_location)
            step.rows.append(RowUse(node.table, row, element.value, [element, *by, *steps]))
            orders.append(values_of(by))
    if step.rows_filtered_out and not reference.sees_all(location, node):
        step.rows_filtered_out = 0  # a count of only some of them would mislead
    fold = AGGREGATES[node.function]
    if step.rows:
        return _pick_in_order(fold, step.rows, orders) if node.by else _fold(fold, step.rows)
    if node.empty:
        return reference.within(node.empty)
    return no_rows(node) if fold.empty is None else fold.empty


def _candidates(
    reference: ReferenceProtocol, step: Step, location: Location, tests: list[RowTest]
) -> list[int]:
    """Return the rows to try. In a large bulk search, those out of range are only counted."""
    assert isinstance(step.node, Aggregate)
    rows = reference.candidates(location, step.node, tests)
    if not reference.precomputed or len(rows) <= MANY_ROWS:
        return rows
    for term, sign, outer in range_filters(step.node).values():
        if not isinstance(bound := reference.run(outer, location).value, Absent):
            tests = [*tests, RowTest(term, sign, bound)]
    in_range = reference.candidates(location, step.node, tests)
    step.rows_filtered_out += len(rows) - len(in_range)
    return in_range


def _ruled_out(outcomes: Sequence[Value]) -> bool:
    return any(state is False or state is NOT_APPLICABLE for state in outcomes)


def _fold(fold: Fold, rows: Sequence[RowUse]) -> Value:
    values = [use.value for use in rows]
    result: Value | None = highest_priority_absence(values)
    if fold.decisive is not None and any(value is fold.decisive for value in values):
        result = fold.decisive
    elif result is None:
        result = fold.reference(values)
    if fold.selects_by or result is fold.decisive or isinstance(result, Absent):
        for use in rows:
            use.decided = use.value == result
    return result


def _pick_in_order(fold: Fold, rows: Sequence[RowUse], orders: Sequence[tuple[Any, ...]]) -> Value:
    unknown = highest_priority_absence(term for order in orders for term in order)
    best = None if unknown is not None else (min if fold.selects_by == "first" else max)(orders)
    for use, order in zip(rows, orders, strict=True):
        use.decided = unknown in order or order == best
    if unknown is not None:
        return unknown
    values = [use.value for use in rows if use.decided]
    if (absent := highest_priority_absence(values)) is not None:
        return absent
    return fold.reference(values) if len(set(values)) == 1 else TIE
