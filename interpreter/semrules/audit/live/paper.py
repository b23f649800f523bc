"""This module models what a live workbook holds, before any of it has a place on a sheet.

A formula names a cell by a token, which the writer turns into an address.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from attrs import define, field

from semrules.audit.live.terms import Term
from semrules.book.model import Provenance
from semrules.columns.values import Value
from semrules.data.reader import Progress, no_progress
from semrules.language.types import Type

TOKEN = re.compile("\x01(\\d+)(?:,(\\d+),(\\d+),(\\d+)|(!))?\x02")
BUILDING = "Building rows, up to the most that fit"


class TooLarge(Exception):
    pass


@define(eq=False, kw_only=True)
class SheetRow:
    """This is a row of the sheet of inputs, or of the sheet of steps."""

    number: int = 0
    name: str
    title: str = ""
    table: str = ""
    keys: Mapping[str, str] = field(factory=dict)
    unit: str = ""
    type: Type
    origin: Provenance | None = None
    modification: str | None = None
    remark: str = ""
    formula: str = ""

    @property
    def token(self) -> str:
        return f"\x01{self.number}\x02"


@define(eq=False, kw_only=True)
class InputRow(SheetRow):
    """`formula` gives an input as it is used, from the value that is `typed`.

    `root` is its name in `InputDependencies`. It `is_needed` if, were it empty, the engine would
    use a formula that is not in the workbook.
    """

    root: str
    value: Value | None
    source: Mapping[str, object] | None = None
    time: datetime | None = None
    is_needed: bool = False

    @property
    def typed(self) -> str:
        return f"\x01{self.number}!\x02"


@define(eq=False, kw_only=True)
class FormulaRow(SheetRow):
    """A step with no `formula` is a constant, and `remark` says why."""

    value: Value
    drafting: str = ""


@define(eq=False)
class RowBlock:
    """A block has the rows of an aggregate, an order or a lookup. A cell is a formula, a value or
    "".
    """

    title: str
    labels: list[str]
    number: int = 0
    columns: list[tuple[str, Type | None, list[str | tuple[Value]]]] = field(factory=list)

    def add(self, heading: str, kind: Type | None, cells: Sequence[str | tuple[Value]]) -> int:
        self.columns.append((heading, kind, list(cells)))
        return len(self.columns) - 1

    def add_working(self, heading: str, kind: Type | None, row: int, formula: str) -> str:
        """Put part of a row's working in the first column of that heading that has room for it."""
        free = (
            index
            for index, (existing, _, cells) in enumerate(self.columns)
            if existing == heading and cells[row] == ""
        )
        column = next(free, None)
        if column is None:
            column = self.add(heading, kind, [""] * len(self.labels))
        self.columns[column][2][row] = formula
        return self.cell(column, row)

    def cells(self, column: int, first: int = 0, last: int | None = None) -> str:
        last = len(self.labels) - 1 if last is None else last
        return f"\x01{self.number},{column},{first},{last}\x02"

    def cell(self, column: int, row: int) -> str:
        return self.cells(column, row, row)

    def put(self, heading: str, kind: Type | None, terms: Sequence[Term]) -> tuple[int, list[Term]]:
        """Add a column of terms, and return its index and the terms that read its cells."""
        column = self.add(heading, kind, [term.formula for term in terms])
        return column, [term.at(self.cell(column, row)) for row, term in enumerate(terms)]


@define(eq=False)
class FixedAssumption:
    """The workbook takes this as fixed.

    It holds if `formula` is true; or else if it has `watched` inputs, and none of those is changed.
    With `before`, the inputs of that time or later do not count.
    """

    what: str
    formula: str = ""
    watched: frozenset[str] | None = None
    before: datetime | None = None

    def watches(self, entry: InputRow) -> bool:
        is_late = self.before and entry.time and entry.time >= self.before
        return entry.root in (self.watched or ()) and not is_late


class WorkbookModel:
    """This holds a workbook's parts, and raises `TooLarge` once they exceed `max_rows`.

    Nothing says beforehand how many rows there will be, so progress is measured against that limit.
    """

    def __init__(self, max_rows: int, progress: Progress = no_progress) -> None:
        self.max_rows, self.size, self.progress = max_rows, 0, progress
        self.parts: list[SheetRow | RowBlock] = []
        self.assumptions: dict[object, FixedAssumption] = {}

    def enter(self, part: SheetRow | RowBlock) -> None:
        part.number = len(self.parts)
        self.parts.append(part)
        self.size += len(part.labels) if isinstance(part, RowBlock) else 1
        if self.size > self.max_rows:
            raise TooLarge
        self.progress(BUILDING, self.size, self.max_rows)

    def withdraw(self, step: FormulaRow) -> None:
        """Stop counting a step that no formula reads, since it will not be written."""
        assert self.parts[step.number] is step
        self.size -= 1

    def block(self, title: str, labels: Sequence[str]) -> RowBlock:
        self.enter(block := RowBlock(title, list(labels)))
        return block

    def assume(self, assumption: FixedAssumption) -> None:
        self.assumptions.setdefault(
            (assumption.formula, assumption.watched, assumption.before), assumption
        )

    def used(self, result: SheetRow) -> list[SheetRow | RowBlock]:
        """Return the parts that the result or an assumption reads, nearest first."""
        found: dict[int, None] = {result.number: None}
        order = [result.number]

        def follow(formula: str) -> None:
            for number in (int(token[1]) for token in TOKEN.finditer(formula)):
                if number not in found:
                    found[number] = None
                    order.append(number)

        done = 0
        for formula in ("", *(assumption.formula for assumption in self.assumptions.values())):
            follow(formula)
            while done < len(order):
                for text in _formulas(self.parts[order[done]]):
                    follow(text)
                done += 1
        return [self.parts[number] for number in order]


def _formulas(part: SheetRow | RowBlock) -> Iterator[str]:
    if isinstance(part, RowBlock):
        yield from (cell for _, _, cells in part.columns for cell in cells if isinstance(cell, str))
    else:
        yield part.formula
