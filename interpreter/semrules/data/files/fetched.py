"""The record that `fetch` keeps beside one day of one report, and what a reader learns from it."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from typing import Any

from attrs import frozen

from semrules.messages.catalog import reading as notices
from semrules.messages.diagnostics import Place, fail, listed
from semrules.messages.message import Message

VERSION = 1
PAGE = re.compile(r"page-\d+\.[0-9a-f]{8}\.json")  # with the start of its hash


def time_in(text: object) -> datetime | None:
    """A time as reports give it, in UTC. A date counts as its midnight."""
    try:
        read = datetime.fromisoformat(str(text))
        return read.replace(tzinfo=read.tzinfo or UTC).astimezone(UTC)
    except (ValueError, OverflowError):
        return None


@frozen(eq=False)
class Fetched:
    """`files` has each file's entry. Of a page, the rows from `start` to before `end` were asked for.

    `absent` has the periods that the day lacks.
    """

    folder: str
    report: str
    day: date
    by: str
    files: Mapping[str, Mapping[str, Any]]
    absent: Sequence[str]

    @staticmethod
    def read(folder: str, content: Mapping[str, Any]) -> Fetched:
        place = Place(f"{folder}/fetch.json")
        if (version := content.get("version")) != VERSION:
            message = f"this release reads fetched folders of version {VERSION}, not {version}"
            fail("format", message, place, hint="A later release of semrules may read it.")
        try:
            files = {
                str(name): {**entry, "sha256": str(entry["sha256"])}
                for name, entry in content["files"].items()
            }
            day, absent = date.fromisoformat(content["day"]), list(map(str, content["absent"]))
            return Fetched(folder, str(content["report"]), day, str(content["by"]), files, absent)
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            message = f"this record is damaged ({type(error).__name__}: {error})"
            fail("file", message, place, hint="Delete it, and fetch that day again.")

    def is_stray(self, name: str) -> bool:
        """A page of a reply that has been replaced, or that never arrived whole."""
        return name not in self.files and bool(PAGE.fullmatch(name))

    def is_altered(self, name: str, read: Callable[[], bytes]) -> bool:
        entry = self.files.get(name)
        return bool(entry and hashlib.sha256(read()).hexdigest() != entry["sha256"])

    def rows_asked_for(self, name: str, rows: Sequence[Mapping[str, Any]]) -> list[bool]:
        """A server may give more than was asked. Empty if it did not."""
        start, end = (time_in(self.files.get(name, {}).get(key)) for key in ("start", "end"))
        if not (start and end):
            return []
        times = {text: time_in(text) for text in {row.get(self.by) for row in rows}}
        outside = {text for text, time in times.items() if time and not start <= time < end}
        return [row.get(self.by) not in outside for row in rows] if outside else []


def coverage_warnings(found: Mapping[Fetched, Collection[str]]) -> Iterator[Message]:
    """`found` has the names of the files that were met beside each record."""
    reports: dict[str, list[Fetched]] = {}
    for record, names in found.items():
        reports.setdefault(record.report, []).append(record)
        if gone := [name for name in record.files if name not in names]:
            yield notices.LOST_SINCE_FETCH(folder=record.folder, files=gone)
    for report, records in reports.items():
        short = [record for record in records if record.absent]
        days = sorted({record.day for record in records})
        between = [a + timedelta(n) for a, b in pairwise(days) for n in range(1, (b - a).days)]
        if short or between:
            yield notices.FETCH_INCOMPLETE(
                report=report,
                periods=sum(len(record.absent) for record in short),
                short_days=runs_of_days(record.day for record in short),
                absent_days=runs_of_days(between),
            )


def runs_of(moments: Iterable[Any], step: timedelta) -> list[tuple[Any, Any]]:
    """The first and last of each unbroken run."""
    runs: list[tuple[Any, Any]] = []
    for moment in sorted(set(moments)):
        if runs and runs[-1][1] + step == moment:
            runs[-1] = runs[-1][0], moment
        else:
            runs.append((moment, moment))
    return runs


def runs_of_days(days: Iterable[date]) -> str:
    runs = runs_of(days, timedelta(1))
    return listed(str(first) + f" to {last}" * (first != last) for first, last in runs)
