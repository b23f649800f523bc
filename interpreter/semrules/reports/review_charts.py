"""This module draws the bar charts of a review."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal

import polars as pl
from attrs import evolve

from semrules.book.parties import NO_PARTY
from semrules.messages.diagnostics import counted
from semrules.render.document import MOST_BARS, BarChart, Label
from semrules.reports.review_tables import Row, capitalised, heading_text, label_cell
from semrules.results.review import ROWS, Measure, ReviewSummary, ReviewTable

_MOST_CHARTS, _MOST_BARS_IN_ORDER = 4, 400
_ONLY_THE_LARGEST = f"These are the largest {MOST_BARS} in size."


def review_charts(summary: ReviewSummary) -> Iterator[BarChart]:
    """Chart each figure, or in a comparison each change. The groups of one column keep their order."""
    table = summary.main
    if summary.kind == "overview":
        yield from _totals_charts(summary)
        yield from _findings_chart(summary.findings[-1], ROWS)
    elif summary.is_of_findings:
        yield from _findings_chart(table, ROWS if summary.by else "size")
    else:
        in_order = len(summary.by) == 1 and summary.by[0] != "party" and not summary.top
        in_order &= table.frame.height <= _MOST_BARS_IN_ORDER
        measures = [
            measure
            for measure in table.measures
            if measure.column.type.kind == "number" or measure.how == "share"
            if measure.side in ("", "change") and measure.value not in ("false", "0")
        ]
        for measure in measures[:_MOST_CHARTS]:
            yield from _measure_chart(table, measure, in_order=in_order)


def _largest(frame: pl.DataFrame, name: str) -> list[Row]:
    rows = frame.drop_nulls(name).sort(-pl.col(name).abs(), maintain_order=True)
    return list(rows.head(MOST_BARS).to_dicts())


def _chart(
    title: str, unit: str, of: str, bars: Sequence[tuple[str, Decimal]], caption: str
) -> BarChart:
    return BarChart(title, unit, of, bars, caption, sheet="chart", measure=title)


def _measure_chart(table: ReviewTable, measure: Measure, *, in_order: bool) -> Iterator[BarChart]:
    scale, unit = (100, "%") if measure.how == "share" else (1, measure.column.unit)
    known, empty = table.frame.drop_nulls(measure.name), table.frame[measure.name].null_count()
    rows: Sequence[Row] = known.to_dicts() if in_order else _largest(known, measure.name)

    def name(row: Row) -> str:
        labels = ", ".join(str(label_cell("", row[label]) or "") for label in table.labels)
        return (labels or "all") + (" *" if row[measure.gaps] else "")

    sentences = [
        f"{Label(str(measure.column.ref), measure.column.title)}.",
        _ONLY_THE_LARGEST if len(rows) < known.height else "",
        "A star marks a figure with a missing cell." if any(r[measure.gaps] for r in rows) else "",
        f"There is no figure, and so no bar, for {counted(empty, 'row')}." if empty else "",
    ]
    if bars := [(name(row), Decimal(row[measure.name]) * scale) for row in rows]:
        title = heading_text(measure).removesuffix(f" ({unit})")
        category = capitalised(", ".join(table.labels)) or "All rows"
        chart = _chart(title, unit, category, bars, " ".join(filter(None, sentences)))
        yield evolve(chart, in_order=in_order)


def _findings_chart(table: ReviewTable, measure: str) -> Iterator[BarChart]:
    """Draw the count of each group's findings, or else the size of each finding."""
    rows = _largest(table.frame, measure)
    groups = table.labels[: table.labels.index(ROWS)] if measure == ROWS else ["party"]
    names = [", ".join(row[name] or NO_PARTY for name in groups) for row in rows]
    names = names if measure == ROWS else [f"{n}. {name}" for n, name in enumerate(names, 1)]
    if bars := [(name, Decimal(row[measure])) for name, row in zip(names, rows, strict=True)]:
        title = "Findings" if measure == ROWS else "Size, in each finding's own unit"
        caption = _ONLY_THE_LARGEST if len(rows) < table.frame[measure].count() else ""
        yield _chart(title, "", ", ".join(groups).capitalize(), bars, caption)


def _totals_charts(summary: ReviewSummary) -> Iterator[BarChart]:
    """Draw the totals of each unit: those of the payments, if there are any."""
    results = summary.main.by_result
    drawn = [column for column in results if column.summary == "payment"] or list(results)
    by_unit: dict[str, list[tuple[str, Decimal]]] = {}
    for row in summary.main.frame.to_dicts():
        for column, measure in ((column, results[column][-1]) for column in drawn):
            if row[measure.name] is not None:
                name = measure.name.removesuffix(f"_{measure.side}")
                by_unit.setdefault(column.unit, []).append((name, row[measure.name]))
    title = "Overall change" if summary.findings[1:] else "Overall"
    yield from (_chart(title, unit, "Result", bars, "") for unit, bars in by_unit.items())
