"""This module evaluates a run again, and stores its rows so that each party's can be read."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import polars as pl
from attrs import evolve

from semrules.analysis.statement.cells import (
    FINDINGS,
    PARTY,
    TIME,
    PaymentTable,
    finding_rows,
    payment_rows,
    payment_tables,
)
from semrules.book.presentation import billing_span, presentation_of
from semrules.book.timeline import merge_timelines
from semrules.data.reader import Progress
from semrules.data.writing.tables import as_os_error
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.messages.catalog.runs import NO_BILLING_PERIOD, TEXT
from semrules.messages.message import Message
from semrules.results.run import Assumption
from semrules.results.statement import StatementNotices
from semrules.runs.assumptions import Usage, assumptions, caveats, merged_assumptions, usage_of
from semrules.runs.cautions.blind_spots import unread_cautions
from semrules.runs.cautions.influence import Influence
from semrules.runs.cautions.undecided import Undecided
from semrules.runs.job import Job
from semrules.runs.warnings import run_warnings

_FINDINGS = "@findings"
_ROW_GROUP = 8192


class Ledger:
    """A ledger holds the rows of a run's job, or a comparison's two. With `party`, it keeps only
    its rows.

    The figures come from the sealed rules and inputs, since a stored table does not say why a cell
    is empty, nor whether it rests on a supplied value that the change could reach.
    """

    def __init__(
        self, jobs: Sequence[Job], party: str | None, scratch: Path, progress: Progress
    ) -> None:
        self.jobs, self.rules = jobs, merge_timelines([job.timeline for job in jobs])
        self.sources = payment_tables(self.rules)
        self.parties: set[str] = set()
        self._files: dict[str, list[Path]] = {}
        self._usages = [Usage() for _ in jobs]
        first = evolve(jobs[0], engine="columnar", baseline=None)
        for frames, usages in first.each_slice(self._of_slice, progress):
            for total, usage in zip(self._usages, usages, strict=True):
                total.add(usage)
            for name, frame in frames:
                self.parties.update(frame[PARTY].unique())
                rows = (
                    frame.sort(PARTY, maintain_order=True)
                    if party is None
                    else frame.filter(pl.col(PARTY) == party)
                )
                files = self._files.setdefault(name, [])
                files.append(scratch / f"{name}-{len(files)}.parquet")
                with as_os_error():
                    rows.write_parquet(files[-1], compression="lz4", row_group_size=_ROW_GROUP)

    def _of_slice(
        self, engine: ColumnarEvaluator
    ) -> tuple[list[tuple[str, pl.DataFrame]], list[Usage]]:
        job = self.jobs[0]
        engines = [engine, *(engine.variant(other.plan) for other in self.jobs[1:])]
        last, undecided = engines[-1], None
        if last is not engine:
            undecided = Undecided(last, Influence(engine.plan, last.plan))
        frames = [
            (source.table, payment_rows(job, self.rules, engines, undecided, source))
            for source in self.sources
            if engine.rows.height(source.table)
        ]
        findings = [rows for n, side in enumerate(engines) for rows in finding_rows(job, side, n)]
        frames += [(_FINDINGS, pl.concat(findings))] if findings else []
        return frames, [usage_of(side, job.window) for side in engines]

    def _rows(self, name: str, party: str) -> pl.DataFrame | None:
        if name not in self._files:
            return None
        rows = pl.scan_parquet(self._files[name], glob=False)
        found = rows.filter(pl.col(PARTY) == party).collect()
        return found if found.height else None

    def payments(self, party: str) -> list[tuple[PaymentTable, pl.DataFrame]]:
        found = ((source, self._rows(source.table, party)) for source in self.sources)
        return [
            (source, rows.sort(TIME, maintain_order=True))
            for source, rows in found
            if rows is not None
        ]

    def findings(self, party: str) -> pl.DataFrame:
        """Return a party's findings. In a comparison, `rules` says which side has each."""
        rows = self._rows(_FINDINGS, party)
        if rows is None:
            rows = pl.DataFrame(schema={"side": pl.Int32, **dict.fromkeys(FINDINGS, pl.String)})
        sides = rows.group_by(FINDINGS).agg(pl.col("side").mean()).sort(FINDINGS)
        if len(self.jobs) == 1:
            return sides.drop("side")
        names = {0.0: "baseline", 0.5: "both", 1.0: "alternative"}
        return sides.select(
            *FINDINGS, rules=pl.col("side").replace_strict(names, return_dtype=pl.String)
        )

    def notices(self, cautions: Sequence[Message]) -> StatementNotices:
        """Return the shared notices. Warnings about single rows are left to the findings."""
        payments = [column.ref for source in self.sources for column in source.payments]
        rests_on, warnings, notes = list[Assumption](), list[Message](), set[Message]()
        for job, usage in zip(self.jobs, self._usages, strict=True):
            whole = evolve(usage.over_whole_tables(), failed={})
            rests_on += assumptions(job.timeline, whole, payments)
            warnings += run_warnings(job.timeline, whole)
            notes.update(caveats(job.timeline, whole))
        tables = (self.rules.columns_of(source.table) for source in self.sources)
        of_payments = {TEXT(text=column.caveat) for columns in tables for column in columns}
        book, inputs = self.rules.book, self.jobs[0].inputs
        is_declared = presentation_of(book).billing_period or not self.sources
        grouping = [] if is_declared else [NO_BILLING_PERIOD(span=billing_span(book))]
        return StatementNotices(
            cautions=[*cautions, *unread_cautions(inputs.unread)],
            rests_on=merged_assumptions(rests_on),
            warnings=list(dict.fromkeys([*warnings, *inputs.log.warnings])),
            notes=[*sorted(notes & of_payments), *grouping],
            notes_on_findings=sorted(notes - of_payments),
            guesses=inputs.log.guesses,
        )
