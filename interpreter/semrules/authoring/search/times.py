"""This module finds the times that a case needs, where its rules use windows or dates."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from typing import Any

from semrules.book.model import Column, Rulebook
from semrules.book.rules import Rule
from semrules.book.ruleset import RuleSet
from semrules.book.windows import window_bounds
from semrules.language.conditions import time_bounds
from semrules.language.rising import rising_column, value_at
from semrules.language.tree import Aggregate, Ref

LONGEST_RUN = 400  # rows that fill one window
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
