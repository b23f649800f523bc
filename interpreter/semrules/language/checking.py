"""This module holds the state of one formula's check, and the steps common to all nodes."""

from __future__ import annotations

import ast
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import NoReturn

from semrules.language.functions import FUNCTIONS
from semrules.language.functions.spec import CallSite
from semrules.language.parse import parse
from semrules.language.scope import Scope
from semrules.language.tree import Call, Node
from semrules.language.types import Type, TypeRuleError, expect
from semrules.messages.diagnostics import DiagnosticCollector, fail
from semrules.messages.source import Text

MAX_NODES = 5000


class BaseChecker(ABC):
    """`loop` holds the variable and table of the aggregate that is being checked, if any."""

    def __init__(self, source: Text, table: str, scope: Scope) -> None:
        self.parsed = parse(source, scope.units.named)
        self.table, self.scope = table, scope
        self.loop: tuple[str, str] | None = None

    def fail(
        self, node: ast.expr, code: str, message: str, hint: str, unknown: str = ""
    ) -> NoReturn:
        fail(code, message, self.parsed.place(node), hint=hint, unknown=unknown)

    @contextmanager
    def locating_errors(self, node: ast.expr, operands: Sequence[Node] = ()) -> Iterator[None]:
        try:
            yield
        except TypeRuleError as error:
            hint = error.hint
            if error.code == "unit" and operands:
                facts = (f"{n.text} is {self._describe_type(n.type)}" for n in operands)
                hint = f"{' and '.join(facts)}. {hint}"
            self.fail(node, error.code, error.message, hint)

    def _describe_type(self, value_type: Type) -> str:
        described = value_type.describe(self.scope.units)
        return f"in {described}" if value_type.unit and value_type.unit.powers else described

    def check(self, node: ast.expr) -> Node:
        checked = self._check(node)
        # Chained comparisons and lists repeat an operand, so a short text can mean a huge tree.
        if any(islice(checked.walk(), MAX_NODES, None)):
            message = f"a formula may have at most {MAX_NODES:,} steps"
            self.fail(node, "limit", message, "Give its steps names of their own.")
        object.__setattr__(checked, "text", self.parsed.text(node))  # still private to the checker
        return checked

    def check_all(self, nodes: Sequence[ast.expr]) -> tuple[Node, ...]:
        faults, checked = DiagnosticCollector(), []
        for node in nodes:
            with faults.gathering():
                checked.append(self.check(node))
        faults.raise_any()
        return tuple(checked)

    def condition(self, node: ast.expr, checked: Node, what: str) -> Node:
        with self.locating_errors(node):
            expect(checked.type, ["boolean"], self.scope.units, what)
        return checked

    @abstractmethod
    def _check(self, node: ast.expr) -> Node: ...

    def call(self, node: ast.expr, name: str, arguments: Sequence[Node]) -> Call:
        with self.locating_errors(node, arguments):
            value_type = FUNCTIONS[name].result_type(self.site(name, arguments))
        return Call(name, tuple(arguments), type=value_type, text=self.parsed.text(node))

    def site(self, name: str, arguments: Sequence[Node]) -> CallSite:
        return CallSite(name, arguments, self.scope.units, self.scope.calendar)
