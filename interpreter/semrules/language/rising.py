"""Terms that never fall as a column rises, such as the start of a time's week."""

from __future__ import annotations

from collections.abc import Mapping

from semrules.columns.values import Value
from semrules.language.calendar import Calendar
from semrules.language.functions import MEANINGS
from semrules.language.tree import Call, Constant, Node, Parameter, Read, Ref

_RISING = ("start_of", "end_of", "day_of", "add_hours", "add_days")  # in their first argument


def rising_column(term: Node) -> Ref | None:
    """The column that a term rises with, if it is such a term."""
    if isinstance(term, Call) and term.function in _RISING:
        first, second = term.arguments
        fixed = all(isinstance(node, Call | Constant | Parameter) for node in second.walk())
        return rising_column(first) if fixed else None
    return term.column if isinstance(term, Read) and not term.links else None


def rises_with(term: Node, column: str | None) -> bool:
    found = rising_column(term)
    return bool(found and found.name == column)


def value_at(term: Node, cell: Value, calendar: Calendar, parameters: Mapping[str, Value]) -> Value:
    """What such a term gives where its column holds `cell`."""
    match term:
        case Call():
            values = (value_at(one, cell, calendar, parameters) for one in term.arguments)
            return MEANINGS[term.meaning].on_values(calendar, *values)
        case Constant():
            return term.value
        case Parameter():
            return parameters[term.name]
    return cell
