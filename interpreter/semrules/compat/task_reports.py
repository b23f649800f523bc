"""This module reads the report of a task that release 0.2 stored in a workspace."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from semrules.render.document import DocumentBlock, Paragraph, Section, TableBlock, paragraphs


def earlier_blocks(report: Mapping[str, Any]) -> Iterator[DocumentBlock]:
    for block in report["blocks"]:
        kind, text = block["kind"], block["text"]
        if kind == "table":
            yield TableBlock(block["header"], block["rows"], text)
        elif kind == "faults":
            faults = (
                [
                    fault["message"],
                    *(f"{p['file']}:{p['line']}\n{p['excerpt']}" for p in fault["places"]),
                    fault["hint"],
                ]
                for fault in block["faults"]
            )
            yield Section(text, paragraphs(map("\n".join, faults), "code"), collapsed=True)
        else:
            yield Paragraph(text, kind if kind in ("alert", "code") else "normal")
            yield from paragraphs(block.get("lines", ()), "bullet")
    printed = Paragraph(report.get("printed", ""), "code")
    yield Section("In the command's own words", [printed], collapsed=True)
