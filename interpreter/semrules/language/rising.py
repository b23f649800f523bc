"""A rising term never falls as its column rises. The start of a time's week is an example."""

from __future__ import annotations

from collections.abc import Mapping

from semrules.columns.values import Value
from semrules.language.calendar import Calendar
from semrules.language.functions import MEANINGS
from semrules.language.tree import Call, Constant, Node, Parameter, Read, Ref

# These functions never fall as their first argument rises.
_RISING = ("start_of", "end_of", "day_of", "add_hours", "add_days", "add_months")


def rising_column(term: Node) -> Ref | None:
    """Return the column that a term rises with, or None if it is not a rising term."""
    if isinstance(term, Call) and term.function in _RISING:
        first, second = term.arguments
        is_constant = all(isinstance(node, Call | Constant | Parameter) for node in second.walk())
        return rising_column(first) if is_constant else None
    return term.column if isinstance(term, Read) and not term.links else None


def rises_with(term: Node, column: str | None) -> bool:
    ref = rising_column(term)
    return bool(ref and ref.name == column)


def value_at(term: Node, cell: Value, calendar: Calendar, parameters: Mapping[str, Value]) -> Value:
    """Evaluate a rising term where its column holds `cell`."""
    match term:
        case Call():
            values = (value_at(argument, cell, calendar, parameters) for argument in term.arguments)
            return MEANINGS[term.meaning].on_values(calendar, *values)
        case Constant():
            return term.value
        case Parameter():
            return parameters[term.name]
    return cell  # the term is a `Read` of the column itself
