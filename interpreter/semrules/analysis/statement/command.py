"""`semrules statement`."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
from attrs import frozen

from semrules.analysis.comparison.result import Comparison
from semrules.analysis.statement.account import NET, account_of
from semrules.analysis.statement.content import Content, Table, spelt
from semrules.analysis.statement.files import (
    KIND,
    check_target,
    paths_for,
    write_statement,
)
from semrules.analysis.statement.folder import whole_set
from semrules.analysis.statement.ledger import Ledger
from semrules.book.selection import PathLike
from semrules.data.reader import Progress, no_progress
from semrules.data.writing.documents import check_replaceable
from semrules.data.writing.folders import cannot_write
from semrules.data.writing.pandas_frames import to_pandas
from semrules.messages import layout
from semrules.messages.diagnostics import Place, counted, fail, listed, suggest
from semrules.runs.days import days_text
from semrules.runs.job import Job
from semrules.runs.record.handle import SIDES, Record, open_records
from semrules.runs.result import Run
from semrules.runs.summary import Summary
from semrules.runs.summary_text import remarks, rules_text


class _Side(NamedTuple):
    job: Job
    summary: Summary
    record: Record | None


@frozen(eq=False)
class Statements:
    """One for each party that was asked for. `files` has each one's, if any was written."""

    files: Mapping[str, Path]
    summary: dict[str, Any]
    _shown: str

    @property
    def totals(self) -> pl.DataFrame:
        """Each party's payments and their net, to the cent. One that is missing a figure is empty."""
        sides = self.summary["sides"]
        rows = [
            (one["party"], line["payment"], line["unit"], *(line[side]["amount"] for side in sides))
            for one in self.summary["statements"]
            for line in one["totals"]
        ]
        schema = dict.fromkeys(["party", "payment", "unit", *sides], pl.String)
        return pl.DataFrame(rows, schema, orient="row").with_columns(
            pl.col(sides).cast(pl.Decimal(38, 2))
        )

    def to_pandas(self) -> Any:
        return to_pandas({"totals": self.totals}, "totals")

    def to_json(self) -> dict[str, Any]:
        return {"files": {party: str(path) for party, path in self.files.items()}, **self.summary}

    def __str__(self) -> str:
        return self._shown


def statement(
    run: PathLike | Run | Comparison,
    *,
    party: str | None = None,
    out: PathLike | None = None,
    progress: Progress = no_progress,
) -> Statements:
    """A party's payments in a run, or on both sides of a comparison. `out` is an .xlsx or .html file.

    With no `party` there is one for each: its name is added to that of `out`, which may be a folder.
    They then take the place of all the statements that were written there in that way before.
    """
    if out is not None:
        check_target(Path(out), for_each=party is None)
    sides = _sides(run)
    labels = [""] if len(sides) == 1 else [*SIDES, "change"]
    try:
        with tempfile.TemporaryDirectory(prefix="semrules-") as scratch, ExitStack() as writing:
            ledger = Ledger([side.job for side in sides], party, Path(scratch), progress)
            parties = _parties(ledger, party)
            paths = targets = [] if out is None else [Path(out)]
            if paths and party is None:
                named, paths = paths[0], paths_for(paths[0], parties)
                targets = writing.enter_context(whole_set(named, paths))
            elif paths:
                check_replaceable(paths[0], KIND)
            grounds, about = ledger.grounds() | {"cautions": _cautions(sides)}, _about(sides)
            found, nets, shown = [], [], []
            for done, name in enumerate(parties):
                progress("Writing statements", done, len(parties))
                account = account_of(
                    name, ledger.payments(name), ledger.findings(name), ledger.rules, len(sides)
                )
                content = Content(account, ledger.rules, labels, about, grounds)
                if paths:
                    write_statement(targets[done], content)
                found.append(content.to_json())
                totals = content.totals()
                nets += [[name, "", *row[2:]] for row in totals.rows if row[0] == NET]
    except OSError as error:
        cannot_write(Path(tempfile.gettempdir()), error)
    if party is None:
        table = totals._replace(header=["party", *totals.header[1:]], rows=nets)
        shown = [
            ["Net payments:", *_lines(table)] if nets else ["The run has no payment for any party."]
        ]
    else:
        shown = [
            [f"{content.title}. {content.scope}", *_lines(totals)],
            layout.labelled("missing", account.gaps),
        ]
        shown.append([f"Findings: {account.findings.height:,}"] * bool(account.findings.height))
    ending = f"{counted(len(paths), 'statement')} written: {listed(map(str, paths), 3)}"
    text = layout.sections(
        layout.labelled("CAUTION", grounds["cautions"]),
        *shown,
        remarks(grounds),
        [ending if paths else "Nothing was written: add --out FILE.xlsx or --out FILE.html."],
    )
    summary = {"sides": [label or "total" for label in labels], "statements": found, **grounds}
    return Statements(dict(zip(parties, paths, strict=False)), summary, text)


def _lines(table: Table) -> list[str]:
    rows = [list(map(spelt, row, table.kinds)) for row in table.rows]
    # Titles are too wide for a terminal.
    header, *rows = ([row[0], *row[2:]] for row in (table.header, *rows))
    return layout.table(header, rows) if rows else []


def _sides(run: PathLike | Run | Comparison) -> list[_Side]:
    if isinstance(run, Comparison | Run):
        runs = [run] if isinstance(run, Run) else [run.baseline, run.alternative]
        return [_Side(one._job, one.summary, one._record) for one in runs]
    return [_Side(record.job(), record.summary, record) for record in open_records(Path(run))]


def _parties(ledger: Ledger, party: str | None) -> list[str]:
    if not ledger.parties:
        hint = "`semrules tables` lists what the payments need."
        fail("name", "this run has no payment and no finding of any party", hint=hint)
    if party is not None and party not in ledger.parties:
        message = f"this run has no payment and no finding of {party}"
        fail("name", message, Place("--party"), hint=suggest(party, ledger.parties))
    return sorted(ledger.parties) if party is None else [party]


def _cautions(sides: Sequence[_Side]) -> list[str]:
    unread = sides[0].job.inputs.unread
    said = [f"Not read, and so in no figure here: {listed(unread)}."] * bool(unread)
    return [*sides[-1].summary["cautions"], *said]


def _about(sides: Sequence[_Side]) -> list[str]:
    said = []
    for label, side in zip([""] if len(sides) == 1 else SIDES, sides, strict=True):
        rules = rules_text(side.summary["rules"], side.summary["modifications"])
        digest = f" The run's digest: {side.record.digest}" if side.record else ""
        said.append(f"{label.capitalize()}. " * bool(label) + rules + digest)
    days = sides[0].summary["days"]
    return [*said, days_text(days | {"rows_outside": {}})] if days else said
