"""This module defines the report that a finished task keeps.

A report has a `headline`, a `verdict` (yes, no, open where it cannot tell, or empty where nothing
was judged), and the `html` to show under them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from semrules.render.document import DocumentBlock
from semrules.render.html import render_fragment

TaskReport = dict[str, Any]
Reporters = dict[str, Callable[[Any], TaskReport]]  # for each kind of task, given its result


def report(verdict: str, headline: str, *groups: Iterable[DocumentBlock]) -> TaskReport:
    blocks = (block for group in groups for block in group)
    return {"verdict": verdict, "headline": headline, "html": str(render_fragment(blocks))}


def from_document(result: Any) -> TaskReport:
    """The headline is the paragraph with which the result's own document starts."""
    lead, *blocks = result._document().blocks
    return report("yes" if result.ok else "no", lead.text, blocks)
