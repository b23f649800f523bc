"""Turns whatever the solver found into a case that reads well: few rows, one day, round numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import ceil, floor

from semrules.authoring.proof.clock import Clock
from semrules.authoring.proof.closing import time_of
from semrules.authoring.proof.encoder import Encoder
from semrules.authoring.proof.forms import terms
from semrules.authoring.proof.forms.dates import MINUTES_A_DAY, position
from semrules.authoring.proof.forms.terms import Term, at_most, both, equal, no, number
from semrules.authoring.proof.solver import Model, ask
from semrules.book.model import Column
from semrules.book.timeline import instant_of
from semrules.columns.values import PLACES

LONGEST_TRY = 1.0  # seconds for each wish
Cell = tuple[Column, Term]


def tidy(encoder: Encoder, condition: Term, model: Model, first_wish: Term, clock: Clock) -> Model:
    """Another model of the same condition. It only wishes, so it keeps what it has when time is up."""
    tidier = _Tidier(encoder, condition, model, clock)
    tidier.grant(first_wish)
    return tidier.tidied()


def _between(low: Fraction, term: Term, high: Fraction) -> Term:
    return both(at_most(number(low), term), at_most(term, number(high)))


class _Tidier:
    def __init__(self, encoder: Encoder, condition: Term, model: Model, clock: Clock) -> None:
        self.encoder, self.model, self.clock = encoder, model, clock
        self.granted, self.rules = condition, encoder.extent.rules
        calendar = encoder.book.calendar
        now = instant_of(encoder.book, self.rules.day)
        self.now, self.today = position(now), position(calendar.day_of(now, calendar.day))
        self.day_start = position(calendar.start_of(now, calendar.day))

    def grant(self, wish: Term) -> bool:
        if not self.model.holds(wish):
            found = ask([self.granted, wish], self.clock.share(1, LONGEST_TRY)).model
            if not found:
                return False
            self.model = found
        self.granted = both(self.granted, wish)
        return True

    def grant_most(self, wishes: Sequence[Term]) -> None:
        """As many as go together, the earlier ones first."""
        if wishes and not self.grant(terms.every(wishes)) and len(wishes) > 1:
            self.grant_most(wishes[: len(wishes) // 2])
            self.grant_most(wishes[len(wishes) // 2 :])

    def grant_first(self, wishes: Iterator[Term]) -> None:
        any(map(self.grant, wishes))

    def tidied(self) -> Model:
        rows = self.encoder.world.rows
        self.grant_most([no(row.exists) for row in reversed(rows) if row.exists is not True])
        rows = [row for row in rows if self.model.holds(row.exists)]
        self.grant(terms.every(row.exists for row in rows))
        columns = self.rules.columns
        given = [(columns[ref], cell) for row in rows for ref, cell in row.cells.items()]
        self.grant_most([cell.filled for column, cell in given if not column.has_default])
        self.grant_most([no(cell.filled) for column, cell in given if column.has_default])
        cells = [
            (column, c.term) for column, c in given if self.model.holds(both(c.filled, c.used))
        ]
        times = [time.term for row in rows if (time := time_of(self.encoder, row))]
        self._times(times, [cell for cell in cells if cell[0].type.kind in ("instant", "date")])
        self._numbers([cell for cell in cells if cell[0].type.kind == "number"])
        self._texts([cell for cell in cells if cell[0].type.kind == "text"])
        return self.model

    def _times(self, dating: Sequence[Term], cells: Sequence[Cell]) -> None:
        """Rows lie on the day whose rules are meant, or failing that, while those rules hold."""
        self.grant_most(
            [_between(self.day_start, t, self.day_start + MINUTES_A_DAY - 1) for t in dating]
        )
        start, end = (position(edge) for edge in self.rules.stretch)
        self.grant_most([_between(start, time, end - 1) for time in dating])
        for column, term in cells:
            is_date = column.type.kind == "date"
            middle, day = (self.today, 1) if is_date else (self.now, MINUTES_A_DAY)
            reach = (0, 1) if is_date else (0, Fraction(1, 48), Fraction(1, 8), 1)
            spans = [day * days for days in (*reach, 7, 366, 3660)]
            ranges = ((middle - span, middle + ahead) for span in spans for ahead in (0, span))
            if is_date:  # mostly the start of something, and so in the past
                ranges = (
                    (middle - span, middle + span * ahead) for ahead in (0, 1) for span in spans
                )
            self.grant_first(_between(low, term, high) for low, high in ranges)
            steps = (1,) if is_date else (60, 30, 5, 1, Fraction(1, 60))
            self.grant_first(self._near(term, steps))

    def _near(self, term: Term, steps: Sequence[Fraction | int]) -> Iterator[Term]:
        """That it is the multiple on either side of where it is, for each step in turn."""
        value, tried = self.model.number(term), set[Fraction]()
        for step in steps:
            sides = {floor(value / step) * Fraction(step), ceil(value / step) * Fraction(step)}
            for one in sorted(sides - tried, key=lambda one: (not one, abs(one - value), one)):
                yield equal(term, number(one))
            tried |= sides

    def _numbers(self, cells: Sequence[Cell]) -> None:
        keys = [(c, t) for c, t in cells if c.ref.name in self.encoder.book.tables[c.ref.table].key]
        for _, term in (cell for cell in keys if cell[0].type.whole):
            self.grant_first(equal(term, number(n)) for n in range(1, len(keys) + 1))
        ranges = ((term, *map(Fraction, c.typical or (-1000, 1000))) for c, term in cells)
        self.grant_most([_between(low, term, high) for term, low, high in ranges])
        self.grant_most(
            [no(equal(term, terms.ZERO)) for c, term in cells if not c.type.whole and c.low != 0]
        )
        steps = [Fraction(10) ** power for power in (1, 0, -1, -2, -3, -6, -9, -PLACES)]
        coarse = (
            terms.every(terms.is_multiple(t, step) for _, t in cells) for step in steps[1:4:2]
        )
        self.grant_first(coarse)
        for _, term in cells:
            self.grant_first(self._near(term, steps))

    def _texts(self, cells: Sequence[Cell]) -> None:
        term_of = self.encoder.theory.term_of
        for column, term in (cell for cell in cells if cell[0].type.choices is None):
            count = sum(other.ref.name == column.ref.name for other, _ in cells)
            names = (f"{column.ref.name[0].upper()}{n + 1}" for n in range(count))
            self.grant_first(equal(term, term_of(name)) for name in names)
