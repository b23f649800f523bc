"""This module reports how a command would read its data, for the data set's page."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from attrs import asdict

from semrules.data.reader import Progress
from semrules.data.survey import survey
from semrules.runs.request import RunOptions, open_request
from semrules.web.commands import Command
from semrules.web.faults import fault_json


def reading_of(run: Command, progress: Progress) -> dict[str, Any]:
    """Survey the command's data, and list the sheets that were read alike as one."""
    options: Any = {
        name: value for name, value in run.options.items() if name in RunOptions.__annotations__
    }
    request, rules = open_request(options)
    found = survey(run.arguments[0], rules, request.conventions, progress)
    alike: dict[object, dict[str, Any]] = {}
    for sheet in found.sheets:
        key = tuple(sheet.header), tuple(sheet.tables), sheet.why, sheet.report, sheet.rows is None
        group = alike.setdefault(key, asdict(sheet) | {"files": 0, "rows": None})
        group["files"] += sheet.files
        if sheet.rows is not None:
            group["rows"] = (group["rows"] or 0) + sheet.rows
    inputs, seen = found.inputs, {sheet.file for sheet in found.sheets}
    return {
        "sheets": list(alike.values()),
        "unread": [name for name in inputs.unread if name not in seen],
        "tables": {} if found.faults else {name: inputs.height(name) for name in inputs.columns},
        "faults": [fault_json(fault, Path("data")) for fault in found.faults],
        "warnings": [warning.text("workbench") for warning in inputs.log.warnings],
        "notes": [note.text("workbench") for note in inputs.log.notes],
    }
