"""A map of headings, as the form for one sheet reads and rewrites it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import yaml

from semrules.book.timeline import Timeline
from semrules.data.heading_map import MapFile
from semrules.data.matching import matcher_for
from semrules.messages.diagnostics import fail, listed


def check_map(rules: Timeline, file: MapFile) -> None:
    if file.content.strip():
        matcher_for(rules, file)


def with_sheet(
    rules: Timeline, file: MapFile, table: str, header: Sequence[str], chosen: Mapping[str, str]
) -> str:
    """The map's text, with what it said of this header replaced. `chosen` has a heading's column."""
    check_map(rules, file)
    tables = yaml.load(file.content, yaml.BaseLoader) or {}
    tables.pop("format", None)
    columns = list(chosen.values())
    if twice := [name for name in dict.fromkeys(columns) if columns.count(name) > 1]:
        fail("usage", f"several headings are given to {listed(twice)}", hint="Keep one.")
    if absent := [name for name in rules.book.table(table).required_key if name not in columns]:
        message = f"{table} needs a heading for {listed(absent)}"
        fail("usage", message, hint="Those tell its rows apart. Choose them, or another table.")
    if len(columns) == len(rules.book.table(table).required_key):
        fail(
            "usage", f"this gives {table} its keys, and no figure", hint="Map another heading too."
        )
    before = tables.get(table, {})
    lines = {ours: theirs for ours, theirs in before.items() if theirs not in header}
    renamed = {theirs: ours for theirs, ours in chosen.items() if theirs != ours} or chosen
    for theirs, ours in renamed.items():
        if other := next((h for key, h in lines.items() if _column(key) == ours), None):
            message = f"the map already takes {table}.{ours} from '{other}'"
            hint = (
                "Files of one table must share their headings. If that file has gone, edit the map."
            )
            fail("usage", message, hint=hint)
        # A line may say more than the form can, such as a unit.
        same = (key for key, h in before.items() if h == theirs and _column(key) == ours)
        lines[next(same, ours)] = theirs
    return "format: 1\n" + yaml.safe_dump(
        tables | {table: lines}, allow_unicode=True, sort_keys=False
    )


def _column(key: str) -> str:
    return key.partition("(")[0].strip()
