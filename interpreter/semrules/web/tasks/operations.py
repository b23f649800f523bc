"""This module performs each kind of task, and imports what it needs only then."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from semrules.data.reader import Progress
from semrules.results.serialization import to_json
from semrules.web.tasks.reports import report_of
from semrules.web.tasks.task import Task


def perform(task: Task, progress: Progress) -> dict[str, Any]:
    """Perform a task and return its report."""
    if task.kind == "unpack":
        from semrules.web.archives import unpack

        unpack(Path(task.details["given"]), Path(task.makes), progress)
        return {}
    if task.kind == "effect":
        return _effect(task, progress)
    assert task.command
    if task.kind == "read":
        from semrules.web.tasks.reading import reading_of

        return reading_of(task.command, progress)
    return report_of(task, task.command.call(progress))


def _effect(task: Task, progress: Progress) -> dict[str, Any]:
    from semrules.book.selection import Addition
    from semrules.runs.record.handle import Record
    from semrules.web.appraisal import effect_on

    record = Record.open(Path(task.details["folder"]))
    job = record.job()
    return to_json(effect_on(job, job.timeline, Addition(*task.details["draft"]), progress, record))
