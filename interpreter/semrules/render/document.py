"""A document is a list of blocks, such as paragraphs and tables, with no markup of any format.

A report builds one, and `render/text.py`, `html.py`, `xlsx/` and `docx.py` each write it. Escaping,
number formats and the names of sheets are dealt with there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Literal, TypeAlias

import polars as pl
from attrs import evolve, field, frozen

from semrules.messages.diagnostics import printable
from semrules.messages.layout import format_or_unknown, is_figure
from semrules.messages.message import Audience, Message
from semrules.render.marks import MarkedLine

# "details" is the terminal with --details, and "workbench" is a part of one of its pages.
Format = Literal["text", "details", "html", "workbench", "xlsx", "docx"]
MOST_BARS = 24
Style = Literal["normal", "lead", "alert", "small", "code", "bullet", "gap"]


@frozen
class Figure:
    """An amount, which is rounded for reading. None is shown as "cannot tell", and never as zero.

    With `signed`, an amount above zero has a plus sign, as a change should. On a page, `href` leads
    to its trace.
    """

    value: Decimal | None
    signed: bool = False
    href: str = ""

    def __str__(self) -> str:
        return format_or_unknown(self.value, self.signed)


@frozen
class Label:
    """A result's title beside its symbol. `column` is TABLE.NAME, and `href` leads to more of it."""

    column: str
    title: str = ""
    href: str = ""

    @property
    def symbol(self) -> str:
        return self.column.rpartition(".")[2]

    def __str__(self) -> str:
        """A title's explanation, which follows a semicolon, is left out."""
        return f"{self.title.partition(';')[0]} ({self.symbol})" if self.title else self.column


@frozen
class Hyperlink:
    text: str
    href: str

    def __str__(self) -> str:
        return self.text


@frozen
class Bar:
    """A bar within a table, whose `share` of the longest runs from -1 to 1. Only HTML shows it."""

    share: Decimal

    def __str__(self) -> str:
        return ""


@frozen
class Basis:
    """How well something is known, such as "sourced". A page shows it as a coloured tag."""

    name: str

    def __str__(self) -> str:
        return f"({self.name})" if self.name else ""


@frozen(init=False)
class RichText:
    """Text with links in it. An address that starts with # leads to an `anchor` of the document."""

    parts: tuple[str | Hyperlink | Basis, ...]

    def __init__(self, *parts: str | Hyperlink | Basis) -> None:
        object.__setattr__(self, "parts", parts)

    def __str__(self) -> str:
        return "".join(map(str, self.parts))


TableCell: TypeAlias = str | int | date | Figure | Label | Bar | Hyperlink | RichText | None


@frozen
class Paragraph:
    """`label` comes first and stands out. A "gap" marks what an author has still to write.

    One that has an `anchor`, for links to lead to, defines the name that is its label.
    """

    text: str | Message | Hyperlink | RichText
    style: Style = "normal"
    label: str = ""
    anchor: str = ""

    @property
    def heading(self) -> str:
        """The label as a page shows it, where a plain word such as "note" takes a capital."""
        is_plain = self.label.isalpha() and self.label.islower() and not self.anchor
        return f"{self.label.capitalize() if is_plain else self.label}: " if self.label else ""

    def words(self, audience: Audience) -> str:
        if not isinstance(self.text, Message):
            return self.text if isinstance(self.text, str) else str(self.text)
        return self.text.text(audience).removesuffix(".") + "."


@frozen
class TableBlock:
    """A short table. With no `header`, its first column holds the headings.

    With `has_total`, its last row is a total. If it has to be cut to fit a page, each part repeats
    the first `key_columns`.
    """

    header: Sequence[str | Label]
    rows: Sequence[Sequence[TableCell]]
    caption: str = ""
    has_total: bool = False
    key_columns: int = 1

    def is_numeric(self, column: int) -> bool:
        cells = [row[column] for row in self.rows if row[column] not in (None, "")]
        return bool(cells) and all(
            isinstance(cell, int | Figure) or _reads_as_a_number(cell) for cell in cells
        )


@frozen
class DataColumn:
    """How a column of a `DataTable` is shown. A column of amounts may hold text in some cells."""

    unit: str = ""
    title: str = ""
    kind: Literal["", "amount", "change", "count"] = ""
    holds_text: bool = False


@frozen(eq=False)
class DataTable:
    """A table of any length, which has a sheet of its own in a workbook.

    `frames` gives its rows a batch at a time, and at least one batch. With `titled`, each heading
    shows the column's title. Otherwise headings stay as programs expect them, and titles are notes.
    """

    name: str
    frames: Callable[[], Iterable[pl.DataFrame]]
    columns: Mapping[str, DataColumn] = field(factory=dict)
    key_columns: int = 0
    titled: bool = False

    def heading(self, name: str) -> str:
        title = self.columns.get(name, DataColumn()).title
        return f"{title.partition(';')[0]}, {name}" if self.titled and title else name


@frozen(eq=False)
class TimeChart:
    """Lines over time. `frame` has the instants in its first column, and then one for each line.

    In a workbook it reads the `DataTable` called `sheet`, which is made if there is none.
    """

    label: Label
    unit: str
    frame: pl.DataFrame
    sheet: str


@frozen(eq=False)
class BarChart:
    """Bars for the largest of these values; or with `in_order`, upright bars for them all, as given.

    A workbook holds their figures on a sheet called `sheet`, under the heading `measure`.
    """

    title: str
    unit: str
    category: str
    bars: Sequence[tuple[str, Decimal]]
    caption: str
    in_order: bool = False
    sheet: str = "most moved"
    measure: str = "change"

    @property
    def drawn(self) -> Sequence[tuple[str, Decimal]]:
        kept = sorted(self.bars, key=lambda bar: -abs(bar[1]))[:MOST_BARS]
        return self.bars if self.in_order else sorted(kept, key=lambda bar: -bar[1])


@frozen(eq=False)
class LineChart:
    """`points` has the columns x, y and series, where x is a number or a name. Only HTML shows it."""

    x_axis: str
    y_axis: str
    points: pl.DataFrame


@frozen
class TrackedLine:
    """A line of legal drafting, with its changes marked. `links` has an address for each term."""

    line: MarkedLine
    role: Literal["provision", "where", "term"] = "provision"
    links: Mapping[str, str] = field(factory=dict, eq=False)


@frozen
class SideBySide:
    """Two columns of paragraphs or drafting, each under its heading. Only a page or Word shows it."""

    headings: tuple[str, str]
    columns: tuple[Sequence[Paragraph | TrackedLine], Sequence[Paragraph | TrackedLine]]


@frozen(eq=False)
class EventChart:
    """A row of dated marks for each name. `events` has a name, a kind of event and a day for each."""

    events: Sequence[tuple[str, str, date]]
    caption: str


@frozen
class EmbeddedHtml:
    """Markup that has been escaped already, such as a trace. Only HTML shows it."""

    markup: str


@frozen
class Section:
    """It is left out if none of its blocks is shown.

    In a workbook, it has a sheet of its own if `sheet` names one. On a page, a `collapsed` one is
    closed until it is clicked.
    """

    title: str
    blocks: Sequence[DocumentBlock]
    sheet: str = ""
    collapsed: bool = False
    anchor: str = ""


@frozen
class Only:
    """Blocks that are shown in these formats alone."""

    formats: tuple[Format, ...]
    blocks: Sequence[DocumentBlock]


DocumentBlock: TypeAlias = (
    Paragraph
    | TableBlock
    | DataTable
    | TimeChart
    | BarChart
    | LineChart
    | EventChart
    | TrackedLine
    | SideBySide
    | EmbeddedHtml
    | Section
    | Only
)


@frozen
class Document:
    """`kind` marks a file as one that semrules wrote. A workbook's first sheet is `sheet`."""

    title: str
    blocks: Sequence[DocumentBlock]
    kind: str = ""
    footer: str = ""
    author: str = ""
    sheet: str = "summary"


def details(*blocks: DocumentBlock) -> Only:
    """Return blocks that every format shows, but that the terminal shows only on request."""
    return Only(("details", "html", "workbench", "xlsx", "docx"), blocks)


def in_terminal(*blocks: DocumentBlock) -> Only:
    return Only(("text", "details"), blocks)


def paragraphs(
    texts: Iterable[str | Message], style: Style = "normal", label: str = ""
) -> list[Paragraph]:
    return [Paragraph(text, style, label) for text in texts if text]


def shown_in(
    format: Format, blocks: Iterable[DocumentBlock], *without: type
) -> Iterator[DocumentBlock]:
    """Yield the blocks that a format shows, with nothing empty and none of the types in `without`."""
    for block in blocks:
        if isinstance(block, Only):
            yield from shown_in(format, block.blocks if format in block.formats else (), *without)
        elif isinstance(block, Section):
            if inner := list(shown_in(format, block.blocks, *without)):
                yield evolve(block, blocks=inner)
        elif not isinstance(block, without) and not _is_empty(block):
            yield block


def format_cell(cell: TableCell) -> str:
    return "" if cell is None else f"{cell:,}" if isinstance(cell, int) else printable(str(cell))


def _is_empty(block: DocumentBlock) -> bool:
    if isinstance(block, TableBlock):
        return not block.rows
    return isinstance(block, Paragraph) and not block.text


def _reads_as_a_number(cell: TableCell) -> bool:
    return isinstance(cell, str) and is_figure(cell)
