"""This module runs one checked formula for one row, on simpleeval.

simpleeval does the dispatch, the operators, the calls and the names. Its own `if`, `and` and `or`
would let a missing value pick a branch, so those are replaced, and loops are added.
"""

from __future__ import annotations

import ast
from functools import partial
from typing import Any

from simpleeval import SimpleEval

from semrules.columns.values import Absent, Value, highest_priority_absence
from semrules.engine.plan import Cell, no_lookup_row
from semrules.engine.reference.aggregates import fold_rows
from semrules.engine.reference.context import Location, ReferenceProtocol
from semrules.engine.reference.ordered import OrderedGroupCache
from semrules.engine.reference.steps import Step
from semrules.language.checker import OPERATORS
from semrules.language.functions import MEANINGS
from semrules.language.tree import (
    Aggregate,
    Call,
    Choice,
    Constant,
    Logic,
    Lookup,
    Node,
    Ordered,
    Parameter,
    Read,
)

_OPERATOR_OF = {name: kind for kind, name in OPERATORS.items()}
_SYNTAX: dict[type[Node], Any] = {
    Logic: ast.BoolOp,
    Choice: ast.IfExp,
    Lookup: ast.Subscript,
    Aggregate: ast.GeneratorExp,
    Ordered: ast.ListComp,
}


class FormulaInterpreter(SimpleEval):  # type: ignore[misc]
    def __init__(self, reference: ReferenceProtocol) -> None:
        calendar = reference.plan.book.calendar
        functions = {
            name: partial(function.on_values, calendar) for name, function in MEANINGS.items()
        }
        operators = {kind: functions[name] for kind, name in OPERATORS.items()}
        super().__init__(operators, functions, self._name)
        self.ordered_groups = OrderedGroupCache(reference)
        self.nodes |= {
            ast.BoolOp: self._logic,
            ast.IfExp: self._choice,
            ast.Subscript: self._lookup,
            ast.GeneratorExp: lambda _: fold_rows(reference, *self._current_frame),
            ast.ListComp: lambda _: self.ordered_groups.evaluate(*self._current_frame),
        }
        self.reference: ReferenceProtocol = reference
        self._syntax: dict[int, Any] = {}
        self._stack: list[tuple[Step, Location]] = []

    def run(self, node: Node, at: Location) -> Step:
        holder = Step(node)
        self._stack.append((holder, at))
        try:
            self.eval(node.text, previously_parsed=self._lowered(node))
        finally:
            self._stack.pop()
        return holder.children[0]

    def within(self, node: Node) -> Value:
        """Evaluate a part of the node that is being evaluated."""
        value: Value = self._eval(self._lowered(node))
        return value

    @property
    def _current_frame(self) -> tuple[Step, Location]:
        return self._stack[-1]

    def _eval(self, node: Any) -> Value:
        (parent, at), step = self._stack[-1], Step(node.checked)
        parent.children.append(step)
        self._stack.append((step, at))
        try:
            value: Value = super()._eval(node)
        finally:
            self._stack.pop()
        step.value = value
        return value

    def _check_disallowed_items(self, _item: Any) -> None:
        """simpleeval looks in every result for modules and functions, and no value here is one."""

    def _lowered(self, node: Node) -> Any:
        if id(node) not in self._syntax:
            self._syntax[id(node)] = syntax = self._lower(node)
            syntax.checked = node
        return self._syntax[id(node)]

    def _lower(self, node: Node) -> Any:
        if isinstance(node, Constant):
            value: Any = node.value
            return ast.Constant(value)
        if isinstance(node, Read | Parameter):
            return ast.Name(node.text)
        if not isinstance(node, Call):
            return _SYNTAX[type(node)].__new__(_SYNTAX[type(node)])
        arguments = [self._lowered(argument) for argument in node.arguments]
        if node.function not in _OPERATOR_OF:
            return ast.Call(ast.Name(self.reference.plan.function_name(node)), arguments, [])
        operator = _OPERATOR_OF[node.function]()
        if isinstance(operator, ast.unaryop):
            return ast.UnaryOp(operator, arguments[0])
        if isinstance(operator, ast.cmpop):
            return ast.Compare(arguments[0], [operator], arguments[1:])
        assert isinstance(operator, ast.operator)
        return ast.BinOp(arguments[0], operator, arguments[1])

    def _name(self, syntax: Any) -> Value:
        step, at = self._current_frame
        node: Read | Parameter = syntax.checked
        if isinstance(node, Parameter):
            return at.version.parameters[node.name]
        table, row = (at.inner_table, at.inner_row) if node.inner else (at.table, at.row)
        for link in node.links:
            parent = self.reference.parent(table, row, link, at.version)
            if isinstance(parent, Absent):
                step.broken_link = table, row, link
                return parent
            table, row = self.reference.plan.book.tables[table].links[link].table, parent
        step.cell = Cell(node.column, row)
        return self.reference.value(step.cell)

    def _logic(self, syntax: Any) -> Value:
        node: Logic = syntax.checked
        values: list[Value] = []
        for part in node.parts:
            values.append(self.within(part))
            if values[-1] is node.decisive:
                return node.decisive
        absent = highest_priority_absence(values)
        return not node.decisive if absent is None else absent

    def _choice(self, syntax: Any) -> Value:
        test = self.within(syntax.checked.test)
        if isinstance(test, Absent):
            return test
        return self.within(syntax.checked.then if test else syntax.checked.otherwise)

    def _lookup(self, syntax: Any) -> Value:
        (step, at), node = self._current_frame, syntax.checked
        key = tuple(self.within(part) for part in node.keys)
        if (absent := highest_priority_absence(key)) is not None:
            return absent
        row = at.version.lookups[node.name].rows.get(key)
        step.lookup = key, row
        if node.column is None:
            return row is not None
        return row.cells[node.column] if row else no_lookup_row(node.name)
