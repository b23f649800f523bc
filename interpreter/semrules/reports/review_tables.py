"""This module lays out the tables of a review."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from attrs import evolve

from semrules.book.model import Column
from semrules.book.presentation import presentation_of
from semrules.book.timeline import Timeline
from semrules.columns.values import format_value
from semrules.data.writing.spelling import split_keys
from semrules.messages.diagnostics import counted
from semrules.messages.layout import CANNOT_TELL, format_instants, format_row
from semrules.render.document import (
    DocumentBlock,
    Figure,
    Format,
    Hyperlink,
    Label,
    Only,
    Paragraph,
    Section,
    TableBlock,
    TableCell,
    details,
)
from semrules.reports.common import ANSWERS, TraceLink, amount_note, plain_name
from semrules.results.review import (
    FINDINGS,
    KEYS,
    NOTE,
    ROWS,
    SHARE_OF_ROWS,
    Measure,
    ReviewSummary,
    ReviewTable,
)

# The rows that are shown, by format. A file of any kind but a page has them all.
_MOST_ROWS: Mapping[Format, int] = {
    "text": 50,
    "details": 1000,
    "html": 2000,
    "workbench": 500,
    "xlsx": 50,
}
_WHERE_ALL_ARE = {"xlsx": "The next sheet has them all.", "workbench": "The CSV file has them all."}
_PARTIES_IN_TERMINAL = 10
Row = Mapping[str, Any]


def listing_blocks(summary: ReviewSummary, link: TraceLink | None) -> Iterator[DocumentBlock]:
    """Yield the main table for each format. The terminal shows all of a top or a sample."""
    height, is_counted = summary.main.frame.height, bool(summary.top or summary.draw)
    for format, most in _MOST_ROWS.items():
        most = height if is_counted and format in ("text", "details") else most
        where = _WHERE_ALL_ARE.get(format, "--out FILE.csv has them all.")
        more = f"These are the first {most:,} of {height:,}. {where}" if height > most else ""
        block = table_block(summary.main, most, link, with_keys=format == "html")
        yield Only((format,), [block, Paragraph(more)])


def table_block(
    table: ReviewTable, most: int, link: TraceLink | None, *, with_keys: bool = False
) -> TableBlock:
    frame = table.frame.head(most)
    counts = [n for n in (ROWS, SHARE_OF_ROWS) if n in frame and n not in table.labels]
    ending = [NOTE] * bool(frame[NOTE].count()) + [KEYS] * (with_keys and KEYS in frame)
    findings = {ROWS: "findings"} if ROWS in table.labels else {}
    header = [
        *(capitalised(findings.get(name, name)) for name in (*table.labels, *counts)),
        *map(heading_text, table.measures),
        *({NOTE: "", KEYS: "For explain"}[name] for name in ending),
    ]

    def label(name: str, row: Row) -> TableCell:
        if link and table.table == FINDINGS and name == "message":
            return Hyperlink(row[name], link(_first_column(table, row), split_keys(row[KEYS])))
        return label_cell(name, row[name])

    rows = [
        [
            *(label(name, row) for name in (*table.labels, *counts)),
            *(_linked_figure(measure, row, link) for measure in table.measures),
            *(
                " ".join(explain_words(table, row)) if name == KEYS else row[name]
                for name in ending
            ),
        ]
        for row in frame.to_dicts()
    ]
    return TableBlock(header, rows, key_columns=max(len(table.labels), 1))


def capitalised(name: str) -> str:
    """Turn a column's name into a heading, and leave the case of a symbol in capitals as it is."""
    return plain_name(name).capitalize() if name.islower() else name


def explain_words(table: ReviewTable, row: Row) -> list[str]:
    """Return what follows the run's name in the `explain` of a row's first figure, or its finding."""
    return [_first_column(table, row), "--row", row[KEYS]]


def _first_column(table: ReviewTable, row: Row) -> str:
    return f"{row['table']}.{row['check']}" if table.table == FINDINGS else str(table.first)


def heading_text(measure: Measure) -> str:
    name, column = measure.name.removesuffix(f"_{measure.side}"), measure.column
    if measure.how == "share":
        value = plain_name(ANSWERS.get(measure.value, measure.value))
        name = f"{name.partition('=')[0]}: {value}"
    unit = f"({column.unit})" if column.unit and measure.side in ("", "change") else ""
    return " ".join(filter(None, [name, measure.side, unit if measure.how != "share" else ""]))


def label_cell(name: str, value: Any) -> TableCell:
    if name == SHARE_OF_ROWS:
        return _percent(value)
    if name in ("size", "largest") and isinstance(value, Decimal):
        return Figure(value)
    if name == ROWS or value is None:
        return None if value is None else int(value)
    return format_instants(format_value(value))


def _percent(share: Decimal, *, signed: bool = False) -> str:
    """A share that is neither none nor all is never rounded to look so."""
    places = 1
    while share and abs(share) != 1 and abs(round(100 * share, places)) in (0, 100) and places < 9:
        places += 1
    return f"{100 * share:{'+' if signed and share else ''}.{places}f}%"


def _figure(measure: Measure, row: Row) -> TableCell:
    value, signed = row[measure.name], measure.side == "change"
    if value is None:
        return CANNOT_TELL if row[measure.gaps] else ""
    if measure.how == "share":
        return _percent(value, signed=signed)
    if isinstance(value, Decimal):
        return Figure(value, signed)
    return ANSWERS[format_value(value)] if isinstance(value, bool) else label_cell("", value)


def _linked_figure(measure: Measure, row: Row, link: TraceLink | None) -> TableCell:
    """The figure of a single row leads to its trace. That of a group has none."""
    cell = _figure(measure, row)
    if not (link and measure.how == "value" and cell):
        return cell
    href = link(str(measure.column.ref), split_keys(row[KEYS]))
    if isinstance(cell, Figure):
        return evolve(cell, href=href)
    return Figure(None, href=href) if row[measure.name] is None else Hyperlink(str(cell), href)


def overview_blocks(
    summary: ReviewSummary, rules: Timeline, link: TraceLink | None
) -> Iterator[DocumentBlock]:
    sides = ["Before", "After", "Change"] if summary.findings[1:] else ["Value"]
    prices, totals = presentation_of(rules.book).prices, summary.main

    def place(column: Column) -> tuple[bool, bool]:
        return str(column.ref) not in prices, column.summary != "payment"

    rows: list[list[TableCell]] = []
    for column in sorted(totals.by_result, key=place):
        for row in totals.frame.to_dicts():
            own, label = totals.by_result[column], Label(str(column.ref), column.title)
            cells = [_figure(measure, row) for measure in own]
            gaps, doubts = row[own[0].gaps], row[own[0].doubts]
            note = amount_note(column.unit, column.summary, gaps - doubts, doubts)
            rows.append([label, *cells, note if any(cells) else "not applicable"])
    yield Section("Totals", [TableBlock(["Result", *sides, ""], rows)])
    rows = []
    for table in sorted(summary.largest, key=lambda table: place(table.measures[0].column)):
        column = table.measures[0].column
        for row in table.frame.to_dicts():
            keys = {name: format_value(row[name]) for name in table.labels if row[name] is not None}
            cells = [_linked_figure(measure, row, link) for measure in table.measures]
            rows.append(
                [Label(str(column.ref), column.title), format_row(keys), *cells, column.unit]
            )
    title = "The largest moves" if sides[1:] else "The largest figures"
    yield Section(title, [TableBlock(["Result", "Row", *sides, ""], rows, key_columns=2)])
    for side, table in zip(
        (", before", ", after") if sides[1:] else [""], summary.findings, strict=True
    ):
        others = table.frame.height - _PARTIES_IN_TERMINAL
        more = Paragraph(f"--details has {counted(others, 'more row')}." if others > 0 else "")
        blocks = [
            Only(("text",), [table_block(table, _PARTIES_IN_TERMINAL, link), more]),
            details(table_block(table, table.frame.height, link)),
        ]
        example = "its largest" if table.frame["largest"].count() else "one of them"
        yield Section(f"Findings by party{side}, each with {example}", blocks)
