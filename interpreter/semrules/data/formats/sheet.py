"""A sheet is a table as found in a file, before anything is known about its columns."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Sequence
from typing import NamedTuple

import polars as pl
from attrs import field, frozen

from semrules.book.reports import Report
from semrules.data.files.pagination import ReplyPage
from semrules.messages.diagnostics import Place
from semrules.messages.message import Message

FILE, LINE = "@file", "@line"
UNNAMED = ""  # the line key of a row that needs no name
PUBLISHED, EDITION = "@published", "@edition"
HEADER_SEARCH = 100  # rows
MOST_COLUMNS = 2000
Score = Callable[[Sequence[str]], int]  # how many of a row's cells are known column names


@frozen(eq=False)
class Sheet:
    """Each batch has the header's columns, named by position, and `LINE`.

    `mark` is the decimal mark where the format fixes it, and "?" where only the cells can show it.
    `typed` says that the format tells text from numbers, so that text is meant as it is written.
    """

    file: str
    name: str
    header: Sequence[str]
    header_line: int
    batches: Iterable[pl.DataFrame]
    mark: str | None = None
    dataset: str = ""
    report: Report | None = field(default=None, kw_only=True)  # if the format itself shows which
    typed: bool = field(default=False, kw_only=True)
    in_workbook: bool = field(default=False, kw_only=True)
    pages: Sequence[ReplyPage] = field(default=(), kw_only=True)
    notes: Sequence[Message] = field(default=(), kw_only=True)  # reported only if the sheet is read
    # The rows and columns of formulas whose stored values no spreadsheet has calculated.
    unchecked: Sequence[tuple[int, int]] = field(default=(), kw_only=True)

    @property
    def place(self) -> Place:
        return Place(self.file, self.header_line)

    def locate(self, column: int, line: int) -> str:
        """Describe where a cell is, as a person would look for it."""
        if self.in_workbook:
            return f"cell {cell_name(line - 1, column)}"
        return f"{'line' if self.header_line else 'row'} {line}"


class Unread(NamedTuple):
    """This sheet or file was left out before its columns were looked at."""

    file: str
    why: str


def cell_name(row: int, column: int) -> str:
    """Return a cell's name, such as A1 for (0, 0)."""
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


def text_batch(
    rows: Sequence[Sequence[str | None]], lines: Sequence[int], width: int
) -> pl.DataFrame:
    schema = {str(index): pl.String for index in range(width)}
    frame = pl.DataFrame(rows, schema=schema, orient="row")
    return frame.with_columns(pl.Series(LINE, lines, dtype=pl.UInt32))


def find_header(rows: Sequence[Sequence[str]], score: Score) -> tuple[int, int]:
    """Return the best score among the first rows, and the row that has it. Those above are titles."""
    filled = (index for index, row in enumerate(rows[:HEADER_SEARCH]) if any(map(str.strip, row)))
    best, index = max(((score(rows[index]), -index) for index in filled), default=(0, 0))
    return best, -index


def file_of_label(label: str, files: Container[str]) -> str:
    """Return the file of a label. A sheet's label is its workbook's name, then its own in brackets."""
    ends = len(label), *(at for at, mark in enumerate(label) if mark == "[")
    return next((label[:end] for end in ends if label[:end] in files), label)
