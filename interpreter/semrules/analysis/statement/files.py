"""A statement as a workbook or a page, and the names of their files."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from semrules.analysis.statement.content import Content, Table, spelt
from semrules.columns.values import format_value
from semrules.data.writing.documents import check_not_sealed, mark
from semrules.data.writing.folders import atomic_file
from semrules.data.writing.sheets import (
    CENTS,
    CHANGE,
    COUNT,
    DAY,
    Field,
    SummarySheet,
    WorkbookWriter,
    field_for,
    write_workbook,
)
from semrules.data.writing.spelling import as_text
from semrules.language.units import currencies_in
from semrules.messages.diagnostics import Place, fail
from semrules.pages.render import write_page

SUFFIXES = (".xlsx", ".html")
KIND = "statement"
_FORMATS = {"text": "", "money": CENTS, "change": CHANGE, "count": COUNT, "day": DAY}


def check_target(out: Path, *, for_each: bool) -> None:
    if out.suffix.lower() not in SUFFIXES and not (for_each and (out.is_dir() or not out.suffix)):
        hint = "End its name in .xlsx or .html" + (", or name a folder." if for_each else ".")
        fail("out", "a statement cannot be written to this", Place(str(out)), hint=hint)
    check_not_sealed(out)


def paths_for(out: Path, parties: Sequence[str]) -> list[Path]:
    """A name from the data never chooses a folder, and two names never share a file."""
    paths, taken = [], set[str]()
    for party in parties:
        name = whole = re.sub(r"[^\w-]+", "_", party)[:60]
        for number in range(2, len(taken) + 3):
            if name.casefold() not in taken:
                break
            name = f"{whole}-{number}"
        taken.add(name.casefold())
        named = out.suffix.lower() in SUFFIXES and not out.is_dir()
        paths.append(
            out.with_stem(f"{out.stem}-{name}") if named else out / f"statement-{name}.xlsx"
        )
    return paths


def write_statement(path: Path, content: Content) -> None:
    if path.suffix.lower() == ".xlsx":
        with (
            atomic_file(path) as partial,
            write_workbook(partial, content.title, mark(KIND)) as book,
        ):
            _fill(book, content)
        return
    periods = [
        (one, pl.DataFrame(list(map(as_text, one.frame))).rows()) for one in content.periods()
    ]
    write_page(
        path,
        "statement.html",
        content=content,
        periods=periods,
        spelt=spelt,
        kind=mark(KIND),
        is_money=currencies_in,
    )


def _fill(book: WorkbookWriter, content: Content) -> None:
    account, totals = content.account, content.totals()
    page = SummarySheet(book, "totals", (13, 36, *[17] * len(content.sides), 7, 36))
    page.title(content.title)
    page.text([content.scope])
    page.text(content.alerts, "alert")
    if account.lines:
        page.row += 1
        page.table(
            totals.header, totals.rows, [_FORMATS[kind] for kind in totals.kinds], total=True
        )
    page.row += 1
    page.text([content.findings, *content.about, *content.notes])
    if account.weeks:
        _table(book, f"{content.week_name}s", content.weeks())
    for name, frame, units in content.periods():
        fields = {c.name: field_for(c.name, units.get(c.name, ""), c.dtype) for c in frame}
        fields |= {own: fields[own]._replace(mixed=True) for own in units}
        book.table(name, [frame], fields, 1)
    book.table("findings", [account.findings])
    page = SummarySheet(book, "missing or assumed", (14, 40, 26, 60))
    page.title("What is missing or assumed")
    page.section("Missing", account.gaps or ["No figure of these periods is missing."])
    page.section("Warnings", [*content.grounds["cautions"], *content.grounds["warnings"]])
    if grounds := content.grounds["rests_on"]:
        page.heading("What the payments may rest on, and is not checked against a source")
        header = ("basis", "what", "cite", "note")
        page.table(header, [[one[key] for key in header] for one in grounds], [""] * 4)


def _table(book: WorkbookWriter, name: str, table: Table) -> None:
    columns, fields = {}, {}
    for heading, kind, cells in zip(
        table.header, table.kinds, zip(*table.rows, strict=True), strict=True
    ):
        mixed = kind in ("money", "change")
        columns[heading] = (
            [c if isinstance(c, str) else format_value(c) for c in cells] if mixed else cells
        )
        fields[heading] = Field(shown=_FORMATS[kind], mixed=mixed)
    book.table(name, [pl.DataFrame(columns)], fields, 1)
