"""`--from` and `--to`: the days whose rows are kept in the results. All the data is still computed."""

from __future__ import annotations

from collections.abc import Mapping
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
from semrules.messages.diagnostics import Place, counted, fail, listed

Day = date | str | None
_EVERY_ROW = pl.Series([True])


@frozen
class Days:
    """Both ends count, and None sets no bound. With neither, it is false."""

    first: date | None = None
    last: date | None = None

    def __bool__(self) -> bool:
        return bool(self.first or self.last)

    def __str__(self) -> str:
        if self.first and self.last:
            return str(self.first) + f" to {self.last}" * (self.first != self.last)
        return f"{self.first} and later" if self.first else f"{self.last} and earlier"

    def window(self, calendar: Calendar) -> TimeRange:
        start, end = TimeRange()
        return TimeRange(
            calendar.start_of(self.first, calendar.day) if self.first else start,
            calendar.end_of(self.last, calendar.day) if self.last else end,
        )

    def to_json(self) -> dict[str, Any]:
        return {"from": self.first and str(self.first), "to": self.last and str(self.last)}


def read_days(first: Day, last: Day, names: tuple[str, str] = ("--from", "--to")) -> Days:
    days = Days(
        *(
            None if day is None else read_date(as_text(day, name))
            for day, name in zip((first, last), names, strict=True)
        )
    )
    if days.first and days.last and days.first > days.last:
        place = as_text(last, names[1]).place
        fail("date", "this ends before it starts", place, hint="Swap the dates.")
    return days


def kept_rows(engine: ColumnarEvaluator, table: str, window: TimeRange) -> pl.Series:
    """A mask, or one value for all rows. A row with no time is not known to lie outside, so it stays."""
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
class DayCover:
    """Which of the days that were asked for have rows, added up over the slices.

    A table of periods shows that best, since an offer may be made on a day that is not in the data.
    """

    days: Days
    of_periods: set[date] = field(factory=set)
    of_others: set[date] = field(factory=set)

    @staticmethod
    def of(engine: ColumnarEvaluator, days: Days) -> DayCover:
        cover, book = DayCover(days), engine.plan.book
        for name, table in book.tables.items() if days else ():
            if table.dated_by and engine.rows.height(name):
                times = engine.column(Ref(name, TIME_COLUMN))
                found = days_of(book.calendar, times, book.calendar.day).drop_nulls().unique()
                own = cover.of_periods if time_key(book, name) else cover.of_others
                own.update(d for d in found if (days.first or d) <= d <= (days.last or d))
        return cover

    def add(self, other: DayCover) -> None:
        self.of_periods |= other.of_periods
        self.of_others |= other.of_others

    def check(self) -> None:
        if self.days and not (self.of_periods or self.of_others):
            message = f"the data has no rows in the days that were asked for: {self.days}"
            place = Place("--from" if self.days.first else "--to")
            fail("date", message, place, hint="Check the dates.")

    def to_json(self) -> dict[str, Any] | None:
        if not self.days:
            return None
        found, day = sorted(self.of_periods or self.of_others), timedelta(1)
        before = [self.days.first - day] if self.days.first else []
        after = [self.days.last + day] if self.days.last else []
        gaps = (
            Days(a + day, b - day) for a, b in pairwise([*before, *found, *after]) if b - a > day
        )
        return self.days.to_json() | {"without_data": list(map(str, gaps))}


def days_of(calendar: Calendar, time: Vector, span: str) -> pl.Series:
    """The first day of the span that holds each time."""
    name = constant(span, Type("text"))
    start = FUNCTIONS["start_of"].on_vectors(calendar, INSTANT, [time, name])
    day = constant(span if calendar.spans[span].length == "day" else calendar.day, Type("text"))
    return FUNCTIONS["day_of"].on_vectors(calendar, DATE, [start, day]).values


def days_text(about: Mapping[str, Any] | None) -> str:
    """A summary's `days` in words; empty where all days are kept."""
    if not about:
        return ""
    said = f"Days in the results: {read_days(about['from'], about['to'])}."
    if gaps := about.get("without_data"):
        said += f" The data does not cover {listed(gaps)}."
    if outside := about.get("rows_outside"):
        rows = listed(f"{count:,} of {table}" for table, count in outside.items())
        findings = about["findings_outside"]
        among = f", with {counted(findings, 'finding')}" if findings else ""
        said += f" Rows of other days were computed, and are left out{among}: {rows}."
    return said
