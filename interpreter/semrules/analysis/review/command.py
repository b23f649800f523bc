"""This module holds the function `review`, its result, and the files that it writes."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import polars as pl
from attrs import frozen

from semrules.analysis.comparison.result import Comparison
from semrules.analysis.review.answers import Reviewer
from semrules.analysis.review.question import find_column
from semrules.analysis.subject import Subject, open_subject
from semrules.book.selection import PathLike, as_list
from semrules.data.reader import Progress, no_progress
from semrules.data.writing.documents import check_not_sealed, check_replaceable
from semrules.data.writing.folders import atomic_file
from semrules.data.writing.pandas_frames import to_pandas
from semrules.data.writing.tables import write_table
from semrules.messages.diagnostics import Place, fail
from semrules.render.document import Document
from semrules.render.text import Printable
from semrules.reports.review import KIND, ReviewContext, review_report
from semrules.results.review import FINDINGS, KEYS, NOTE, ROWS, ReviewSummary, overview_frame
from semrules.results.serialization import json_value
from semrules.runs.result import Run, json_rows

_SUFFIXES = (".csv", ".xlsx", ".html")


@frozen(eq=False)
class Review(Printable):
    """`table` has the exact figures, as a CSV file holds them. `path` is the file that was written."""

    table: pl.DataFrame
    path: Path | None
    _summary: ReviewSummary
    _context: ReviewContext

    def to_pandas(self) -> Any:
        return to_pandas({"table": self.table}, "table")

    def to_json(self) -> dict[str, Any]:
        summary = self._summary
        columns = {
            measure.name: {
                "column": str(measure.column.ref),
                "how": measure.how,
                "unit": "" if measure.how == "share" else measure.column.unit,
            }
            for measure in (summary.main.measures if summary.kind != "overview" else ())
        }
        return {
            "out": self.path and str(self.path),
            "kind": summary.kind,
            "rows": json_rows(self.table),
            "columns": columns,
            "counts": json_value(summary.counts),
            "sample": json_value(summary.draw),
            "cautions": list(map(str, self._context.notices.cautions)),
        }

    def _document(self) -> Document:
        return review_report(self._summary, self._context, self.table, self.path)


def review(
    run: PathLike | Run | Comparison,
    names: str | Iterable[str] = (),
    *,
    by: str | Iterable[str] = (),
    top: int | None = None,
    where: str | None = None,
    sample: int | None = None,
    seed: int = 0,
    weighted: bool = False,
    out: PathLike | None = None,
    progress: Progress = no_progress,
) -> Review:
    """Total some results of a run or a comparison, in the groups of `by`; or list their rows.

    `top` lists the largest rows or groups, `where` keeps the rows in which a formula holds, and
    `sample` draws rows at random, with `weighted` in proportion to their size. The name `findings`
    stands for the failed checks. With no name, there is an overview. `out` is a .csv, .xlsx or
    .html file.
    """
    groups = list(dict.fromkeys(p.strip() for name in as_list(by) for p in name.split(",")))
    named = list(dict.fromkeys(map(str, as_list(names))))
    _check_options(named, groups, {"--top": top, "--sample": sample}, where, weighted=weighted)
    path = None if out is None else _checked_target(Path(out))
    subject = open_subject(run)
    reviewer = Reviewer(subject, groups, top, where, sample, seed, weighted, progress)
    summary = _answer(reviewer, named)
    table = overview_frame(summary) if summary.kind == "overview" else summary.main.exact
    result = Review(table, path, summary, _context(subject))
    if path and path.suffix.lower() == ".csv":
        with atomic_file(path) as partial:
            write_table(partial, table)
    elif path:
        from semrules.render.files import write_document

        write_document(path, result._document())
    return result


def _answer(reviewer: Reviewer, names: Sequence[str]) -> ReviewSummary:
    subject, picks_rows = reviewer.subject, bool(reviewer.top or reviewer.sample)
    if names == [FINDINGS] and not any(ref.name == FINDINGS for ref in subject.rules.columns):
        return reviewer.findings(())
    columns = list(dict.fromkeys(find_column(subject, name) for name in names))
    if reviewer.by:
        return reviewer.groups(columns)
    if not columns:
        return reviewer.overview()
    if (reviewer.top or reviewer.weighted) and all(column.role == "check" for column in columns):
        return reviewer.findings(columns)
    if picks_rows or reviewer.where is not None:
        return reviewer.rows(columns)
    return reviewer.groups(columns)


def _check_options(
    names: Sequence[str],
    by: Sequence[str],
    counts: dict[str, int | None],
    where: str | None,
    *,
    weighted: bool,
) -> None:
    for option, count in counts.items():
        if count is not None and (type(count) is not int or count < 1):
            fail("usage", f"{option} cannot be {count}", hint="Give a whole number above zero.")
    if counts["--sample"] and (by or counts["--top"]):
        other = "--by" if by else "--top"
        fail("usage", f"--sample and {other} do not go together", hint="Give one of them.")
    if weighted and not counts["--sample"]:
        fail("usage", "--weighted says how a sample is drawn", hint="Add --sample N.")
    if (counts["--sample"] or where is not None) and not (names or by):
        hint = "Name the result after the run. `semrules review RUN` lists those that have totals."
        fail("usage", "there is no result to choose rows of", hint=hint)


def _checked_target(path: Path) -> Path:
    if path.suffix.lower() not in _SUFFIXES or path.is_dir():
        hint = "End its name in .csv, .xlsx or .html."
        fail("out", "a review cannot be written to this", Place(str(path)), hint=hint)
    check_not_sealed(path)
    if not _is_csv_of_a_review(path):
        check_replaceable(path, KIND)
    return path


def _is_csv_of_a_review(path: Path) -> bool:
    """A CSV file cannot be marked as ours, so an earlier review is known by its headings."""
    with suppress(OSError, ValueError, csv.Error), path.open(encoding="utf-8", newline="") as file:
        header = next(csv.reader(file), [""]) if path.suffix.lower() == ".csv" else [""]
        return header[-1:] == [NOTE] and (ROWS in header or KEYS in header)
    return False


def _context(subject: Subject) -> ReviewContext:
    run = subject.runs[-1]
    return ReviewContext(
        subject.rules,
        subject.comparison or run._summary,
        subject.folder,
        [side._record.digest for side in subject.runs if side._record],
    )
