"""This module writes a document as a web page, or as a part of one of the workbench's pages."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import polars as pl
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from semrules import __version__
from semrules.book.drafting.phrase import Phrase, PhraseToken
from semrules.data.writing.documents import mark
from semrules.data.writing.folders import atomic_file
from semrules.data.writing.spelling import as_text
from semrules.messages.diagnostics import Place, counted, fail
from semrules.messages.message import Audience
from semrules.render import amounts
from semrules.render.document import (
    Bar,
    BarChart,
    Basis,
    DataColumn,
    DataTable,
    Document,
    DocumentBlock,
    EmbeddedHtml,
    EventChart,
    Figure,
    Hyperlink,
    Label,
    LineChart,
    Paragraph,
    RichText,
    Section,
    SideBySide,
    TableBlock,
    TableCell,
    TimeChart,
    TrackedLine,
    format_cell,
    shown_in,
)

_CLASSES = {
    "lead": "lead",
    "alert": "alert",
    "small": "soft small",
    "bullet": "bullet",
    "gap": "gap",
}
_MOST_ROWS_OPEN = 400  # a longer table is closed until it is clicked
_NO_MARKUP = Markup()
_CHARTS = (TimeChart, LineChart, BarChart, EventChart)


@cache
def environment() -> Environment:
    """The templates escape everything but the markup that is made here."""
    made = Environment(
        loader=PackageLoader("semrules.render"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.globals["version"] = __version__
    return made


def write_html(path: Path, document: Document) -> None:
    body = render_body(document.blocks)
    template = environment().get_template("document.html")
    kind = mark(document.kind)
    write_page_file(
        path,
        template.render(title=document.title, kind=kind, disclaimer=document.footer, body=body),
    )


def render_body(blocks: Iterable[DocumentBlock]) -> Markup:
    """Return the markup of a page, beneath its title."""
    return _blocks(shown_in("html", blocks), "document", 2)


def write_page_file(path: Path, page: str) -> None:
    with atomic_file(path) as partial:
        if path.is_file() and path.stat().st_size and path.suffix.lower() not in (".html", ".htm"):
            message = "this file is not a web page, so it is left alone"
            fail("out", message, Place(str(path)), hint="Choose a name that ends in .html.")
        partial.write_text(page, "utf-8", newline="\n")


def render_fragment(blocks: Iterable[DocumentBlock], level: int = 3) -> Markup:
    """Return markup for the workbench, whose own page has the headings above `level`."""
    return _blocks(shown_in("workbench", blocks, *_CHARTS), "workbench", level)


def _blocks(blocks: Iterable[DocumentBlock], audience: Audience, level: int) -> Markup:
    return Markup("\n").join(_block(block, audience, level) for block in blocks)


def _block(block: DocumentBlock, audience: Audience, level: int) -> Markup:
    match block:
        case Section(collapsed=True):
            inner = _blocks(block.blocks, audience, level)
            return _tag("details", _tag("summary", block.title) + inner)
        case Section():
            heading = _tag(f"h{level}", block.title, id=block.anchor) if block.title else _NO_MARKUP
            return heading + _blocks(block.blocks, audience, level + bool(block.title))
        case Paragraph():
            given = block.text
            text = _cell(
                given if isinstance(given, Hyperlink | RichText) else block.words(audience)
            )
            label = _tag("b", block.heading) if block.label else _NO_MARKUP
            tag = "pre" if block.style == "code" else "p"
            return _tag(tag, label + text, class_=_CLASSES.get(block.style), id=block.anchor)
        case TableBlock():
            numeric = [block.is_numeric(index) for index in range(len(block.rows[0]))]
            rows = [list(map(_cell, row)) for row in block.rows]
            # A narrow screen can set three figures side by side, under the row's name.
            style = "figures" if sum(numeric) == 3 and not numeric[0] else ""
            header = list(map(_cell, block.header))
            return _table(header, rows, numeric, block.caption, total=block.has_total, style=style)
        case DataTable():
            return _data_table(block)
        case TrackedLine():
            tags = {"added": "ins", "removed": "del"}
            runs = (
                _tag(tags.get(state, "span"), _phrase(text, block.links))
                for state, text in block.line.runs
            )
            return _tag("p", _NO_MARKUP.join(runs), class_=f"drafted {block.role}")
        case SideBySide():
            columns = (
                _tag("div", _tag("b", heading) + _blocks(shown_in("html", blocks), audience, level))
                for heading, blocks in zip(block.headings, block.columns, strict=True)
            )
            return _tag("div", _NO_MARKUP.join(columns), class_="side-by-side")
        case EmbeddedHtml():
            return Markup(block.markup)
    assert isinstance(block, _CHARTS)
    from semrules.render import charts

    if not charts.CAN_DRAW:
        return _blocks([charts.NO_CHART], audience, level)
    figures = (svg + _tag("figcaption", caption) for svg, caption in charts.draw(block))
    return _NO_MARKUP.join(_tag("figure", figure) for figure in figures)


def _tag(name: str, content: str, **attributes: object) -> Markup:
    """An attribute that is None or false is left out, and `class_` stands for `class`."""
    given = (
        Markup(' {}="{}"').format(key.rstrip("_"), value)
        for key, value in attributes.items()
        if value
    )
    return Markup("<{0}{1}>{2}</{0}>").format(name, _NO_MARKUP.join(given), content)


def _cell(cell: TableCell) -> Markup:
    match cell:
        case Figure() if cell.href:
            return _tag("a", _cell(Figure(cell.value, cell.signed)), href=cell.href)
        case Figure(value=value) if value is not None:
            return Markup(amounts.figure(value, cell.signed))
        case Label():
            text = _tag("span", str(cell), title=cell.column)
            return _tag("a", text, href=cell.href) if cell.href else text
        case Bar():
            width = f"width: {50 * abs(cell.share):.1f}%"
            bar = _tag("span", "", class_="gain" if cell.share > 0 else "loss", style=width)
            return _tag("div", bar, class_="bars")
        case Hyperlink():
            return _tag("a", cell.text, href=cell.href, rel="noreferrer")
        case date():
            return _tag("span", format_cell(cell), class_="date")
        case RichText():
            return _NO_MARKUP.join(
                _tag("span", part.name, class_=f"basis {part.name}") * bool(part.name)
                if isinstance(part, Basis)
                else _cell(part)
                for part in cell.parts
            )
        case Phrase():
            return _phrase(cell, {})
    return escape(cell if isinstance(cell, str) else format_cell(cell))


def _phrase(phrase: Phrase, links: Mapping[str, str]) -> Markup:
    def term(piece: PhraseToken) -> Markup:
        subscript = _tag("sub", piece.subscript) if piece.subscript else ""
        text, href = (
            _tag("var", escape(piece.text) + subscript),
            links.get(piece.column or piece.text),
        )
        return _tag("a", text, href=href) if href else text

    return _NO_MARKUP.join(term(piece) if piece.is_term else piece.text for piece in phrase.pieces)


def _table(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    numeric: Sequence[bool],
    caption: str = "",
    *,
    total: bool = False,
    style: str = "",
) -> Markup:
    def row(tag: str, cells: Sequence[str], **attributes: object) -> Markup:
        pairs = zip(cells, numeric, strict=True)
        return _tag(
            "tr",
            _NO_MARKUP.join(
                _tag(tag if cell else "td", cell, class_=is_number and "n")
                for cell, is_number in pairs
            ),
            **attributes,
        )

    lines = [_tag("caption", caption)] if caption else []
    lines += [row("th", header)] if any(header) else []
    lines += (row("td", cells, class_=total and cells is rows[-1] and "total") for cells in rows)
    return _tag("div", _tag("table", Markup("\n").join(lines), class_=style), class_="scroll")


def _data_table(table: DataTable) -> Markup:
    frame = pl.concat(table.frames())
    columns = [table.columns.get(name, DataColumn()) for name in frame.columns]
    header = [
        escape(table.heading(name)) + (Markup("<br>") + column.unit if column.unit else "")
        for name, column in zip(frame.columns, columns, strict=True)
    ]

    def cells(texts: Sequence[Any]) -> Iterator[str]:
        for text, column in zip(texts, columns, strict=True):
            yield amounts.amount(text or "", column.unit, money=column.kind in ("amount", "change"))

    rows = [list(cells(texts)) for texts in pl.DataFrame(list(map(as_text, frame))).rows()]
    numeric = [bool(column.unit or column.kind) for column in columns]
    content = _tag("summary", counted(len(rows), "row")) + _table(
        header, rows, numeric, style="data"
    )
    return _tag("details", content, open=len(rows) <= _MOST_ROWS_OPEN and "open")
