"""This module defines the types of values, and how two types are unified."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from attrs import frozen

from semrules.language.units import PURE, Unit, Units

Kind = Literal["number", "boolean", "text", "instant", "date", "nothing"]
DATE_HINT = 'Write a day as date("2024-01-31"), and a time as instant("2024-01-31T17:30Z").'


@frozen
class Type:
    """`unit` is None for a number written in a formula, which takes the unit of what it meets."""

    kind: Kind
    unit: Unit | None = None
    whole: bool = False
    choices: frozenset[str] | None = None

    def describe(self, units: Units) -> str:
        if self.kind == "number" and self.unit is not None:
            return units.name(self.unit)
        return {
            "number": "a number",
            "boolean": "a condition",
            "text": "text",
            "instant": "an instant",
            "date": "a date",
            "nothing": "no value",
        }[self.kind]


BOOLEAN = Type("boolean")
INSTANT = Type("instant")
DATE = Type("date")
NUMBER = Type("number")
INTEGER = Type("number", PURE, whole=True)
NOTHING = Type("nothing", whole=True, choices=frozenset())  # not_applicable and missing(...)


class TypeRuleError(Exception):
    """A type rule raises this to reject its arguments. The checker adds the place."""

    def __init__(self, code: str, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.code, self.message, self.hint = code, message, hint


def common_type(types: Sequence[Type], units: Units, template: str) -> Type:
    """Return the type that holds all of `types`. `template` has slots for two that clash."""
    result = NOTHING
    for other in types:
        if result.kind == "nothing":
            result = other
        elif other.kind != "nothing":
            clash = None not in (result.unit, other.unit) and result.unit != other.unit
            if clash or result.kind != other.kind:
                message = template.format(result.describe(units), other.describe(units))
                if clash:
                    raise TypeRuleError(
                        "unit", message, "Multiply or divide one by what converts it."
                    )
                raise TypeRuleError("type", message, _conversion_hint({result.kind, other.kind}))
            choices = None
            if result.choices is not None and other.choices is not None:
                choices = result.choices | other.choices
            unit = result.unit or other.unit
            result = Type(result.kind, unit, result.whole and other.whole, choices)
    return result


def _conversion_hint(kinds: set[Kind]) -> str:
    if kinds == {"instant", "date"}:
        return 'Use day_of(instant, "span") for its date, or start_of(date, "span") for its start.'
    return DATE_HINT if kinds & {"instant", "date"} else "Both must be of one type."


def expect(actual: Type, kinds: Sequence[Kind], units: Units, what: str) -> None:
    if actual.kind not in kinds:
        expected = " or ".join(Type(kind).describe(units) for kind in kinds)
        hint = f"Give it {expected}."
        if actual.kind in ("text", "instant", "date") and {"instant", "date"} >= set(kinds):
            hint = _conversion_hint({actual.kind, *kinds[:1]})
        if "boolean" in kinds and actual.kind == "number":
            hint = "Compare the number with something, as in x == 1."
        raise TypeRuleError("type", f"{what} needs {expected}, not {actual.describe(units)}", hint)


ORDERED: tuple[Kind, ...] = ("number", "instant", "date")
VALUE_KINDS: tuple[Kind, ...] = (*ORDERED, "boolean", "text")
