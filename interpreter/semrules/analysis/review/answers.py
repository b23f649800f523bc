"""This module answers each kind of question that `review` takes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import polars as pl
from attrs import evolve, frozen

from semrules.analysis.review.cells import CellSource
from semrules.analysis.review.findings import (
    COLUMN,
    finding_frames,
    findings_table,
    grouped_findings,
)
from semrules.analysis.review.groups import GroupTotals, grouped_table
from semrules.analysis.review.picking import SIZE, Frames, Largest, sample
from semrules.analysis.review.question import TableQuestion, ask_of_table, totalled_columns
from semrules.analysis.review.rows import applies, rows_table, with_size
from semrules.analysis.subject import Subject
from semrules.book.model import Column
from semrules.data.reader import Progress
from semrules.messages.diagnostics import Place, SemrulesError, fail, listed
from semrules.results.review import (
    FINDINGS,
    NOTE,
    ROWS,
    Draw,
    Measure,
    ReviewSummary,
    ReviewTable,
    RowsLookedAt,
)

LARGEST_IN_OVERVIEW = 3  # of each result


@frozen
class Reviewer:
    """This class holds the options of one review."""

    subject: Subject
    by: Sequence[str]
    top: int | None
    where: str | None
    sample: int | None
    seed: int
    weighted: bool
    progress: Progress

    def _questions(self, columns: Sequence[Column], *, optional: bool) -> list[TableQuestion]:
        """With `optional`, a table that the groups or the filter do not fit is passed over."""
        tables = dict.fromkeys(column.ref.table for column in columns)
        questions, faults = [], []
        for table in tables:
            own = [column for column in columns if column.ref.table == table]
            try:
                questions.append(ask_of_table(self.subject, own, self.by, self.where))
            except SemrulesError as error:
                faults.append(error)
        if faults and not (optional and questions):
            raise faults[0]
        return questions

    def _totals(self, source: CellSource) -> GroupTotals:
        question, book = source.question, self.subject.rules.book
        return GroupTotals(book, question.columns, question.groupings, source.sides)

    def groups(self, named: Sequence[Column]) -> ReviewSummary:
        """With no result named, every one that has a total is taken, if it has these groups."""
        columns, totals, counts = named or totalled_columns(self.subject), [], {}
        if not columns:
            fail("name", "this run has no result with a total", hint="Name the result to review.")
        questions = self._questions(columns, optional=not named)
        for question in questions:
            source = CellSource(self.subject, question, self.progress)
            totals.append(self._totals(source))
            for frame in source.frames():
                totals[-1].add(frame)
            counts[question.table] = source.counts
        table = grouped_table(self.subject.rules.book, totals, questions[0].groupings)
        groupings, ranking = questions[0].groupings, _ranking(table) if self.top else None
        if ranking:
            frame = table.frame.sort(
                -pl.col(ranking.name).abs(), nulls_last=True, maintain_order=True
            )
            table = evolve(table, frame=frame[: self.top])
        return ReviewSummary(
            kind="groups",
            main=table,
            counts=counts,
            by=self.by,
            where=self.where,
            top=self.top,
            ranked_by=ranking,
            timed_by=next((g.column for g in groupings if g.kind != "column"), None),
        )

    def rows(self, columns: Sequence[Column]) -> ReviewSummary:
        """The first result decides which rows are listed, and the others are shown beside it."""
        (question, *others), first = self._questions(columns, optional=False), columns[0]
        if others:
            tables = listed(one.table for one in (question, *others))
            message = f"rows are listed from one table, and these results are of {tables}"
            fail("name", message, hint="Review each table on its own, or give --by.")
        if (self.top or self.weighted) and first.type.kind != "number":
            option = Place("--top" if self.top else "--weighted")
            fail(
                "type",
                f"{first.ref} is not a number, so it has no size",
                option,
                hint="Name a number first.",
            )
        source = CellSource(self.subject, question, self.progress)

        def frames() -> Iterator[pl.DataFrame]:
            for frame in source.frames(in_key_order=not self.top):
                rows = frame if self.top else frame.filter(applies(first, source.sides))
                yield with_size(rows, first, source.sides)

        rows, draw = self._pick(frames, source.key)
        table = rows_table(
            rows, self.subject.rules.book.tables[question.table], columns, source.sides
        )
        return self._listing(table, {question.table: source.counts}, draw)

    def _pick(self, frames: Frames, key: Sequence[str]) -> tuple[pl.DataFrame, Draw | None]:
        if self.sample:
            return sample(frames, self.sample, self.seed, weighted=self.weighted)
        if not self.top:
            return pl.concat(list(frames()) or [pl.DataFrame()]), None
        largest = Largest(self.top, key, with_zeros=not self.subject.comparison)
        for frame in frames():
            largest.add(frame)
        return largest.rows, None

    def _listing(
        self, table: ReviewTable, counts: dict[str, RowsLookedAt], draw: Draw | None
    ) -> ReviewSummary:
        return ReviewSummary(
            kind="sample" if draw else "top" if self.top else "rows",
            main=table,
            counts=counts,
            where=self.where,
            top=self.top,
            draw=draw,
        )

    def findings(self, checks: Sequence[Column]) -> ReviewSummary:
        """Review the findings of some checks, or with none, of all."""
        if self.where is not None:
            hint = 'Name the figure that the check tests, and give --where "not CHECK and ...".'
            fail("usage", "findings cannot be filtered by a formula", Place("--where"), hint=hint)
        if self.subject.comparison:
            hint = "Name its baseline or its alternative, each of which is a run."
            fail("usage", "findings are listed for one run, and a comparison has two", hint=hint)
        wanted = pl.col(COLUMN).is_in([str(check.ref) for check in checks]) if checks else True
        all_findings = finding_frames(self.subject, 0, self.progress)

        def frames() -> Iterator[pl.DataFrame]:
            return (frame.filter(wanted) for frame in all_findings())

        sizes = [(frame.height, frame[SIZE].null_count()) for frame in frames()]
        count, unsized = (sum(column) for column in zip(*sizes, strict=True))
        counts = {FINDINGS: RowsLookedAt(count, count, missing=unsized)}
        if self.by:
            table = grouped_findings(frames(), self.by)
            table = evolve(table, frame=table.frame[: self.top])
            summary = ReviewSummary(
                kind="groups", main=table, counts=counts, by=self.by, top=self.top
            )
        elif self.top:  # they are in order already, with those that have no size last
            rows = pl.concat(frame[: self.top] for frame in frames())[: self.top]
            summary = self._listing(findings_table(rows), counts, None)
        else:
            rows, draw = self._pick(frames, ())
            summary = self._listing(findings_table(rows), counts, draw)
        return evolve(summary, is_of_findings=True)

    def overview(self) -> ReviewSummary:
        book, totals, largest, counts = self.subject.rules.book, [], list[ReviewTable](), {}
        for question in self._questions(totalled_columns(self.subject), optional=False):
            source = CellSource(self.subject, question, self.progress)
            totals.append(self._totals(source))
            tops = {
                c: Largest(self.top or LARGEST_IN_OVERVIEW, source.key, with_zeros=False)
                for c in question.columns
            }
            for frame in source.frames():
                totals[-1].add(frame)
                for column, top in tops.items():
                    top.add(with_size(frame, column, source.sides))
            table, counts[question.table] = book.tables[question.table], source.counts
            largest += (rows_table(top.rows, table, [c], source.sides) for c, top in tops.items())
        empty = ReviewTable(pl.DataFrame(schema={ROWS: pl.Int64, NOTE: pl.String}), [], [])
        sides = range(len(self.subject.runs))
        return ReviewSummary(
            kind="overview",
            main=grouped_table(book, totals, ()) if totals else empty,
            counts=counts,
            largest=[table for table in largest if table.frame.height],
            findings=[
                grouped_findings(finding_frames(self.subject, side, self.progress)(), ["party"])
                for side in sides
            ],
        )


def _ranking(table: ReviewTable) -> Measure:
    """Groups are ranked by the first result's figure; for a check, by the share of rows that fail."""
    column, own = next(iter(table.by_result.items()))
    figures = (measure for measure in own if measure.side in ("", "change"))
    return next(m for m in figures if column.role != "check" or m.value == "false")
