"""This module simplifies the solver's model so that it reads well: few rows, one day, round
numbers.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import ceil, floor

from semrules.authoring.proof.closing import time_of
from semrules.authoring.proof.deadline import Deadline
from semrules.authoring.proof.encoder import Encoder
from semrules.authoring.proof.forms import terms
from semrules.authoring.proof.forms.dates import MINUTES_A_DAY, time_as_number
from semrules.authoring.proof.forms.terms import Term, at_most, both, equal, negate, number
from semrules.authoring.proof.solver import Model, check_sat
from semrules.book.model import Column
from semrules.book.timeline import instant_of
from semrules.columns.values import PLACES

SECONDS_PER_TRY = 1.0  # seconds for each wish
ColumnTerm = tuple[Column, Term]


def simplify_model(
    encoder: Encoder, condition: Term, model: Model, preferred: Term, deadline: Deadline
) -> Model:
    """Return a simpler model of the same condition, or the best so far when time is up."""
    simplifier = _ModelSimplifier(encoder, condition, model, deadline)
    simplifier.try_soft_constraint(preferred)
    return simplifier.simplified()


def _between(low: Fraction, term: Term, high: Fraction) -> Term:
    return both(at_most(number(low), term), at_most(term, number(high)))


class _ModelSimplifier:
    """This adds soft constraints to a condition, keeping each one that leaves it satisfiable."""

    def __init__(self, encoder: Encoder, condition: Term, model: Model, deadline: Deadline) -> None:
        self.encoder, self.model, self.deadline = encoder, model, deadline
        self.constraints, self.rules = condition, encoder.extent.rules
        calendar = encoder.book.calendar
        now = instant_of(encoder.book, self.rules.day)
        self.now, self.today = (
            time_as_number(now),
            time_as_number(calendar.day_of(now, calendar.day)),
        )
        self.day_start = time_as_number(calendar.start_of(now, calendar.day))

    def try_soft_constraint(self, constraint: Term) -> bool:
        if not self.model.holds(constraint):
            found = check_sat(
                [self.constraints, constraint], self.deadline.share(1, SECONDS_PER_TRY)
            ).model
            if not found:
                return False
            self.model = found
        self.constraints = both(self.constraints, constraint)
        return True

    def keep_most(self, constraints: Sequence[Term]) -> None:
        """Keep as many constraints as can hold together, preferring the earlier ones."""
        if (
            constraints
            and not self.try_soft_constraint(terms.all_of(constraints))
            and len(constraints) > 1
        ):
            self.keep_most(constraints[: len(constraints) // 2])
            self.keep_most(constraints[len(constraints) // 2 :])

    def keep_first(self, constraints: Iterator[Term]) -> None:
        any(map(self.try_soft_constraint, constraints))

    def simplified(self) -> Model:
        rows = self.encoder.world.rows
        self.keep_most([negate(row.exists) for row in reversed(rows) if row.exists is not True])
        rows = [row for row in rows if self.model.holds(row.exists)]
        self.try_soft_constraint(terms.all_of(row.exists for row in rows))
        columns = self.rules.columns
        given = [(columns[ref], cell) for row in rows for ref, cell in row.cells.items()]
        self.keep_most([cell.filled for column, cell in given if not column.has_default])
        self.keep_most([negate(cell.filled) for column, cell in given if column.has_default])
        cells = [
            (column, c.term) for column, c in given if self.model.holds(both(c.filled, c.used))
        ]
        times = [time.term for row in rows if (time := time_of(self.encoder, row))]
        self._simplify_times(
            times, [cell for cell in cells if cell[0].type.kind in ("instant", "date")]
        )
        self._simplify_numbers([cell for cell in cells if cell[0].type.kind == "number"])
        self._simplify_texts([cell for cell in cells if cell[0].type.kind == "text"])
        return self.model

    def _simplify_times(self, row_times: Sequence[Term], cells: Sequence[ColumnTerm]) -> None:
        """Put rows on the day whose rules are meant, or failing that, at a time when those rules
        hold.
        """
        self.keep_most(
            [_between(self.day_start, t, self.day_start + MINUTES_A_DAY - 1) for t in row_times]
        )
        start, end = (time_as_number(edge) for edge in self.rules.time_range)
        self.keep_most([_between(start, time, end - 1) for time in row_times])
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
            self.keep_first(_between(low, term, high) for low, high in ranges)
            steps = (1,) if is_date else (60, 30, 5, 1, Fraction(1, 60))
            self.keep_first(self._near(term, steps))

    def _near(self, term: Term, steps: Sequence[Fraction | int]) -> Iterator[Term]:
        """Yield, for each step in turn, that the term is the multiple on either side of its value."""
        value, tried = self.model.number(term), set[Fraction]()
        for step in steps:
            sides = {floor(value / step) * Fraction(step), ceil(value / step) * Fraction(step)}
            for multiple in sorted(
                sides - tried, key=lambda multiple: (not multiple, abs(multiple - value), multiple)
            ):
                yield equal(term, number(multiple))
            tried |= sides

    def _simplify_numbers(self, cells: Sequence[ColumnTerm]) -> None:
        keys = [(c, t) for c, t in cells if c.ref.name in self.encoder.book.tables[c.ref.table].key]
        for _, term in (cell for cell in keys if cell[0].type.whole):
            self.keep_first(equal(term, number(n)) for n in range(1, len(keys) + 1))
        ranges = ((term, *map(Fraction, c.typical or (-1000, 1000))) for c, term in cells)
        self.keep_most([_between(low, term, high) for term, low, high in ranges])
        self.keep_most(
            [
                negate(equal(term, terms.ZERO))
                for c, term in cells
                if not c.type.whole and c.low != 0
            ]
        )
        steps = [Fraction(10) ** power for power in (1, 0, -1, -2, -3, -6, -9, -PLACES)]
        coarse = (
            terms.all_of(terms.is_multiple(t, step) for _, t in cells) for step in steps[1:4:2]
        )
        self.keep_first(coarse)
        for _, term in cells:
            self.keep_first(self._near(term, steps))

    def _simplify_texts(self, cells: Sequence[ColumnTerm]) -> None:
        term_of = self.encoder.theory.term_of
        for column, term in (cell for cell in cells if cell[0].type.choices is None):
            count = sum(other.ref.name == column.ref.name for other, _ in cells)
            names = (f"{column.ref.name[0].upper()}{n + 1}" for n in range(count))
            self.keep_first(equal(term, term_of(name)) for name in names)
