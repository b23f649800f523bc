"""The reference meaning of aggregates and ordered functions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from semrules.columns.values import NOT_APPLICABLE, TIE, Absent, Value, worst
from semrules.engine.locality import stay_in_slice
from semrules.engine.plan import no_rows, no_table
from semrules.engine.reference.steps import RowUse, Step
from semrules.language.functions import AGGREGATES, ORDERED_FUNCTIONS
from semrules.language.functions.aggregates import Fold
from semrules.language.tree import Aggregate, Node, Ordered

if TYPE_CHECKING:
    from semrules.engine.reference.evaluator import Reference
    from semrules.engine.reference.formula import Location


def _run(reference: Reference, nodes: Sequence[Node], spot: Location) -> list[Step]:
    return [reference.formula.run(node, spot) for node in nodes]


def _values(steps: Sequence[Step]) -> tuple[Any, ...]:
    return tuple(step.value for step in steps)


def fold_rows(reference: Reference, step: Step, spot: Location) -> Value:
    node = step.node
    assert isinstance(node, Aggregate)
    if not reference.plan.knows_of(reference.rows, node.table):
        return no_table(node.table)
    wanted = [reference.formula.within(join.outer) for join in node.joins]
    if (absent := worst(wanted)) is not None:
        return absent
    if reference.sliced:
        stay_in_slice(reference.plan, reference.rows, spot.table, node)
    terms, orders = tuple(join.inner for join in node.joins), []
    for row in reference.candidates(node.table, terms, wanted, spot.version):
        here = spot._replace(inner_table=node.table, inner_row=row)
        keys = _values(_run(reference, terms, here))
        states: list[Value] = [
            k if isinstance(k, Absent) else k == w for k, w in zip(keys, wanted, strict=True)
        ]
        if _ruled_out(states):
            continue
        steps = _run(reference, node.filters, here)
        states += _values(steps)
        if _ruled_out(states):
            step.passed_over += 1
        elif (doubt := worst(states)) is not None:  # it may or may not belong
            step.rows.append(RowUse(node.table, row, doubt, steps))
            orders.append((doubt,))
        elif NOT_APPLICABLE in _values(by := _run(reference, node.by, here)):
            step.passed_over += 1
        else:
            element = reference.formula.run(node.element, here)
            step.rows.append(RowUse(node.table, row, element.value, [element, *by, *steps]))
            orders.append(_values(by))
    fold = AGGREGATES[node.function]
    if step.rows:
        return _pick_in_order(fold, step.rows, orders) if node.by else _fold(fold, step.rows)
    if node.empty:
        return reference.formula.within(node.empty)
    return no_rows(node) if fold.empty is None else fold.empty


def _ruled_out(states: Sequence[Value]) -> bool:
    return any(state is False or state is NOT_APPLICABLE for state in states)


def _fold(fold: Fold, rows: Sequence[RowUse]) -> Value:
    values = [use.value for use in rows]
    answer: Value | None = worst(values)
    if fold.decisive is not None and any(value is fold.decisive for value in values):
        answer = fold.decisive
    elif answer is None:
        answer = fold.reference(values)
    if fold.picks or answer is fold.decisive or isinstance(answer, Absent):
        for use in rows:
            use.decided = use.value == answer
    return answer


def _pick_in_order(fold: Fold, rows: Sequence[RowUse], orders: Sequence[tuple[Any, ...]]) -> Value:
    unknown = worst(term for order in orders for term in order)
    best = None if unknown is not None else (min if fold.picks == "first" else max)(orders)
    for use, order in zip(rows, orders, strict=True):
        use.decided = unknown in order or order == best
    if unknown is not None:
        return unknown
    values = [use.value for use in rows if use.decided]
    if (absent := worst(values)) is not None:
        return absent
    return fold.reference(values) if len(set(values)) == 1 else TIE


class _Group(NamedTuple):
    """The rows that take part, in order where the order is known."""

    places: dict[int, int]
    uses: list[RowUse]
    arguments: list[tuple[Any, ...]]
    answers: list[Value] | Absent


class Sequences:
    """Each group is put in order once, for all of its rows."""

    def __init__(self, reference: Reference) -> None:
        self.reference = reference
        self._groups: dict[object, _Group] = {}

    def answer(self, step: Step, spot: Location) -> Value:
        node, reference = step.node, self.reference
        assert isinstance(node, Ordered)
        if reference.sliced:
            stay_in_slice(reference.plan, reference.rows, spot.table, node)
        per = _values(_run(reference, node.per, spot))
        if (name := (id(node), spot.version, per)) not in self._groups:
            self._groups[name] = self._group(node, spot, per)
        group = self._groups[name]
        if NOT_APPLICABLE in [reference.formula.within(term) for term in node.by]:
            return NOT_APPLICABLE
        if isinstance(group.answers, Absent):
            step.rows = [use for use in group.uses if use.decided]
            return group.answers
        place = group.places[spot.row]
        step.rows = [
            group.uses[i] for i in ORDERED_FUNCTIONS[node.function].uses(group.arguments, place)
        ]
        return group.answers[place]

    def _group(self, node: Ordered, spot: Location, per: tuple[Value, ...]) -> _Group:
        members = []
        for row in self.reference.candidates(spot.table, node.per, per, spot.version):
            here = spot._replace(row=row)
            by = _run(self.reference, node.by, here)
            if NOT_APPLICABLE not in _values(by):
                steps = _run(self.reference, node.arguments, here)
                use = RowUse(spot.table, row, (steps or by)[0].value, [*steps, *by])
                members.append((_values(by), _values(steps), use))
        unknown = worst(term for order, _, _ in members for term in order)
        counts = Counter(order for order, _, _ in members)
        if unknown is not None or len(counts) < len(members):
            for order, _, use in members:
                use.decided = counts[order] > 1 if unknown is None else unknown in order
            return _Group(
                {}, [use for _, _, use in members], [], TIE if unknown is None else unknown
            )
        members.sort(key=lambda member: member[0])
        uses, arguments = [use for _, _, use in members], [values for _, values, _ in members]
        places = {use.row: place for place, use in enumerate(uses)}
        return _Group(
            places, uses, arguments, ORDERED_FUNCTIONS[node.function].reference(arguments)
        )
