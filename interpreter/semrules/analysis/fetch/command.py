"""This module has the `fetch` function, which checks its options and downloads each day."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from itertools import count
from pathlib import Path

from semrules.analysis.fetch.client import PARALLEL, Client, base_address
from semrules.analysis.fetch.day import DayFetch, DayOutcome
from semrules.analysis.fetch.result import Fetch
from semrules.book.build import select_rules
from semrules.book.model import Rulebook
from semrules.book.reports import Report, reports_of
from semrules.book.selection import PathLike, as_list
from semrules.data.files.manifest import read_manifest
from semrules.data.matching.headings import folded
from semrules.data.reader import Progress, no_progress
from semrules.messages.diagnostics import Place, fail, listed
from semrules.runs.days import read_days

MOST_DAYS = 1100


def fetch(
    reports: str | Iterable[str],
    *,
    from_: date | str,
    to: date | str | None = None,
    out: PathLike,
    url: str | None = None,
    rulebook: Rulebook | PathLike | None = None,
    progress: Progress = no_progress,
) -> Fetch:
    """Bring `out` up to date with these reports, for these days. `run` reads that folder.

    A request that fails is no error: the result is then not `ok`, and all else is kept.
    """
    timeline, folder = select_rules({"rulebook": rulebook}), Path(out)
    days = read_days(from_, to or from_)
    bases = {
        report: base_address(
            report.address.url if url is None else url, "--url" if url is not None else report.name
        )
        for report in _find_reports(as_list(reports), reports_of(timeline))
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
            calendar = timeline.book.calendar
            work = [DayFetch(client, base, report, calendar, day, folder) for day in each_day]
            outcomes[report] = _fetch_days(work, pool, progress)
    finally:
        client.stop("it was interrupted")
        pool.shutdown(cancel_futures=True)
        client.close()
    return Fetch(folder, days, outcomes)


def _find_reports(names: Sequence[str], reports: Sequence[Report]) -> list[Report]:
    known = {folded(report.name): report for report in reports}
    choices = listed((f"{r.name} ({r.title})" for r in reports if r.address), 99)
    hint = (
        f"Choose from: {choices}." if choices else "Give a report fetch:, as the shipped ones have."
    )
    for name in names or [""]:
        if not (report := known.get(folded(str(name)))):
            fail("name", f"there is no report {name}".strip(), hint=hint)
        if not report.address:
            fail("name", f"the rulebook does not say where {report.name} is published", hint=hint)
    return list(dict.fromkeys(known[folded(str(name))] for name in names))


def _fetch_days(
    work: Sequence[DayFetch], pool: ThreadPoolExecutor, progress: Progress
) -> list[DayOutcome]:
    by_file, done = bool(work[0].address.file), count(1)
    total = sum(len(day.periods) for day in work) if by_file else len(work)

    def step() -> None:
        progress(f"Fetching {work[0].report.name}", next(done), total)

    if by_file:
        return [day.files(pool, step) for day in work]
    outcomes = []
    for outcome in pool.map(DayFetch.rows, work):
        outcomes.append(outcome)
        step()
    return outcomes
