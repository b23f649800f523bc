"""A table as found in a file, before anything is known about its columns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import polars as pl
from attrs import frozen

from semrules.language.diagnostics import Place

FILE, LINE = "@file", "@line"
PUBLISHED, EDITION = "@published", "@edition"
FROM_FLOAT = "\N{INVISIBLE SEPARATOR}"  # starts the text of a cell that held a binary number
HEADER_SEARCH = 100  # rows
MOST_COLUMNS = 2000
Score = Callable[[Sequence[str]], int]  # how many of a row's cells are known column names


@frozen(eq=False)
class Sheet:
    """Each batch has the header's columns, named by position, and `LINE`.

    `mark` is the decimal mark where the format fixes it, and "?" where only the cells can show it.
    """

    file: str
    name: str
    header: Sequence[str]
    header_line: int
    batches: Iterable[pl.DataFrame]
    mark: str | None = None
    dataset: str = ""

    @property
    def place(self) -> Place:
        return Place(self.file, self.header_line)


def text_batch(
    rows: Sequence[Sequence[str | None]], lines: Sequence[int], width: int
) -> pl.DataFrame:
    schema = {str(index): pl.String for index in range(width)}
    frame = pl.DataFrame(rows, schema=schema, orient="row")
    return frame.with_columns(pl.Series(LINE, lines, dtype=pl.UInt32))


def find_header(rows: Sequence[Sequence[str]], score: Score) -> tuple[int, int]:
    """The best score among the first rows, and the row that has it. Those above are titles."""
    filled = (index for index, row in enumerate(rows[:HEADER_SEARCH]) if any(map(str.strip, row)))
    best, index = max(((score(rows[index]), -index) for index in filled), default=(0, 0))
    return best, -index
