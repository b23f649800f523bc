"""The questions that the pages and the API both ask, answered as plain data."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import date
from typing import Any

import polars as pl

from semrules.authoring.diff import diff_modification
from semrules.authoring.show import describe
from semrules.book.amend import targets
from semrules.book.files.entries import read_number
from semrules.book.selection import Addition, as_text
from semrules.book.timeline import Timeline
from semrules.columns.vectors import dtype_of
from semrules.data.formats.parquet import parquet_errors
from semrules.data.sheet import FILE, LINE
from semrules.language.calendar import LATEST
from semrules.language.tree import Ref
from semrules.language.types import NUMBER
from semrules.messages.diagnostics import fail, suggest
from semrules.pages.redline import Diff
from semrules.runs.result import json_rows
from semrules.web.workspace import OpenRun

PAGE = 100  # rows
_COMPARISON = re.compile(r"\s*(<=|>=|!=|<|>|=|)\s*(.*?)\s*", re.DOTALL)
_METHODS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "!=": "ne", "=": "eq", "": "eq"}


def search_rules(timeline: Timeline, day: date, query: str) -> list[dict[str, Any]]:
    """All that is in force on the day and holds every word, in its name, title, formula or citation."""
    rules, found = timeline.on(day), []
    columns = (
        c
        for table in timeline.book.tables
        for c in timeline.columns_of(table)
        if c.role != "input" or query
    )
    for name in (*(str(column.ref) for column in columns), *rules.parameters, *rules.lookups):
        facts = describe(timeline, rules, name)
        text = " ".join(
            [
                name,
                facts["title"],
                facts["modification"] or "",
                *(" ".join(line.values()) for line in facts["lines"]),
            ]
        )
        if facts["in_force"] and all(word in text.lower() for word in query.lower().split()):
            found.append(facts)
    return sorted(
        found, key=lambda facts: facts["name"].rpartition(".")[2].lower() != query.strip().lower()
    )


def modifications(timeline: Timeline) -> list[dict[str, Any]]:
    return [
        {
            "id": one.id,
            "title": one.title,
            "status": one.status,
            "effective": one.effective and str(one.effective),
            "basis": one.effective and one.effective.origin.basis,
            "note": one.effective.origin.note
            if one.effective
            else " ".join(one.changes.get("note", "").split()),
            "changes": [name for name, _ in targets(timeline.book, one)],
        }
        for one in sorted(timeline.known, key=lambda one: (one.start(LATEST), one.id))
    ]


def modification_diff(timeline: Timeline, name: str) -> Diff:
    if name not in timeline.book.modifications:
        fail(
            "name",
            f"there is no modification {name}",
            hint=suggest(name, timeline.book.modifications),
        )
    return diff_modification(timeline, Addition(name))


def table_page(run: OpenRun, table: str, page: int, filters: Mapping[str, str]) -> dict[str, Any]:
    """A number is filtered by a value or a comparison, and anything else by a part of its text."""
    with parquet_errors(table), run.table(table) as rows:
        schema = rows.collect_schema()
        for name, text in filters.items():
            if name not in schema:
                fail("name", f"{table} has no {name}", hint=suggest(name, schema))
            if text.strip():
                rows = rows.filter(_test(run, Ref(table, name), schema[name], text))
        total = rows.select(pl.len()).collect().item()
        shown = rows.slice(min((page - 1) * PAGE, total), PAGE).collect()
    for name in shown.columns:  # a CSV file holds booleans as text
        column = run.job.timeline.columns.get(Ref(table, name))
        if column and column.type.kind == "boolean" and schema[name] == pl.String:
            shown = shown.with_columns(pl.col(name) == "true")
    return {
        "table": table,
        "total": total,
        "page": page,
        "pages": max(1, -(-total // PAGE)),
        "columns": shown.columns,
        "rows": json_rows(shown),
    }


def _test(run: OpenRun, ref: Ref, dtype: pl.DataType, text: str) -> pl.Expr:
    column, cells = run.job.timeline.columns.get(ref), pl.col(ref.name)
    if column and column.type.kind == "number" and (asked := _COMPARISON.fullmatch(text)):
        number = read_number(as_text(asked[2], f"the filter on {ref.name}"))
        test: pl.Expr = getattr(cells.cast(dtype_of(NUMBER)), _METHODS[asked[1]])(number)
        return test
    if column and column.type.kind == "instant":
        text = text.strip().replace(" ", "T")
    spelt = (
        cells.dt.to_string("%Y-%m-%dT%H:%M:%SZ") if dtype == pl.Datetime else cells.cast(pl.String)
    )
    return spelt.str.to_lowercase().str.contains(text.strip().lower(), literal=True)


def input_rows(run: OpenRun, table: str, keys: Mapping[str, str]) -> list[dict[str, Any]]:
    """The stored records of one row, each with its file and line."""
    if table not in run.job.inputs.columns:
        fail("name", f"the data had no table {table}", hint=suggest(table, run.job.inputs.columns))

    key = run.job.timeline.book.tables[table].key
    with run.lock:
        engine, row = run.explorer.find(table, keys)
    own = engine.rows.frames[table].select(key).slice(row, 1)
    found = engine.rows.merged[table].records.join(own, key, "semi")
    cells = json_rows(found.select(name for name in found.columns if name.isidentifier()))
    places = zip(found[FILE], found[LINE], cells, strict=True)
    return [
        {"file": run.job.inputs.files[file], "line": line, "cells": row}
        for file, line, row in places
    ]
