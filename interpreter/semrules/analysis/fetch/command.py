"""This module has the `fetch` function, which checks its options and downloads each day."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta
from itertools import count
from pathlib import Path

from semrules.analysis.fetch.client import PARALLEL, Client, base_address
from semrules.analysis.fetch.day import DayFetch, DayOutcome
from semrules.analysis.fetch.files import ListedFiles, PeriodFiles
from semrules.analysis.fetch.result import Fetch
from semrules.analysis.fetch.rows import RowPages
from semrules.book.build import select_rules
from semrules.book.model import Rulebook
from semrules.book.reports import Report, report_sets_of, reports_of
from semrules.book.selection import PathLike, as_list
from semrules.book.timeline import Timeline
from semrules.data.files.manifest import read_manifest
from semrules.data.matching.headings import folded
from semrules.data.reader import Progress, no_progress
from semrules.language.calendar import Calendar
from semrules.messages.diagnostics import Place, fail, listed
from semrules.runs.days import Days, read_days

MOST_DAYS = 1100


def fetch(
    reports: str | Iterable[str],
    *,
    from_: date | str | None = None,
    to: date | str | None = None,
    last: int | None = None,
    out: PathLike,
    url: str | None = None,
    rulebook: Rulebook | PathLike | None = None,
    progress: Progress = no_progress,
) -> Fetch:
    """Bring `out` up to date with these reports, for these days. `run` reads that folder.

    A name among `reports` may be that of a set of them. `last` is a number of days, which end with
    the latest that is over.

    A request that fails is no error: the result is then not `ok`, and all else is kept.
    """
    timeline, folder = select_rules({"rulebook": rulebook}), Path(out)
    days = _days(from_, to, last, timeline.book.calendar)
    bases = {
        report: base_address(
            report.address.url if url is None else url, "--url" if url is not None else report.name
        )
        for report in _find_reports(as_list(reports), timeline)
        if report.address
    }
    if not (days.first and days.last) or (days.last - days.first).days >= MOST_DAYS:
        hint = "Check the dates, or fetch them in several goes."
        fail("limit", f"a fetch has from 1 to {MOST_DAYS:,} days", Place("--from"), hint=hint)
    if (folder.exists() and not folder.is_dir()) or read_manifest(folder):
        message = "this is a file, or a folder that semrules made for something else"
        fail("out", message, Place(str(folder)), hint="Choose a folder for all your reports.")
    each_day = [days.first + timedelta(n) for n in range((days.last - days.first).days + 1)]
    client, pool = Client(), ThreadPoolExecutor(PARALLEL)
    outcomes: dict[Report, Sequence[DayOutcome]] = {}
    try:
        for report, base in bases.items():
            kind, calendar = _way_of_fetching(report), timeline.book.calendar
            work = [kind(client, base, report, calendar, day, folder) for day in each_day]
            outcomes[report] = kind.fetch_all(work, pool, _stepper(progress, work))
    finally:
        client.stop("it was interrupted")
        pool.shutdown(cancel_futures=True)
        client.close()
    return Fetch(folder, days, outcomes)


def _days(
    first: date | str | None, to: date | str | None, last: int | None, calendar: Calendar
) -> Days:
    if (last is None) == (first is None) or (last is not None and to is not None):
        hint = "Give --last 7, say, or else --from DAY and perhaps --to DAY."
        fail("usage", "the days must be given in one way", hint=hint)
    if last is None:
        return read_days(first, to or first)
    if type(last) is not int or not 1 <= last <= MOST_DAYS:
        fail("limit", f"a fetch has from 1 to {MOST_DAYS:,} days", Place("--last"))
    today = calendar.day_of(datetime.now(UTC), calendar.day)
    return read_days(today - timedelta(last), today - timedelta(1))


def _find_reports(names: Sequence[str], rules: Timeline) -> list[Report]:
    reports, sets = reports_of(rules), report_sets_of(rules)
    known = {folded(name): members for name, (_, members) in sets.items()}
    known |= {folded(report.name): [report] for report in reports}
    titles = {name: title for name, (title, _) in sets.items()}
    titles |= {report.name: report.title for report in reports if report.address}
    choices = listed((f"{name} ({title})" for name, title in titles.items()), 99)
    hint = (
        f"Choose from: {choices}." if choices else "Give a report fetch:, as the shipped ones have."
    )
    found: list[Report] = []
    for name in names or [""]:
        if folded(str(name)) not in known:
            fail("name", f"there is no report {name}".strip(), hint=hint)
        for report in known[folded(str(name))]:
            if not report.address:
                message = f"the rulebook does not say where {report.name} is published"
                fail("name", message, hint=hint)
            found.append(report)
    return list(dict.fromkeys(found))


def _way_of_fetching(report: Report) -> type[DayFetch]:
    assert report.address
    return PeriodFiles if report.address.file else RowPages if report.address.rows else ListedFiles


def _stepper(progress: Progress, work: Sequence[DayFetch]) -> Callable[[], None]:
    """Return a function that reports one more step: a period's file, or else a whole day."""
    done = count(1)
    total = sum(len(day.periods) for day in work) if work[0].address.file else len(work)
    return lambda: progress(f"Fetching {work[0].report.name}", next(done), total)
