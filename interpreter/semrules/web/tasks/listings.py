"""This module goes through a whole run to list some of its figures.

There are two listings: the figures that differ from published ones, and those in which a clause
took part. Each has a report and any number of rows, which are kept as pieces of Parquet. The server
makes the listing of a short run in memory, and a task makes that of a long one in its own folder.
"""

from __future__ import annotations

import io
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from threading import Lock

import polars as pl
from attrs import asdict, frozen

from semrules.analysis.reconcile import reconcile_job
from semrules.audit.reach import FIGURE_COLUMNS, figures_reached, reach_of_clause
from semrules.data.reader import Progress, no_progress
from semrules.reports.reconciliation import reconciliation_report, results_by_kind
from semrules.runs.days import Days
from semrules.runs.job import Job
from semrules.runs.record.handle import Record
from semrules.web.open_runs import OpenRun
from semrules.web.tasks.outcome import TaskReport, report

_ROWS = "rows"  # the folder in which a task keeps the pieces
_Pieces = Iterator[tuple[str, bytes]]  # The names of the pieces sort in the order of their rows.


@frozen(eq=False)
class Listing:
    report: TaskReport
    rows: pl.LazyFrame


def has_published_figures(run: OpenRun) -> bool:
    """Return whether the run's data has a column for any result, other than a working step."""
    supplied, columns = run.job.inputs.columns, run.job.timeline.columns.values()
    results = (column.ref for column in columns if column.is_result)
    return any(ref.name in supplied.get(ref.table, ()) for ref in results)


def listing_in_memory(run: OpenRun, clause: str) -> Listing:
    """List a clause's figures, or with no clause the mismatches. The latest of each is kept."""
    kind = "figures of a clause" if clause else "mismatches"
    with run.memo.setdefault(f"lock on the {kind}", Lock()):
        if kind not in run.memo or run.memo[kind][0] != clause:
            found, pieces = _work_out(run.job, clause, no_progress)
            rows = pl.scan_parquet([content for _, content in sorted(pieces)])
            run.memo[kind] = clause, Listing(found, rows)
        listing: Listing = run.memo[kind][1]
        return listing


def write_listing(run: Path, clause: str, folder: Path, progress: Progress) -> TaskReport:
    """Write a listing's rows into a task's folder, and return its report."""
    found, pieces = _work_out(Record.open(run).job(), clause, progress)
    (folder / _ROWS).mkdir()
    for name, content in pieces:
        (folder / _ROWS / name).write_bytes(content)
    return found


def written_listing(found: TaskReport, folder: Path) -> Listing | None:
    """Return what `write_listing` left in a task's folder, or None if its rows are gone."""
    pieces = sorted((folder / _ROWS).glob("*.parquet"))
    return Listing(found, pl.scan_parquet(pieces, glob=False)) if pieces else None


def _work_out(job: Job, clause: str, progress: Progress) -> tuple[TaskReport, _Pieces]:
    job = job.alone_within(Days())
    if not clause:
        found, mismatches = _reconciliation(job, progress)
        return found, _encoded(iter([(0, mismatches)]))
    reach = reach_of_clause(job, clause, progress)
    no_rows = pl.DataFrame(schema=dict.fromkeys(FIGURE_COLUMNS, pl.String))
    return reach.to_json(), _encoded(chain([(0, no_rows)], figures_reached(job, reach, progress)))


def _encoded(frames: Iterator[tuple[int, pl.DataFrame]]) -> _Pieces:
    """The rows are to be in the order of the numbers that come with them, and then as they came."""
    for number, (place, frame) in enumerate(frames):
        frame.write_parquet(content := io.BytesIO())
        yield f"{place:05}-{number:08}.parquet", content.getvalue()


def _reconciliation(job: Job, progress: Progress) -> tuple[TaskReport, pl.DataFrame]:
    """The report also has the `counts` of each result, and the results of each of the `kinds`."""
    result = reconcile_job(job, {}, progress)
    summary, mismatches = result._summary, result.mismatches
    # The page lists the mismatches itself, and the run has its own list of missing cells.
    lists = mismatches.clear(), result.uncompared.clear()
    lead, *blocks = reconciliation_report(summary, job.timeline.book, *lists).blocks
    is_whole = result.ok and not summary.not_compared
    verdict = "no" if mismatches.height else "yes" if is_whole else "open"
    counts = {
        name: asdict(own) | {"not_compared": own.not_compared}
        for name, own in summary.columns.items()
    }
    more = {"counts": counts, "kinds": results_by_kind(summary, job.timeline)}
    return report(verdict, getattr(lead, "text", ""), blocks) | more, mismatches
