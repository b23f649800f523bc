"""This module turns a command's result into a report that a page can show long afterwards."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from markupsafe import Markup

from semrules.compat.task_reports import earlier_blocks
from semrules.render.document import paragraphs
from semrules.render.html import render_fragment
from semrules.reports.effects import effect_blocks
from semrules.results.comparison import EffectSummary
from semrules.results.serialization import from_json
from semrules.web.tasks import data_reports, draft_reports, run_reports
from semrules.web.tasks.outcome import Reporters, TaskReport, from_document, report
from semrules.web.tasks.task import Task


def report_of(task: Task, result: Any) -> TaskReport:
    return _REPORTERS[task.kind](result) if task.kind in _REPORTERS else {}


def stored_report(kind: str, stored: Mapping[str, Any]) -> Markup:
    """Return the markup of a report that a task of this kind stored, in any release."""
    if "html" in stored:
        return Markup(stored["html"])
    if kind == "effect":
        return render_fragment(effect_blocks(from_json(stored, EffectSummary)))
    return render_fragment(earlier_blocks(stored))


def _verification(result: Any) -> TaskReport:
    return from_document(result) | ({"verdict": "open"} if result._cannot_tell else {})


def _publication(result: Any) -> TaskReport:
    verdict, warnings = "open" if result.warnings else "", paragraphs(result.warnings, "alert")
    return report(verdict, "The consolidated code is ready.", warnings)


_REPORTERS: Reporters = {
    **data_reports.REPORTERS,
    **draft_reports.REPORTERS,
    **run_reports.REPORTERS,
    "verify": _verification,
    "publish": _publication,
}
