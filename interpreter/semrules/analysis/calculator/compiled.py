"""This module is the reference evaluator made quick, for rows that are held in Python lists.

A formula is compiled, once, to nested functions that record no steps. Aggregates, ordered functions,
lookups and the choice of a rule's version and case all stay with the classes that these extend.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from attrs import field, frozen

from semrules.book.rules import Rule
from semrules.columns.values import Absent, Value, highest_priority_absence
from semrules.engine.plan import Cell, FormulaVersion, Plan
from semrules.engine.reference.context import Location, ReferenceProtocol
from semrules.engine.reference.evaluator import ReferenceEvaluator
from semrules.engine.reference.formula import FormulaInterpreter
from semrules.engine.reference.steps import Step
from semrules.engine.rows import Rows
from semrules.language.tree import Call, Choice, Constant, Logic, Node, Parameter, Read, Ref

Compiled = Callable[[Location], Value]


@frozen(eq=False)
class ListedRows(Rows):
    """These rows are lists of values, and `frames` only names their tables.

    `positions` has each table's row for each of its keys.
    """

    columns: dict[str, dict[str, list[Any]]] = field(factory=dict)
    positions: dict[str, dict[tuple[Value, ...], int]] = field(factory=dict)

    def height(self, table: str) -> int:
        return len(self.positions.get(table, ()))

    def supplied(self, ref: Ref) -> Any:
        return self.columns.get(ref.table, {}).get(ref.name)

    def set_aside(self, ref: Ref) -> list[Any]:
        return []


class QuickEvaluator(ReferenceEvaluator):
    def __init__(self, plan: Plan, rows: ListedRows) -> None:
        super().__init__(plan, rows)
        self.formula = _CompiledFormulas(self)
        self._prefers_supplied, self._aliases = cache(plan.prefers_supplied), cache(self._alias_of)

    def start_on(self, rows: Rows) -> None:
        assert isinstance(rows, ListedRows)
        super().start_on(rows)
        self._columns, self._positions = rows.columns, rows.positions

    def value(self, cell: Cell) -> Value:
        table, name = ref = self._aliases(cell.column)
        column = self._columns[table].get(name)
        if column is not None and column[cell.row] is not None and self._prefers_supplied(ref):
            supplied: Value = column[cell.row]
            return supplied
        return super().value(cell)

    def _alias_of(self, ref: Ref) -> Ref:
        """Return the column that a hidden one, such as a link's key, merely names; or else `ref`."""
        rule = self.plan.versions(ref)[-1].rule
        if isinstance(rule, Rule) and rule.column.role == "structure":
            tree = rule.tree
            if isinstance(tree, Read) and not tree.links and tree.type == rule.column.type:
                return tree.column
        return ref

    def parent(self, table: str, row: int, name: str, version: FormulaVersion) -> int | Absent:
        target = self.plan.book.tables[table].links[name].table
        found = self._positions.get(target, {}).get(tuple(self.link_key(table, row, name).values()))
        return super().parent(table, row, name, version) if found is None else found


class _CompiledFormulas(FormulaInterpreter):
    def __init__(self, reference: ReferenceProtocol) -> None:
        super().__init__(reference)
        self._compiled: dict[
            int, tuple[Node, Compiled]
        ] = {}  # a node is held so that its id stays its own

    def run(self, node: Node, at: Location) -> Step:
        if id(node) not in self._compiled:
            self._compiled[id(node)] = node, self._compile(node)
        return Step(node, self._compiled[id(node)][1](at))

    def _compile(self, node: Node) -> Compiled:
        match node:
            case Constant():
                return lambda _: node.value
            case Parameter():
                return lambda at: at.version.parameters[node.name]
            case Read():
                return partial(self._read, node)
            case Call():
                function = self.functions[self.reference.plan.function_name(node)]
                arguments = list(map(self._compile, node.arguments))
                return lambda at: function(*[argument(at) for argument in arguments])
            case Choice():
                test, then, otherwise = map(self._compile, node.children)
                return partial(_choose, test, then, otherwise)
            case Logic():
                return partial(_decide, node.decisive, list(map(self._compile, node.parts)))
        return lambda at: FormulaInterpreter.run(self, node, at).value

    def _read(self, node: Read, at: Location) -> Value:
        table, row = (at.inner_table, at.inner_row) if node.inner else (at.table, at.row)
        for link in node.links:
            parent = self.reference.parent(table, row, link, at.version)
            if isinstance(parent, Absent):
                return parent
            table, row = self.reference.plan.book.tables[table].links[link].table, parent
        return self.reference.value(Cell(node.column, row))


def _choose(test: Compiled, then: Compiled, otherwise: Compiled, at: Location) -> Value:
    outcome = test(at)
    return outcome if isinstance(outcome, Absent) else then(at) if outcome else otherwise(at)


def _decide(decisive: bool, parts: list[Compiled], at: Location) -> Value:
    values = []
    for part in parts:
        values.append(part(at))
        if values[-1] is decisive:
            return decisive
    absent = highest_priority_absence(values)
    return not decisive if absent is None else absent
