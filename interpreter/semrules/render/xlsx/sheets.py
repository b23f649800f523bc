"""This module writes workbooks for people to read, with real dates, filters and frozen headers.

Rows go to disk as they are written, so each sheet is filled from the top down.
"""

from __future__ import annotations

import re
import tempfile
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from semrules.data.writing import workbook
from semrules.data.writing.documents import zip_target
from semrules.data.writing.spelling import as_text
from semrules.language.units import currencies_in

INSTANT, DAY = "yyyy-mm-dd hh:mm", "yyyy-mm-dd"
CENTS, COUNT = "#,##0.00", "#,##0"
CHANGE = "+#,##0.00;-#,##0.00;0.00"
TRUTH = '"TRUE";"TRUE";"FALSE"'  # or LibreOffice may show 1 and 0
INK, SHADE, RED = "#1C2430", "#E8ECF1", "#A4262C"
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 15, "font_color": INK, "text_wrap": True, "valign": "top"},
    "heading": {"bold": True, "font_size": 12, "bottom": 1},
    "header": {"bold": True, "bg_color": SHADE, "text_wrap": True, "valign": "top"},
    "text": {"text_wrap": True, "valign": "top"},
    "alert": {"text_wrap": True, "valign": "top", "font_color": RED, "bold": True},
    "total": {"bold": True, "top": 1, "text_wrap": True, "valign": "top"},
    "cell": {},
    "top": {"valign": "top"},
    "label": {"bold": True, "text_wrap": True, "valign": "top"},
    "input": {"valign": "top", "font_color": "#0000C8", "bg_color": "#EEF4FC"},
    "constant": {"valign": "top", "italic": True, "bg_color": "#E4E4E4"},
}
_EXCEL_EPOCH = 25_569  # the serial number of 1 January 1970
_AN_INSTANT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z")
_LINE_HEIGHT, _TALLEST, _WIDEST, _HEADING_WIDTH = 15, 409, 70, 16
Cell = str | bool | int | float | Decimal | date | None


class Field(NamedTuple):
    """A field says how a column is shown. With `mixed`, its text may be numbers and instants."""

    heading: str = ""
    shown: str = ""
    mixed: bool = False
    note: str = ""


def field_for(name: str, unit: str, dtype: pl.DataType) -> Field:
    """The unit or zone follows the name, as the reader of data accepts it."""
    unit = "UTC" if dtype == pl.Datetime else unit
    return Field(f"{name} ({unit})" if unit else name, CENTS if currencies_in(unit) else "")


class SheetRange(NamedTuple):
    """This describes one sheet of a table: its name, its columns, and its number of data rows."""

    sheet: str
    columns: Sequence[str]
    height: int

    def cells(self, column: str) -> list[Any]:
        index = self.columns.index(column)
        return [self.sheet, 1, index, self.height, index]


class WorkbookWriter:
    def __init__(self, file: Any, footer: str) -> None:
        self.file, self._footer = file, footer.replace("&", "&&")[:200]
        self._formats: dict[tuple[str, str, str, int], Any] = {}
        self._names = {"history"}  # which Excel keeps for itself

    def style(self, name: str, shown: str = "", align: str = "", indent: int = 0) -> Any:
        if (key := (name, shown, align, indent)) not in self._formats:
            more = {"num_format": shown, "align": align, "indent": indent}
            given = {option: value for option, value in more.items() if value}
            self._formats[key] = self.file.add_format(_STYLES[name] | given)
        return self._formats[key]

    def sheet(self, name: str) -> Any:
        """A name that is taken gets a number, as do the later sheets of a long table."""
        stem, number = re.sub(r"[][:*?/\\']", " ", name), 1
        name = stem[:31]
        while name.lower() in self._names:
            number += 1
            name = f"{stem[: 28 - len(str(number))]} ({number})"
        self._names.add(name.lower())
        sheet = self.file.add_worksheet(name)
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)
        sheet.set_footer(f"&L{self._footer}&R&A, page &P of &N")
        return sheet

    def table(
        self,
        name: str,
        frames: Iterable[pl.DataFrame],
        fields: Mapping[str, Field] | None = None,
        frozen: int = 0,
        written: Callable[[int], None] = lambda _: None,
    ) -> list[SheetRange]:
        """Write one or more frames as a table. Rows that do not fit go on to another sheet.

        `frozen` columns stay in view, and `written` is called with each count of rows.
        """
        sheets: list[_TableSheet] = []
        for frame in frames:
            while not sheets or frame.height:
                if not sheets or not sheets[-1].room:
                    sheets.append(_TableSheet(self, name, frame, fields or {}, frozen))
                part, frame = frame[: sheets[-1].room], frame[sheets[-1].room :]
                sheets[-1].write(part)
                written(part.height)
        return [sheet.finish() for sheet in sheets]


@contextmanager
def write_workbook(path: Path, title: str, kind: str) -> Iterator[WorkbookWriter]:
    """Yield a writer, or raise OSError. Equal content gives an equal file, marked by `kind`."""
    import xlsxwriter

    with tempfile.TemporaryDirectory(prefix="semrules-") as scratch, zip_target(path) as stream:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        file = xlsxwriter.Workbook(stream, options)
        file.set_properties({"created": datetime(2000, 1, 1), "title": title, "category": kind})
        try:
            yield WorkbookWriter(file, title)
            file.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
        finally:
            for sheet in file.worksheets():
                with suppress(OSError):
                    sheet.row_data_fh.close()


class _TableSheet:
    def __init__(
        self,
        book: WorkbookWriter,
        name: str,
        first: pl.DataFrame,
        fields: Mapping[str, Field],
        frozen: int,
    ) -> None:
        self.book, self.sheet, self.height = book, book.sheet(name), 0
        self.columns = first.columns
        self.fields = [fields.get(c.name) or field_for(c.name, "", c.dtype) for c in first]
        self.sheet.set_landscape()
        self.sheet.freeze_panes(1, frozen)
        self.sheet.repeat_rows(0)
        headings = [f.heading or c for f, c in zip(self.fields, self.columns, strict=True)]
        # A long heading wraps, and leaves room for the filter's button.
        parts = [
            textwrap.wrap(heading, _HEADING_WIDTH, break_long_words=False) or [""]
            for heading in headings
        ]
        self.widths = [max(map(len, lines)) + 6 for lines in parts]
        self.sheet.set_row(0, _LINE_HEIGHT * max(map(len, parts)) + 3)
        columns = zip(headings, self.fields, first, strict=True)
        for index, (heading, field, column) in enumerate(columns):
            side = ("right", 2) if field.mixed or column.dtype.is_numeric() else ("left", 1)
            write_text(self.sheet, 0, index, heading, book.style("header", "", *side))
            if field.note:
                self.sheet.write_comment(0, index, field.note[:1000])

    @property
    def room(self) -> int:
        return workbook.SHEET_ROWS - self.height

    def write(self, frame: pl.DataFrame) -> None:
        prepared = [self._column(index, column) for index, column in enumerate(frame)]
        writers = [(index, write, style) for index, (_, write, style) in enumerate(prepared)]
        rows = zip(*(cells for cells, _, _ in prepared), strict=True)
        for row, cells in enumerate(rows, self.height + 1):
            for (index, write, style), cell in zip(writers, cells, strict=True):
                if cell is not None:
                    write(row, index, cell, style)
        self.height += frame.height

    def _column(self, index: int, column: pl.Series) -> tuple[list[Any], Any, Any]:
        """Return a column's cells, the method that writes one, and their format."""
        field, sheet, dtype = self.fields[index], self.sheet, column.dtype
        shown, write, width = field.shown, sheet.write_number, 0
        if dtype.is_temporal():
            micros = column.cast(pl.Datetime("us")) if dtype == pl.Date else column
            micros = micros.dt.epoch("us")
            cells = (micros / 86_400_000_000 + _EXCEL_EPOCH).to_list()
            seconds = ":ss" if (micros % 60_000_000 != 0).any() else ""
            shown = shown or (DAY if dtype == pl.Date else INSTANT + seconds)
            width = len(shown)
        elif dtype == pl.Boolean:
            cells, write, width, shown = column.to_list(), sheet.write_boolean, 6, TRUTH
        else:
            texts = as_text(column)
            longest: Any = texts.str.len_chars().max() or 0
            width = min(longest, 14) + 3 if dtype.is_numeric() or field.mixed else longest
            if dtype.is_numeric() and longest <= workbook.DIGITS:
                cells = texts.cast(pl.Float64).to_list()
            elif dtype.is_numeric() or field.mixed:
                cells, write = workbook.sheet_cells(column, numeric=True), self._write_any
            else:
                cells, write = texts.to_list(), self._write_text
        self.widths[index] = max(self.widths[index], width + 3)
        side = ("right", 1) if field.mixed or dtype.is_numeric() else ("left", 1)
        return cells, write, self.book.style("cell", shown, *side)

    def _write_text(self, row: int, index: int, text: str, style: Any) -> None:
        write_text(self.sheet, row, index, text, style)

    def _write_any(self, row: int, index: int, cell: str | float, style: Any) -> None:
        if not isinstance(cell, str):
            self.sheet.write_number(row, index, cell, style)
        elif _AN_INSTANT.fullmatch(cell):
            moment = datetime.fromisoformat(cell[:-1])
            self.sheet.write_datetime(row, index, moment, self.book.style("cell", INSTANT))
        else:
            self._write_text(row, index, cell, style)

    def finish(self) -> SheetRange:
        self.sheet.autofilter(0, 0, self.height, len(self.columns) - 1)
        for index, width in enumerate(self.widths):
            self.sheet.set_column(index, index, min(width, _WIDEST))
        return SheetRange(self.sheet.name, self.columns, self.height)


def write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    """Write a string, never as a formula or a link, and never cut short."""
    if len(text) * 2 > workbook.LONGEST_TEXT:
        workbook.check_text(text, f"text on the sheet {sheet.name}", row, column)
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter takes this for markup
        text += " "
    sheet.write_string(row, column, text, style)


class SummarySheet:
    """This sheet holds sentences and small tables, across columns of the given widths."""

    def __init__(self, book: WorkbookWriter, name: str, widths: Sequence[int]) -> None:
        self.book, self.sheet, self.widths, self.row = book, book.sheet(name), widths, 0
        self.sheet.hide_gridlines(2)
        for index, width in enumerate(widths):
            self.sheet.set_column(index, index, width)

    def title(self, text: str) -> None:
        self.text([text], "title")

    def heading(self, text: str) -> None:
        self.row += 1
        self.text([text], "heading")

    def section(self, heading: str, texts: Sequence[str], style: str = "text") -> None:
        if texts:
            self.heading(heading)
            self.text(texts, style)

    def text(self, texts: Iterable[str], style: str = "text") -> None:
        """A merged cell does not grow with its text, so its height is reckoned here."""
        for text in texts:
            size = _STYLES[style].get("font_size", 11) / 11
            lines = _lines(text, sum(self.widths) / size / (1.1 if style == "alert" else 1))
            self.sheet.set_row(self.row, min(_LINE_HEIGHT * size * lines + 2, _TALLEST))
            shown = self.book.style(style)
            if len(self.widths) > 1:
                self.sheet.merge_range(self.row, 0, self.row, len(self.widths) - 1, "", shown)
            write_text(self.sheet, self.row, 0, text, shown)
            self.row += 1

    def table(
        self,
        header: Sequence[str],
        rows: Sequence[Sequence[Cell]],
        formats: Sequence[Sequence[str]],
        *,
        total: bool = False,
    ) -> None:
        """Write a table. `formats` has each cell's, empty for text. `total` styles the last row."""
        sides = ["right" if any(column) else "left" for column in zip(*formats, strict=True)]
        styled: list[tuple[Sequence[Cell], Sequence[str], str]] = []
        styled += [(header, [""] * len(header), "header")] if any(header) else []
        for row, shown in zip(rows, formats, strict=True):
            styled.append((row, shown, "total" if total and row is rows[-1] else "text"))
        for cells, shown, style in styled:
            widths = zip(cells, self.widths, strict=False)
            lines = max((_lines(c, w - 2) for c, w in widths if isinstance(c, str)), default=1)
            self.sheet.set_row(self.row, min(_LINE_HEIGHT * lines + 2, _TALLEST))
            for index, (cell, form, side) in enumerate(zip(cells, shown, sides, strict=True)):
                self._cell(index, cell, self.book.style(style, form, side, int(index > 0)))
            self.row += 1

    def _cell(self, index: int, cell: Cell, style: Any) -> None:
        if cell is None or cell == "":
            self.sheet.write_blank(self.row, index, None, style)
        elif isinstance(cell, str):
            write_text(self.sheet, self.row, index, cell, style)
        elif isinstance(cell, date):
            self.sheet.write_datetime(self.row, index, cell, style)
        else:
            self.sheet.write_number(self.row, index, workbook.shown_number(Decimal(cell)), style)

    def reserve_rows(self, rows: int) -> int:
        """Reserve rows for a chart that is added once its data is written, and return the first."""
        self.row += rows + 1
        return self.row - rows


def height_of(text: str, width: float) -> float:
    """Return the height of a row in which the text wraps at this width."""
    return min(_LINE_HEIGHT * _lines(text, width), _TALLEST)


def _lines(text: str, width: float) -> int:
    return max(1, -int(-len(text) * 1.03 // width))
