"""This module reports on comparisons, and on what is drawn from a run."""

from __future__ import annotations

from typing import Any

from semrules.render.document import paragraphs
from semrules.reports.common import caution_blocks
from semrules.results.run import Notices
from semrules.results.serialization import from_json
from semrules.web.tasks.outcome import Reporters, TaskReport, from_document, report


def _comparison(result: Any) -> TaskReport:
    return report("", " ".join(result.summary["opening"]), caution_blocks(result._summary))


def _statement(result: Any) -> TaskReport:
    return report("", "The statement is ready.", caution_blocks(from_json(result.summary, Notices)))


def _workbook(result: Any) -> TaskReport:
    return report("", "The live workbook is ready.", paragraphs([result.files_written]))


REPORTERS: Reporters = {
    "compare": _comparison,
    "reconcile": from_document,
    "statement": _statement,
    "workbook": _workbook,
}
