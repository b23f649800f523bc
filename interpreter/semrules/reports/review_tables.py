"""This module lays out the tables and charts of a review."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from semrules.book.model import Column
from semrules.book.presentation import presentation_of
from semrules.book.timeline import Timeline
from semrules.columns.values import format_value
from semrules.messages.diagnostics import counted
from semrules.messages.layout import CANNOT_TELL, format_instants, format_row
from semrules.render.document import (
    MOST_BARS,
    BarChart,
    DocumentBlock,
    Figure,
    Format,
    Label,
    Only,
    Paragraph,
    Section,
    TableBlock,
    TableCell,
    details,
)
from semrules.reports.common import amount_note, plain_name
from semrules.results.review import (
    KEYS,
    NOTE,
    ROWS,
    SHARE_OF_ROWS,
    Measure,
    ReviewSummary,
    ReviewTable,
)

# The rows that are shown, by format. A file of any kind but a page has them all.
_MOST_ROWS: Mapping[Format, int] = {"text": 50, "details": 1000, "html": 2000, "xlsx": 50}
_MOST_CHARTS, _MOST_BARS_IN_ORDER, _PARTIES_IN_TERMINAL = 4, 400, 10
_ANSWERS = {"true": "yes", "false": "no"}
Row = Mapping[str, Any]


def listing_blocks(summary: ReviewSummary) -> Iterator[DocumentBlock]:
    """Yield the main table for each format. The terminal shows all of a top or a sample."""
    height, is_counted = summary.main.frame.height, bool(summary.top or summary.draw)
    for format, most in _MOST_ROWS.items():
        most = height if is_counted and format in ("text", "details") else most
        where = (
            "The next sheet has them all." if format == "xlsx" else "--out FILE.csv has them all."
        )
        more = f"These are the first {most:,} of {height:,}. {where}" if height > most else ""
        block = table_block(summary.main, most, with_keys=format == "html")
        yield Only((format,), [block, Paragraph(more)])


def table_block(table: ReviewTable, most: int, *, with_keys: bool = False) -> TableBlock:
    frame = table.frame.head(most)
    counts = [n for n in (ROWS, SHARE_OF_ROWS) if n in frame and n not in table.labels]
    ending = [NOTE] * bool(frame[NOTE].count()) + [KEYS] * (with_keys and KEYS in frame)
    findings = {ROWS: "findings"} if ROWS in table.labels else {}
    header = [
        *(plain_name(findings.get(name, name)).capitalize() for name in (*table.labels, *counts)),
        *map(_heading, table.measures),
        *({NOTE: "", KEYS: "For explain --row"}[name] for name in ending),
    ]
    rows = [
        [
            *(_label(name, row[name]) for name in (*table.labels, *counts)),
            *(_figure(measure, row) for measure in table.measures),
            *(row[name] for name in ending),
        ]
        for row in frame.to_dicts()
    ]
    return TableBlock(header, rows, key_columns=max(len(table.labels), 1))


def _heading(measure: Measure) -> str:
    name, column = measure.name.removesuffix(f"_{measure.side}"), measure.column
    if measure.how == "share":
        value = plain_name(_ANSWERS.get(measure.value, measure.value))
        name = f"{name.partition('=')[0]}: {value}"
    unit = f"({column.unit})" if column.unit and measure.side in ("", "change") else ""
    return " ".join(filter(None, [name, measure.side, unit if measure.how != "share" else ""]))


def _label(name: str, value: Any) -> TableCell:
    if name == SHARE_OF_ROWS:
        return _percent(value)
    if name in ("size", "largest"):
        return "" if value is None else Figure(value)
    if name == ROWS or value is None:
        return None if value is None else int(value)
    return format_instants(format_value(value))


def _percent(share: Decimal, *, signed: bool = False) -> str:
    """A share that is neither none nor all is never rounded to look so."""
    places = 1
    while share and abs(share) != 1 and abs(round(100 * share, places)) in (0, 100) and places < 9:
        places += 1
    return f"{100 * share:{'+' if signed and share else ''}.{places}f}%"


def _is_unknown(measure: Measure, row: Row) -> bool:
    ref = measure.column.ref
    if measure.how == "value":
        side = "" if measure.side == "change" else measure.side
        notes = (row[NOTE] or "").split("; ")
        return any(note.startswith(f"{ref.name} is ") and note.endswith(side) for note in notes)
    return bool(row.get(f"{ref}_missing", row.get(f"{ref.name}_missing")))


def _figure(measure: Measure, row: Row) -> TableCell:
    value, signed = row[measure.name], measure.side == "change"
    if value is None:
        return CANNOT_TELL if _is_unknown(measure, row) else ""
    if measure.how == "share":
        return _percent(value, signed=signed)
    if isinstance(value, Decimal):
        return Figure(value, signed)
    return _ANSWERS[format_value(value)] if isinstance(value, bool) else _label("", value)


def charts(summary: ReviewSummary) -> Iterator[BarChart]:
    """Chart each figure, or in a comparison each change. Groups of time keep their order."""
    if summary.kind == "overview":
        yield from _overview_charts(summary)
        return
    table, rows = summary.main, summary.main.frame.head(100_000).to_dicts()
    if summary.is_of_findings:
        yield from _findings_chart(table, ROWS if summary.by else "size")
        return
    is_ordered = bool(summary.by) and not summary.top and len(rows) <= _MOST_BARS_IN_ORDER
    is_ordered &= len(summary.by) == 1 and summary.by[0] != "party"
    measures = [
        measure
        for measure in table.measures
        if measure.column.type.kind == "number" or measure.how == "share"
        if measure.side in ("", "change") and measure.value not in ("false", "0")
    ]
    for measure in measures[:_MOST_CHARTS]:
        scale, unit = (100, "%") if measure.how == "share" else (1, measure.column.unit)
        bars = [
            (_bar_name(table, row), Decimal(row[measure.name]) * scale)
            for row in rows
            if row[measure.name] is not None
        ]
        title = _heading(measure).removesuffix(f" ({unit})")
        category = ", ".join(map(plain_name, table.labels)).capitalize() or "All rows"
        caption = _caption(measure, rows, len(bars), is_ordered=is_ordered)
        if bars:
            yield BarChart(title, unit, category, bars, caption, is_ordered, "chart", measure.name)


def _bar_name(table: ReviewTable, row: Row) -> str:
    name = ", ".join(str(_label("", row[name]) or "") for name in table.labels) or "all"
    return f"{name} *" if row[NOTE] and ROWS in row else name


def _caption(measure: Measure, rows: Sequence[Row], drawn: int, *, is_ordered: bool) -> str:
    sentences = [
        f"{Label(str(measure.column.ref), measure.column.title)}.",
        "" if is_ordered or drawn <= MOST_BARS else f"These are the largest {MOST_BARS} in size.",
        "A star marks a group with a missing cell." * any(r[NOTE] and ROWS in r for r in rows),
        f"Where there is no figure there is no bar, as in {len(rows) - drawn:,}."
        * (drawn < len(rows)),
    ]
    return " ".join(filter(None, sentences))


def _findings_chart(table: ReviewTable, measure: str) -> Iterator[BarChart]:
    rows = table.frame.drop_nulls(measure).head(100_000).to_dicts()
    groups = table.labels[: table.labels.index(ROWS)] if measure == ROWS else ["party"]
    names = [", ".join(row[name] or "(none)" for name in groups) for row in rows]
    names = names if measure == ROWS else [f"{n}. {name}" for n, name in enumerate(names, 1)]
    if bars := [(name, Decimal(row[measure])) for name, row in zip(names, rows, strict=True)]:
        title = "Findings" if measure == ROWS else "Size, in each finding's own unit"
        category = ", ".join(groups).capitalize()
        yield BarChart(
            title, "", category, bars, f"At most {MOST_BARS} are drawn.", False, "chart", title
        )


def _overview_charts(summary: ReviewSummary) -> Iterator[BarChart]:
    by_unit: dict[str, list[tuple[str, Decimal]]] = {}
    for row in summary.main.frame.to_dicts():
        for measure in (m for m in summary.main.measures if m.side in ("", "change")):
            if measure.how == "sum" and row[measure.name] is not None:
                bar = (measure.column.ref.name, row[measure.name])
                by_unit.setdefault(measure.column.unit, []).append(bar)
    title = "Change in total" if summary.findings[1:] else "Total"
    for unit, bars in by_unit.items():
        yield BarChart(title, unit, "Result", bars, "", False, "chart", title.lower())
    yield from _findings_chart(summary.findings[-1], ROWS)


def overview_blocks(summary: ReviewSummary, rules: Timeline) -> Iterator[DocumentBlock]:
    sides = ["Before", "After", "Change"] if summary.findings[1:] else ["Value"]
    prices, totals = presentation_of(rules.book).prices, summary.main

    def place(column: Column) -> tuple[bool, bool]:
        return str(column.ref) not in prices, column.summary != "payment"

    def figures(table: ReviewTable, column: Column, row: Row) -> list[TableCell]:
        return [_figure(measure, row) for measure in table.measures if measure.column is column]

    rows: list[list[TableCell]] = []
    for column in sorted(dict.fromkeys(m.column for m in totals.measures), key=place):
        for row in totals.frame.to_dicts():
            gaps = row.get(f"{column.ref}_missing", row.get(f"{column.ref.name}_missing", 0))
            cells, label = figures(totals, column, row), Label(str(column.ref), column.title)
            note = (
                amount_note(column.unit, column.summary, gaps) if any(cells) else "not applicable"
            )
            rows.append([label, *cells, note])
    yield Section("Totals", [TableBlock(["Result", *sides, ""], rows)])
    rows = []
    for table in sorted(summary.largest, key=lambda table: place(table.measures[0].column)):
        column = table.measures[0].column
        for row in table.frame.to_dicts():
            keys = {name: format_value(row[name]) for name in table.labels if row[name] is not None}
            label = Label(str(column.ref), column.title)
            rows.append([label, format_row(keys), *figures(table, column, row), column.unit])
    title = "The largest moves" if sides[1:] else "The largest figures"
    yield Section(title, [TableBlock(["Result", "Row", *sides, ""], rows, key_columns=2)])
    for side, table in zip(
        (", before", ", after") if sides[1:] else [""], summary.findings, strict=True
    ):
        others = table.frame.height - _PARTIES_IN_TERMINAL
        more = Paragraph(f"--details has {counted(others, 'more row')}." if others > 0 else "")
        blocks = [
            Only(("text",), [table_block(table, _PARTIES_IN_TERMINAL), more]),
            details(table_block(table, table.frame.height)),
        ]
        yield Section(f"Findings by party{side}, each with its largest", blocks)
