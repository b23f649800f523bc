"""This module moves cases to the other days and times of day that their rules can tell apart."""

from __future__ import annotations

import random
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

from semrules.authoring.search.required_inputs import RequiredInputs
from semrules.authoring.search.times import Case, CaseTimes
from semrules.book.rules import Rule
from semrules.book.ruleset import RuleSet
from semrules.columns.values import FIRST_YEAR, LAST_YEAR, Value
from semrules.language.functions import clock
from semrules.language.tree import Call, Constant
from semrules.pages.changes import changes_between

_CALENDAR = ("start_of", "end_of", "day_of", "hours_between", "days_between", "years_between")
_FEWEST_SPREAD = 20  # a batch of fewer cases than this is not worth its own evaluation
_LAST_START = datetime(LAST_YEAR - 2, 1, 1, tzinfo=UTC)


class TimeShifter:
    """This moves a batch of cases in time. They stay before `until`, when the rules next change."""

    def __init__(
        self,
        times: CaseTimes,
        required: RequiredInputs,
        sides: Sequence[RuleSet],
        until: datetime,
        rng: random.Random,
    ) -> None:
        self.times, self.calendar, self.rng = times, times.book.calendar, rng
        self.days_left = max((min(until, _LAST_START) - times.start).days - 1, 0)
        calls = [n for rule in required.rules for n in rule.nodes if isinstance(n, Call)]
        self.clock_calls = [call for call in calls if call.function in clock.FUNCTIONS]
        self.numbers = _whole_numbers(_named_values(required.rules, sides))
        columns = (column for column in required.supplied.values() if column.grid)
        grids = [self.calendar.spans[column.grid or ""].minutes for column in columns]
        self.step = timedelta(minutes=max(grids, default=0) or (1 if self.clock_calls else 30))
        reads_the_time = self.clock_calls or any(call.function in _CALENDAR for call in calls)
        self.can_matter = reads_the_time and (any(grids) or not grids)  # days have no other times

    def moved(self, cases: Sequence[Case], weeks: int) -> tuple[list[Case], int]:
        """Return the moved cases, and the weeks by which they must still be set apart.

        Where the rules read the clock, setting a case apart would change its month and its hour. So
        each case then gets a day of its own, as far as there is room before the rules change.
        """
        spacing = 7 * (weeks + 1)
        if self.clock_calls and (room := self.days_left // spacing) >= _FEWEST_SPREAD:
            weeks_ahead = (self.times.day + timedelta(spacing * index) for index in range(room))
            pairs = zip(cases, weeks_ahead, strict=False)
            return [self._on(case, self._day_in_week(first)) for case, first in pairs], 0
        ahead = self.rng.randint(0, min(self.days_left, self.rng.choice((0, 6, 366))))
        return [self._on(case, self.times.day + timedelta(ahead)) for case in cases], weeks

    def _day_in_week(self, first: date) -> date:
        """Pick one of seven days, and prefer one on which the clocks change."""
        day = self.calendar.day
        week = [first + timedelta(index) for index in range(7)]
        lengths = (self.calendar.end_of(d, day) - self.calendar.start_of(d, day) for d in week)
        uneven = [d for d, length in zip(week, lengths, strict=True) if length != timedelta(1)]
        return self.rng.choice(week + uneven * 7)

    def _on(self, case: Case, day: date) -> Case:
        start, span = self.times.start, self.calendar.day
        edges = self.calendar.start_of(day, span), self.calendar.end_of(day, span)
        first, end = (-((start - edge) // self.step) for edge in edges)
        steps = self.rng.randrange(first, end)
        if (named := self._named_edge(day)) and self.rng.random() < 0.7:
            beside = -((start - named) // self.step) - self.rng.choice((0, 1))
            steps = beside if first <= beside < end else steps
        shift, days = self.step * steps, day - self.times.day
        return {
            table: [{name: _later(cell, shift, days) for name, cell in row.items()} for row in rows]
            for table, rows in case.items()
        }

    def _named_edge(self, day: date) -> datetime | None:
        """Pick the start or the end of an hour, minute or numbered period that a formula names."""
        if not self.clock_calls:
            return None

        def pick(most: int) -> int:
            named = [number for number in self.numbers if 0 <= number <= most]
            return self.rng.choice(named or range(most)) + self.rng.choice((0, 1))

        call = self.rng.choice(self.clock_calls)
        if call.function == "number_in":
            counted, within = (str(a.value) for a in call.arguments[1:] if isinstance(a, Constant))
            start = self.calendar.start_of(self.calendar.noon(day), within)
            return start + timedelta(minutes=self.calendar.spans[counted].minutes) * (pick(999) - 1)
        reads_minutes = any(other.function == "minute_of" for other in self.clock_calls)
        on_the_clock = time(pick(24) % 24, pick(59) % 60 if reads_minutes else 0)
        return datetime.combine(day, on_the_clock, self.calendar.zone).astimezone(UTC)


def _later(cell: object, shift: timedelta, days: timedelta) -> object:
    if isinstance(cell, datetime):
        return cell + shift
    return cell + days if isinstance(cell, date) else cell


def _named_values(rules: Sequence[Rule], sides: Sequence[RuleSet]) -> list[Value]:
    """Return the constants of some rules, and the parameters and lookup tables that they name."""
    values = [node.value for rule in rules for node in rule.nodes if isinstance(node, Constant)]
    names = {name for rule in rules for name in (*rule.parameters, *rule.lookups)}
    for side in sides:
        values += map(side.value, names & side.parameters.keys())
        for name in names & side.lookups.keys():
            for key, row in side.lookups[name].rows.items():
                values += [*key, *row.cells.values()]
    return values


def _whole_numbers(values: Iterable[Value]) -> list[int]:
    return sorted({int(value) for value in values if isinstance(value, Decimal)})


def named_days(sides: Sequence[RuleSet]) -> list[date]:
    """Return the days on and beside each date, instant or year that a changed provision names."""
    names = {change.name for change in changes_between(*sides)}
    rules = [rule for side in sides for rule in side.rules.values()]
    changed = (node for rule in rules if str(rule.column.ref) in names for node in rule.nodes)
    values = [node.value for node in changed if isinstance(node, Constant)]
    values += (side.value(name) for side in sides for name in names & side.parameters.keys())
    days = {date.fromordinal(value.toordinal()) for value in values if isinstance(value, date)}
    if any(isinstance(n, Call) and n.function == "year_of" for rule in rules for n in rule.nodes):
        years = (year for year in _whole_numbers(values) if FIRST_YEAR < year < LAST_YEAR)
        days |= {date(year + later, 1, 1) for year in years for later in (0, 1)}
    return sorted({day + timedelta(gap) for day in days for gap in (-1, 0, 1)})
