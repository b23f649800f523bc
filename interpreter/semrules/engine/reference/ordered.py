"""This module defines what ordered functions mean, one group at a time."""

from __future__ import annotations

from collections import Counter

from semrules.columns.values import NOT_APPLICABLE, TIE, Absent, Value, highest_priority_absence
from semrules.engine.access import States
from semrules.engine.plan import Cell, FormulaVersion
from semrules.engine.reference.aggregates import run_all, values_of
from semrules.engine.reference.context import Location, ReferenceProtocol, RowTest
from semrules.engine.reference.steps import OrderedGroup, RowUse, Step
from semrules.language.functions import ORDERED_FUNCTIONS
from semrules.language.functions.sequences import State
from semrules.language.tree import Ordered, Ref


class OrderedGroupCache:
    """This sorts and evaluates each group once, for all of its rows."""

    def __init__(self, reference: ReferenceProtocol) -> None:
        self.reference = reference
        self._groups: dict[object, OrderedGroup] = {}

    def evaluate(self, step: Step, at: Location) -> Value:
        node = step.node
        assert isinstance(node, Ordered)
        _, group = self._group_of(node, at)
        if NOT_APPLICABLE in [self.reference.within(term) for term in node.by]:
            return NOT_APPLICABLE
        if isinstance(group.answers, Absent):
            step.rows = [use for use in group.uses if use.decided]
            return group.answers
        function, position = ORDERED_FUNCTIONS[node.function], group.positions[self._key(at)]
        used = function.uses(group.arguments, position)
        is_range = isinstance(used, range)  # which is copied far more quickly than it is listed
        step.rows = (
            group.uses[used[0] : used[-1] + 1]
            if is_range and used
            else [group.uses[i] for i in used]
        )
        step.group, step.position = group, position
        if group.before:
            step.carried_from = self.reference.locate(at.row)[0].start
        return group.answers[position]

    def states_after(self, table: str, node: Ordered, version: FormulaVersion) -> States:
        """Return the final state of each group that has rows in the evaluator's own slice."""
        rows = range(self.reference.rows.height(table))
        groups = (
            self._group_of(node, Location(version, table, row), carrying=True) for row in rows
        )
        return {per: group.after for per, group in groups}

    def _key(self, at: Location) -> tuple[Value, ...]:
        names = self.reference.plan.book.tables[at.table].key
        return tuple(self.reference.value(Cell(Ref(at.table, name), at.row)) for name in names)

    def _group_of(
        self, node: Ordered, at: Location, *, carrying: bool = False
    ) -> tuple[tuple[Value, ...], OrderedGroup]:
        per = values_of(run_all(self.reference, node.per, at))
        name = (id(node), at.version, per, self.reference.locate(at.row)[0], carrying)
        if name not in self._groups:
            self._groups[name] = self._group(node, at, per, carrying)
        return per, self._groups[name]

    def _group(
        self, node: Ordered, at: Location, per: tuple[Value, ...], carrying: bool
    ) -> OrderedGroup:
        reference, members = self.reference, []
        tests = [RowTest(term, "==", value) for term, value in zip(node.per, per, strict=True)]
        for row in reference.candidates(at, node, tests):
            member_at = at._replace(row=row)
            by = run_all(reference, node.by, member_at)
            if NOT_APPLICABLE not in values_of(by):
                steps = run_all(reference, node.arguments, member_at)
                use = RowUse(at.table, row, (steps or by)[0].value, [*steps, *by])
                members.append((values_of(by), values_of(steps), use))
        unknown = highest_priority_absence(term for order, _, _ in members for term in order)
        counts = Counter(order for order, _, _ in members)
        if unknown is not None or len(counts) < len(members):
            for order, _, use in members:
                use.decided = counts[order] > 1 if unknown is None else unknown in order
            return OrderedGroup(
                {}, [use for _, _, use in members], [], TIE if unknown is None else unknown
            )
        members.sort(key=lambda member: member[0])
        uses, arguments = [use for _, _, use in members], [values for _, values, _ in members]
        positions = {
            self._key(at._replace(row=use.row)): position for position, use in enumerate(uses)
        }
        function, before = ORDERED_FUNCTIONS[node.function], State()
        if carrying or function.looks_back(arguments):
            before = reference.states_before(at, node).get(per, ())
        results, after = function.reference(arguments, before)
        return OrderedGroup(positions, uses, arguments, results, before, after)
