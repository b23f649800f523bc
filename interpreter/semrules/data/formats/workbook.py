"""Excel and OpenDocument workbooks: one sheet at a time, with every cell as text."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

import fastexcel
import polars as pl

from semrules.data.sheet import FROM_FLOAT, HEADER_SEARCH, LINE, Score, Sheet, find_header
from semrules.data.sources import Budget, Source
from semrules.language.diagnostics import Place, fail

MOST_CELLS = 50_000_000  # in the rectangle from A1 to a sheet's last cell
_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,7})([0-9]{1,12})["']""")
_UNWORKED = re.compile(rb"""<c [^>]*?r="(\w+)"[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>""")
_FRACTION = r"^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d+$"


def read_workbook(source: Source, score: Score) -> Iterator[Sheet]:
    content = source.read()
    if content.startswith(b"PK"):
        _check_size(source, zipfile.ZipFile(io.BytesIO(content)))
    try:
        workbook = fastexcel.read_excel(content)
        sheets = [(name, _cells(workbook, name)) for name in workbook.sheet_names]
    except (fastexcel.FastExcelError, pl.exceptions.PanicException) as error:
        cause = str(error).partition("\n")[0]
        fail(
            "file", f"cannot read this workbook: {cause}", Place(source.name), hint="Save it again."
        )
    filled = [(name, cells) for name, cells in sheets if not cells.is_empty()]
    for name, cells in filled:
        top = [[cell or "" for cell in row] for row in cells.head(HEADER_SEARCH).rows()]
        _, index = find_header(top, score)
        body = cells.with_row_index(LINE, 1).slice(index + 1)
        title = name if len(filled) > 1 else f"{name}/{source.stem}"
        yield Sheet(f"{source.name}[{name}]", title, top[index], index + 1, [body])


def _check_size(source: Source, archive: zipfile.ZipFile) -> None:
    """The reader makes room for every cell up to the last, however few are filled."""
    Budget(source).spend(archive)
    for member in archive.infolist():
        content = archive.read(member)
        if b"sheetData" not in content:
            continue
        cells = _CELL.findall(content)
        letters = max((name.upper() for name, _ in cells), key=lambda n: (len(n), n), default=b"")
        width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
        if width * max((int(row) for _, row in cells), default=0) > MOST_CELLS:
            message = f"a sheet may span at most {MOST_CELLS:,} cells"
            fail(
                "limit", message, Place(source.name), hint="Delete stray cells far from the table."
            )
        if b"</f>" in content and (cell := _UNWORKED.search(content)) and b't="str"' not in cell[0]:
            message = f"the formula in cell {cell[1].decode()} has never been worked out"
            fail("file", message, Place(source.name), hint="Open the workbook, and save it again.")


def _cells(workbook: Any, name: str) -> pl.DataFrame:
    """fastexcel's text keeps only nine places and blanks #N/A, so both are put right here."""
    as_text, as_float = (
        workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind)
        for kind in ("string", "float")
    )
    texts, floats = as_text.to_polars(), as_float.to_polars()
    columns = []
    for index, (text, number) in enumerate(zip(texts, floats, strict=True)):
        exact = FROM_FLOAT + number.cast(pl.String).str.strip_suffix(".0")
        is_number = number.is_not_null() & ~text.is_in(["true", "false"])
        cells = exact.zip_with(is_number, text)
        # A date cell is a binary fraction of a day, so it can miss its second by a hair.
        near = text.str.extract(f"({_FRACTION})").str.to_datetime("%F %T%.f", strict=False)
        cells = near.dt.round("1s").dt.to_string("%F %T").fill_null(cells)
        columns.append(cells.alias(str(index)))
    for error in getattr(as_text.to_arrow_with_errors()[1], "errors", ()):
        row, column = error.offset_position
        columns[column] = columns[column].scatter(row, "#ERROR")
    return pl.DataFrame(columns)
