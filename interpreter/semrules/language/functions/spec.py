"""What a function of one row's values consists of."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from attrs import frozen

from semrules.columns.series import null_of, worst_codes
from semrules.columns.values import Value, highest_priority_absence
from semrules.columns.vectors import Vector, dtype_of
from semrules.language.calendar import Calendar
from semrules.language.tree import Constant, Node
from semrules.language.types import Kind, Mismatch, Type, expect
from semrules.language.units import Units


@frozen
class Site:
    """One call, as its type rule sees it."""

    name: str
    arguments: Sequence[Node]
    units: Units
    calendar: Calendar

    @property
    def types(self) -> list[Type]:
        return [argument.type for argument in self.arguments]

    def need(self, index: int, *kinds: Kind) -> Type:
        expect(self.types[index], kinds, self.units, self.name)
        return self.types[index]

    def need_all(self, *kinds: Kind) -> list[Type]:
        return [self.need(index, *kinds) for index in range(len(self.arguments))]

    def written(self, index: int, kind: Kind) -> Any:
        """An argument that must be spelt out in the formula."""
        self.need(index, kind)
        argument = self.arguments[index]
        if not isinstance(argument, Constant):
            message = f"argument {index + 1} of {self.name} must be written out"
            raise Mismatch("type", message, f"Put a fixed {kind} in place of {argument.text}.")
        return argument.value


@frozen
class Function:
    """`reference` takes values and `columnar` takes vectors; an absent argument overrules both.

    With `sees_absence` it is for them to say what that gives. With `dated`, the
    calendar comes first. `arity` None means two arguments or more.
    """

    usage: str
    arity: int | None
    typed: Callable[[Site], Type]
    reference: Callable[..., Value]
    columnar: Callable[..., Vector]
    sees_absence: bool = False
    dated: bool = False

    def on_values(self, calendar: Calendar, *values: Value) -> Value:
        if not self.sees_absence and (absent := highest_priority_absence(values)) is not None:
            return absent
        return self.reference(*[calendar][: self.dated], *values)

    def on_vectors(self, calendar: Calendar, result: Type, vectors: Sequence[Vector]) -> Vector:
        if self.sees_absence:
            return self.columnar(*vectors)
        reasons = worst_codes(vector.reasons for vector in vectors)
        if any(vector.all_absent for vector in vectors):
            return Vector(null_of(dtype_of(result)), reasons)
        return self.columnar(*[calendar][: self.dated], *vectors).absent_where(reasons)
