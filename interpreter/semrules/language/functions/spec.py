"""This module defines the interface of scalar functions, which take one row's values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from attrs import frozen

from semrules.columns.series import max_reason_codes, null_scalar
from semrules.columns.values import Value, highest_priority_absence
from semrules.columns.vectors import Vector, dtype_of
from semrules.language.calendar import Calendar
from semrules.language.tree import Constant, Node
from semrules.language.types import Kind, Type, TypeRuleError, expect
from semrules.language.units import Units


@frozen
class CallSite:
    """A call site is what a function's type rule sees of one call."""

    name: str
    arguments: Sequence[Node]
    units: Units
    calendar: Calendar

    @property
    def types(self) -> list[Type]:
        return [argument.type for argument in self.arguments]

    def expect(self, index: int, *kinds: Kind) -> Type:
        expect(self.types[index], kinds, self.units, self.name)
        return self.types[index]

    def expect_all(self, *kinds: Kind) -> list[Type]:
        return [self.expect(index, *kinds) for index in range(len(self.arguments))]

    def literal(self, index: int, kind: Kind) -> Any:
        """Return the value of an argument that must be a literal in the formula."""
        self.expect(index, kind)
        argument = self.arguments[index]
        if not isinstance(argument, Constant):
            message = f"argument {index + 1} of {self.name} must be written out"
            raise TypeRuleError("type", message, f"Put a fixed {kind} in place of {argument.text}.")
        return argument.value


@frozen
class Function:
    """`reference` takes values and `columnar` takes vectors. `arity` None means two or more.

    An absent argument makes the result absent, unless the function `handles_absence`. If it
    `takes_calendar`, the calendar is passed before the other arguments.
    """

    usage: str
    arity: int | None
    result_type: Callable[[CallSite], Type]
    reference: Callable[..., Value]
    columnar: Callable[..., Vector]
    handles_absence: bool = False
    takes_calendar: bool = False

    def on_values(self, calendar: Calendar, *values: Value) -> Value:
        if not self.handles_absence and (absent := highest_priority_absence(values)) is not None:
            return absent
        return self.reference(*((calendar, *values) if self.takes_calendar else values))

    def on_vectors(self, calendar: Calendar, result: Type, vectors: Sequence[Vector]) -> Vector:
        if self.handles_absence:
            return self.columnar(*vectors)
        reasons = max_reason_codes(vector.reasons for vector in vectors)
        if any(vector.all_absent for vector in vectors):
            return Vector(null_scalar(dtype_of(result)), reasons)
        arguments = (calendar, *vectors) if self.takes_calendar else vectors
        return self.columnar(*arguments).absent_where(reasons)
