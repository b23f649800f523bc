"""This module reports on the work that is done on a data set."""

from __future__ import annotations

from typing import Any

from markupsafe import Markup

from semrules.render.document import Hyperlink, LineChart, Paragraph, RichText, Section
from semrules.render.html import render_body
from semrules.web.addresses import address
from semrules.web.tasks.outcome import Reporters, TaskReport, from_document, report

# These are the files that a study may write in its folder, and what a link to each says.
STUDY_FILES = {
    "sweep.html": "the report",
    "sweep.csv": "the table (CSV)",
    "report.html": "the report",
    "readings.csv": "the table (CSV)",
    "readings.xlsx": "the workbook",
}


def _fetch(result: Any) -> TaskReport:
    is_partial = result.ok and any(result.absent.values())
    return from_document(result) | ({"verdict": "open"} if is_partial else {})


def _study(result: Any) -> TaskReport:
    """Show the document of a sweep or of readings, and link to the files that it wrote."""
    lead, *blocks = result._document().blocks
    task = result.folder.parent.name
    links = (
        Hyperlink(f"Download {words}", address("workspace", "studies", task, file))
        for file, words in STUDY_FILES.items()
        if (result.folder / file).exists()
    )
    downloads = Paragraph(RichText(*[part for link in links for part in (" · ", link)][1:]))
    shown = report("", lead.text, [downloads], blocks)
    sections = (block for block in blocks if isinstance(block, Section))
    if charts := [s for s in sections if any(isinstance(b, LineChart) for b in s.blocks)]:
        shown["html"] += str(
            Markup("<details><summary>Charts</summary>{}</details>").format(render_body(charts))
        )
    return shown


REPORTERS: Reporters = {"fetch": _fetch, "sweep": _study, "readings": _study}
