"""A map of headings, as the form for one sheet reads and rewrites it."""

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
    """`target` is the table or report that a sheet is to be read as, and `targets` has their titles.

    `chosen` has the column that each heading starts with. `hints` has those that are only a guess.
    """

    target: str
    targets: dict[str, str]
    columns: Mapping[str, Column]
    needed: Sequence[str]
    chosen: dict[str, str]
    hints: dict[str, str]
    is_report: bool


def form_for(matcher: Matcher, sheet: Mapping[str, Any], asked: str) -> MapForm:
    """No figure is chosen on a guess, since a form is often saved as it comes."""
    header = list(filter(None, sheet["header"]))
    guesses = {one.table: one.headings for one in rank_tables(matcher, sheet["name"], header)}
    targets = {name: one.title for name, one in matcher.tables.items()}
    targets |= {one.name: one.title for one in matcher.reports}
    like = matcher.similar_report(header)
    likely = (asked, sheet["report"], like and like.name, *sheet["tables"], *guesses)
    target = next(one for one in likely if one in targets)
    columns, needed = _columns(matcher, target), _needed(matcher, target)
    spelt = {folded(name): name for name in columns}
    chosen = {
        one: spelt[name] for one in header if (name := matcher.headings.split(one).name) in spelt
    }
    for entry in (one for one in matcher.map.entries if one.table == target):
        chosen |= {header[at[0]]: name for name, at in entry.found_in(header).items()}
    free = [name for name in columns if name not in chosen.values()]
    others = [one for one in header if one not in chosen]
    hints = {one: near for one in others if (near := closest(one.replace("_", ""), free, 0.8))}
    hints |= {
        one: name for name, one in guesses.get(target, {}).items() if name in free and one in others
    }
    chosen |= {one: name for one, name in hints.items() if name in needed}
    shown = {n: one for n, one in columns.items() if not one.working or n in chosen.values()}
    is_report = target not in matcher.tables
    return MapForm(
        target, targets, columns if is_report else shown, needed, chosen, hints, is_report
    )


def _columns(matcher: Matcher, target: str) -> Mapping[str, Column]:
    every = matcher.columns | matcher.fields
    return every.get(target) or fail("name", f"there is no table or report {target}")


def _needed(matcher: Matcher, target: str) -> list[str]:
    if target in matcher.tables:
        return matcher.tables[target].required_key
    report = next(one for one in matcher.reports if one.name == target)
    return list(dict.fromkeys([*report.key_fields, *report.recognised_by]))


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
    matcher = matcher_for(rules)
    known = _columns(matcher, table)
    if absent := [name for name in _needed(matcher, table) if name not in columns]:
        message = f"{table} needs a heading for {listed(absent)}"
        fail("usage", message, hint="Those tell its rows apart. Choose them, or another table.")
    if table in matcher.tables and len(columns) == len(_needed(matcher, table)):
        fail(
            "usage", f"this gives {table} its keys, and no figure", hint="Map another heading too."
        )
    unchosen = {folded(name) for name in known if name not in columns}
    for heading in header:
        if heading not in chosen and matcher.headings.split(heading).name in unchosen:
            message = f"{heading} is read by its name, which a map cannot stop"
            fail("usage", message, hint="To leave it out, remove or rename it in the file.")
    before = tables.get(table, {})
    lines = {ours: theirs for ours, theirs in before.items() if theirs not in header}
    renamed = {
        theirs: ours for theirs, ours in chosen.items() if folded(theirs) != folded(ours)
    } or chosen
    for theirs, ours in renamed.items():
        if other := next((h for key, h in lines.items() if _column(key) == ours), None):
            message = f"the map already takes {table}.{ours} from '{other}'"
            hint = (
                "Give this column one heading in both files. If that file has gone, edit the map."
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
