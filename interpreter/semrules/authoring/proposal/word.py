"""A Word document: its look, its tables, and text with tracked changes."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import count, groupby
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_COLOR_INDEX
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

from semrules.book.drafting.phrase import Phrase
from semrules.messages.diagnostics import printable
from semrules.messages.layout import is_figure
from semrules.pages.marks import ADDED, KEPT, REMOVED, Marked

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
_TAGS = {ADDED: "w:ins", REMOVED: "w:del"}
_CHARACTER, _PADDING, _WIDEST = 0.185, 0.65, 9.0  # cm in a cell


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(tag, {qn(f"w:{name}"): value for name, value in attributes.items()})


class Word:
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

    def heading(self, text: str, level: int = 1) -> None:
        self.document.add_heading(printable(text), level)

    def text(self, *parts: str, style: str = "Normal", lead: str = "", keep: bool = False) -> Any:
        """`lead` comes first, in bold. With `keep`, it stays on the page of what follows."""
        paragraph = self.document.add_paragraph(style=style)
        paragraph.paragraph_format.keep_with_next = keep or None
        if lead:
            paragraph.add_run(f"{printable(lead)} ").bold = True
        for part in parts:
            list(_runs(paragraph, part))
        return paragraph

    def gap(self, text: str) -> None:
        self.document.add_paragraph().add_run(
            f"[{text}]"
        ).font.highlight_color = WD_COLOR_INDEX.YELLOW

    def link(self, label: str, url: str) -> None:
        paragraph, link = self.text(f"{label}: ", style=SMALL), OxmlElement("w:hyperlink")
        relation = self.document.part.relate_to(url, RELATIONSHIP_TYPE.HYPERLINK, is_external=True)
        link.set(qn("r:id"), relation)
        run = paragraph.add_run(printable(url))
        run.underline = True
        paragraph._p.append(link)
        link.append(run._r)

    def tracked(self, line: Marked, style: str) -> None:
        """A line that comes or goes takes its paragraph mark with it, so no empty line is left."""
        paragraph = self.document.add_paragraph(style=style)
        paragraph.paragraph_format.keep_with_next = style == WHERE or None
        if line.state != KEPT:
            mark = _element("w:rPr")
            mark.append(self._revision(line.state))
            paragraph._p.get_or_add_pPr().append(mark)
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

    def table(self, header: Sequence[str], rows: Sequence[Sequence[str]], fixed: int = 1) -> None:
        """One too wide for the page is cut into several, each with the first `fixed` columns."""
        # A heading may wrap before its unit.
        shortest = [max(one.split(), key=len) for one in header]
        columns = list(zip(shortest, *rows, strict=True))
        widths = [min(_PADDING + _CHARACTER * max(map(len, one)), _WIDEST) for one in columns]
        groups: list[list[int]] = [[]]
        for index in range(len(columns)):
            if sum(widths[i] for i in (*groups[-1], index)) > TEXT_WIDTH and index > fixed:
                groups.append(list(range(fixed)))
            groups[-1].append(index)
        for group in groups:
            scale = min(1, TEXT_WIDTH / sum(widths[i] for i in group))
            self.grid(
                [[row[i] for i in group] for row in (header, *rows)],
                [widths[i] * scale for i in group],
            )

    def grid(
        self, rows: Sequence[Sequence[str]], widths: Sequence[float], *, across: bool = True
    ) -> None:
        """The headings are its first row; or if not `across`, its first column."""
        table = self.document.add_table(0, len(widths), "Table Grid")
        table.autofit = False
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Cm(width)
        to_right = [across and all(map(is_figure, one[1:])) for one in zip(*rows, strict=True)]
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


def _runs(paragraph: Any, text: str) -> Iterator[Any]:
    """Adds the text, with the terms of a phrase in italics and their subscripts lowered."""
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
