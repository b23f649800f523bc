"""This module has what every way of fetching one day of one report shares."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple, Self

from attrs import define, field

from semrules.analysis.fetch.client import Client
from semrules.analysis.fetch.folder import DayFolder
from semrules.analysis.fetch.replies import pages_of
from semrules.book.reports import Address, Report
from semrules.data.records.inputs import TimeRange
from semrules.language.calendar import Calendar


class Listed(NamedTuple):
    """This is what the publisher's list says of a file: when it was last published, and for what day."""

    published: str
    day: str


@define
class DayOutcome:
    """`files` counts new, republished and unchanged files. `absent` has each absent period's start.

    For a report that has no periods, `absent` has the start of each absent part of the day, and
    `lacks` says what those are.
    """

    day: date
    files: Counter[str] = field(factory=Counter)
    absent: list[datetime] = field(factory=list)
    lacks: list[str] = field(factory=list)
    failures: list[str] = field(factory=list)
    withdrawn: bool = False  # the server no longer has all that is held


class DayFetch(ABC):
    """A subclass downloads one day of one report into its folder under `out`."""

    def __init__(
        self, client: Client, base: str, report: Report, calendar: Calendar, day: date, out: Path
    ) -> None:
        assert report.address
        self.client, self.base, self.report, self.day, self.out = client, base, report, day, out
        self.address: Address = report.address
        self.calendar = calendar
        self.range = TimeRange(
            calendar.start_of(day, calendar.day), calendar.end_of(day, calendar.day)
        )
        if self.address.is_daily:
            midnight = datetime.combine(day, time(), UTC)
            self.range = TimeRange(midnight, midnight + timedelta(1))
        self.outcome = DayOutcome(day)

    @classmethod
    @abstractmethod
    def fetch_all(
        cls, days: Sequence[Self], pool: Executor, step: Callable[[], None]
    ) -> list[DayOutcome]:
        """Bring these days of one report up to date, calling `step` to show progress."""

    @property
    def periods(self) -> list[datetime]:
        """Return the start of each period, or nothing if the report's rows may have any time."""
        if not (step := timedelta(minutes=self.address.minutes)):
            return []
        start, end = self.range
        return [start + step * index for index in range((end - start) // step)]

    def _folder(self) -> DayFolder:
        return DayFolder(self.out, self.report.name, self.day, self.address)

    def _listed(self) -> dict[str, Listed]:
        """Return the files that are listed under this day or a neighbouring one, by name."""
        if not self.address.listing:
            return {}
        publisher = self.address.publisher
        fields = publisher.list_file_field, publisher.published_field, publisher.list_day_field
        first, last = (str(self.day + timedelta(step)) for step in (-1, 1))
        query = publisher.range_query(publisher.list_day_field, first, last, fields[1])
        latest: dict[str, Listed] = {}
        for page in pages_of(self.client, publisher, self.base + self.address.listing, query):
            for row in page.rows:
                name, published, day = (str(row.get(key) or "") for key in fields)
                entry = Listed(published, day[:10])
                latest[name] = max(latest.get(name, entry), entry)
        return latest
