"""This module encodes the calendar. A date is days since 1970 began, and an instant is minutes."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from functools import cache
from math import inf
from zoneinfo import ZoneInfo

import z3

from semrules.authoring.proof.forms.facts import Facts
from semrules.authoring.proof.forms.terms import (
    ONE,
    ZERO,
    Term,
    at_most,
    both,
    constant_of,
    equal,
    floor,
    ite,
    least,
    less,
    minus,
    number,
    plus,
    scaled,
    total,
)
from semrules.columns.values import FIRST_YEAR, LAST_YEAR
from semrules.language.calendar import EPOCH, Calendar, Span

MICROSECOND = Fraction(1, 60_000_000)
MINUTES_A_DAY = 24 * 60
NEARBY_YEARS = 4
_TICK = timedelta(microseconds=1)
_DAY_0 = EPOCH.date()
_MEAN_MONTH, _MEAN_START = (
    Fraction(146_097, 4800),
    -719_528,
)  # no month starts 3 days from this line
_SORT = z3.RealSort()


def time_as_number(moment: date) -> Fraction:
    if isinstance(moment, datetime):
        return (moment - EPOCH) // _TICK * MICROSECOND
    return Fraction((moment - _DAY_0).days)


def instant_at(minutes: Fraction) -> datetime:
    return EPOCH + round(minutes / MICROSECOND) * _TICK


def date_at(days: Fraction | int) -> date:
    return _DAY_0 + timedelta(int(days))


def _floor_divide(term: Term, divisor: int) -> Term:
    return floor(scaled(term, Fraction(1, divisor)))


def _month_start(month: Term) -> Term:
    """Return a month's first day, where January of year 0 is month 0. Years run from March here."""
    since_march = minus(month, number(2))
    year = _floor_divide(since_march, 12)
    within = minus(since_march, scaled(year, 12))
    leap_days = minus(
        plus(_floor_divide(year, 4), _floor_divide(year, 400)), _floor_divide(year, 100)
    )
    days = _floor_divide(plus(scaled(within, 153), number(2)), 5)
    return total([scaled(year, 365), leap_days, days, number(-719_468)])


def _remainder(term: Term, divisor: int) -> Term:
    return minus(term, scaled(_floor_divide(term, divisor), divisor))


@cache
def _zone_changes(zone: ZoneInfo, offset: timedelta | None) -> list[tuple[int, Fraction]]:
    """List each day on which the zone's lead on UTC changes, for days that start at `offset`.

    With no `offset`, list the very minute of each change.
    """

    def ahead(point: int) -> Fraction:
        if offset is None:
            local = instant_at(Fraction(point)).astimezone(zone)
        else:
            local = (datetime.combine(date_at(point), time()) + offset).replace(tzinfo=zone)
        return (local.utcoffset() or timedelta()) // _TICK * MICROSECOND

    day = MINUTES_A_DAY if offset is None else 1
    first, last = (
        int(time_as_number(date(year, 1, 1))) * day for year in (FIRST_YEAR - 2, LAST_YEAR + 3)
    )
    changes, step = [(first, ahead(first))], 7 * day
    for point in range(first + step, last, step):  # no zone changes and changes back within a week
        while ahead(point) != (so_far := changes[-1][1]):
            week = range(max(point - step, changes[-1][0]), point + 1)
            start = week[bisect_left(week, True, key=lambda candidate: ahead(candidate) != so_far)]
            changes.append((start, ahead(start)))
    return changes


def _step_function(changes: Sequence[tuple[int, Fraction]]) -> Term:
    """Build a step function of one variable, from pairs of a starting point and a value."""
    if len(changes) == 1:
        return number(changes[0][1])
    half = len(changes) // 2
    return ite(
        z3.Var(0, _SORT) < changes[half][0],
        _step_function(changes[:half]),
        _step_function(changes[half:]),
    )


@cache
def _zone_steps(zone: ZoneInfo, offset: timedelta | None, within: range | None = None) -> Term:
    changes = _zone_changes(zone, offset)
    if within:
        first, end = (bisect_right(changes, (edge, inf)) for edge in (within.start, within.stop))
        changes = changes[max(first - 1, 0) : max(end, 1)]
    return _step_function(changes)


@cache
def _month_steps(months: range) -> Term:
    return _step_function(
        [(month, time_as_number(date(month // 12, month % 12 + 1, 1))) for month in months]
    )


def _within(term: Term, span: range) -> Term:
    return both(at_most(number(span.start), term), less(term, number(span.stop)))


class CalendarEncoder:
    """This encodes date functions, which are exact given `facts.calendar`.

    The solver is slow with those facts, and quick with tables of the years `around` one day.
    """

    def __init__(self, calendar: Calendar, facts: Facts, around: date) -> None:
        self.calendar, self.facts = calendar, facts
        self._defined: dict[int, Term] = {}
        first, end = around.year - NEARBY_YEARS, around.year + NEARBY_YEARS + 1
        self._months = range(first * 12, end * 12)
        self._days = range(*(int(time_as_number(date(year, 1, 1))) for year in (first, end)))

    def _apply(self, name: str, argument: Term, *, whole: bool = True) -> tuple[Term, bool]:
        """Apply an uninterpreted function, and say whether it has yet to be defined at `argument`."""
        term = z3.Function(name, _SORT, z3.IntSort() if whole else _SORT)(argument)
        is_new = term.get_id() not in self._defined
        self._defined[term.get_id()] = term
        return z3.ToReal(term) if whole else term, is_new

    def _lead_on_utc(self, point: Term, offset: timedelta | None) -> Term:
        """Return the zone's lead in minutes, at `offset` into a day, or with None, at an instant."""
        shifts = sorted({shift for _, shift in _zone_changes(self.calendar.zone, offset)})
        if len(shifts) == 1:
            return number(shifts[0])
        shift, is_new = self._apply(f"ahead {offset}", point, whole=False)
        if is_new:
            day = MINUTES_A_DAY if offset is None else 1
            nearby = range(self._days.start * day, self._days.stop * day)
            self.facts.core += [number(shifts[0]) <= shift, shift <= number(shifts[-1])]
            whole, near = (_zone_steps(self.calendar.zone, offset, part) for part in (None, nearby))
            self.facts.calendar.append(shift == z3.substitute_vars(whole, point))
            self.facts.nearby += [shift == z3.substitute_vars(near, point), _within(point, nearby)]
        return shift

    def _start_of_day(self, day: Term, offset: timedelta) -> Term:
        local = plus(scaled(day, MINUTES_A_DAY), number(offset // _TICK * MICROSECOND))
        return minus(local, self._lead_on_utc(day, offset))

    def local_part(self, function: str, moment: Term, *, is_date: bool) -> Term:
        """Return the part of a date, or of an instant's local time, that `function` gives."""
        local = moment if is_date else plus(moment, self._lead_on_utc(moment, None))
        day = moment if is_date else _floor_divide(local, MINUTES_A_DAY)
        match function:
            case "minute_of":
                return _remainder(floor(local), 60)
            case "hour_of":
                return _remainder(_floor_divide(local, 60), 24)
            case "weekday_of":
                return plus(_remainder(plus(day, number(_DAY_0.weekday())), 7), ONE)
            case "month_of":
                return plus(_remainder(self._month_of(day), 12), ONE)
        return _floor_divide(self._month_of(day), 12)

    def number_in(self, instant: Term, counted: str, within: str) -> Term:
        def position(moment: Term) -> Term:
            minutes = self.calendar.spans[counted].minutes
            return _floor_divide(moment, minutes) if minutes else self.day_of(moment, counted)

        start = self.edge(instant, within, is_date=False, after=False)
        return plus(minus(position(instant), position(start)), ONE)

    def day_of(self, instant: Term, span: str) -> Term:
        if (constant := constant_of(instant)) is not None:
            return number(time_as_number(self.calendar.day_of(instant_at(constant), span)))
        offset = self.calendar.spans[span].offset
        day, is_new = self._apply(f"day {offset}", instant)
        if is_new:
            start, end = (
                self._start_of_day(boundary, offset) for boundary in (day, plus(day, ONE))
            )
            self.facts.core += [at_most(start, instant), less(instant, end)]
        return day

    def _month_of(self, day: Term) -> Term:
        if (constant := constant_of(day)) is not None:
            return number(date_at(constant).year * 12 + date_at(constant).month - 1)
        month, is_new = self._apply("month", day)
        if is_new:
            start, end = (self._first_of(boundary) for boundary in (month, plus(month, ONE)))
            self.facts.core += [at_most(start, day), less(day, end), at_most(end, start + 31)]
        return month

    def _first_of(self, month: Term) -> Term:
        if constant_of(month) is not None:
            return _month_start(month)
        day, is_new = self._apply("first", month)
        if is_new:
            mean = plus(scaled(month, _MEAN_MONTH), number(_MEAN_START))
            self.facts.core += [at_most(mean - 3, day), at_most(day, mean + 3)]
            self.facts.calendar.append(equal(day, _month_start(month)))
            near = z3.substitute_vars(_month_steps(self._months), month)
            self.facts.nearby += [equal(day, near), _within(month, self._months)]
        return day

    def edge(self, moment: Term, name: str, *, is_date: bool, after: bool) -> Term:
        """Return the start of the span that holds a moment, or with `after`, of the next span."""
        span = self.calendar.spans[name]
        if span.minutes:
            return scaled(plus(_floor_divide(moment, span.minutes), number(after)), span.minutes)
        day = moment if is_date else self.day_of(moment, name)
        return self._start_of_day(self._first_day(day, span, int(after)), span.offset)

    def _first_day(self, day: Term, span: Span, later: int) -> Term:
        if span.length == "day":
            return plus(day, number(later))
        if span.length == "week":
            return _next_multiple(day, 7, span.weekday - _DAY_0.weekday(), later)
        months, first = (1, 0) if span.length == "month" else (12, span.month - 1)
        return self._first_of(_next_multiple(self._month_of(day), months, first, later))

    def _into_month(self, day: Term) -> Term:
        return minus(day, self._first_of(self._month_of(day)))

    def add_months(self, day: Term, months: Term) -> Term:
        month = plus(self._month_of(day), months)
        last_day = minus(self._first_of(plus(month, ONE)), ONE)
        return least(plus(self._first_of(month), self._into_month(day)), last_day)

    def add_years(self, day: Term, years: Term) -> Term:
        month = plus(self._month_of(day), scaled(years, 12))
        return plus(self._first_of(month), self._into_month(day))

    def years_between(self, start: Term, end: Term) -> Term:
        is_short = less(self._into_month(end), self._into_month(start))
        months = minus(self._month_of(end), self._month_of(start))
        return _floor_divide(minus(months, ite(is_short, ONE, ZERO)), 12)

    def in_range(self, moment: Term, *, is_date: bool) -> Term:
        unit = 1 if is_date else MINUTES_A_DAY
        first, end = (
            time_as_number(date(year, 1, 1)) * unit for year in (FIRST_YEAR, LAST_YEAR + 1)
        )
        return both(at_most(number(first), moment), less(moment, number(end)))


def _next_multiple(term: Term, step: int, first: int, later: int) -> Term:
    """Round `term` down to `first` plus a multiple of `step`, and then add `later` steps."""
    if step == 1:
        return plus(term, number(later))
    steps = plus(_floor_divide(minus(term, number(first)), step), number(later))
    return plus(scaled(steps, step), number(first))
