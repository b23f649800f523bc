"""This module evaluates a run again, and stores its rows so that each party's can be read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
from attrs import evolve

from semrules.analysis.statement.assurance import (
    CHECKED,
    FOUND,
    NAMED,
    OUTCOMES,
    WHY,
    assurance_rows,
    certificates_of,
    certified_columns,
)
from semrules.analysis.statement.cells import (
    FINDINGS,
    PaymentTable,
    both_sides,
    owned_rows,
    payment_rows,
    payment_tables,
)
from semrules.analysis.subject import Subject
from semrules.book.amend import split_ref
from semrules.book.parties import NO_PARTY, OWNER, PARTY, party_read
from semrules.book.presentation import billing_span, presentation_of
from semrules.columns.values import absent_of, format_value
from semrules.data.reader import Progress
from semrules.data.writing.tables import as_os_error
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.messages.catalog.runs import NO_BILLING_PERIOD, TEXT
from semrules.messages.message import Message
from semrules.results.run import Assumption
from semrules.results.statement import Certificate, CheckOutcomes, StatementNotices
from semrules.runs.assumptions import Usage, assumptions, caveats, merged_assumptions, usage_of
from semrules.runs.cautions.blind_spots import unread_cautions
from semrules.runs.cautions.influence import Influence
from semrules.runs.cautions.undecided import Undecided
from semrules.runs.coverage import coverage_notes
from semrules.runs.findings import LARGEST_FIRST
from semrules.runs.matching_rows import PRESENT, matched
from semrules.runs.record.handle import SIDES
from semrules.runs.warnings import revision_notes, run_warnings

_ROW_GROUP = 8192
_SliceRows = tuple[list[tuple[str, int, pl.DataFrame]], dict[int, Usage]]  # with each one's side


class Holder(NamedTuple):
    """A statement is for one party, or for a company and the rows of all the parties that it owns."""

    name: str
    is_owner: bool = False


class Ledger:
    """A ledger holds the rows of a run, or of a comparison's two sides.

    With `wanted`, it need hold only those of the party or owner of that name.

    The figures come from the sealed rules and inputs, since a stored table does not say why a cell
    is empty, nor whether it rests on a supplied value that the change could reach.
    """

    def __init__(
        self, subject: Subject, wanted: str | None, scratch: Path, progress: Progress
    ) -> None:
        self.subject, self.jobs, self.rules = subject, subject.jobs, subject.rules
        self.sources = payment_tables(self.rules)
        self.parties: set[str] = set()
        self.owned: dict[str, set[str]] = {}  # the parties of each owner
        # On each side, these parties have payments, and these have some whose owner is unknown.
        self._paid, self._unowned = ([set[str]() for _ in self.jobs] for _ in range(2))
        self._wanted, self._scratch = wanted, scratch
        self._files: dict[tuple[str, int], list[Path]] = {}
        self._usages = [Usage() for _ in self.jobs]
        # Sides that share their data are computed together, and two runs one after the other.
        for sides in [[0], [1]] if subject.is_of_two_runs else [range(len(self.jobs))]:
            work = partial(self._of_slice, sides)
            for frames, usages in self.jobs[sides[0]].each_slice(work, progress):
                for side, usage in usages.items():
                    self._usages[side].add(usage)
                for name, side, frame in frames:
                    self._store(name, side, frame)

    def _of_slice(self, sides: Sequence[int], first: ColumnarEvaluator) -> _SliceRows:
        frames, usages = [], {}
        for side in sides:
            job, engine, doubt = self.jobs[side], first, None
            if side != sides[0]:
                engine = first.variant(job.plan)
                doubt = Undecided(engine, Influence(first.plan, engine.plan))
            frames += [
                (source.table, side, payment_rows(job, self.rules, engine, doubt, source, side))
                for source in self.sources
                if engine.rows.height(source.table)
            ]
            parts: dict[str, list[pl.DataFrame]] = {}
            for name, frame in assurance_rows(job, engine, doubt):
                parts.setdefault(name, []).append(frame)
            frames += [(name, side, pl.concat(found)) for name, found in parts.items()]
            usages[side] = usage_of(engine, job.window)
        return frames, usages

    def _store(self, name: str, side: int, frame: pl.DataFrame) -> None:
        for party, owner in frame.select(PARTY, OWNER).unique().rows():
            self.parties.update({party} - ({NO_PARTY} if name == CHECKED else set()))
            if owner:
                self.owned.setdefault(owner, set()).add(party)
            if any(source.table == name for source in self.sources):
                self._paid[side].add(party)
                self._unowned[side].update([] if owner else [party])
        if name == NAMED:
            return
        if self._wanted in self.parties:
            rows = frame.filter(pl.col(PARTY) == self._wanted)
        elif self._wanted and len(self.jobs) == 1:
            rows = frame.filter(pl.col(OWNER) == self._wanted)
        else:  # only the other side may know a row's owner
            rows = frame.sort(PARTY, maintain_order=True)
        files = self._files.setdefault((name, side), [])
        files.append(self._scratch / f"{name}-{side}-{len(files)}.parquet")
        with as_os_error():
            rows.write_parquet(files[-1], compression="lz4", row_group_size=_ROW_GROUP)

    @property
    def unowned(self) -> list[str]:
        """Return the parties that have payments which are in no owner's statement."""
        owned = (paid - unowned for paid, unowned in zip(self._paid, self._unowned, strict=True))
        return sorted(set[str]().union(*self._unowned).difference(*owned))

    def _rows(
        self, name: str, holder: Holder, *, of_any_owner: bool = False
    ) -> list[pl.DataFrame | None]:
        """Return a holder's rows on each side, or an empty list if no side has any.

        In a comparison, a row whose own side names no owner goes with the other rows of its party.
        """
        paths = (self._files.get((name, side)) for side in range(len(self.jobs)))
        own = pl.col(PARTY) == holder.name
        if holder.is_owner:
            is_theirs = (pl.col(OWNER) == holder.name).fill_null(len(self.jobs) > 1) | of_any_owner
            own = pl.col(PARTY).is_in(list(self.owned[holder.name])) & is_theirs
        found = [
            pl.scan_parquet(files, glob=False).filter(own).collect() if files else None
            for files in paths
        ]
        return found if any(rows is not None and rows.height for rows in found) else []

    def payments(self, holder: Holder) -> Iterator[tuple[PaymentTable, pl.DataFrame]]:
        for source in self.sources:
            sides = self._rows(source.table, holder, of_any_owner=True)
            if sides and holder.is_owner:
                sides = owned_rows(self.rules, source, sides, holder.name)
            if any(rows is not None and rows.height for rows in sides):
                yield source, both_sides(self.rules, source, sides)

    def findings(self, holder: Holder) -> pl.DataFrame:
        """Return a holder's findings, largest first. In a comparison, `rules` says whose each is."""
        parts = [pl.DataFrame(schema={**dict.fromkeys(FINDINGS, pl.String), "side": pl.Int32})]
        for side, rows in enumerate(self._rows(FOUND, holder)):
            parts += [] if rows is None else [rows.select(*FINDINGS, side=pl.lit(side, pl.Int32))]
        # Two releases may word one finding differently, and then the later sentence stands.
        same = ("table", "keys", "check") if self.subject.is_of_two_runs else FINDINGS
        sides = pl.concat(parts).group_by(same).agg(pl.exclude("side").last(), pl.mean("side"))
        sides = sides.sort(LARGEST_FIRST, *FINDINGS)
        if len(self.jobs) == 1:
            return sides.select(FINDINGS)
        names = {0.0: SIDES[0], 0.5: "both", 1.0: SIDES[1]}
        return sides.select(
            *FINDINGS, rules=pl.col("side").replace_strict(names, return_dtype=pl.String)
        )

    def checks(self, holder: Holder) -> list[CheckOutcomes]:
        """Return the checks that bear on a holder's rows. In a comparison, they are the last side's."""
        rows = (self._rows(CHECKED, holder) or [None])[-1]
        sums = [] if rows is None else rows.group_by("check").agg(pl.sum(*OUTCOMES)).rows()
        columns = self.jobs[-1].timeline.columns
        counts = {split_ref(name): outcomes for name, *outcomes in sums if any(outcomes)}
        return [CheckOutcomes(c, *counts[ref]) for ref, c in columns.items() if ref in counts]

    def certificates(self, holder: Holder) -> Iterator[Certificate]:
        for name, view in certificates_of(self.rules).items():
            table, found = self.rules.book.tables[view.table], self._rows(f"@@{name}", holder)
            sections = certified_columns(self.rules, view)
            sides = [side.to_dicts() for side in matched(found, table.key)] if found else []
            for rows in zip(*sides, strict=True):
                keys = {
                    key: format_value(rows[0][key])
                    for key in table.key
                    if holder.is_owner or key != table.party
                }
                values: list[dict[str, Any]] = [row if row[PRESENT] else {} for row in rows]
                lines = {
                    heading: [(c, [row.get(str(c.ref)) for row in values]) for c in columns]
                    for heading, columns in sections.items()
                }
                codes = {code for row in values for code in row.get(WHY, ()) if code}
                why = [absent_of(code).message for code in sorted(codes, reverse=True)]
                yield Certificate(name, view, keys, lines, why)

    def notices(self) -> StatementNotices:
        """Return the shared notices. Warnings about one party's rows are left to its findings."""
        results = [column.ref for source in self.sources for column in source.payments]
        for view in certificates_of(self.rules).values():
            results += (
                c.ref for part in certified_columns(self.rules, view).values() for c in part
            )
        rests_on, warnings, notes = list[Assumption](), list[Message](), set[Message]()
        of_data = list[Message]()
        for job, usage in zip(self.jobs, self._usages, strict=True):
            failed = {
                r: n for r, n in usage.failed.items() if not party_read(job.timeline, r.table)
            }
            whole = evolve(usage.over_whole_tables(), failed=failed)
            rests_on += assumptions(job.timeline, whole, results)
            warnings += [*run_warnings(job.timeline, whole), *job.inputs.log.warnings]
            notes.update(caveats(job.timeline, whole))
            of_data += [
                *coverage_notes(job.timeline, whole.covered),
                *revision_notes(job.inputs, whole),
            ]
        tables = (self.rules.columns_of(source.table) for source in self.sources)
        of_payments = {TEXT(text=column.caveat) for columns in tables for column in columns}
        book, subject = self.rules.book, self.subject
        is_declared = presentation_of(book).billing_period or not self.sources
        grouping = [] if is_declared else [NO_BILLING_PERIOD(span=billing_span(book))]
        cautions = [
            *subject.runs[-1]._summary.cautions,
            *unread_cautions(self.jobs[0].inputs.unread),
        ]
        if subject.comparison and subject.is_of_two_runs:
            cautions = subject.comparison.cautions
        return StatementNotices(
            cautions=cautions,
            rests_on=merged_assumptions(rests_on),
            warnings=list(dict.fromkeys(warnings)),
            notes=[*sorted(notes & of_payments), *dict.fromkeys(of_data), *grouping],
            notes_on_findings=sorted(notes - of_payments),
            guesses=sorted({guess for job in self.jobs for guess in job.inputs.log.guesses}),
        )
