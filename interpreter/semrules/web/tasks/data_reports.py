"""This module reports on the work that is done on a data set."""

from __future__ import annotations

from typing import Any

from semrules.web.tasks.outcome import Reporters, TaskReport, from_document


def _fetch(result: Any) -> TaskReport:
    is_partial = result.ok and any(result.absent.values())
    return from_document(result) | ({"verdict": "open"} if is_partial else {})


REPORTERS: Reporters = {"fetch": _fetch}
