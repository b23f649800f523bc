"""`semrules statement` builds each party's statement from a run or a comparison."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import polars as pl
from attrs import evolve, frozen

from semrules.analysis.comparison.result import Comparison
from semrules.analysis.statement.account import statement_of
from semrules.analysis.statement.files import check_target, paths_for
from semrules.analysis.statement.folder import whole_set
from semrules.analysis.statement.ledger import Holder, Ledger
from semrules.analysis.subject import open_subject
from semrules.book.selection import PathLike
from semrules.data.reader import Progress, no_progress
from semrules.data.writing.documents import check_replaceable
from semrules.data.writing.folders import cannot_write
from semrules.data.writing.pandas_frames import to_pandas
from semrules.messages.catalog.runs import OWNER_UNKNOWN
from semrules.messages.diagnostics import Place, fail, suggest
from semrules.render.document import Document
from semrules.render.files import write_document
from semrules.render.text import Printable
from semrules.reports.assurance import checks_verdict
from semrules.reports.statement import (
    KIND,
    StatementContext,
    all_parties_report,
    statement_report,
    with_files_written,
)
from semrules.results.serialization import to_json
from semrules.results.statement import NET, StatementSource
from semrules.runs.job import check_choice
from semrules.runs.owners import lists_of_owners
from semrules.runs.result import Run


@frozen(eq=False)
class Statements(Printable):
    """This result has a statement for each requested party. `files` has any that were written."""

    files: Mapping[str, Path]
    summary: dict[str, Any]
    _report: Document

    @property
    def totals(self) -> pl.DataFrame:
        """Return each party's payments and their net, to the cent. An incomplete total is null."""
        sides = self.summary["sides"]
        rows = [
            (entry["party"], line["payment"], line["unit"], *(line[s]["amount"] for s in sides))
            for entry in self.summary["statements"]
            for line in entry["totals"]
        ]
        schema = dict.fromkeys(["party", "payment", "unit", *sides], pl.String)
        return pl.DataFrame(rows, schema, orient="row").with_columns(
            pl.col(sides).cast(pl.Decimal(38, 2))
        )

    @property
    def partial_nets(self) -> pl.DataFrame:
        """Return the sum of the known figures for each net that is null, and what it leaves out."""
        sides = self.summary["sides"]
        rows = [
            (
                entry["party"],
                line["unit"],
                *(part[name] for name in (*sides, "of", "without", "gaps")),
            )
            for entry in self.summary["statements"]
            for line in entry["totals"]
            if (part := line.get("partial"))
        ]
        schema = dict.fromkeys(["party", "unit", *sides], pl.String())
        lists = dict.fromkeys(["of", "without"], pl.List(pl.String))
        frame = pl.DataFrame(rows, {**schema, **lists, "gaps": pl.Int64()}, orient="row")
        return frame.with_columns(pl.col(sides).cast(pl.Decimal(38, 2)))

    def to_pandas(self) -> Any:
        return to_pandas({"totals": self.totals}, "totals")

    def to_json(self) -> dict[str, Any]:
        return {"files": {party: str(path) for party, path in self.files.items()}, **self.summary}

    def _document(self) -> Document:
        return self._report


def statement(
    run: PathLike | Run | Comparison,
    *,
    party: str | None = None,
    by: str = "party",
    out: PathLike | None = None,
    progress: Progress = no_progress,
) -> Statements:
    """List a party's payments and what was checked, in a run or on both sides of a comparison.

    Of two runs it is a resettlement statement, whose change is the amount that is due.

    `party` may name a company, whose statement takes in all the parties that it owns. With
    `by="owner"` only companies have statements.

    `out` is an .xlsx or .html file. With no `party`, each party gets a statement, and its name is
    added to that of `out`, which may be a folder. These replace all that were so written before.
    """
    is_by_owner = check_choice(by, ("party", "owner"), "by") == "owner"
    if out is not None:
        check_target(Path(out), for_each=party is None)
    subject = open_subject(run)
    try:
        with tempfile.TemporaryDirectory(prefix="semrules-") as scratch, ExitStack() as writing:
            ledger = Ledger(subject, None if is_by_owner else party, Path(scratch), progress)
            holders = _holders(ledger, party, is_by_owner)
            parties, notices = [holder.name for holder in holders], ledger.notices()
            if holders[0].is_owner and ledger.unowned:
                unowned = OWNER_UNKNOWN(
                    parties=ledger.unowned, tables=lists_of_owners(ledger.rules)
                )
                notices = evolve(notices, warnings=[unowned, *notices.warnings])
            paths = targets = [] if out is None else [Path(out)]
            if paths and party is None:
                named, paths = paths[0], paths_for(paths[0], parties)
                targets = writing.enter_context(whole_set(named, paths))
            elif paths:
                check_replaceable(paths[0], KIND)
            sources = [
                StatementSource(side._summary, side._record.digest if side._record else None)
                for side in subject.runs
            ]
            context = StatementContext(ledger.rules, sources, notices, subject.is_of_two_runs)
            contents, nets, verdicts = [], {}, dict[str, str]()
            for done, holder in enumerate(holders):
                progress("Writing statements", done, len(parties))
                found = statement_of(holder, ledger)
                report = statement_report(found, context)
                if paths:
                    write_document(targets[done], report)
                contents.append(found.to_json(context.sides))
                nets[holder.name] = [line for line in found.lines if line.name == NET]
                verdicts |= {} if found.lines else {holder.name: checks_verdict(found)}
    except OSError as error:
        cannot_write(Path(tempfile.gettempdir()), error)
    if party is None:
        report = all_parties_report(nets, verdicts, context, by, len(ledger.owned))
    report = with_files_written(report, paths)
    summary = {"sides": context.sides, "statements": contents, **to_json(context.notices)}
    return Statements(dict(zip(parties, paths, strict=False)), summary, report)


def _holders(ledger: Ledger, name: str | None, is_by_owner: bool) -> list[Holder]:
    """A name that is both a party's and a company's means the party, unless owners are asked for."""
    if not ledger.parties:
        hint = "The run's summary lists the results that its data does not cover."
        fail("name", "this run has no row of any party", hint=hint)
    if is_by_owner and not ledger.owned:
        lists = " or ".join(lists_of_owners(ledger.rules))
        hint = f"Add {lists} to the data, or a report that names them." if lists else ""
        fail("name", "this run's data names no owner", Place("--by"), hint=hint)
    owners = {owner: Holder(owner, is_owner=True) for owner in sorted(ledger.owned)}
    each = owners if is_by_owner else {party: Holder(party) for party in sorted(ledger.parties)}
    if name is not None and name not in (known := owners | each):
        hint = suggest(name, known) + ("" if owners else " Its data names no owner.")
        fail("name", f"this run has no row of {name}", Place("--party"), hint=hint)
    return list(each.values()) if name is None else [known[name]]
