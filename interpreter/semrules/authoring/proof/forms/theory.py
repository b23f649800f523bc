"""How values become terms and terms values, and which terms a column may hold."""

from __future__ import annotations

from datetime import date
from decimal import Decimal
from fractions import Fraction

from attrs import evolve

from semrules.authoring.proof.forms.dates import MICROSECOND, Dates, date_at, instant_at, position
from semrules.authoring.proof.forms.facts import Facts
from semrules.authoring.proof.forms.products import LAST_PLACE, Products
from semrules.authoring.proof.forms.terms import (
    ONE,
    ZERO,
    Term,
    at_most,
    both,
    either,
    equal,
    every,
    is_multiple,
    less,
    number,
    pick,
    scaled,
    some,
)
from semrules.authoring.proof.forms.values import Gap, Symbolic
from semrules.book.model import Column
from semrules.columns.values import EXACT, LIMIT, OUT_OF_RANGE, PLACES, WHOLE_LIMIT, Value
from semrules.language.calendar import Calendar
from semrules.language.types import Kind


class Theory:
    """Without `overflows`, no number is ever too large to hold. A date never is."""

    def __init__(self, calendar: Calendar, around: date, *, overflows: bool) -> None:
        self.calendar, self.overflows, self.facts = calendar, overflows, Facts()
        self.products, self.dates = Products(self.facts), Dates(calendar, self.facts, around)
        self._texts: dict[str, Fraction] = {}

    def term_of(self, value: Value) -> Term:
        match value:
            case bool():
                return value
            case Decimal():
                return number(value)
            case date():
                return number(position(value))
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
        """Texts are numbers in the same order, with room between them for all the others."""
        if text not in self._texts:
            below = [place for other, place in self._texts.items() if other < text]
            above = [place for other, place in self._texts.items() if other > text]
            low = max(below, default=min(above, default=Fraction(1)) - 2)
            self._texts[text] = (low + min(above, default=low + 2)) / 2
        return self._texts[text]

    def _text_at(self, place: Fraction) -> str:
        """A text that none has named is made to follow the one before it."""
        before = max((text for text, other in self._texts.items() if other <= place), default="")
        if self._texts.get(before) != place:
            after = min((text for text, other in self._texts.items() if other > place), default="")
            before = before + "0" if before else "0" if after > "0" else "#"
            self._texts.setdefault(before, place)
        return before

    def unbounded_variable(self, column: Column) -> Term:
        """Any value of the column's type, whatever its bounds, choices and grid."""
        any_value = evolve(column.type, choices=None)
        return self.variable(evolve(column, low=None, high=None, grid=None, type=any_value))

    def variable(self, column: Column) -> Term:
        """Any value of the column's type, within its bounds."""
        facts, kind = self.facts, column.type.kind
        if kind == "boolean":
            return facts.truth()
        if column.type_name == "flag":
            return pick(facts.truth(), ONE, ZERO)
        if minutes := self.calendar.spans[column.grid].minutes if column.grid else 0:
            term = scaled(facts.integer(), minutes)
        elif kind == "date" or column.type.whole:
            term = facts.integer()
        else:
            term = facts.real()
            if kind != "text":
                facts.exact.append(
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
            return some(equal(term, self.term_of(one)) for one in sorted(column.type.choices))
        low = column.low is None or at_most(number(column.low), term)
        return both(low, column.high is None or at_most(term, number(column.high)))

    def can_hold(self, column: Column, term: Term) -> Term:
        """Whether the data could have this in the column."""
        tests = [self.within_bounds(column, term), self._on_grid(column, term)]
        return every([*tests, not column.type.whole or is_multiple(term, 1)])

    def _on_grid(self, column: Column, term: Term) -> Term:
        if not column.grid:
            return True
        return equal(self.dates.edge(term, column.grid, is_date=False, after=False), term)

    def held(self, value: Symbolic, limit: Decimal | int = LIMIT) -> Symbolic:
        """The number, unless it is too large to hold."""
        if not self.overflows:
            return value
        beyond = either(at_most(number(limit), value.term), at_most(value.term, number(-limit)))
        return value.then_lacking(Gap(OUT_OF_RANGE, "fault"), beyond)
