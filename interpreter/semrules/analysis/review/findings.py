"""This module lists a run's findings, and counts them in groups."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

import polars as pl
from attrs import evolve

from semrules.analysis.review.picking import SIZE, Frames
from semrules.analysis.subject import Subject
from semrules.book.drafting.glossary import unit_of
from semrules.book.parties import NO_OWNER, NO_PARTY
from semrules.columns.vectors import dtype_of
from semrules.data.reader import Progress
from semrules.data.writing.stored import in_batches, read_back
from semrules.language.types import NUMBER
from semrules.messages.diagnostics import Place, fail, suggest
from semrules.results.review import FINDINGS, KEYS, NOTE, ROWS, ReviewTable
from semrules.results.run import SUMMARY_VERSION
from semrules.runs.collector import collect
from semrules.runs.tables import LISTS, file_of

GROUPS = ("party", "owner", "check", "clause", "table")
LARGEST, COLUMN = "largest", "@column"


def finding_frames(subject: Subject, side: int, progress: Progress) -> Frames:
    """Return a reader of a side's findings, largest first, each size a number with its unit.

    They are computed again, once, for a run of an earlier release, which stored no party, and where a
    comparison kept only some of the run's days.
    """
    run, job = subject.runs[side], subject.jobs[side]
    book, units = job.timeline.book, {}
    for rule in (rule for rules in job.timeline.rulesets for rule in rules.rules.values()):
        if rule.size and rule.size.tree:
            units[str(rule.column.ref)] = unit_of(rule.size.tree.type, book.units)

    def typed(frame: pl.DataFrame) -> pl.DataFrame:
        column, size = (
            pl.col("table") + "." + pl.col("check"),
            pl.col("size").cast(dtype_of(NUMBER)),
        )
        unit = pl.when(size.is_not_null()).then(column.replace_strict(units, default=None))
        return frame.with_columns(
            size, size.alias(SIZE), column.alias(COLUMN), unit=unit.cast(pl.String)
        )

    @cache
    def computed_again() -> pl.DataFrame:
        again = evolve(job, summary_version=SUMMARY_VERSION)
        return collect(again, None, progress=progress).output.frame(FINDINGS)

    def frames() -> Iterator[pl.DataFrame]:
        yield typed(pl.DataFrame(schema=dict.fromkeys(LISTS[FINDINGS], pl.String)))
        if not run._summary.finding_count:
            return
        if job.summary_version < SUMMARY_VERSION or job.days != run._job.days:
            yield typed(computed_again())
        elif run._record:
            with run._record.using(file_of(FINDINGS, "csv")) as path:
                yield from map(typed, in_batches(read_back(path)))
        else:
            yield typed(run.findings)

    return frames


def findings_table(rows: pl.DataFrame) -> ReviewTable:
    labels = ["party", "size", "message", "clause"]
    frame = rows.select(
        *labels, "unit", "table", "check", KEYS, pl.lit(None, pl.String).alias(NOTE)
    )
    return ReviewTable(frame, labels, [], FINDINGS)


def grouped_findings(frames: Iterable[pl.DataFrame], by: Sequence[str]) -> ReviewTable:
    """Count each group's findings, and give its largest. The groups with the largest come first."""
    for name in (name for name in by if name not in GROUPS):
        message = f"findings cannot be grouped by {name}"
        fail("name", message, Place("--by"), hint=suggest(name, GROUPS))
    first = pl.col("size", "unit", "message", "table", "check", KEYS).exclude(by).first()
    parts = [f.group_by(by, maintain_order=True).agg(pl.len().alias(ROWS), first) for f in frames]
    groups = (
        pl.concat(parts).group_by(by, maintain_order=True).agg(pl.sum(ROWS).cast(pl.Int64), first)
    )
    groups = groups.sort("size", ROWS, descending=True, nulls_last=True, maintain_order=True)
    frame = groups.rename({"size": LARGEST}).with_columns(
        *(pl.col(name).fill_null(NO_OWNER if name == "owner" else NO_PARTY) for name in by),
        pl.lit(None, pl.String).alias(NOTE),
    )
    return ReviewTable(frame, [*by, ROWS, LARGEST, "message"], [], FINDINGS)
