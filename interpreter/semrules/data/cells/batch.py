"""This module holds one batch of a sheet's rows, and reports the faults in its cells."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any

import polars as pl
from attrs import frozen

from semrules.columns.vectors import dtype_of
from semrules.data.cells.conventions import Conventions
from semrules.data.cells.numbers import Unreadable
from semrules.data.formats.sheet import FILE, LINE
from semrules.data.formats.typed_cells import UNCALCULATED, to_text
from semrules.data.matching.matcher import Feed
from semrules.messages.diagnostics import DiagnosticCollector, Place, counted

MOST_SHOWN = 5  # bad cells of one column in one batch
BLANKS = " \t\n\r\xa0\u202f\u200b\ufeff"
# As Excel writes its errors, in any language, and LibreOffice its own; and a column too narrow.
SHEET_ERROR = r"^(#[\xa1\xbf]?[A-Z][A-Z0-9/_ ]*[!?]|#N/?[ADV]|#GETTING_DATA|###+|Err:[0-9]{3})$"
TOTAL = r"(?i)^\s*((grand |sub-? ?)?totals?|sum|average|mean)\s*:?\s*$"
ERROR_CELL = Unreadable("it holds a spreadsheet's error", "Mend the formula, or empty the cell.")
NO_RESULT = Unreadable(
    "its formula has never been worked out",
    "Open the workbook, let it calculate (in LibreOffice, Ctrl+Shift+F9), and save it.",
)


@frozen(eq=False)
class Batch:
    """`files` gives the names that the rows' `FILE` numbers stand for."""

    rows: pl.DataFrame
    conventions: Conventions
    files: list[str]
    faults: DiagnosticCollector

    def cells(self, feed: Feed) -> pl.Series:
        return self.rows[str(feed.fields[0])]

    def shown(self, feed: Feed, row: int) -> str:
        return str(to_text(self.cells(feed).slice(row, 1))[0])[:60]

    def report(self, code: str, feed: Feed, row: int, fault: str, hint: str) -> None:
        """Add a fault for one cell. The message is the column's heading followed by `fault`."""
        sheet, line = self.conventions.sheet, self.rows[LINE][row]
        where = f" in {sheet.locate(feed.fields[0], line)}" if sheet.in_workbook else ""
        cells = (to_text(column)[0] or "" for column in self.rows.slice(row, 1).drop(FILE, LINE))
        total = next((cell for cell in cells if re.match(TOTAL, cell)), None)
        if total and (code == "key" or total == self.shown(feed, row)):
            hint = f"This looks like a row of totals, as it says '{total.strip()}'. Remove it."
        place = Place(self.files[self.rows[FILE][row]], line)
        self.faults.add(code, f"{feed.label}{where} {fault}", place, hint=hint)

    def refuse(
        self, feed: Feed, wrong: pl.Series, why: Unreadable | Callable[[int], Unreadable]
    ) -> None:
        rows = wrong.arg_true()
        for count, row in enumerate(rows[:MOST_SHOWN], 1):
            error, shown = why if isinstance(why, Unreadable) else why(row), self.shown(feed, row)
            if re.match(SHEET_ERROR, shown.strip()):
                error = ERROR_CELL
            hints = [error.hint]
            if evidence := self.conventions.evidence_for(error.against):
                hints.append(f"The file's {error.against} was taken so because {evidence}.")
            if count == MOST_SHOWN < len(rows):
                more = counted(len(rows) - count, "more cell")
                hints.append(f"{more} of this column cannot be read.")
            fault = "cannot be read" if shown == UNCALCULATED else f"cannot be '{shown}'"
            self.report("value", feed, row, f"{fault}: {error.cause}", " ".join(hints).strip())

    def each(self, feed: Feed, cells: pl.Series, read: Callable[[str], Any]) -> pl.Series:
        """Read each distinct text once. Where `read` raises Unreadable, the cell is refused."""
        distinct, values = cells.drop_nulls().unique(), []
        errors: dict[str, Unreadable] = {}
        for cell in distinct:
            try:
                text = cell.strip(BLANKS)
                values.append(read(text) if text else None)
            except Unreadable as error:
                errors[cell] = error
                values.append(None)
        if errors:
            self.refuse(feed, cells.is_in(list(errors)), lambda row: errors[cells[row]])
        return mapped(cells, distinct, pl.Series(values, dtype=dtype_of(feed.column.type)))

    def first_among(self, cells: pl.Series, wanted: Iterable[str]) -> tuple[int, str]:
        """Return the first row whose text is in `wanted`, and that text."""
        tidy = cells.str.strip_chars(BLANKS)
        row = tidy.is_in(list(wanted)).arg_true()[0]
        return row, tidy[row]


def mapped(cells: pl.Series, distinct: pl.Series, values: pl.Series) -> pl.Series:
    if distinct.is_empty():
        return values.clear(len(cells))
    return values.gather(cells.cast(pl.Enum(distinct)).to_physical())
