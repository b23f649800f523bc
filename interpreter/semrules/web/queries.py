"""These queries return plain data, which the pages and the API share."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from typing import Any

from semrules.authoring.diff import diff_modification
from semrules.authoring.draft import draft_text
from semrules.authoring.find import search
from semrules.authoring.history import life_of
from semrules.authoring.show import describe
from semrules.book.amend import targets
from semrules.book.citations import clauses
from semrules.book.selection import Addition
from semrules.book.timeline import Timeline
from semrules.data.formats.sheet import FILE, LINE
from semrules.language.calendar import LATEST
from semrules.messages.diagnostics import SemrulesError, fail, suggest
from semrules.pages.redline import Diff
from semrules.runs.result import json_rows
from semrules.web.open_runs import OpenRun


def search_rules(timeline: Timeline, day: date, query: str) -> list[dict[str, Any]]:
    """Describe what a search finds on a day, with `why` each matches, or else every rule in force."""
    rules = timeline.on(day)
    if query.strip():
        found = search(timeline, day, query)
        return [describe(timeline, rules, one.name) | {"why": one.why} for one in found]
    columns = (c for table in timeline.book.tables for c in timeline.columns_of(table))
    names = [str(column.ref) for column in columns if column.role != "input"]
    names += (*rules.definitions, *rules.parameters, *rules.lookups)
    return [facts for name in names if (facts := describe(timeline, rules, name))["in_force"]]


def modifications(timeline: Timeline) -> list[dict[str, Any]]:
    return [
        {
            "id": mod.id,
            "title": mod.title,
            "status": mod.status,
            "effective": mod.effective and str(mod.effective),
            "basis": mod.effective and mod.effective.origin.basis,
            "note": mod.effective.origin.note
            if mod.effective
            else " ".join(mod.changes.get("note", "").split()),
            "version": mod.version or None,
            "events": life_of(timeline.book, mod)["events"],
            "changes": [name for name, _ in targets(timeline.book, mod)],
        }
        for mod in sorted(timeline.known, key=lambda mod: (mod.start(LATEST), mod.id))
    ]


def modification_diff(timeline: Timeline, name: str) -> Diff:
    if name not in timeline.book.modifications:
        hint = suggest(name, timeline.book.modifications)
        fail("name", f"there is no modification {name}", hint=hint)
    return diff_modification(timeline, Addition(name))


def input_rows(run: OpenRun, table: str, keys: Mapping[str, str]) -> list[dict[str, Any]]:
    """Return the stored input records of one row, each with its file and line."""
    if table not in run.job.inputs.columns:
        fail("name", f"the data had no table {table}", hint=suggest(table, run.job.inputs.columns))

    key = run.job.timeline.book.tables[table].key
    with run.lock:
        engine, row = run.explorer.find(table, keys)
    row_key = engine.rows.frames[table].select(key).slice(row, 1)
    found = engine.rows.merged[table].records.join(row_key, key, "semi")
    cells = json_rows(found.select(name for name in found.columns if name.isidentifier()))
    places = zip(found[FILE], found[LINE], cells, strict=True)
    return [
        {"file": run.job.inputs.files[file], "line": line, "cells": row}
        for file, line, row in places
    ]


def amendable(timeline: Timeline) -> list[str]:
    rules = (str(ref) for ref, column in timeline.columns.items() if column.role == "rule")
    return [*rules, *timeline.book.definitions, *timeline.book.parameters, *timeline.book.lookups]


def can_be_amended(timeline: Timeline, name: str) -> bool:
    try:
        return bool(draft_text(timeline, "Any_draft", [name]))
    except SemrulesError:
        return False


def clauses_cited(timeline: Timeline) -> list[str]:
    """List the clauses that the rules cite, and the modifications that were applied."""
    columns = (column for rules in timeline.rulesets for column in rules.columns.values())
    cites = {case.origin.cite for column in columns for case in column.cases if case.origin}
    found = {clause for cite in cites for clause in clauses(cite)}
    return sorted(found | {mod.id for mod in timeline.modifications})
