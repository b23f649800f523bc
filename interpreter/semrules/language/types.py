"""The types of values, and how two of them meet."""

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


class Mismatch(Exception):
    """A type rule's complaint. The checker adds the place."""

    def __init__(self, code: str, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.code, self.message, self.hint = code, message, hint


def common(types: Sequence[Type], units: Units, complaint: str) -> Type:
    """The one type that holds all of `types`. `complaint` has two slots for those that clash."""
    result = NOTHING
    for other in types:
        if result.kind == "nothing":
            result = other
        elif other.kind != "nothing":
            clash = None not in (result.unit, other.unit) and result.unit != other.unit
            if clash or result.kind != other.kind:
                message = complaint.format(result.describe(units), other.describe(units))
                if clash:
                    raise Mismatch("unit", message, "Multiply or divide one by what converts it.")
                raise Mismatch("type", message, _of_one_type({result.kind, other.kind}))
            choices = None
            if result.choices is not None and other.choices is not None:
                choices = result.choices | other.choices
            unit = result.unit or other.unit
            result = Type(result.kind, unit, result.whole and other.whole, choices)
    return result


def _of_one_type(kinds: set[Kind]) -> str:
    if kinds == {"instant", "date"}:
        return 'Use day_of(instant, "span") for its date, or start_of(date, "span") for its start.'
    return DATE_HINT if kinds & {"instant", "date"} else "Both must be of one type."


def expect(given: Type, kinds: Sequence[Kind], units: Units, what: str) -> None:
    if given.kind not in kinds:
        wanted = " or ".join(Type(kind).describe(units) for kind in kinds)
        hint = f"Give it {wanted}."
        if given.kind in ("text", "instant", "date") and {"instant", "date"} >= set(kinds):
            hint = _of_one_type({given.kind, *kinds[:1]})
        if "boolean" in kinds and given.kind == "number":
            hint = "Compare the number with something, as in x == 1."
        raise Mismatch("type", f"{what} needs {wanted}, not {given.describe(units)}", hint)


ORDERED: tuple[Kind, ...] = ("number", "instant", "date")
PRESENT: tuple[Kind, ...] = (*ORDERED, "boolean", "text")
