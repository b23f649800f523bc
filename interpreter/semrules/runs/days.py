"""`--from` and `--to`: the days whose rows are kept in the results. All the data is still computed."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from typing import Any, NoReturn

import polars as pl
from attrs import frozen

from semrules.book.selection import as_text
from semrules.columns.series import broadcast
from semrules.data.inputs import TimeRange
from semrules.engine.columnar.evaluator import Columnar
from semrules.language.calendar import Calendar
from semrules.language.literals import read_date
from semrules.language.tree import TIME_COLUMN, Ref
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


def kept_rows(engine: Columnar, table: str, window: TimeRange) -> pl.Series:
    """A mask, or one value for all rows. A row with no time is not known to lie outside, so it stays."""
    if window == TimeRange() or not engine.plan.book.tables[table].dated_by:
        return _EVERY_ROW
    if not engine.rows.height(table):
        return _EVERY_ROW
    times = engine.column(Ref(table, TIME_COLUMN)).values
    return times.is_between(*window, "left").fill_null(True)


def count_kept(engine: Columnar, table: str, window: TimeRange) -> int:
    kept, height = kept_rows(engine, table, window), engine.rows.height(table)
    return height if kept is _EVERY_ROW else int(broadcast(kept, height).sum())


def no_rows(days: Days) -> NoReturn:
    message = f"the data has no rows in the days that were asked for: {days}"
    fail("date", message, Place("--from" if days.first else "--to"), hint="Check the dates.")


def days_text(about: Mapping[str, Any] | None) -> str:
    """A summary's `days` in words; empty where all days are kept."""
    if not about:
        return ""
    said = f"Days in the results: {read_days(about['from'], about['to'])}."
    if outside := about.get("rows_outside"):
        rows = listed(f"{count:,} of {table}" for table, count in outside.items())
        findings = about["findings_outside"]
        among = f", with {counted(findings, 'finding')}" if findings else ""
        said += f" Rows of other days were computed, and are left out{among}: {rows}."
    return said
