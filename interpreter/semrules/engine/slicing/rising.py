"""Terms that never fall as a column rises, such as the start of a time's week."""

from __future__ import annotations

from semrules.columns.values import Value
from semrules.engine.plan import Version
from semrules.language.calendar import Calendar
from semrules.language.functions import FUNCTIONS
from semrules.language.tree import Call, Constant, Node, Parameter, Read

_RISING = ("start_of", "end_of", "day_of", "add_hours", "add_days")  # in their first argument


def rises_with(term: Node, column: str | None) -> bool:
    if isinstance(term, Call) and term.function in _RISING:
        first, second = term.arguments
        return rises_with(first, column) and all(
            isinstance(node, Call | Constant | Parameter) for node in second.walk()
        )
    return isinstance(term, Read) and not term.links and term.column.name == column


def value_at(term: Node, cell: Value, calendar: Calendar, version: Version | None) -> Value:
    """What such a term gives where its column holds `cell`."""
    match term:
        case Call():
            values = (value_at(one, cell, calendar, version) for one in term.arguments)
            return FUNCTIONS[term.function].on_values(calendar, *values)
        case Constant():
            return term.value
        case Parameter() if version:
            return version.parameters[term.name]
    return cell
