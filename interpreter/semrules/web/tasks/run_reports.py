"""This module reports on comparisons, and on what is drawn from a run."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from attrs import evolve

from semrules.messages.catalog.runs import OWNER_UNKNOWN
from semrules.messages.diagnostics import counted
from semrules.render.document import Paragraph, Section, paragraphs
from semrules.reports.common import caution_blocks, warning_blocks
from semrules.results.run import Notices
from semrules.results.serialization import from_json
from semrules.web.addresses import address
from semrules.web.tasks.outcome import Reporters, TaskReport, from_document, report


def _comparison(result: Any) -> TaskReport:
    return report("", " ".join(result.summary["opening"]), caution_blocks(result._summary))


def _statement(result: Any) -> TaskReport:
    """Show how one statement opens, or the net payments of a whole set."""
    blocks, notices = result._document().blocks, from_json(result.summary, Notices)
    unowned = warning_blocks(list(filter(OWNER_UNKNOWN.matches, notices.warnings)))
    if isinstance(blocks[0], Section):
        headline = f"The zip has {counted(len(result.files), 'statement')}."
        return report("", headline, caution_blocks(notices), unowned, blocks[:1])
    leads = (b for b in blocks if isinstance(b, Paragraph) and b.style == "lead")
    opening = paragraphs(str(lead.text) for lead in leads)
    return report("", "The statement is ready.", opening, caution_blocks(notices), unowned)


def _trace_beside_the_review(column: str, keys: Mapping[str, str]) -> str:
    """The address is relative to the review's page, since a run's name in addresses can change."""
    return address("trace", column, query=keys).removeprefix("/")


def _review(result: Any) -> TaskReport:
    if result.path:
        return report("", "The file is ready.")
    context = evolve(result._context, link=_trace_beside_the_review)
    lead, *blocks = evolve(result, context=context)._document().blocks
    return report("", lead.text, blocks)


def _workbook(result: Any) -> TaskReport:
    return report("", "The live workbook is ready.", paragraphs([result.files_written]))


REPORTERS: Reporters = {
    "compare": _comparison,
    "reconcile": from_document,
    "review": _review,
    "statement": _statement,
    "workbook": _workbook,
}
