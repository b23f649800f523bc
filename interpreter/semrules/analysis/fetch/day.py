"""This module brings one day of one report up to date, as pages of rows or file by file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from attrs import define, field

from semrules.analysis.fetch.client import Client, FetchError
from semrules.analysis.fetch.folder import DayFolder, hash_of
from semrules.analysis.fetch.replies import (
    FileReply,
    PageReply,
    check_fields,
    pages_of,
    read_file,
    share_a_row,
)
from semrules.book.reports import Address, Report
from semrules.columns.values import format_value
from semrules.data.files.fetched import time_in
from semrules.data.records.inputs import TimeRange
from semrules.language.calendar import EARLIEST, Calendar
from semrules.language.canonical import digest

SAVE_EVERY = 32  # files
ROW_LAG = timedelta(hours=1)  # by which rows may lag behind the list of files
_PARTS = 4  # into which a range is cut, where its pages share a row


class RangePage(NamedTuple):
    """`range` is the time range of the query that this page answers."""

    range: TimeRange
    page: PageReply


@define
class DayOutcome:
    """`files` counts new, republished and unchanged files. `absent` has each absent period's start."""

    day: date
    files: Counter[str] = field(factory=Counter)
    absent: list[datetime] = field(factory=list)
    failures: list[str] = field(factory=list)
    withdrawn: bool = False  # the server no longer has all that is held


class DayFetch:
    """This class downloads one day of one report into its folder under `out`."""

    def __init__(
        self, client: Client, base: str, report: Report, calendar: Calendar, day: date, out: Path
    ) -> None:
        assert report.address
        self.client, self.base, self.report, self.day, self.out = client, base, report, day, out
        self.address: Address = report.address
        self.range = TimeRange(
            calendar.start_of(day, calendar.day), calendar.end_of(day, calendar.day)
        )
        if self.address.is_daily:
            midnight = datetime.combine(day, time(), UTC)
            self.range = TimeRange(midnight, midnight + timedelta(1))
        self.outcome = DayOutcome(day)

    @property
    def periods(self) -> list[datetime]:
        """Return the start of each period, or nothing if the report's rows may have any time."""
        if not (step := timedelta(minutes=self.address.minutes)):
            return []
        start, end = self.range
        return [start + step * index for index in range((end - start) // step)]

    def _folder(self) -> DayFolder:
        return DayFolder(self.out, self.report.name, self.day, self.address.by)

    def _publish_times(self) -> dict[str, str]:
        """Return each file's latest publication time. It may be listed under a neighbouring day."""
        if not self.address.listing:
            return {}
        publisher = self.address.publisher
        fields = publisher.list_file_field, publisher.published_field
        first, last = (str(self.day + timedelta(step)) for step in (-1, 1))
        query = publisher.range_query(publisher.list_day_field, first, last, fields[1])
        latest: dict[str, str] = {}
        for page in pages_of(self.client, publisher, self.base + self.address.listing, query):
            for row in page.rows:
                name, published = (str(row.get(key) or "") for key in fields)
                latest[name] = max(latest.get(name, ""), published)
        return latest

    def files(self, pool: Executor, step: Callable[[], None]) -> DayOutcome:
        """Fetch each period's file. The rulebook names it, and the list only dates its publication."""
        folder, outcome = self._folder(), self.outcome
        names = {at: at.strftime(self.address.file).rpartition("/")[2] for at in self.periods}
        try:
            listed = self._publish_times()
        except FetchError as failure:
            listed = {}
            if folder.files:
                outcome.failures.append(f"the list of what is republished: {failure}")

        def is_wanted(period: datetime) -> bool:
            name = names[period]
            if name in folder.files:
                return listed.get(name, "") > str(folder.files[name].get("listed") or "")
            return name in listed or period < datetime.now(UTC)

        def save() -> None:
            outcome.absent = [period for period, name in names.items() if name not in folder.files]
            folder.absent = list(map(format_value, outcome.absent))
            folder.save()

        wanted = list(filter(is_wanted, names))
        # Where nothing is listed or held, a few files show whether the day is there at all.
        if wanted and not folder.files and not listed.keys() & names.values():
            samples = {wanted[0], wanted[len(wanted) // 2], wanted[-1]}
            probes = list(pool.map(self._fetch_file, samples))
            if not any(isinstance(probe, FileReply) for probe in probes):
                outcome.failures += (str(probe) for probe in probes if probe)
                wanted = []
        for _ in range(len(names) - len(wanted)):
            step()
        try:
            replies = pool.map(self._fetch_file, wanted)
            for count, (period, found) in enumerate(zip(wanted, replies, strict=True)):
                if isinstance(found, FetchError):
                    outcome.failures.append(str(found))
                elif found:
                    self._keep_file(folder, names[period], found, listed.get(names[period]))
                if count % SAVE_EVERY == 0:
                    save()
                step()
        finally:
            save()
        outcome.files["unchanged"] = len(folder.files) - outcome.files.total()
        return outcome

    def _fetch_file(self, period: datetime) -> FileReply | FetchError | None:
        url = self.base + period.strftime(self.address.file)
        try:
            return self.client.get(url, {}, partial(read_file, self.report, self.address, period))
        except FetchError as failure:
            return failure

    def _keep_file(
        self, folder: DayFolder, name: str, found: FileReply, listed: str | None
    ) -> None:
        """Store a newer file. If a cache gave the old one, the next fetch asks for it again."""
        entry = folder.files.get(name)
        if entry and entry["sha256"] == hash_of(found.reply):
            if not entry.get("listed") or (listed or "") <= found.published:
                folder.files[name] = {**entry, "listed": listed}
        elif not entry or found.published >= str(entry.get("published") or ""):
            folder.store(name, found.reply, published=found.published, listed=listed)
            self.outcome.files["republished" if entry else "new"] += 1

    def rows(self) -> DayOutcome:
        """Fetch the day's rows, unless the list of files shows that nothing new is published."""
        folder, outcome = self._folder(), self.outcome
        try:
            stamp = self._list_digest()
            is_current = stamp and stamp == folder.listed and folder.is_whole and folder.files
            if not is_current or folder.absent:
                self._keep_rows(folder, list(self._parts(self.range)), stamp)
        except FetchError as failure:
            outcome.failures.append(str(failure))
        has_rows = folder.files and (folder.is_whole or not outcome.failures)
        absent = filter(None, map(time_in, folder.absent))
        outcome.absent = list(absent) if has_rows else self.periods or [self.range.start]
        outcome.files["unchanged"] = len(folder.files) - outcome.files.total()
        return outcome

    def _list_digest(self) -> str | None:
        """Return a hash that changes with each publication, or None if the list is unreliable."""
        try:
            listed = self._publish_times()
        except FetchError:
            return None
        latest = time_in(max(listed.values(), default=""))
        is_stable = latest and latest < datetime.now(UTC) - ROW_LAG
        return digest(repr(sorted(listed.items())))[:16] if is_stable else None

    def _parts(self, wanted: TimeRange) -> Iterator[RangePage]:
        by, minutes, publisher = self.address.by, self.address.minutes, self.address.publisher
        # Whether the server's < includes its bound is in doubt, so the last moment within is named.
        form = "%F" if self.address.is_daily else "%FT%H:%M" if minutes else "%FT%T"
        first, last = wanted.start, wanted.end - timedelta(seconds=1)
        query = publisher.range_query(by, f"{first:{form}}", f"{last:{form}}", by)
        pages = pages_of(self.client, publisher, self.base + self.address.rows, query)
        check_fields(self.report, pages)
        step = timedelta(days=1) if self.address.is_daily else timedelta(minutes=minutes or 1)
        count = (wanted.end - wanted.start) // step
        if not share_a_row(pages) or (count == 1 and self.report.keeps_last):
            yield from (RangePage(wanted, page) for page in pages if page.rows)
        elif count == 1:
            raise FetchError("the pages of a reply share a row, so another row may be lost")
        else:
            cuts = sorted({wanted.start + step * (count * n // _PARTS) for n in range(_PARTS + 1)})
            for start, end in pairwise(cuts):
                yield from self._parts(TimeRange(start, end))

    def _keep_rows(self, folder: DayFolder, parts: Sequence[RangePage], stamp: str | None) -> None:
        times: set[datetime] = set()
        for wanted, page in parts:
            for text in {row.get(self.address.by) for row in page.rows}:
                if not (moment := time_in(text)):
                    raise FetchError(f"a row has {str(text)[:40]} for its {self.address.by}")
                times |= {moment} if wanted.start <= moment < wanted.end else set()
        firsts = (time_in(entry.get("first")) or EARLIEST for entry in folder.files.values())
        absent = [format_value(start) for start in self.periods if start not in times]
        # Old rows expire, and what is held of them must not be given up.
        if folder.files and (not times or min(times) > min(firsts) or {*absent} - {*folder.absent}):
            self.outcome.withdrawn = True
        elif times:
            names = {
                f"page-{number}.{hash_of(part.page.reply)[:8]}.json": part
                for number, part in enumerate(parts, 1)
            }
            kind = "republished" if folder.files else "new"
            for name, (wanted, page) in names.items():
                if name not in folder.files:
                    facts = {"start": wanted.start, "end": wanted.end, "first": min(times)}
                    folder.store(name, page.reply, **{k: format_value(v) for k, v in facts.items()})
                    self.outcome.files[kind] += 1
            folder.absent = absent
            folder.listed, folder.is_whole = stamp, True
            folder.keep_pages(names)
