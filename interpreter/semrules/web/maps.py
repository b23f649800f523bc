"""This module fills in the form that maps a sheet's headings, and saves it to the map file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import yaml

from semrules.book.model import Column
from semrules.book.timeline import Timeline
from semrules.data.matching.heading_map import MapFile
from semrules.data.matching.headings import folded
from semrules.data.matching.map_suggestion import rank_tables
from semrules.data.matching.matcher import Matcher, matcher_for
from semrules.messages.diagnostics import closest, fail, listed


class MapForm(NamedTuple):
    """`target` is the table or report to read a sheet as, and `targets` has each choice's title.

    `chosen` has the column that is preselected for each heading. `hints` has the guessed columns.
    """

    target: str
    targets: dict[str, str]
    columns: Mapping[str, Column]
    needed: Sequence[str]
    chosen: dict[str, str]
    hints: dict[str, str]
    is_report: bool


def form_for(matcher: Matcher, sheet: Mapping[str, Any], requested: str) -> MapForm:
    """Fill in the form. A guess is preselected only if required, as few users check the form."""
    header = list(filter(None, sheet["header"]))
    guesses = {guess.table: guess.headings for guess in rank_tables(matcher, sheet["name"], header)}
    targets = {name: table.title for name, table in matcher.tables.items()}
    targets |= {report.name: report.title for report in matcher.reports}
    like = matcher.similar_report(header)
    likely = (requested, sheet["report"], like and like.name, *sheet["tables"], *guesses)
    target = next(name for name in likely if name in targets)
    columns, needed = _columns(matcher, target), _required(matcher, target)
    by_folded = {folded(name): name for name in columns}
    names = {heading: matcher.headings.split(heading).name for heading in header}
    chosen = {heading: by_folded[name] for heading, name in names.items() if name in by_folded}
    for entry in (entry for entry in matcher.map.entries if entry.table == target):
        chosen |= {header[at[0]]: name for name, at in entry.found_in(header).items()}
    free = [name for name in columns if name not in chosen.values()]
    others = [heading for heading in header if heading not in chosen]
    hints = {h: near for h in others if (near := closest(h.replace("_", ""), free, 0.8))}
    hints |= {
        h: name for name, h in guesses.get(target, {}).items() if name in free and h in others
    }
    chosen |= {heading: name for heading, name in hints.items() if name in needed}
    is_report = target not in matcher.tables
    if not is_report:
        columns = {n: col for n, col in columns.items() if not col.working or n in chosen.values()}
    return MapForm(target, targets, columns, needed, chosen, hints, is_report)


def _columns(matcher: Matcher, target: str) -> Mapping[str, Column]:
    every = matcher.columns | matcher.fields
    return every.get(target) or fail("name", f"there is no table or report {target}")


def _required(matcher: Matcher, target: str) -> list[str]:
    if target in matcher.tables:
        return matcher.tables[target].required_key
    report = next(report for report in matcher.reports if report.name == target)
    return list(dict.fromkeys([*report.key_fields, *report.recognised_by]))


def check_map(rules: Timeline, file: MapFile) -> None:
    if file.content.strip():
        matcher_for(rules, file)


def with_sheet(
    rules: Timeline, file: MapFile, table: str, header: Sequence[str], chosen: Mapping[str, str]
) -> str:
    """Return the map's text with this header's lines replaced by `chosen` (heading: column)."""
    check_map(rules, file)
    tables = yaml.load(file.content, yaml.BaseLoader) or {}
    tables.pop("format", None)
    columns = list(chosen.values())
    if twice := [name for name in dict.fromkeys(columns) if columns.count(name) > 1]:
        fail("usage", f"several headings are given to {listed(twice)}", hint="Keep one.")
    matcher = matcher_for(rules)
    known = _columns(matcher, table)
    if absent := [name for name in _required(matcher, table) if name not in columns]:
        message = f"{table} needs a heading for {listed(absent)}"
        fail("usage", message, hint="Those tell its rows apart. Choose them, or another table.")
    if table in matcher.tables and len(columns) == len(_required(matcher, table)):
        message = f"this gives {table} its keys, and no figure"
        fail("usage", message, hint="Map another heading too.")
    unchosen = {folded(name) for name in known if name not in columns}
    for heading in header:
        if heading not in chosen and matcher.headings.split(heading).name in unchosen:
            message = f"{heading} is read by its name, which a map cannot stop"
            fail("usage", message, hint="To leave it out, remove or rename it in the file.")
    before = tables.get(table, {})
    lines = {key: heading for key, heading in before.items() if heading not in header}
    renamed = {source: name for source, name in chosen.items() if folded(source) != folded(name)}
    for source, column in (renamed or chosen).items():
        if other := next((h for key, h in lines.items() if _column(key) == column), None):
            message = f"the map already takes {table}.{column} from '{other}'"
            hint = (
                "Give this column one heading in both files. If that file has gone, edit the map."
            )
            fail("usage", message, hint=hint)
        # A line may say more than the form can, such as a unit.
        same = (key for key, h in before.items() if h == source and _column(key) == column)
        lines[next(same, column)] = source
    tables[table] = lines
    return "format: 1\n" + yaml.safe_dump(tables, allow_unicode=True, sort_keys=False)


def _column(key: str) -> str:
    return key.partition("(")[0].strip()
