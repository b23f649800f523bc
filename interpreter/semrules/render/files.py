"""This module writes a document as a workbook or as a page, whichever its file's name asks for."""

from __future__ import annotations

from pathlib import Path

from semrules.data.writing.folders import atomic_file
from semrules.render.document import Document
from semrules.render.html import write_html
from semrules.render.xlsx.document import write_xlsx


def write_document(path: Path, document: Document) -> None:
    if path.suffix.lower() == ".xlsx":
        with atomic_file(path) as partial:
            write_xlsx(partial, document)
    else:
        write_html(path, document)
