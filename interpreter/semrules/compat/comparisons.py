"""This module reads the summary of a comparison that any release stored."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from attrs import evolve

from semrules.messages.catalog.comparisons import MADE_BY_RELEASE_0_1
from semrules.results.comparison import ComparisonSummary
from semrules.results.serialization import from_json


def stored_comparison(content: Mapping[str, Any]) -> ComparisonSummary:
    """What release 0.1 did not count is read as none, with a caution that says so."""
    summary = from_json(content, ComparisonSummary)
    if "cannot_tell" in content:
        return summary
    return evolve(summary, cautions=[MADE_BY_RELEASE_0_1(), *summary.cautions])
