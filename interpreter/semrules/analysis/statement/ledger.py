"""Works a run through once more, and keeps every party's rows where each can be taken out."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import polars as pl
from attrs import evolve

from semrules.analysis.statement.cells import (
    FINDINGS,
    PARTY,
    TIME,
    PaymentTable,
    finding_rows,
    payment_rows,
    sources_of,
)
from semrules.book.timeline import merge_timelines
from semrules.data.reader import Progress
from semrules.data.writing.tables import as_os_error
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.messages.diagnostics import as_sentence
from semrules.runs.assumptions import Usage, assumptions, caveats, usage_of
from semrules.runs.cautions.influence import Influence
from semrules.runs.cautions.undecided import Undecided
from semrules.runs.job import Job
from semrules.runs.warnings import run_warnings

_FINDINGS = "@findings"
_ROW_GROUP = 8192


class Ledger:
    """`jobs` has one for a run, and two for a comparison. With `party`, only its rows are kept.

    The figures come from the sealed rules and inputs, since a stored table does not say why a cell
    is empty, nor whether it rests on a supplied value that the change could reach.
    """

    def __init__(
        self, jobs: Sequence[Job], party: str | None, scratch: Path, progress: Progress
    ) -> None:
        self.jobs, self.rules = jobs, merge_timelines([job.timeline for job in jobs])
        self.sources = sources_of(self.rules)
        self.parties: set[str] = set()
        self._files: dict[str, list[Path]] = {}
        self._usages = [Usage() for _ in jobs]
        first = evolve(jobs[0], engine="columnar", baseline=None)
        for frames, usages in first.each_slice(self._of_slice, progress):
            for whole, usage in zip(self._usages, usages, strict=True):
                whole.add(usage)
            for name, frame in frames:
                self.parties.update(frame[PARTY].unique())
                own = (
                    frame.sort(PARTY, maintain_order=True)
                    if party is None
                    else frame.filter(pl.col(PARTY) == party)
                )
                files = self._files.setdefault(name, [])
                files.append(scratch / f"{name}-{len(files)}.parquet")
                with as_os_error():
                    own.write_parquet(files[-1], compression="lz4", row_group_size=_ROW_GROUP)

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
        findings = [
            rows for side, one in enumerate(engines) for rows in finding_rows(job, one, side)
        ]
        frames += [(_FINDINGS, pl.concat(findings))] if findings else []
        return frames, [usage_of(one, job.window) for one in engines]

    def _rows(self, name: str, party: str) -> pl.DataFrame | None:
        if name not in self._files:
            return None
        found = (
            pl.scan_parquet(self._files[name], glob=False).filter(pl.col(PARTY) == party).collect()
        )
        return found if found.height else None

    def payments(self, party: str) -> list[tuple[PaymentTable, pl.DataFrame]]:
        found = ((source, self._rows(source.table, party)) for source in self.sources)
        return [
            (source, rows.sort(TIME, maintain_order=True))
            for source, rows in found
            if rows is not None
        ]

    def findings(self, party: str) -> pl.DataFrame:
        """In a comparison, `rules` says which side has each."""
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

    def grounds(self) -> dict[str, Any]:
        """What the payments may rest on. Warnings about single rows are left to each party's findings."""
        payments = [column.ref for source in self.sources for column in source.payments]
        rests_on, warnings, notes = dict[tuple[str, str], Any](), [], []
        for job, usage in zip(self.jobs, self._usages, strict=True):
            rules, whole = job.timeline, evolve(usage.over_whole_tables(), failed={})
            rests_on |= {
                (one["basis"], one["what"]): one for one in assumptions(rules, whole, payments)
            }
            warnings += [*map(as_sentence, rules.warnings), *run_warnings(rules, whole)]
            notes += caveats(rules, whole)
        tables = (self.rules.columns_of(source.table) for source in self.sources)
        own = {column.caveat for columns in tables for column in columns}
        return {
            "rests_on": [rests_on[key] for key in sorted(rests_on)],
            "warnings": list(dict.fromkeys([*warnings, *self.jobs[0].inputs.log.warnings])),
            "notes": sorted(own & {*notes}),
            "notes_on_findings": sorted({*notes} - own),
        }
