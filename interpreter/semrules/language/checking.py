"""The state of one formula's check, and the steps that every kind of node takes."""

from __future__ import annotations

import ast
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import NoReturn

from semrules.language.functions import FUNCTIONS
from semrules.language.functions.spec import Site
from semrules.language.parse import parse
from semrules.language.scope import Scope
from semrules.language.tree import Call, Node
from semrules.language.types import Mismatch, Type, expect
from semrules.messages.diagnostics import DiagnosticCollector, fail
from semrules.messages.source import Text

MOST_STEPS = 5000


class Checking(ABC):
    """`loop` is the variable and table of the aggregate that is being checked, if any."""

    def __init__(self, source: Text, table: str, scope: Scope) -> None:
        self.parsed = parse(source, scope.units.named)
        self.table, self.scope = table, scope
        self.loop: tuple[str, str] | None = None

    def fail(
        self, node: ast.expr, code: str, message: str, hint: str, unknown: str = ""
    ) -> NoReturn:
        fail(code, message, self.parsed.place(node), hint=hint, unknown=unknown)

    @contextmanager
    def blaming(self, node: ast.expr, operands: Sequence[Node] = ()) -> Iterator[None]:
        try:
            yield
        except Mismatch as error:
            hint = error.hint
            if error.code == "unit" and operands:
                facts = (f"{n.text} is {self._described(n.type)}" for n in operands)
                hint = f"{' and '.join(facts)}. {hint}"
            self.fail(node, error.code, error.message, hint)

    def _described(self, kind: Type) -> str:
        described = kind.describe(self.scope.units)
        return f"in {described}" if kind.unit and kind.unit.powers else described

    def check(self, node: ast.expr) -> Node:
        checked = self._check(node)
        # Chained comparisons and lists repeat an operand, so a short text can mean a huge tree.
        if any(islice(checked.walk(), MOST_STEPS, None)):
            message = f"a formula may have at most {MOST_STEPS:,} steps"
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
        with self.blaming(node):
            expect(checked.type, ["boolean"], self.scope.units, what)
        return checked

    @abstractmethod
    def _check(self, node: ast.expr) -> Node: ...

    def call(self, node: ast.expr, name: str, arguments: Sequence[Node]) -> Call:
        with self.blaming(node, arguments):
            kind = FUNCTIONS[name].typed(self.site(name, arguments))
        return Call(name, tuple(arguments), type=kind, text=self.parsed.text(node))

    def site(self, name: str, arguments: Sequence[Node]) -> Site:
        return Site(name, arguments, self.scope.units, self.scope.calendar)
