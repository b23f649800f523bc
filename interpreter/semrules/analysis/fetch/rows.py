"""This module brings one day up to date, for a report that is published as pages of rows."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from datetime import UTC, datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple, Self

from semrules.analysis.fetch.client import FetchError
from semrules.analysis.fetch.day import DayFetch, DayOutcome, Listed
from semrules.analysis.fetch.folder import DayFolder, hash_of
from semrules.analysis.fetch.replies import (
    PageReply,
    check_fields,
    page_of_rows,
    pages_of,
    share_a_row,
)
from semrules.columns.values import format_value
from semrules.data.files.fetched import time_in
from semrules.data.records.inputs import TimeRange
from semrules.language.calendar import EARLIEST, LATEST
from semrules.language.canonical import digest

ROW_LAG = timedelta(hours=1)  # by which rows may lag behind the list of files
_PARTS = 4  # into which a range is cut, where its pages share a row


class RangePage(NamedTuple):
    """`range` is the time range of the query that this page answers."""

    range: TimeRange
    page: PageReply


class RowPages(DayFetch):
    @classmethod
    def fetch_all(
        cls, days: Sequence[Self], pool: Executor, step: Callable[[], None]
    ) -> list[DayOutcome]:
        outcomes = []
        for outcome in pool.map(cls._fetch, days):
            outcomes.append(outcome)
            step()
        return outcomes

    def _fetch(self) -> DayOutcome:
        """Fetch the day's rows, unless the list of files shows that nothing new is published."""
        folder, outcome = self._folder(), self.outcome
        try:
            listed = self._listed()
        except FetchError:
            listed = {}
        try:
            stamp = self._digest_of(listed)
            is_current = stamp and stamp == folder.listed and folder.is_whole and folder.files
            if not is_current or folder.absent:
                self._keep(folder, list(self._pages_of_day()), stamp, listed)
        except FetchError as failure:
            outcome.failures.append(str(failure))
        has_rows = folder.files and (folder.is_whole or not outcome.failures)
        absent = filter(None, map(time_in, folder.absent))
        outcome.absent = list(absent) if has_rows else self.periods or [self.range.start]
        outcome.lacks = [
            self._name_of(part) for part in self._publications() if part.start in outcome.absent
        ]
        outcome.files["unchanged"] = len(folder.files) - outcome.files.total()
        return outcome

    def _digest_of(self, listed: Mapping[str, Listed]) -> str | None:
        """Return a hash that changes with each publication, or None if the list is unreliable.

        It changes with `published_each` too, so that a day which was judged without it is judged again.
        """
        times = sorted((name, entry.published) for name, entry in listed.items())
        latest = time_in(max((published for _, published in times), default=""))
        is_stable = latest and latest < datetime.now(UTC) - ROW_LAG
        return digest(repr(times) + self.address.published_each)[:16] if is_stable else None

    @property
    def _step(self) -> timedelta:
        """This is the shortest range that is ever asked for."""
        return (
            timedelta(1) if self.address.is_daily else timedelta(minutes=self.address.minutes or 1)
        )

    def _query(self, wanted: TimeRange) -> dict[str, str]:
        # Whether the server's < includes its bound is in doubt, so the last moment within is named.
        by, form = self.address.by, "%F" if self.address.is_daily else "%FT%T"
        first, last = wanted.start, wanted.end - timedelta(seconds=1)
        return self.address.publisher.range_query(by, f"{first:{form}}", f"{last:{form}}", by)

    def _pages_of_day(self) -> Iterator[RangePage]:
        """Where a report repeats its rows, two pages that share one say nothing about the paging.

        Such a day is therefore asked for in ranges that should each fit on one page.
        """
        url, query = self.base + self.address.rows, self._query(self.range)
        first = page_of_rows(self.client, self.address.publisher, url, query, 1)
        count = (self.range.end - self.range.start) // self._step
        if not (self.report.keeps_last and first.page.pages > 1 and count > 1):
            yield from self._pages(self.range, first)
            return
        steps = max(1, count * len(first.rows) // (first.page.total or 1))
        cuts = [self.range.start + self._step * n for n in (*range(0, count, steps), count)]
        for start, end in pairwise(cuts):
            yield from self._pages(TimeRange(start, end))

    def _pages(self, wanted: TimeRange, first: PageReply | None = None) -> Iterator[RangePage]:
        url, step = self.base + self.address.rows, self._step
        pages = pages_of(self.client, self.address.publisher, url, self._query(wanted), first)
        check_fields(self.report, pages)
        count = (wanted.end - wanted.start) // step
        if not share_a_row(pages) or (count == 1 and self.report.keeps_last):
            yield from (RangePage(wanted, page) for page in pages if page.rows)
        elif count == 1:
            raise FetchError("the pages of a reply share a row, so another row may be lost")
        else:
            cuts = sorted({wanted.start + step * (count * n // _PARTS) for n in range(_PARTS + 1)})
            for start, end in pairwise(cuts):
                yield from self._pages(TimeRange(start, end))

    def _publications(self) -> list[TimeRange]:
        """Cut the day where one publication ends and the next begins, if the rulebook says where."""
        if not (span := self.address.published_each):
            return []
        start, end = self.range
        cuts = sorted({start, min(self.calendar.end_of(start, span), end), end})
        return [TimeRange(*ends) for ends in pairwise(cuts)]

    def _name_of(self, part: TimeRange) -> str:
        hours = (part.end - part.start) / timedelta(hours=1)
        length = "hour" if hours == 1 else f"{hours:g} hours"
        return f"the {'first' if part.start == self.range.start else 'last'} {length}"

    def _absent_parts(
        self, times: Collection[datetime], listed: Mapping[str, Listed]
    ) -> Iterator[datetime]:
        """Yield the start of each part of the day whose publication is not seen among the rows.

        A publication may run from midnight in UTC, so only a later row shows that it is there. The
        shorter part may really have no row, and counts as there if its own day is listed.
        """
        parts = self._publications()
        longest = max(parts, key=lambda part: part.end - part.start, default=None)
        for part in parts:
            day = self.calendar.day_of(part.start, self.address.published_each)
            start = max(part.start, datetime.combine(day, time(), UTC))
            is_listed = part != longest and any(entry.day == str(day) for entry in listed.values())
            if not is_listed and not any(start <= moment < part.end for moment in times):
                yield part.start

    def _keep(
        self,
        folder: DayFolder,
        parts: Sequence[RangePage],
        stamp: str | None,
        listed: Mapping[str, Listed],
    ) -> None:
        times: set[datetime] = set()
        for wanted, page in parts:
            for text in {row.get(self.address.by) for row in page.rows}:
                if not (moment := time_in(text)):
                    raise FetchError(f"a row has {str(text)[:40]} for its {self.address.by}")
                times |= {moment} if wanted.start <= moment < wanted.end else set()
        firsts = (time_in(entry.get("first")) or EARLIEST for entry in folder.files.values())
        lacking = [start for start in self.periods if start not in times]
        absent = list(map(format_value, [*lacking, *self._absent_parts(times, listed)]))
        names = {
            f"page-{number}.{hash_of(part.page.reply)[:8]}.json": part
            for number, part in enumerate(parts, 1)
        }
        # Old rows expire, and what is held of them must not be given up.
        has_less = (
            not times or min(times) > min(firsts, default=LATEST) or {*absent} - {*folder.absent}
        )
        if folder.files and has_less and names.keys() != folder.files.keys():
            self.outcome.withdrawn = True
        elif times:
            kind = "republished" if folder.files else "new"
            for name, (wanted, page) in names.items():
                if name not in folder.files:
                    facts = {"start": wanted.start, "end": wanted.end, "first": min(times)}
                    folder.store(name, page.reply, **{k: format_value(v) for k, v in facts.items()})
                    self.outcome.files[kind] += 1
            folder.absent = absent
            folder.listed, folder.is_whole = stamp, True
            folder.keep_pages(names)
