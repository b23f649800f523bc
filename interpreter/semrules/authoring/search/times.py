"""This module finds the times that a case needs, where its rules use windows, dates or the clock."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from typing import Any

from semrules.authoring.search.required_inputs import RequiredInputs
from semrules.book.model import Column, Rulebook
from semrules.book.rules import Rule
from semrules.book.ruleset import RuleSet
from semrules.book.windows import window_bounds
from semrules.language.conditions import time_bounds
from semrules.language.rising import rising_column, value_at
from semrules.language.tree import Aggregate, Call, Constant, Ref
from semrules.pages.redline import changes_between

LONGEST_RUN = 400  # rows that fill one window
_CALENDAR = ("start_of", "end_of", "day_of", "hours_between", "days_between", "years_between")
Case = dict[str, list[dict[str, Any]]]  # each table's rows; None is an empty cell


class CaseTimes:
    """These are the times of interest for cases whose own rows begin at `start`.

    `edges` has, for a key that a window is over, the times on both sides of each end of the window.
    `runs` has all the times of a window whose rows are counted. `open_ended` are the other time
    columns that must lie after the row's own time, such as the end of an outage.
    """

    def __init__(
        self, book: Rulebook, sides: Sequence[RuleSet], rules: Iterable[Rule], start: datetime
    ) -> None:
        self.book, self.start = book, start
        self.day = book.calendar.day_of(start, book.calendar.day)
        self.edges: dict[Ref, set[date]] = {}
        self.runs: dict[Ref, set[date]] = {}
        self.open_ended: set[Ref | None] = set()
        for rule in rules:
            side = next(side for side in sides if side.rules.get(rule.column.ref) is rule)
            self._add_rule(rule, side)
        for table in book.schema_additions.entries.keys() & book.tables.keys():
            for ref in (Ref(table, name) for name in book.tables[table].key):
                if book.columns[ref].type.kind == "date":
                    self.edges.setdefault(ref, set()).update(self._first_days())

    def _add_rule(self, rule: Rule, side: RuleSet) -> None:
        parameters = {name: side.value(name) for name in rule.parameters}
        bounds = (b for n in rule.nodes if isinstance(n, Aggregate) for b in time_bounds(n))
        self.open_ended |= {rising_column(bound.inner) for bound in bounds if bound.is_lower_bound}
        for node, time, (_, _, outer) in window_bounds(self.book, rule):
            column, outer_time = side.columns[time], rising_column(outer)
            if time.name not in self.book.tables[time.table].key or node.link:
                continue
            edges = self.edges.setdefault(time, set())
            if column.type.kind == "date":
                edges.update(self._first_days())
            if outer_time:
                now = self.day if side.columns[outer_time].type.kind == "date" else self.start
                end = value_at(outer, now, self.book.calendar, parameters)
                if isinstance(end, date):
                    run = self._between(column, end)
                    edges.update([*run[:3], *run[-3:]])
                    if node.function == "count" and len(run) <= LONGEST_RUN:
                        self.runs.setdefault(time, set()).update(run)

    def _between(self, column: Column, end: date) -> list[date]:
        """List the column's times from the start to a window's end, with one more on each side."""
        calendar, step = self.book.calendar, timedelta(1)
        now: date = self.day
        if column.type.kind == "instant":
            minutes = calendar.spans[column.grid].minutes if column.grid else 60
            now, step = self.start, timedelta(minutes=minutes) or step
            end = end if isinstance(end, datetime) else calendar.start_of(end, calendar.day)
        elif isinstance(end, datetime):
            end = calendar.day_of(end, calendar.day)
        first, last = sorted([0, (end - now) // step])
        times = [now + step * index for index in range(first - 1, last + 2)]
        return sorted(
            {calendar.start_of(time, column.grid) if column.grid else time for time in times}
        )

    def _first_days(self) -> Iterator[date]:
        """Yield the first day of each span that holds the day, and of the span before it."""
        for span in self.book.calendar.spans.values():
            if span.length in ("day", "week", "month"):
                yield (first := span.first_day(self.day))
                yield span.first_day(first - timedelta(1))

    @property
    def weeks(self) -> int:
        """The cases of a batch must be this many weeks apart, so that their windows do not overlap."""
        days = [time.toordinal() for times in self.edges.values() for time in times]
        return 2 + (max(days) - min(days)) // 7 if days else 1


class TimeShifter:
    """This moves cases to other days and times of day, where their rules can tell those apart.

    The cases stay before `until`, when the rules next change.
    """

    def __init__(
        self, times: CaseTimes, required: RequiredInputs, until: datetime, rng: random.Random
    ) -> None:
        self.times, self.until, self.rng = times, until, rng
        spans, nodes = times.book.calendar.spans, [n for rule in required.rules for n in rule.nodes]
        grids = [spans[column.grid].minutes for column in required.supplied.values() if column.grid]
        self.step = timedelta(minutes=max(grids, default=0) or 30)
        reads_the_clock = any(isinstance(n, Call) and n.function in _CALENDAR for n in nodes)
        self.can_matter = reads_the_clock and all(grids)  # a grid of days has no other time of day

    def moved(self, cases: Sequence[Case]) -> list[Case]:
        """Move a batch to one day, so that its cases still do not meet, and each case to its own
        time.
        """
        calendar, start, rng = self.times.book.calendar, self.times.start, self.rng
        room = max((self.until - start).days - 1, 0)
        days = timedelta(rng.randint(0, min(room, rng.choice((0, 6, 366)))))
        opens = calendar.start_of(self.times.day + days, calendar.day)
        closes = calendar.end_of(self.times.day + days, calendar.day)
        first, end = (-((start - edge) // self.step) for edge in (opens, closes))

        def at_another_time(case: Case) -> Case:
            shift = self.step * rng.randrange(first, end)
            return {
                table: [
                    {name: _later(cell, shift, days) for name, cell in row.items()} for row in rows
                ]
                for table, rows in case.items()
            }

        return list(map(at_another_time, cases))


def _later(cell: object, shift: timedelta, days: timedelta) -> object:
    if isinstance(cell, datetime):
        return cell + shift
    return cell + days if isinstance(cell, date) else cell


def named_days(sides: Sequence[RuleSet]) -> list[date]:
    """Return the days on and beside each date or instant in a formula that differs between sides."""
    names = {change.name for change in changes_between(*sides)}
    rules = (rule for side in sides for ref, rule in side.rules.items() if str(ref) in names)
    values = (node.value for rule in rules for node in rule.nodes if isinstance(node, Constant))
    moments = [*values, *(side.value(n) for side in sides for n in names & side.parameters.keys())]
    days = {date.fromordinal(moment.toordinal()) for moment in moments if isinstance(moment, date)}
    return sorted({day + timedelta(gap) for day in days for gap in (-1, 0, 1)})
