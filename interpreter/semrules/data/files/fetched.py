"""This module reads the record that `fetch` keeps beside one day of one report."""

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
    """Parse an ISO time into UTC, or return None. A date counts as its midnight."""
    try:
        read = datetime.fromisoformat(str(text))
        return read.replace(tzinfo=read.tzinfo or UTC).astimezone(UTC)
    except (ValueError, OverflowError):
        return None


@frozen(eq=False)
class FetchRecord:
    """`files` has each file's entry, and `absent` has the periods that the day lacks.

    A page's entry says that the rows from `start` to before `end` were requested.
    """

    folder: str
    report: str
    day: date
    by: str
    files: Mapping[str, Mapping[str, Any]]
    absent: Sequence[str]
    has_periods: bool = True  # otherwise `absent` has the start of each absent part of the day

    @staticmethod
    def read(folder: str, content: Mapping[str, Any]) -> FetchRecord:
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
            report, by = str(content["report"]), str(content["by"])
            return FetchRecord(folder, report, day, by, files, absent, not content.get("in_parts"))
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            message = f"this record is damaged ({type(error).__name__}: {error})"
            fail("file", message, place, hint="Delete it, and fetch that day again.")

    def is_stray(self, name: str) -> bool:
        """Tell whether a file is a page of a reply that was replaced, or never arrived whole."""
        return name not in self.files and bool(PAGE.fullmatch(name))

    def is_altered(self, name: str, read: Callable[[], bytes]) -> bool:
        entry = self.files.get(name)
        return bool(entry and hashlib.sha256(read()).hexdigest() != entry["sha256"])

    def requested_rows(self, name: str, rows: Sequence[Mapping[str, Any]]) -> list[bool]:
        """Flag each row that is in the requested range. Return [] if the server gave no others."""
        start, end = (time_in(self.files.get(name, {}).get(key)) for key in ("start", "end"))
        if not (start and end):
            return []
        times = {text: time_in(text) for text in {row.get(self.by) for row in rows}}
        outside = {text for text, time in times.items() if time and not start <= time < end}
        return [row.get(self.by) not in outside for row in rows] if outside else []


def coverage_warnings(found: Mapping[FetchRecord, Collection[str]]) -> Iterator[Message]:
    """Warn of lost files and absent periods. `found` has the files that lie beside each record."""
    reports: dict[str, list[FetchRecord]] = {}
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
                periods=sum(len(record.absent) for record in short if record.has_periods),
                short_days=runs_of_days(record.day for record in short),
                absent_days=runs_of_days(between),
            )


def runs_of(moments: Iterable[Any], step: timedelta) -> list[tuple[Any, Any]]:
    """Return the first and last of each unbroken run."""
    runs: list[tuple[Any, Any]] = []
    for moment in sorted(set(moments)):
        if runs and runs[-1][1] + step == moment:
            runs[-1] = runs[-1][0], moment
        else:
            runs.append((moment, moment))
    return runs


def runs_of_days(days: Iterable[date], most: int = 8) -> str:
    runs = runs_of(days, timedelta(1))
    return listed(
        (f"{first} to {last}" if first != last else str(first) for first, last in runs), most
    )
