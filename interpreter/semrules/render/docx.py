"""This module writes a document as a Word file, with its drafting as tracked changes."""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from itertools import count, groupby
from pathlib import Path
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_COLOR_INDEX
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

from semrules.book.drafting.phrase import Phrase
from semrules.data.writing.documents import mark, zip_target
from semrules.language.canonical import digest
from semrules.messages.diagnostics import printable
from semrules.messages.layout import is_figure
from semrules.render import charts
from semrules.render.document import (
    BarChart,
    Basis,
    DataTable,
    Document,
    DocumentBlock,
    EmbeddedHtml,
    EventChart,
    Hyperlink,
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
from semrules.render.marks import ADDED, KEPT, REMOVED, MarkedLine

TEXT_WIDTH = 17.0  # cm, on A4
DRAFTING, WHERE, TERM, SMALL, ALERT, CELL = "Drafting", "Where", "Term", "Small", "Alert", "Cell"
_INK, _SOFT, _RED, _BLUE = "1C2430", "566070", "A4262C", "1D5A9E"
# Font, size, colour, space before and after, indent.
_STYLES: dict[str, tuple[str, float, str, int, int, float]] = {
    "Normal": ("Arial", 10, _INK, 0, 6, 0),
    "Title": ("Arial", 18, _INK, 0, 8, 0),
    "Heading 1": ("Arial", 13, _BLUE, 16, 5, 0),
    "Heading 2": ("Arial", 10.5, _INK, 12, 3, 0),
    "Heading 3": ("Arial", 9, _SOFT, 8, 2, 0),
    DRAFTING: ("Times New Roman", 11.5, _INK, 0, 4, 1.2),
    WHERE: ("Times New Roman", 11.5, _INK, 4, 2, 1.2),
    TERM: ("Times New Roman", 10, _INK, 0, 2, 1.8),
    SMALL: ("Arial", 8.5, _SOFT, 3, 4, 0),
    ALERT: ("Arial", 10, _RED, 3, 6, 0),
    CELL: ("Arial", 8.5, _INK, 1, 1, 0),
}
_PARAGRAPH_STYLES = {"small": SMALL, "alert": ALERT, "bullet": "List Bullet", "code": SMALL}
_LINE_STYLES = {"provision": DRAFTING, "where": WHERE, "term": TERM}
_TAGS = {ADDED: "w:ins", REMOVED: "w:del"}
_CHARACTER, _PADDING, _WIDEST = 0.185, 0.65, 13.0  # cm in a cell


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(tag, {qn(f"w:{name}"): value for name, value in attributes.items()})


def write_docx(path: Path, document: Document) -> None:
    """Write the document to `path`, or raise OSError."""
    writer = _DocxWriter(document.title, document.author, mark(document.kind), document.footer)
    writer.heading(document.title, 0)
    writer.blocks(list(shown_in("docx", document.blocks, EmbeddedHtml, DataTable)), 1)
    with zip_target(path) as file:
        writer.document.save(file)


class _DocxWriter:
    """`author` is named beside each tracked change, and `kind` marks the file as ours."""

    def __init__(self, title: str, author: str, kind: str, footer: str) -> None:
        self.document: Any = docx.Document()
        self._body = self.document  # or the cell of a table, while one is being filled
        self._style_ids: dict[str, str] = {}
        self._author, self._ids = printable(author), count(1)
        facts = self.document.core_properties
        facts.created = facts.modified = self._now = datetime.now(UTC).replace(microsecond=0)
        facts.title, facts.author, facts.category = printable(title)[:255], self._author, kind
        facts.comments = facts.last_modified_by = ""
        self._set_up_page(footer)
        for name, look in _STYLES.items():
            self._set_style(name, *look)

    def _set_up_page(self, footer: str) -> None:
        page = self.document.sections[0]
        page.page_width, page.page_height = Cm(21), Cm(29.7)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(2)
        paragraph, number = page.footer.paragraphs[0], _element("w:fldSimple", instr="PAGE")
        runs = [paragraph.add_run(text) for text in (f"{printable(footer)} Page ", "1")]
        for run in runs:
            run.font.size, run.font.color.rgb = Pt(8), RGBColor.from_string(_SOFT)
        paragraph._p.append(number)
        number.append(runs[1]._r)
        # Without this, Word opens it in the mode for old documents.
        for setting in self.document.settings.element.iter(qn("w:compatSetting")):
            if setting.get(qn("w:name")) == "compatibilityMode":
                setting.set(qn("w:val"), "15")

    def _set_style(
        self, name: str, font: str, size: float, colour: str, before: int, after: int, indent: float
    ) -> None:
        styles = self.document.styles
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        style = styles[name]
        for theme in style.element.xpath("w:rPr/w:rFonts"):
            theme.getparent().remove(theme)
        style.font.name, style.font.size = font, Pt(size)
        style.font.color.rgb = RGBColor.from_string(colour)
        layout = style.paragraph_format
        layout.space_before, layout.space_after, layout.line_spacing = Pt(before), Pt(after), 1.05
        if indent:
            layout.left_indent, layout.first_line_indent = Cm(indent), Cm(-0.6)

    def blocks(self, blocks: Sequence[DocumentBlock], level: int) -> None:
        for block, following in zip(blocks, [*blocks[1:], None], strict=True):
            match block:
                case Section():
                    if block.title:
                        self.bookmark(self.heading(block.title, level), block.anchor)
                    self.blocks(block.blocks, level + bool(block.title))
                case Paragraph(text=Hyperlink() as link):
                    self.text(f"{block.label}: ", link, style=SMALL)
                case Paragraph(style="gap"):
                    self.gap(block.words("document"))
                case Paragraph():
                    introduces = isinstance(following, TableBlock | TrackedLine)
                    style = _PARAGRAPH_STYLES.get(block.style, "Normal")
                    given = block.text
                    parts = (
                        given.parts if isinstance(given, RichText) else [block.words("document")]
                    )
                    paragraph = self.text(*parts, style=style, lead=block.heading, keep=introduces)
                    self.bookmark(paragraph, block.anchor)
                case TableBlock():
                    self.table(block)
                case TrackedLine():
                    self.tracked(block.line, _LINE_STYLES[block.role], block.links)
                case SideBySide():
                    self.side_by_side(block)
                case TimeChart() | BarChart() | LineChart() | EventChart() if not charts.CAN_DRAW:
                    self.blocks([charts.NO_CHART], level)
                case TimeChart() | BarChart() | LineChart() | EventChart():
                    for drawing, caption in charts.draw(block):
                        self.picture(charts.as_png(drawing), caption)

    def heading(self, text: str, level: int = 1) -> Any:
        return self.document.add_heading(printable(text), level)

    def _paragraph(self, style: str) -> Any:
        paragraph = self._body.add_paragraph()
        if style not in self._style_ids:  # python-docx would search all the styles each time
            self._style_ids[style] = self.document.styles[style].style_id
        paragraph._p.style = self._style_ids[style]
        return paragraph

    def text(
        self,
        *parts: str | Hyperlink | Basis,
        style: str = "Normal",
        lead: str = "",
        keep: bool = False,
    ) -> Any:
        """Add a paragraph after a bold `lead`. With `keep`, it shares a page with what follows."""
        paragraph = self._paragraph(style)
        paragraph.paragraph_format.keep_with_next = keep or None
        if lead:
            paragraph.add_run(printable(lead)).bold = True
        for part in parts:
            runs = list(_runs(paragraph, part if isinstance(part, str) else str(part)))
            if isinstance(part, Hyperlink):
                self._link(runs[0], part.href)
        return paragraph

    def gap(self, text: str) -> None:
        run = self.document.add_paragraph().add_run(f"[{text}]")
        run.font.highlight_color = WD_COLOR_INDEX.YELLOW

    def _link(self, run: Any, href: str) -> None:
        """Make a run lead to a bookmark of this document, or to a URL."""
        if href.startswith("#"):
            link = _element("w:hyperlink", anchor=_bookmark_name(href[1:]))
            run.font.color.rgb = RGBColor.from_string(_BLUE)
        else:
            link, run.underline = _element("w:hyperlink"), True
            part = self.document.part
            link.set(
                qn("r:id"), part.relate_to(href, RELATIONSHIP_TYPE.HYPERLINK, is_external=True)
            )
        run._r.addprevious(link)
        link.append(run._r)

    def bookmark(self, paragraph: Any, anchor: str) -> None:
        if anchor:
            number = str(next(self._ids))
            paragraph._p.append(_element("w:bookmarkStart", id=number, name=_bookmark_name(anchor)))
            paragraph._p.append(_element("w:bookmarkEnd", id=number))

    def side_by_side(self, block: SideBySide) -> None:
        half = TEXT_WIDTH / 2
        table = self.grid([block.headings, ["None", "None"]], [half, half])
        row = table.rows[1]
        row._tr.remove(row._tr.trPr)  # so that it may run over to the next page
        for cell, blocks in zip(row.cells, block.columns, strict=True):
            self._body = cell
            self.blocks(list(shown_in("docx", blocks)), 0)
            if cell.paragraphs[1:]:
                cell._tc.remove(cell.paragraphs[0]._p)
            for paragraph in cell.paragraphs:
                layout = paragraph.paragraph_format
                layout.left_indent, layout.first_line_indent = Cm(0.4), Cm(-0.4)
        self._body = self.document

    def tracked(self, line: MarkedLine, style: str, links: Mapping[str, str]) -> None:
        """Add a line. A whole-line change includes the paragraph mark, to leave no empty line."""
        paragraph = self._paragraph(style)
        paragraph.paragraph_format.keep_with_next = style == WHERE or None
        if line.state != KEPT:
            ending = _element("w:rPr")
            ending.append(self._revision(line.state))
            paragraph._p.get_or_add_pPr().append(ending)
        for state, text in line.runs:
            runs = list(_runs_of_terms(paragraph, text))
            if state != KEPT:
                paragraph._p.append(revision := self._revision(state))
                revision.extend(run._r for run, _ in runs)
            if state == REMOVED:
                for node in list(revision.iter(qn("w:t"))):
                    node.tag = qn("w:delText")
            for run, term in runs if state == KEPT else ():  # a revision cannot hold a link
                if term in links:
                    self._link(run, links[term])

    def _revision(self, state: str) -> Any:
        date = self._now.strftime("%Y-%m-%dT%H:%M:%SZ")
        return _element(_TAGS[state], id=str(next(self._ids)), author=self._author, date=date)

    def table(self, table: TableBlock) -> None:
        """Text wraps to fit the page. If that is not enough, the table is cut into several."""
        if table.caption:
            self.text(table.caption, style=SMALL, keep=True)
        lines = [table.header, *table.rows] if table.header else table.rows
        rows = [list(map(_cell_text, line)) for line in lines]
        columns = list(zip(*rows, strict=True))
        least = [_width(word for text in column for word in text.split()) for column in columns]
        groups: list[list[int]] = [[]]
        for index in range(len(columns)):
            is_full = sum(least[i] for i in (*groups[-1], index)) > TEXT_WIDTH
            if is_full and index > table.key_columns:
                groups.append(list(range(table.key_columns)))
            groups[-1].append(index)
        for group in groups:
            wanted = [max(_width(columns[i][bool(table.header) :]) - least[i], 0) for i in group]
            spare = TEXT_WIDTH - sum(least[i] for i in group)
            share = min(1, max(spare, 0) / (sum(wanted) or 1))
            widths = [least[i] + share * more for i, more in zip(group, wanted, strict=True)]
            scale = min(1, TEXT_WIDTH / sum(widths))
            self.grid(
                [[row[i] for i in group] for row in rows],
                [width * scale for width in widths],
                across=bool(table.header),
            )

    def grid(
        self, rows: Sequence[Sequence[str]], widths: Sequence[float], *, across: bool = True
    ) -> Any:
        """Add a table whose headings are its first row; or, if not `across`, its first column."""
        table = self.document.add_table(0, len(widths), "Table Grid")
        table.autofit = False
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Cm(width)
        to_right = [
            across and all(map(is_figure, column[1:])) for column in zip(*rows, strict=True)
        ]
        for number, texts in enumerate(rows):
            row = table.add_row()
            row._tr.get_or_add_trPr().append(_element("w:cantSplit"))
            if across and not number:
                row._tr.get_or_add_trPr().append(_element("w:tblHeader"))
            for index, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
                paragraph, is_heading = cell.paragraphs[0], not (number if across else index)
                paragraph._p.style = CELL
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if to_right[index] else None
                paragraph.paragraph_format.keep_with_next = number < min(3, len(rows) - 1) or None
                for run in _runs(paragraph, text):
                    run.bold = is_heading or None
                    if isinstance(text, _LinkedText):
                        self._link(run, text.href)
                if is_heading:
                    cell._tc.get_or_add_tcPr().append(_element("w:shd", val="clear", fill="E8ECF1"))
        # Word joins two tables that have nothing between them.
        spacer = self.document.add_paragraph(style=CELL).paragraph_format
        spacer.line_spacing = Pt(5)
        return table

    def picture(self, png: bytes, caption: str) -> None:
        paragraph = self.text(keep=True)
        shape = paragraph.add_run().add_picture(io.BytesIO(png), width=Cm(TEXT_WIDTH - 1))
        shape._inline.docPr.set("descr", printable(caption))
        self.text(caption, style=SMALL)


class _LinkedText(str):
    href: str


def _cell_text(cell: TableCell) -> str:
    """A cell that holds one link leads there as a whole."""
    parts = cell.parts if isinstance(cell, RichText) else ()
    if len(links := [part for part in parts if isinstance(part, Hyperlink)]) != 1:
        return cell if isinstance(cell, Phrase) else format_cell(cell)
    text = _LinkedText(format_cell(cell))
    text.href = links[0].href
    return text


def _width(texts: Iterable[str]) -> float:
    """Return the width, in centimetres, of a column that holds the longest of these on one line."""
    return min(_PADDING + _CHARACTER * max(map(len, texts), default=0), _WIDEST)


def _bookmark_name(anchor: str) -> str:
    """Word allows a bookmark only 40 letters, digits and underscores, and ignores their case."""
    return f"_{digest(anchor)[:20]}"


def _runs(paragraph: Any, text: str) -> Iterator[Any]:
    return (run for run, _ in _runs_of_terms(paragraph, text))


def _runs_of_terms(paragraph: Any, text: str) -> Iterator[tuple[Any, str]]:
    """Add the text, with a phrase's terms in italics and subscripts lowered.

    Yield each run, with the name of the term that it shows, if any.
    """
    if not isinstance(text, Phrase):
        yield paragraph.add_run(printable(text)), ""
        return
    for is_term, pieces in groupby(text.pieces, lambda piece: piece.is_term):
        if not is_term:
            yield paragraph.add_run(printable("".join(piece.text for piece in pieces))), ""
            continue
        for piece in pieces:
            for words, is_low in ((piece.text, None), (piece.subscript, True)):
                if words:
                    run = paragraph.add_run(printable(words))
                    run.italic, run.font.subscript = True, is_low
                    yield run, piece.column or piece.text
