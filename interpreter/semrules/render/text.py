"""This module writes a document for the terminal, which has no title, charts or long tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, groupby

from semrules.messages import layout
from semrules.messages.diagnostics import printable
from semrules.render.document import (
    BarChart,
    DataTable,
    Document,
    DocumentBlock,
    EmbeddedHtml,
    EventChart,
    LineChart,
    Paragraph,
    Section,
    SideBySide,
    TableBlock,
    TimeChart,
    TrackedLine,
    format_cell,
    shown_in,
)

_NOT_SHOWN = (DataTable, TimeChart, BarChart, LineChart, EventChart, EmbeddedHtml, SideBySide)


class Printable:
    """A command's result, which prints as its report."""

    def _document(self) -> Document:
        raise NotImplementedError

    def to_text(self, *, details: bool = False) -> str:
        """Return what the command prints, without or with `--details`."""
        return render_text(self._document(), details=details)

    def __str__(self) -> str:
        return self.to_text()


def render_text(document: Document, *, details: bool = False) -> str:
    blocks = shown_in("details" if details else "text", document.blocks, *_NOT_SHOWN)
    # Paragraphs that follow one another make one group, with no blank line between them.
    groups: list[list[str]] = []
    for is_prose, run in groupby(blocks, lambda block: isinstance(block, Paragraph)):
        each = [list(_lines([block])) for block in run]
        groups += [list(chain(*each))] if is_prose else each
    return layout.sections(*groups)


def _lines(blocks: Iterable[DocumentBlock], indent: str = "") -> Iterator[str]:
    for block in blocks:
        match block:
            case Section():
                yield from layout.wrapped(f"{block.title}:" if block.title else "", indent)
                yield from _lines(block.blocks, f"{indent}  " if block.title else indent)
            case Paragraph(style="code"):
                lines = block.words("command line").splitlines()
                yield from (indent + printable(line) for line in lines)
            case Paragraph():
                label = f"{block.label}: " if block.label else ""
                text = label + block.words("command line")
                margin = f"{indent}  " if block.style == "bullet" else indent
                yield from layout.wrapped(text, margin, "  " if label or margin else "")
            case TableBlock():
                yield from layout.wrapped(block.caption, indent)
                header = list(map(format_cell, block.header)) or [""] * len(block.rows[0])
                rows = [list(map(format_cell, row)) for row in block.rows]
                yield from layout.table(header, rows, indent or "  ")
            case TrackedLine():
                marks = {"added": "{{+{}+}}", "removed": "[-{}-]"}
                runs = (marks.get(state, "{}").format(text) for state, text in block.line.runs)
                yield from layout.wrapped("".join(runs), indent)
