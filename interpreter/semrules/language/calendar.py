"""A calendar holds the spans of time that a rulebook declares, from periods up to years."""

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
    """A span is a period of `minutes`, or a run of days that start `offset` from midnight."""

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
        # A day that starts within a clock change is decided by its start as an instant.
        if instant < self._day_start(day, offset):
            return day - timedelta(1)
        return day + timedelta(instant >= self._day_start(day + timedelta(1), offset))

    def start_of(self, moment: date, span: str) -> datetime:
        return self._boundary(moment, span, after=False)

    def end_of(self, moment: date, span: str) -> datetime:
        return self._boundary(moment, span, after=True)

    def noon(self, day: date) -> datetime:
        """Return an instant that lies on `day` under every definition of a day."""
        return self._day_start(day, timedelta(hours=12))

    def _boundary(self, moment: date, name: str, *, after: bool) -> datetime:
        span = self.spans[name]
        if isinstance(moment, datetime):
            if span.minutes:
                step = timedelta(minutes=span.minutes)
                return moment - (moment - EPOCH) % step + (step if after else timedelta(0))
            moment = self.day_of(moment, name)
        day = span.next_first_day(moment) if after else span.first_day(moment)
        return self._day_start(day, span.offset)

    def _day_start(self, day: date, offset: timedelta) -> datetime:
        local = datetime.combine(day, time()) + offset
        return local.replace(tzinfo=self.zone).astimezone(UTC)
