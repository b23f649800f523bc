"""This module writes a document as a Word file, with its drafting as tracked changes."""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator, Sequence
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
from semrules.messages.diagnostics import printable
from semrules.messages.layout import is_figure
from semrules.render import charts
from semrules.render.document import (
    BarChart,
    DataTable,
    Document,
    DocumentBlock,
    EmbeddedHtml,
    Hyperlink,
    LineChart,
    Paragraph,
    Section,
    TableBlock,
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
                        self.heading(block.title, level)
                    self.blocks(block.blocks, level + bool(block.title))
                case Paragraph(text=Hyperlink() as link):
                    self.link(block.label, link.href)
                case Paragraph(style="gap"):
                    self.gap(block.words("document"))
                case Paragraph():
                    introduces = isinstance(following, TableBlock | TrackedLine)
                    style = _PARAGRAPH_STYLES.get(block.style, "Normal")
                    self.text(
                        block.words("document"), style=style, lead=block.heading, keep=introduces
                    )
                case TableBlock():
                    self.table(block)
                case TrackedLine():
                    self.tracked(block.line, _LINE_STYLES[block.role])
                case TimeChart() | BarChart() | LineChart():
                    for drawing, caption in charts.draw(block):
                        self.picture(charts.as_png(drawing), caption)

    def heading(self, text: str, level: int = 1) -> None:
        self.document.add_heading(printable(text), level)

    def text(self, *parts: str, style: str = "Normal", lead: str = "", keep: bool = False) -> Any:
        """Add a paragraph after a bold `lead`. With `keep`, it shares a page with what follows."""
        paragraph = self.document.add_paragraph(style=style)
        paragraph.paragraph_format.keep_with_next = keep or None
        if lead:
            paragraph.add_run(printable(lead)).bold = True
        for part in parts:
            list(_runs(paragraph, part))
        return paragraph

    def gap(self, text: str) -> None:
        run = self.document.add_paragraph().add_run(f"[{text}]")
        run.font.highlight_color = WD_COLOR_INDEX.YELLOW

    def link(self, label: str, url: str) -> None:
        paragraph, link = self.text(f"{label}: ", style=SMALL), OxmlElement("w:hyperlink")
        relation = self.document.part.relate_to(url, RELATIONSHIP_TYPE.HYPERLINK, is_external=True)
        link.set(qn("r:id"), relation)
        run = paragraph.add_run(printable(url))
        run.underline = True
        paragraph._p.append(link)
        link.append(run._r)

    def tracked(self, line: MarkedLine, style: str) -> None:
        """Add a line. A whole-line change includes the paragraph mark, to leave no empty line."""
        paragraph = self.document.add_paragraph(style=style)
        paragraph.paragraph_format.keep_with_next = style == WHERE or None
        if line.state != KEPT:
            ending = _element("w:rPr")
            ending.append(self._revision(line.state))
            paragraph._p.get_or_add_pPr().append(ending)
        for state, text in line.runs:
            runs = list(_runs(paragraph, text))
            if state != KEPT:
                paragraph._p.append(revision := self._revision(state))
                revision.extend(run._r for run in runs)
            if state == REMOVED:
                for node in list(revision.iter(qn("w:t"))):
                    node.tag = qn("w:delText")

    def _revision(self, state: str) -> Any:
        date = self._now.strftime("%Y-%m-%dT%H:%M:%SZ")
        return _element(_TAGS[state], id=str(next(self._ids)), author=self._author, date=date)

    def table(self, table: TableBlock) -> None:
        """Text wraps to fit the page. If that is not enough, the table is cut into several."""
        if table.caption:
            self.text(table.caption, style=SMALL, keep=True)
        lines = [table.header, *table.rows] if table.header else table.rows
        rows = [[c if isinstance(c, Phrase) else format_cell(c) for c in line] for line in lines]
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
    ) -> None:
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
                paragraph.style = CELL
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if to_right[index] else None
                paragraph.paragraph_format.keep_with_next = number < min(3, len(rows) - 1) or None
                for run in _runs(paragraph, text):
                    run.bold = is_heading or None
                if is_heading:
                    cell._tc.get_or_add_tcPr().append(_element("w:shd", val="clear", fill="E8ECF1"))
        # Word joins two tables that have nothing between them.
        spacer = self.document.add_paragraph(style=CELL).paragraph_format
        spacer.line_spacing = Pt(5)

    def picture(self, png: bytes, caption: str) -> None:
        paragraph = self.text(keep=True)
        shape = paragraph.add_run().add_picture(io.BytesIO(png), width=Cm(TEXT_WIDTH - 1))
        shape._inline.docPr.set("descr", printable(caption))
        self.text(caption, style=SMALL)


def _width(texts: Iterable[str]) -> float:
    """Return the width, in centimetres, of a column that holds the longest of these on one line."""
    return min(_PADDING + _CHARACTER * max(map(len, texts), default=0), _WIDEST)


def _runs(paragraph: Any, text: str) -> Iterator[Any]:
    """Add the text and yield its runs, with a phrase's terms in italics and subscripts lowered."""
    if not isinstance(text, Phrase):
        yield paragraph.add_run(printable(text))
        return
    for is_term, pieces in groupby(text.pieces, lambda piece: piece.is_term):
        if not is_term:
            yield paragraph.add_run(printable("".join(piece.text for piece in pieces)))
            continue
        for piece in pieces:
            for words, is_low in ((piece.text, None), (piece.subscript, True)):
                if words:
                    run = paragraph.add_run(printable(words))
                    run.italic, run.font.subscript = True, is_low
                    yield run
