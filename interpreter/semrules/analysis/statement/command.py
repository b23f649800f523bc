"""`semrules statement` builds each party's statement from a run or a comparison."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import polars as pl
from attrs import frozen

from semrules.analysis.comparison.result import Comparison
from semrules.analysis.statement.account import statement_of
from semrules.analysis.statement.files import check_target, paths_for
from semrules.analysis.statement.folder import whole_set
from semrules.analysis.statement.ledger import Ledger
from semrules.analysis.subject import open_subject
from semrules.book.selection import PathLike
from semrules.data.reader import Progress, no_progress
from semrules.data.writing.documents import check_replaceable
from semrules.data.writing.folders import cannot_write
from semrules.data.writing.pandas_frames import to_pandas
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
    out: PathLike | None = None,
    progress: Progress = no_progress,
) -> Statements:
    """List a party's payments and what was checked, in a run or on both sides of a comparison.

    Of two runs it is a resettlement statement, whose change is the amount that is due.

    `out` is an .xlsx or .html file. With no `party`, each party gets a statement, and its name is
    added to that of `out`, which may be a folder. These replace all that were so written before.
    """
    if out is not None:
        check_target(Path(out), for_each=party is None)
    subject = open_subject(run)
    try:
        with tempfile.TemporaryDirectory(prefix="semrules-") as scratch, ExitStack() as writing:
            ledger = Ledger(subject, party, Path(scratch), progress)
            parties = _parties(ledger, party)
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
            context = StatementContext(
                ledger.rules, sources, ledger.notices(), subject.is_of_two_runs
            )
            contents, nets, verdicts = [], {}, dict[str, str]()
            for done, name in enumerate(parties):
                progress("Writing statements", done, len(parties))
                found = statement_of(name, ledger)
                report = statement_report(found, context)
                if paths:
                    write_document(targets[done], report)
                contents.append(found.to_json(context.sides))
                nets[name] = [line for line in found.lines if line.name == NET]
                verdicts |= {} if found.lines else {name: checks_verdict(found)}
    except OSError as error:
        cannot_write(Path(tempfile.gettempdir()), error)
    report = with_files_written(
        all_parties_report(nets, verdicts, context) if party is None else report, paths
    )
    summary = {"sides": context.sides, "statements": contents, **to_json(context.notices)}
    return Statements(dict(zip(parties, paths, strict=False)), summary, report)


def _parties(ledger: Ledger, party: str | None) -> list[str]:
    if not ledger.parties:
        hint = "The run's summary lists the results that its data does not cover."
        fail("name", "this run has no row of any party", hint=hint)
    if party is not None and party not in ledger.parties:
        message = f"this run has no row of {party}"
        fail("name", message, Place("--party"), hint=suggest(party, ledger.parties))
    return sorted(ledger.parties) if party is None else [party]
