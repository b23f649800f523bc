"""`--from` and `--to` choose the days whose rows are kept. All the data is still computed."""

from __future__ import annotations

from datetime import date, timedelta
from itertools import pairwise
from typing import Any

import polars as pl
from attrs import define, field, frozen

from semrules.book.selection import as_text
from semrules.book.structure import time_key
from semrules.columns.series import broadcast
from semrules.columns.vectors import Vector, constant
from semrules.data.records.inputs import TimeRange
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.language.calendar import Calendar
from semrules.language.functions import FUNCTIONS
from semrules.language.literals import read_date
from semrules.language.tree import TIME_COLUMN, Ref
from semrules.language.types import DATE, INSTANT, Type
from semrules.messages.catalog import runs
from semrules.messages.diagnostics import Place, fail
from semrules.messages.message import Message
from semrules.results.run import Period, RequestedDays

Day = date | str | None
_EVERY_ROW = pl.Series([True])


@frozen
class Days:
    """This range of days includes both ends. None sets no bound; an unbounded range is false."""

    first: date | None = None
    last: date | None = None

    def __bool__(self) -> bool:
        return bool(self.first or self.last)

    @property
    def name(self) -> Message:
        return runs.DAYS(first=self.first, last=self.last)

    def within(self, other: Days) -> Days:
        firsts, lasts = (
            filter(None, ends) for ends in ((self.first, other.first), (self.last, other.last))
        )
        return Days(max(firsts, default=None), min(lasts, default=None))

    def window(self, calendar: Calendar) -> TimeRange:
        start, end = TimeRange()
        return TimeRange(
            calendar.start_of(self.first, calendar.day) if self.first else start,
            calendar.end_of(self.last, calendar.day) if self.last else end,
        )

    def to_json(self) -> dict[str, Any]:
        return {"from": self.first and str(self.first), "to": self.last and str(self.last)}


def read_days(first: Day, last: Day, names: tuple[str, str] = ("--from", "--to")) -> Days:
    ends = zip((first, last), names, strict=True)
    days = Days(*(None if day is None else read_date(as_text(day, name)) for day, name in ends))
    if days.first and days.last and days.first > days.last:
        place = as_text(last, names[1]).place
        fail("date", "this ends before it starts", place, hint="Swap the dates.")
    return days


def kept_rows(engine: ColumnarEvaluator, table: str, window: TimeRange) -> pl.Series:
    """Return a mask of the rows in the window, or one value for all. A row with no time is kept."""
    if window == TimeRange() or not engine.plan.book.tables[table].dated_by:
        return _EVERY_ROW
    if not engine.rows.height(table):
        return _EVERY_ROW
    times = engine.column(Ref(table, TIME_COLUMN)).values
    return times.is_between(*window, "left").fill_null(True)


def count_kept(engine: ColumnarEvaluator, table: str, window: TimeRange) -> int:
    kept, height = kept_rows(engine, table, window), engine.rows.height(table)
    return height if kept is _EVERY_ROW else int(broadcast(kept, height).sum())


@define
class DayCoverage:
    """This class accumulates, over the slices, the days on which the kept rows lie.

    Tables of periods show that best, since an offer may be made on a day that is not in the data.
    Unless a range of days was requested, only each slice's first and last days are collected.
    """

    days: Days
    of_periods: set[date] = field(factory=set)
    of_others: set[date] = field(factory=set)

    @staticmethod
    def of(engine: ColumnarEvaluator, days: Days) -> DayCoverage:
        coverage, book = DayCoverage(days), engine.plan.book
        for name, table in book.tables.items():
            if not (table.dated_by and engine.rows.height(name)):
                continue
            if days:
                times = engine.column(Ref(name, TIME_COLUMN))
                found = set(days_of(book.calendar, times, book.calendar.day).drop_nulls().unique())
            else:
                ends = filter(None, engine.time_range(name))
                found = {book.calendar.day_of(end, book.calendar.day) for end in ends}
            collected = coverage.of_periods if time_key(book, name) else coverage.of_others
            collected.update(d for d in found if (days.first or d) <= d <= (days.last or d))
        return coverage

    def add(self, other: DayCoverage) -> None:
        self.of_periods |= other.of_periods
        self.of_others |= other.of_others

    @property
    def period(self) -> Period | None:
        found = self.of_periods or self.of_others
        return Period(min(found), max(found)) if found else None

    def check(self) -> None:
        if self.days and not (self.of_periods or self.of_others):
            message = f"the data has no rows in the days that were asked for: {self.days.name}"
            place = Place("--from" if self.days.first else "--to")
            fail("date", message, place, hint="Check the dates.")

    @property
    def requested(self) -> RequestedDays | None:
        if not self.days:
            return None
        found, day = sorted(self.of_periods or self.of_others), timedelta(1)
        before = [self.days.first - day] if self.days.first else []
        after = [self.days.last + day] if self.days.last else []
        neighbours = pairwise([*before, *found, *after])
        gaps = [Days(a + day, b - day).name for a, b in neighbours if b - a > day]
        return RequestedDays(self.days.first, self.days.last, gaps)


def days_of(calendar: Calendar, time: Vector, span: str) -> pl.Series:
    """Return the first day of the span that holds each time."""
    name = constant(span, Type("text"))
    start = FUNCTIONS["start_of"].on_vectors(calendar, INSTANT, [time, name])
    day = constant(span if calendar.spans[span].length == "day" else calendar.day, Type("text"))
    return FUNCTIONS["day_of"].on_vectors(calendar, DATE, [start, day]).values
