"""This module reads workbooks as a person sees them, with merged ranges, hidden sheets and errors.

calamine reads the values of every format. It gives an error or an uncalculated formula as an empty
cell or a zero, and knows no formats, so a sheet's marks are read separately.
"""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from itertools import product
from zipfile import ZipFile

import polars as pl
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from semrules.data.files.sources import Budget, Source
from semrules.data.formats.marks import MOST_CELLS, Location, Marks, unit_of
from semrules.data.formats.ods import ods_marks
from semrules.data.formats.sheet import (
    HEADER_SEARCH,
    LINE,
    Score,
    Sheet,
    Unread,
    cell_name,
    find_header,
)
from semrules.data.formats.typed_cells import (
    UNCALCULATED,
    Cell,
    Fault,
    FormattedNumber,
    to_text,
    typed_column,
)
from semrules.data.formats.xlsb import xlsb_marks
from semrules.data.formats.xlsx import xlsx_marks
from semrules.messages.catalog import reading as notices
from semrules.messages.diagnostics import Place, SemrulesError, fail
from semrules.messages.message import Message

Grid = list[list[Cell]]
_HALF_SECOND = timedelta(microseconds=500_000)


class Workbook:
    def __init__(self, source: Source) -> None:
        self.source, content = source, source.read()
        self._is_ods = False
        with self._translate_errors():
            self._marks_of = self._open_marks(content)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.hidden = {
            sheet.name: sheet.visible != SheetVisibleEnum.Visible
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }

    @contextmanager
    def _translate_errors(self) -> Iterator[None]:
        try:
            yield
        except (SemrulesError, KeyboardInterrupt, SystemExit, MemoryError):
            raise
        except BaseException as error:  # damage shows in many ways, and a panic is no Exception
            cause = str(error).partition("\n")[0] or type(error).__name__
            hint = "Open it, and save it again as xlsx with no password."
            message = f"this workbook is damaged, or cannot be read ({cause})"
            fail("file", message, Place(self.source.name), hint=hint)

    def _open_marks(self, content: bytes) -> Callable[[str], Marks]:
        if not content.startswith(b"PK"):
            from semrules.data.formats.xls import xls_marks

            return xls_marks(content)
        archive = ZipFile(io.BytesIO(content))
        Budget(self.source).spend(sum(member.file_size for member in archive.infolist()))
        if "xl/workbook.bin" in archive.namelist():
            return xlsb_marks(archive)
        self._is_ods = "content.xml" in archive.namelist()
        return (ods_marks if self._is_ods else xlsx_marks)(archive)

    def cells(self, name: str) -> tuple[Grid, Marks]:
        """Return a sheet's rows from A1. Merged ranges are listed in the marks, and not filled."""
        with self._translate_errors():
            marks = self._marks_of(name)
            # calamine makes room for every cell up to the last, however few are filled.
            _check_span("a sheet", marks.height * marks.width, f"{self.source.name}[{name}]")
            sheet = self._book.get_sheet_by_name(name, load_merged_cells=not self._is_ods)
            values = sheet.to_python(skip_empty_area=False)
            if not self._is_ods:  # calamine has no merged ranges for it, but its marks have
                marks.merged += sheet.merged_cell_ranges
        marks.reach(len(values) - 1, max(map(len, values), default=0) - 1)
        grid = [[*map(_cell, row), *[None] * (marks.width - len(row))] for row in values]
        grid += [[None] * marks.width for _ in range(marks.height - len(grid))]
        for (row, column), format in marks.formats.items():
            grid[row][column] = _formatted(grid[row][column], format)
        for first, last in marks.spills.items():
            rest = _locations(first, last, marks)
            if marks.faults.get(first) == UNCALCULATED:
                marks.faults |= dict.fromkeys(rest, UNCALCULATED)
            elif first in marks.unchecked:  # a library stores the first value, and zeros
                marks.faults |= {(r, c): UNCALCULATED for r, c in rest if _is_zero(grid[r][c])}
        for (row, column), shown in marks.faults.items():
            grid[row][column] = Fault(shown)
        return grid, marks


def _check_span(what: str, cells: int, file: str) -> None:
    if cells > MOST_CELLS:
        hint = "Delete stray cells far from the table."
        fail("limit", f"{what} may span at most {MOST_CELLS:,} cells", Place(file), hint=hint)


def _cell(value: object) -> Cell:
    if isinstance(value, float | bool):
        return value
    if isinstance(value, str):
        return value or None
    if isinstance(value, datetime):  # a binary fraction of a day can miss its second by a hair
        return (min(value, datetime.max - _HALF_SECOND) + _HALF_SECOND).replace(microsecond=0)
    if isinstance(value, date):
        return datetime.combine(value, time())
    return float(value) if isinstance(value, int) else str(value)


def _is_zero(cell: Cell) -> bool:
    return not (cell.number if isinstance(cell, FormattedNumber) else cell)


def _formatted(cell: Cell, format: str) -> Cell:
    if not isinstance(cell, float):
        return cell
    if unit := unit_of(format):
        return FormattedNumber(cell, unit)
    return f"{int(cell):0{len(format)}}" if cell.is_integer() and set(format) == {"0"} else cell


def _locations(first: Location, last: Location, marks: Marks) -> Iterator[Location]:
    """Yield the cells of a range that lie within the sheet."""
    rows = range(first[0], min(last[0] + 1, marks.height))
    return product(rows, range(first[1], min(last[1] + 1, marks.width)))


def read_workbook(
    source: Source, score: Score, is_table: Callable[[str], bool]
) -> Iterator[Sheet | Unread]:
    """A hidden sheet is left out, unless it bears a table's name."""
    book, filled = Workbook(source), {}
    for name, hidden in book.hidden.items():
        if hidden and not is_table(name):
            yield Unread(f"{source.name}[{name}]", "it is hidden")
        elif (found := book.cells(name))[0]:
            filled[name] = found
    for name, (grid, marks) in filled.items():
        file = f"{source.name}[{name}]"
        title = name if len(filled) > 1 else f"{name}/{source.stem}"
        notes = [notices.HIDDEN_SHEET(file=file)] if book.hidden[name] else []
        yield _sheet(file, title, grid, marks, score, notes)


def _sheet(
    file: str, title: str, grid: Grid, marks: Marks, score: Score, notes: list[Message]
) -> Sheet:
    filled = [index for index, row in enumerate(grid) if row.count(None) < len(row)]
    areas = ((last[0] - first[0] + 1) * (last[1] - first[1] + 1) for first, last in marks.merged)
    _check_span("merged ranges", sum(areas), file)
    merged = [
        (first, last) for first, last in marks.merged if next(_locations(first, last, marks), None)
    ]
    # A heading that is merged across names one column, but a value is that of each column.
    for first, last in merged:
        for row, column in _locations(first, last, marks):
            grid[row][column] = grid[first[0]][first[1]] if column == first[1] else None
    top = [to_text(typed_column(row)).fill_null("").to_list() for row in grid[:HEADER_SEARCH]]
    _, header = find_header(top, score)
    merged = [(first, last) for first, last in merged if first[0] > header]
    for first, last in merged:
        for row, column in _locations(first, last, marks):
            grid[row][column] = grid[first[0]][first[1]]
    body = [index for index in filled if index > header]
    columns = zip(*(grid[index] for index in body), strict=True) if body else [()] * marks.width
    batch = pl.DataFrame({str(index): typed_column(cells) for index, cells in enumerate(columns)})
    batch = batch.with_columns(pl.Series(LINE, [index + 1 for index in body], dtype=pl.UInt32))
    if merged:
        example = ":".join(cell_name(*spot) for spot in min(merged))
        notes.append(notices.MERGED_CELLS(file=file, example=example))
    if hidden := marks.hidden_rows.intersection(body):
        notes.append(notices.HIDDEN_ROWS(file=file, rows=len(hidden)))
    return Sheet(
        file,
        title,
        top[header],
        header + 1,
        [batch],
        typed=True,
        in_workbook=True,
        notes=notes,
        unchecked=sorted(spot for spot in marks.unchecked if spot[0] > header),
    )
