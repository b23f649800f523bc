"""This module reports how a command would read its data, for the data set's page."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from attrs import asdict

from semrules.data.reader import Progress
from semrules.data.survey import survey
from semrules.messages.diagnostics import SemrulesError
from semrules.runs.assumptions import Usage
from semrules.runs.job import Job, make_plan
from semrules.runs.request import RunOptions, open_request
from semrules.runs.warnings import revision_warnings
from semrules.web.commands import Command
from semrules.web.faults import fault_json
from semrules.web.owners import OwnerTally


def reading_of(run: Command, progress: Progress) -> dict[str, Any]:
    """Survey the command's data, and list the sheets that were read alike as one."""
    options: Any = {
        name: value for name, value in run.options.items() if name in RunOptions.__annotations__
    }
    request, rules = open_request(options)
    found = survey(run.arguments[0], rules, request.conventions, progress, request.revised)
    alike: dict[object, dict[str, Any]] = {}
    for sheet in found.sheets:
        is_revision = any(map(sheet.file.startswith, request.revised))
        outcome = tuple(sheet.tables), sheet.why, sheet.report, sheet.rows is None
        first = asdict(sheet) | {"files": 0, "rows": None}
        group = alike.setdefault((tuple(sheet.header), outcome, is_revision), first)
        group["files"] += sheet.files
        if sheet.rows is not None:
            group["rows"] = (group["rows"] or 0) + sheet.rows
    inputs, seen = found.inputs, {sheet.file for sheet in found.sheets}
    faults = found.faults
    merged: dict[str, Any] = {"rows": {}, "owners": None, "warnings": []}
    if not faults:
        try:
            merged = _once_merged(Job(make_plan(rules), inputs), progress)
        except SemrulesError as error:
            faults = error.diagnostics
    return merged | {
        "sheets": list(alike.values()),
        "unread": [name for name in inputs.unread if name not in seen],
        "faults": [fault_json(fault, Path("data")) for fault in faults],
        "warnings": [one.text("workbench") for one in (*inputs.log.warnings, *merged["warnings"])],
        "notes": [note.text("workbench") for note in inputs.log.notes],
    }


def _once_merged(job: Job, progress: Progress) -> dict[str, Any]:
    """Build the tables as a run does, without computing them, to count their rows and parties.

    That also finds the faults that no one file has, such as two values for one cell.
    """
    rows, owners = dict.fromkeys(job.inputs.columns, 0), OwnerTally(job.timeline)
    usage = Usage()
    for part in job.each_slice(lambda engine: engine.rows, progress):
        for merged in part.merged.values():
            usage.revised.update(merged.revised)
        for table in filter(part.slice.has, rows):
            rows[table] += part.height(table)
            owners.add(table, part.frames[table])
    return {"rows": rows, "owners": owners.to_json(), "warnings": revision_warnings(usage)}
