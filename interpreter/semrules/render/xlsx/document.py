"""This module writes a document as a workbook.

Sentences, short tables and charts go on the first sheet, and each `DataTable` has a sheet of its
own, with filters and a frozen header.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from itertools import chain
from pathlib import Path
from typing import Literal

import polars as pl

from semrules.data.writing.documents import mark
from semrules.data.writing.tables import as_os_error
from semrules.render.document import (
    BarChart,
    DataColumn,
    DataTable,
    Document,
    DocumentBlock,
    EmbeddedHtml,
    Figure,
    LineChart,
    Paragraph,
    Section,
    TableBlock,
    TableCell,
    TimeChart,
    TrackedLine,
    format_cell,
    shown_in,
)
from semrules.render.xlsx import charts
from semrules.render.xlsx.sheets import (
    CENTS,
    CHANGE,
    COUNT,
    DAY,
    Cell,
    Field,
    SheetRange,
    SummarySheet,
    WorkbookWriter,
    field_for,
    write_workbook,
)

_NUMBER_FORMATS = {"amount": CENTS, "change": CHANGE, "count": COUNT}
_PAGE_WIDTH, _WIDEST_COLUMN = 120, 48  # in characters


def workbook_maker() -> str:
    """Name the library that decides a workbook's bytes, beside this release and the document."""
    import xlsxwriter

    return f"XlsxWriter {xlsxwriter.__version__}"


def write_xlsx(
    path: Path, document: Document, on_rows: Callable[[int], None] = lambda _: None
) -> None:
    """`on_rows` is called with each number of rows of data that is written. Raises OSError."""
    blocks = list(shown_in("xlsx", document.blocks, EmbeddedHtml, LineChart, TrackedLine))
    with as_os_error(), write_workbook(path, document.title, mark(document.kind)) as book:
        writer = _XlsxWriter(book, on_rows)
        writer.page(
            document.sheet, document.title, [*blocks, Section("", [Paragraph(document.footer)])]
        )
        writer.draw_charts()


class _XlsxWriter:
    def __init__(self, book: WorkbookWriter, on_rows: Callable[[int], None]) -> None:
        self.book, self.on_rows = book, on_rows
        self.tables: dict[str, list[SheetRange]] = {}
        self.charts: list[tuple[TimeChart | BarChart, SummarySheet, int]] = []

    def page(self, name: str, title: str, blocks: Sequence[DocumentBlock]) -> None:
        page = SummarySheet(self.book, name, _column_widths(list(_tables_on_page(blocks))))
        page.title(title)
        self._blocks(page, blocks)

    def _blocks(self, page: SummarySheet, blocks: Sequence[DocumentBlock]) -> None:
        for block in blocks:
            match block:
                case Section(sheet=name) if name:
                    self.page(name, block.title, block.blocks)
                case Section():
                    if block.title and not all(isinstance(b, DataTable) for b in block.blocks):
                        page.heading(block.title)
                    self._blocks(page, block.blocks)
                case Paragraph() if block.text:
                    page.text(
                        [block.heading + block.words("document")],
                        "alert" if block.style == "alert" else "text",
                    )
                case TableBlock():
                    _short_table(page, block)
                case DataTable():
                    self._data_table(block)
                case TimeChart() | BarChart():
                    self.charts.append((block, page, page.reserve_rows(charts.ROWS)))

    def _data_table(self, table: DataTable) -> list[SheetRange]:
        frames = iter(table.frames())
        first = next(frames)
        fields = {series.name: _field(table, series) for series in first}
        self.tables[table.name] = self.book.table(
            table.name, chain([first], frames), fields, table.key_columns, self.on_rows
        )
        return self.tables[table.name]

    def draw_charts(self) -> None:
        """A chart reads the cells of a sheet, so it is drawn once those are written."""
        for chart, page, row in self.charts:
            if isinstance(chart, BarChart):
                frame = pl.DataFrame(
                    chart.drawn, [chart.category.lower(), chart.measure], orient="row"
                )
                kind: Literal["amount", "change"] = (
                    "change" if "change" in chart.measure else "amount"
                )
                columns = {chart.measure: DataColumn(chart.unit, kind=kind)}
                sheet = ", ".join(filter(None, [chart.sheet, chart.unit]))
                (cells,) = self._data_table(DataTable(sheet, [frame].copy, columns))
                charts.bars(page, row, chart.title, chart.unit, cells, *frame.columns)
                continue
            time, *lines = chart.frame.columns
            columns = dict.fromkeys(lines, DataColumn(chart.unit, chart.label.title))
            frame = chart.frame
            if len(lines) == 2:
                frame = frame.with_columns(change=pl.col(lines[1]) - pl.col(lines[0]))
                columns["change"] = columns[lines[0]]
            sheets = self.tables.get(chart.sheet) or self._data_table(
                DataTable(chart.sheet, [frame].copy, columns, 1)
            )
            ends = chart.frame[time][0], chart.frame[time][-1]
            charts.over_time(page, row, str(chart.label), chart.unit, sheets, time, lines, ends)


def _field(table: DataTable, series: pl.Series) -> Field:
    column = table.columns.get(series.name, DataColumn())
    field = field_for(table.heading(series.name), column.unit, series.dtype)
    shown = _NUMBER_FORMATS.get(column.kind, field.shown)
    return Field(field.heading, shown, column.holds_text, "" if table.titled else column.title)


def _short_table(page: SummarySheet, table: TableBlock) -> None:
    def value(cell: TableCell) -> Cell:
        if isinstance(cell, Figure) and cell.value is not None:
            return cell.value
        return cell if isinstance(cell, int | date) else format_cell(cell)

    def number_format(cell: TableCell) -> str:
        if isinstance(cell, Figure):
            return CHANGE if cell.signed else CENTS
        return COUNT if isinstance(cell, int) else DAY if isinstance(cell, date) else ""

    page.text([table.caption] if table.caption else [], "label")
    formats = [list(map(number_format, row)) for row in table.rows]
    rows = [list(map(value, row)) for row in table.rows]
    page.table(list(map(format_cell, table.header)), rows, formats, total=table.has_total)
    page.row += 1


def _tables_on_page(blocks: Sequence[DocumentBlock]) -> Iterator[TableBlock]:
    for block in blocks:
        if isinstance(block, TableBlock):
            yield block
        elif isinstance(block, Section) and not block.sheet:
            yield from _tables_on_page(block.blocks)


def _column_widths(tables: Sequence[TableBlock]) -> list[int]:
    """The tables of a page share its columns. Text wraps, so the widest columns give way to fit."""
    widths: dict[int, int] = {}
    for table in tables:
        for row in table.rows:
            for index, cell in enumerate(row):
                width = min(len(format_cell(cell)) + 4, _WIDEST_COLUMN)
                widths[index] = max(widths.get(index, 13), width)
    while sum(widths.values()) > _PAGE_WIDTH + 20 and max(widths.values()) > 22:
        widths[max(widths, key=widths.__getitem__)] -= 1
    spare = _PAGE_WIDTH - sum(widths.values())
    return [*widths.values(), *([spare] if spare > 0 else [])]
