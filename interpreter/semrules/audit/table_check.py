"""This module compares a stored table, cell by cell, with the one that the record gives."""

from __future__ import annotations

import io
import zlib
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile, ZipFile

import polars as pl

from semrules.audit.cell_check import CellCheck
from semrules.audit.differences import Difference
from semrules.columns.values import format_value
from semrules.data.files.sources import file_on_disk
from semrules.data.formats.marks import local, scan_xml
from semrules.data.formats.typed_cells import Cell
from semrules.data.formats.workbook import Grid, Workbook
from semrules.data.writing.spelling import as_text, key_text
from semrules.data.writing.stored import read_back
from semrules.data.writing.workbook import DIGITS, sheet_cells, workbook_bytes
from semrules.messages.diagnostics import SemrulesError, listed
from semrules.runs.tables import LISTS

_KEY_OF_A_LIST = ("table", "keys", "name", "check")


def table_differences(
    stored: Path, fresh: Path, key: Sequence[str], kinds: Mapping[str, str]
) -> list[Difference]:
    """Compare the cells, since other libraries may write other bytes for the same table.

    For a workbook, `fresh` is the exact table, as Parquet. A list has no `key` of its own.
    """
    name, exact = stored.name, read_back(fresh).collect()
    try:
        if stored.suffix == ".xlsx":
            book = Workbook(file_on_disk(stored))
            if extra := _extra_content(stored, book):
                return [{"file": name, "message": extra}]
            actual, expected = _workbook_cells(book.cells(stored.stem[:31])[0], exact)
        else:
            actual, expected = read_back(stored).collect(), exact
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, SemrulesError, ValueError):
        return [{"file": name, "message": "it can no longer be read as a table"}]
    found = []
    if actual.schema != expected.schema:
        message = f"its columns should be {', '.join(expected.columns)}"
        found.append({"file": name, "message": message})
    labels = key_text(exact, key) if key else exact["keys"]
    key = key or [column for column in _KEY_OF_A_LIST if column in expected.columns]
    if not all(column in actual.columns for column in key):
        return found
    check = CellCheck(name, _as_texts(actual), _as_texts(expected), key, kinds, labels)
    # In release 0.1, the order of a list depended on how time was sliced.
    if not check.is_in_order and stored.stem not in LISTS:
        found.append({"file": name, "message": "its rows are in another order"})
    return [*found, *check.differences()]


def _as_texts(frame: pl.DataFrame) -> pl.DataFrame:
    def text_of(column: pl.Series) -> pl.Series:
        try:
            return as_text(column).alias(column.name)
        except pl.exceptions.PolarsError:  # it is of a type that no run writes
            return pl.Series(column.name, list(map(str, column)), pl.String)

    return pl.DataFrame(list(map(text_of, frame)))


def _extra_content(path: Path, book: Workbook) -> str:
    """Describe any extra sheet, hidden row, format or picture, which could show a false figure."""
    sheets = book.hidden
    if sheets != {path.stem[:31]: False}:
        names = (name + (" (hidden)" if hidden else "") for name, hidden in sheets.items())
        return f"it has the sheets {listed(names)}, and should have {path.stem[:31]} alone"
    plain_table = pl.DataFrame({"text": [" a"], "number": [1], "truth": [True]})
    allowed = _vocabulary(workbook_bytes("table", plain_table))
    extra = sorted(_vocabulary(path.read_bytes()) - allowed)
    message = f"it has been saved again, or holds more than its table: {listed(extra, 2)}"
    return message if extra else ""


def _vocabulary(content: bytes) -> set[str]:
    """Return the kinds of element and attribute in each part, with values for styles and links."""
    found: set[str] = set()
    try:
        archive = ZipFile(io.BytesIO(content))
        for member in archive.infolist():
            part = member.filename

            def start(tag: str, attributes: dict[str, str], part: str = part) -> None:
                valued = part.endswith(("styles.xml", ".rels"))
                words = (
                    f" {name}" + (f"={text}" if valued else "") for name, text in attributes.items()
                )
                found.update(f"<{local(tag)}{word}> in {part}" for word in ("", *words))

                if float(attributes.get("width", 1)) < 1:
                    found.add("a column of no width")

            found.add(f"a second {part}" if part in found else part)
            if part.endswith((".xml", ".rels")):
                scan_xml(archive.open(member), start)
    except (BadZipFile, ExpatError, zlib.error) as error:
        raise ValueError(error) from error
    return found


def _workbook_cells(grid: Grid, exact: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the actual and the expected cells, as text in which a number differs from a string."""
    header, *rows = grid
    actual = {str(name): [_cell_text(row[n]) for row in rows] for n, name in enumerate(header)}
    if len(actual) < len(header):
        raise ValueError("a heading is given twice")
    wanted = {column.name: list(_expected(column, actual.get(column.name, []))) for column in exact}
    return (
        pl.DataFrame(actual, dict.fromkeys(actual, pl.String)),
        pl.DataFrame(wanted, dict.fromkeys(wanted, pl.String)),
    )


def _expected(column: pl.Series, actual: Sequence[str | None]) -> Iterator[str | None]:
    """Yield the expected cells. Release 0.1 wrote a number of 15 digits or more as exact text."""
    for row, (cell, text) in enumerate(zip(sheet_cells(column), as_text(column), strict=True)):
        is_long = isinstance(cell, float) and len(text.lstrip("-0.").replace(".", "")) >= DIGITS
        yield _cell_text(text if is_long and actual[row : row + 1] == [_cell_text(text)] else cell)


def _cell_text(cell: Cell) -> str | None:
    if isinstance(cell, float):
        return format_value(Decimal(repr(cell)))
    if isinstance(cell, bool):
        return format_value(cell)
    return f"the text {cell}" if cell else None
