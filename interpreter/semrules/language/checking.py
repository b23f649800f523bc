"""This module holds the state of one formula's check, and the steps common to all nodes."""

from __future__ import annotations

import ast
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import NoReturn

from semrules.language.definitions import Frame
from semrules.language.functions import FUNCTIONS
from semrules.language.functions.spec import CallSite
from semrules.language.parse import ParsedFormula, parse
from semrules.language.scope import Scope
from semrules.language.tree import Call, Node
from semrules.language.types import Type, TypeRuleError, expect
from semrules.language.written import definitions_behind
from semrules.messages.diagnostics import DiagnosticCollector, Place, fail
from semrules.messages.source import Text

MAX_NODES = 5000
MAX_DEPTH = 100  # with definitions in place; a formula as written has a lower limit
_MAX_CHECKS = 10 * MAX_NODES


class BaseChecker(ABC):
    """`frame` is the formula that is being read, which is a definition's while one is expanded.

    `loop` holds the variable and table of the aggregate that is being checked, if any. Only the
    formula that has the aggregate, `loop_frame`, can name the variable.
    """

    def __init__(self, source: Text, table: str, scope: Scope) -> None:
        self.frame = self.loop_frame = Frame(parse(source, scope.units.named))
        self.table, self.scope, self._source = table, scope, source
        self.loop: tuple[str, str] | None = None
        self._depth = self._checks = 0

    @property
    def parsed(self) -> ParsedFormula:
        return self.frame.parsed

    @property
    def row_name(self) -> str | None:
        return self.loop[0] if self.loop and self.loop_frame is self.frame else None

    @contextmanager
    def within(self, frame: Frame, scope: Scope | None = None) -> Iterator[None]:
        saved = self.frame, self.scope
        self.frame, self.scope = frame, scope or self.scope
        try:
            yield
        finally:
            self.frame, self.scope = saved

    def fail(
        self, node: ast.expr, code: str, message: str, hint: str, *also: Place, unknown: str = ""
    ) -> NoReturn:
        """Report a fault at `node`, and if that is in a definition, at the uses that led there."""
        if self.frame.name:
            message += f", in the definition of {self.frame.name}"
        fail(code, message, *self.frame.places(node), *also, hint=hint, unknown=unknown)

    @contextmanager
    def locating_errors(self, node: ast.expr, operands: Sequence[Node] = ()) -> Iterator[None]:
        try:
            yield
        except TypeRuleError as error:
            hint = error.hint
            if error.code == "unit" and operands:
                facts = (f"{n.text} is {self._describe_type(n.type)}" for n in operands)
                hint = f"{' and '.join(facts)}. {hint}"
            self.fail(node, error.code, error.message, hint, *definitions_behind(*operands))

    def _describe_type(self, value_type: Type) -> str:
        described = value_type.describe(self.scope.units)
        return f"in {described}" if value_type.unit and value_type.unit.powers else described

    def check(self, node: ast.expr) -> Node:
        self._depth, self._checks = self._depth + 1, self._checks + 1
        try:
            if self._depth > MAX_DEPTH or self._checks > _MAX_CHECKS:
                message = "this formula is too large, once its definitions are written out"
                fail("limit", message, self._source.place, hint="Make some of its steps rules.")
            checked = self._check(node)
        finally:
            self._depth -= 1
        # Chained comparisons and lists repeat an operand, so a short text can mean a huge tree.
        if any(islice(checked.walk(), MAX_NODES, None)):
            message = f"a formula may have at most {MAX_NODES:,} steps"
            self.fail(node, "limit", message, "Give its steps names of their own.")
        object.__setattr__(checked, "text", self.frame.text(node))  # still private to the checker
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
        return Call(name, tuple(arguments), type=value_type, text=self.frame.text(node))

    def site(self, name: str, arguments: Sequence[Node]) -> CallSite:
        return CallSite(name, arguments, self.scope.units, self.scope.calendar)
