"""The spans of time that a rulebook declares: periods, days, weeks, months and years."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from attrs import frozen

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
EARLIEST = datetime(1900, 1, 1, tzinfo=UTC)  # before any instant that data or rules can name
LATEST = datetime(2300, 1, 1, tzinfo=UTC)  # and after any
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


@frozen
class Span:
    """A period of `minutes`, or else a run of days that start `offset` from local midnight."""

    length: str  # minutes, day, week, month or year
    minutes: int = 0
    offset: timedelta = timedelta(0)
    weekday: int = 0
    month: int = 1

    def first_day(self, day: date) -> date:
        match self.length:
            case "week":
                return day - timedelta((day.weekday() - self.weekday) % 7)
            case "month":
                return day.replace(day=1)
            case "year":
                return date(day.year - (day.month < self.month), self.month, 1)
        return day

    def next_first_day(self, day: date) -> date:
        longest = {"day": 1, "week": 7, "month": 31, "year": 366}[self.length]
        return self.first_day(self.first_day(day) + timedelta(longest))


@frozen(eq=False)
class Calendar:
    zone: ZoneInfo
    spans: Mapping[str, Span]
    day: str  # the span that a bare date means

    def day_of(self, instant: datetime, span: str) -> date:
        offset = self.spans[span].offset
        day = (instant.astimezone(self.zone).replace(tzinfo=None) - offset).date()
        # A day that starts within a clock change is settled by its start as an instant.
        if instant < self._opening(day, offset):
            return day - timedelta(1)
        return day + timedelta(instant >= self._opening(day + timedelta(1), offset))

    def start_of(self, moment: date, span: str) -> datetime:
        return self._edge(moment, span, after=False)

    def end_of(self, moment: date, span: str) -> datetime:
        return self._edge(moment, span, after=True)

    def noon(self, day: date) -> datetime:
        """An instant that lies on `day` by every kind of day."""
        return self._opening(day, timedelta(hours=12))

    def _edge(self, moment: date, name: str, *, after: bool) -> datetime:
        span = self.spans[name]
        if isinstance(moment, datetime):
            if span.minutes:
                step = timedelta(minutes=span.minutes)
                return moment - (moment - EPOCH) % step + step * after
            moment = self.day_of(moment, name)
        day = span.next_first_day(moment) if after else span.first_day(moment)
        return self._opening(day, span.offset)

    def _opening(self, day: date, offset: timedelta) -> datetime:
        local = datetime.combine(day, time()) + offset
        return local.replace(tzinfo=self.zone).astimezone(UTC)
