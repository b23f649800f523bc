"""The reference meaning of aggregates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from semrules.columns.values import NOT_APPLICABLE, TIE, Absent, Value, highest_priority_absence
from semrules.engine.plan import no_rows
from semrules.engine.reference.context import Location, ReferenceProtocol, Test
from semrules.engine.reference.steps import RowUse, Step
from semrules.engine.rows import no_table
from semrules.language.conditions import range_filters
from semrules.language.functions import AGGREGATES
from semrules.language.functions.aggregates import Fold
from semrules.language.tree import Aggregate, Node

MANY_ROWS = 200


def run_all(reference: ReferenceProtocol, nodes: Sequence[Node], own: Location) -> list[Step]:
    return [reference.run(node, own) for node in nodes]


def values_of(steps: Sequence[Step]) -> tuple[Any, ...]:
    return tuple(step.value for step in steps)


def fold_rows(reference: ReferenceProtocol, step: Step, own: Location) -> Value:
    node = step.node
    assert isinstance(node, Aggregate)
    if not reference.plan.knows_of(reference.rows, node.table):
        return no_table(reference.plan.book.tables[node.table])
    wanted = [reference.within(join.outer) for join in node.joins]
    if (absent := highest_priority_absence(wanted)) is not None:
        return absent
    terms, orders = tuple(join.inner for join in node.joins), []
    tests = [Test(term, "==", value) for term, value in zip(terms, wanted, strict=True)]
    for row in _candidates(reference, step, own, tests):
        here = own._replace(inner_table=node.table, inner_row=row)
        keys = values_of(run_all(reference, terms, here))
        states: list[Value] = [
            k if isinstance(k, Absent) else k == w for k, w in zip(keys, wanted, strict=True)
        ]
        if _ruled_out(states):
            continue
        steps = run_all(reference, node.filters, here)
        states += values_of(steps)
        if _ruled_out(states):
            step.passed_over += 1
        elif (doubt := highest_priority_absence(states)) is not None:  # it may or may not belong
            step.rows.append(RowUse(node.table, row, doubt, steps))
            orders.append((doubt,))
        elif NOT_APPLICABLE in values_of(by := run_all(reference, node.by, here)):
            step.passed_over += 1
        else:
            element = reference.run(node.element, here)
            step.rows.append(RowUse(node.table, row, element.value, [element, *by, *steps]))
            orders.append(values_of(by))
    if step.passed_over and not reference.sees_all(own, node):
        step.passed_over = 0  # a count of only some of them would mislead
    fold = AGGREGATES[node.function]
    if step.rows:
        return _pick_in_order(fold, step.rows, orders) if node.by else _fold(fold, step.rows)
    if node.empty:
        return reference.within(node.empty)
    return no_rows(node) if fold.empty is None else fold.empty


def _candidates(
    reference: ReferenceProtocol, step: Step, own: Location, tests: list[Test]
) -> list[int]:
    """Where rows are searched in bulk, many that a range filter leaves out are only counted."""
    assert isinstance(step.node, Aggregate)
    rows = reference.candidates(own, step.node, tests)
    if not reference.known or len(rows) <= MANY_ROWS:
        return rows
    for term, sign, outer in range_filters(step.node).values():
        if not isinstance(bound := reference.run(outer, own).value, Absent):
            tests = [*tests, Test(term, sign, bound)]
    within = reference.candidates(own, step.node, tests)
    step.passed_over += len(rows) - len(within)
    return within


def _ruled_out(states: Sequence[Value]) -> bool:
    return any(state is False or state is NOT_APPLICABLE for state in states)


def _fold(fold: Fold, rows: Sequence[RowUse]) -> Value:
    values = [use.value for use in rows]
    answer: Value | None = highest_priority_absence(values)
    if fold.decisive is not None and any(value is fold.decisive for value in values):
        answer = fold.decisive
    elif answer is None:
        answer = fold.reference(values)
    if fold.picks or answer is fold.decisive or isinstance(answer, Absent):
        for use in rows:
            use.decided = use.value == answer
    return answer


def _pick_in_order(fold: Fold, rows: Sequence[RowUse], orders: Sequence[tuple[Any, ...]]) -> Value:
    unknown = highest_priority_absence(term for order in orders for term in order)
    best = None if unknown is not None else (min if fold.picks == "first" else max)(orders)
    for use, order in zip(rows, orders, strict=True):
        use.decided = unknown in order or order == best
    if unknown is not None:
        return unknown
    values = [use.value for use in rows if use.decided]
    if (absent := highest_priority_absence(values)) is not None:
        return absent
    return fold.reference(values) if len(set(values)) == 1 else TIE
