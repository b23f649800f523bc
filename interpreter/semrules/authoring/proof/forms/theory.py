"""This module converts between values and terms, and says which terms a column may hold."""

from __future__ import annotations

from datetime import date
from decimal import Decimal
from fractions import Fraction

from attrs import evolve

from semrules.authoring.proof.forms.dates import (
    MICROSECOND,
    CalendarEncoder,
    date_at,
    instant_at,
    time_as_number,
)
from semrules.authoring.proof.forms.facts import Facts
from semrules.authoring.proof.forms.products import LAST_PLACE, ProductEncoder
from semrules.authoring.proof.forms.terms import (
    ONE,
    ZERO,
    Term,
    all_of,
    any_of,
    at_most,
    both,
    either,
    equal,
    is_multiple,
    ite,
    less,
    number,
    scaled,
)
from semrules.authoring.proof.forms.values import Gap, Symbolic
from semrules.book.model import Column
from semrules.columns.values import EXACT, LIMIT, OUT_OF_RANGE, PLACES, WHOLE_LIMIT, Value
from semrules.language.calendar import Calendar
from semrules.language.types import Kind


class Theory:
    """A theory gives values their terms. Numbers overflow only with `overflows`; dates never do."""

    def __init__(self, calendar: Calendar, around: date, *, overflows: bool) -> None:
        self.calendar, self.overflows, self.facts = calendar, overflows, Facts()
        self.products, self.dates = (
            ProductEncoder(self.facts),
            CalendarEncoder(calendar, self.facts, around),
        )
        self._texts: dict[str, Fraction] = {}

    def term_of(self, value: Value) -> Term:
        match value:
            case bool():
                return value
            case Decimal():
                return number(value)
            case date():
                return number(time_as_number(value))
            case str():
                return number(self._place_of(value))
        return None

    def value_of(self, place: Fraction, kind: Kind) -> Value:
        if kind == "number":
            return Decimal(round(place / LAST_PLACE)).scaleb(-PLACES, EXACT)
        if kind == "text":
            return self._text_at(place)
        return instant_at(place) if kind == "instant" else date_at(place)

    def _place_of(self, text: str) -> Fraction:
        """Return a text's number. The numbers keep the texts' order, with room between for others."""
        if text not in self._texts:
            below = [place for other, place in self._texts.items() if other < text]
            above = [place for other, place in self._texts.items() if other > text]
            low = max(below, default=min(above, default=Fraction(1)) - 2)
            self._texts[text] = (low + min(above, default=low + 2)) / 2
        return self._texts[text]

    def _text_at(self, place: Fraction) -> str:
        """Return the text for a number, making one up to follow the text before it if need be."""
        before = max((text for text, other in self._texts.items() if other <= place), default="")
        if self._texts.get(before) != place:
            after = min((text for text, other in self._texts.items() if other > place), default="")
            before = before + "0" if before else "0" if after > "0" else "#"
            self._texts.setdefault(before, place)
        return before

    def unbounded_variable(self, column: Column) -> Term:
        """Make a variable of the column's type, ignoring its bounds, choices and grid."""
        any_value = evolve(column.type, choices=None)
        return self.variable(evolve(column, low=None, high=None, grid=None, type=any_value))

    def variable(self, column: Column) -> Term:
        """Make a variable of the column's type, within its bounds."""
        facts, kind = self.facts, column.type.kind
        if kind == "boolean":
            return facts.new_boolean()
        if column.type_name == "flag":
            return ite(facts.new_boolean(), ONE, ZERO)
        if minutes := self.calendar.spans[column.grid].minutes if column.grid else 0:
            term = scaled(facts.new_integer(), minutes)
        elif kind == "date" or column.type.whole:
            term = facts.new_integer()
        else:
            term = facts.new_real()
            if kind != "text":
                facts.rounded.append(
                    is_multiple(term, LAST_PLACE if kind == "number" else MICROSECOND)
                )
            if column.grid:
                facts.core.append(self._on_grid(column, term))
        facts.core.append(self.within_bounds(column, term))
        if column.type.whole:
            facts.core += [at_most(number(-WHOLE_LIMIT), term), less(term, number(WHOLE_LIMIT))]
        if kind in ("date", "instant"):
            facts.core.append(self.dates.in_range(term, is_date=kind == "date"))
        return term

    def within_bounds(self, column: Column, term: Term) -> Term:
        if column.type.choices is not None:
            return any_of(
                equal(term, self.term_of(choice)) for choice in sorted(column.type.choices)
            )
        low = column.low is None or at_most(number(column.low), term)
        return both(low, column.high is None or at_most(term, number(column.high)))

    def can_hold(self, column: Column, term: Term) -> Term:
        """Encode that the data could have this term in the column."""
        tests = [self.within_bounds(column, term), self._on_grid(column, term)]
        return all_of([*tests, not column.type.whole or is_multiple(term, 1)])

    def _on_grid(self, column: Column, term: Term) -> Term:
        if not column.grid:
            return True
        return equal(self.dates.edge(term, column.grid, is_date=False, after=False), term)

    def check_overflow(self, value: Symbolic, limit: Decimal | int = LIMIT) -> Symbolic:
        """Return the number, made missing where it is too large to hold."""
        if not self.overflows:
            return value
        beyond = either(at_most(number(limit), value.term), at_most(value.term, number(-limit)))
        return value.with_later_gap(Gap(OUT_OF_RANGE, "fault"), beyond)
