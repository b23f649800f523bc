"""This module performs each kind of task, and imports what it needs only then."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from semrules.data.reader import Progress
from semrules.web.tasks.reports import report_of
from semrules.web.tasks.task import Task


def perform(task: Task, progress: Progress) -> dict[str, Any]:
    """Perform a task and return its report."""
    if task.kind == "unpack":
        from semrules.web.archives import unpack

        unpack(Path(task.details["given"]), Path(task.makes), progress)
        return {}
    if task.kind in ("reach", "published"):
        from semrules.web.tasks.listings import write_listing

        return write_listing(Path(task.subject), task.details["clause"], Path(task.path), progress)
    assert task.command
    if task.kind == "read":
        from semrules.web.tasks.reading import reading_of

        return reading_of(task.command, progress)
    return report_of(task, task.command.call(progress))
