"""Terms that never fall as a column rises, such as the start of a time's week."""

from __future__ import annotations

from semrules.book.windows import rising_column
from semrules.columns.values import Value
from semrules.engine.plan import Version
from semrules.language.calendar import Calendar
from semrules.language.functions import FUNCTIONS
from semrules.language.tree import Call, Constant, Node, Parameter, Read


def rises_with(term: Node, column: str | None) -> bool:
    found = rising_column(term)
    parts = (Call, Constant, Parameter, Read)
    return bool(found and found.name == column and all(isinstance(n, parts) for n in term.walk()))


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
