"""This module fills in the form that maps a sheet's headings, and saves it to the map file."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import yaml

from semrules.book.model import Column
from semrules.book.timeline import Timeline
from semrules.data.matching.heading_map import MapEntry, MapFile
from semrules.data.matching.headings import folded
from semrules.data.matching.map_suggestion import rank_tables
from semrules.data.matching.matcher import Matcher, matcher_for
from semrules.messages.diagnostics import SemrulesError, closest, fail, listed

SheetReport = Mapping[str, Any]  # one of the sheets in the report of a read task
Lines = dict[str, str]  # an entry of the map as it is written, with a heading for each column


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


def form_for(matcher: Matcher, sheet: SheetReport, requested: str) -> MapForm:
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
    if entry := matcher.map.entries_for(header).get(target):
        chosen |= {header[at[0]]: name for name, at in entry.found_in(header).items()}
    free = [name for name in columns if name not in chosen.values()]
    others = [heading for heading in header if heading not in chosen]
    hints = {h: near for h in others if (near := closest(h.replace("_", ""), free, 0.8))}
    hints |= {
        h: name for name, h in guesses.get(target, {}).items() if name in free and h in others
    }
    chosen |= {heading: name for heading, name in hints.items() if name in needed}
    return MapForm(target, targets, columns, needed, chosen, hints, target not in matcher.tables)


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
    rules: Timeline,
    file: MapFile,
    table: str,
    sheet: SheetReport,
    chosen: Mapping[str, str],
    others: Sequence[SheetReport],
) -> str:
    """Return the text of a map that reads `sheet` as `chosen` (heading: column) says.

    The sheet shares an entry with the table's other files if it can, and otherwise gets its own.
    Either way, the `others` that are being read must go on being read as they are.
    """
    _check_choice(matcher_for(rules), table, sheet["header"], chosen)
    before = matcher_for(rules, file if file.content.strip() else None)
    kept = [other for other in others if other["tables"]]
    for tables in _possible_maps(before, file, table, sheet, chosen, others):
        written = {
            name: each[0] if len(each) == 1 else each for name, each in tables.items() if each
        }
        text = "format: 1\n" + yaml.safe_dump(written, allow_unicode=True, sort_keys=False)
        after = matcher_for(rules, MapFile(file.name, text))
        is_as_chosen = _renamed(after, sheet) == (table, _differing(chosen))
        if is_as_chosen and all(_is_read_alike(before, after, other) for other in kept):
            return text
    message = "a map cannot read this file in that way, and the other files as they are read now"
    hint = "A map tells files apart by their headings and names. Change one of those in this file."
    fail("usage", message, hint=hint)


def _check_choice(
    matcher: Matcher, table: str, header: Sequence[str], chosen: Mapping[str, str]
) -> None:
    columns = list(chosen.values())
    if twice := [name for name in dict.fromkeys(columns) if columns.count(name) > 1]:
        fail("usage", f"several headings are given to {listed(twice)}", hint="Keep one.")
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


def _possible_maps(
    matcher: Matcher,
    file: MapFile,
    table: str,
    sheet: SheetReport,
    chosen: Mapping[str, str],
    others: Sequence[SheetReport],
) -> Iterator[dict[str, list[Lines]]]:
    """Yield the entries of each table: first with the sheet in a shared entry, then in its own."""
    document = yaml.load(file.content, yaml.BaseLoader) or {}
    document.pop("format", None)
    blocks = (b for each in document.values() for b in (each if isinstance(each, list) else [each]))
    written: dict[MapEntry, Lines] = dict(zip(matcher.map.entries, blocks, strict=True))
    header, current = sheet["header"], _entry_of(matcher, sheet)
    nearest = matcher.map.entries_for(header).get(table)
    earlier = written[nearest] if nearest else {}

    def lines_for(columns: Mapping[str, str]) -> Lines:
        # A line may say more than the form can, such as a unit.
        keys = {(_column(key), heading): key for key, heading in earlier.items()}
        return {keys.get((name, heading), name): heading for heading, name in columns.items()}

    def with_entry(lines: Lines, replaced: MapEntry | None) -> dict[str, list[Lines]]:
        tables: dict[str, list[Lines]] = {name: [] for name in [*document, table]}
        for entry, block in written.items():
            if entry not in (replaced, spent):
                tables[entry.table].append(block)
        tables[table].append(lines)
        return tables

    spent = None if any(_entry_of(matcher, other) is current for other in others) else current
    shared = {key: heading for key, heading in earlier.items() if heading not in header}
    renamed = _differing(chosen) or chosen
    if not {*map(_column, shared)} & {*renamed.values()}:
        yield with_entry(shared | lines_for(renamed), nearest)
    yield with_entry(lines_for(renamed), None)
    yield with_entry(lines_for(chosen), None)  # More lines make it fit better than a rival does.


def _entry_of(matcher: Matcher, sheet: SheetReport) -> MapEntry | None:
    with suppress(SemrulesError):  # Several entries fit it, so it is read by none.
        return matcher.mapped_entry(sheet["name"], sheet["header"])
    return None


def _renamed(matcher: Matcher, sheet: SheetReport) -> tuple[str, dict[str, str]] | None:
    """Return the table that the map reads a sheet as, and the column of each heading it renames."""
    if not (entry := _entry_of(matcher, sheet)):
        return None
    found = entry.found_in(sheet["header"])
    return entry.table, _differing({sheet["header"][at[0]]: name for name, at in found.items()})


def _is_read_alike(before: Matcher, after: Matcher, sheet: SheetReport) -> bool:
    """An entry that renames none of a sheet's headings leaves it as it is read with no map."""
    unmapped: tuple[str, Lines] = (sheet["report"] or sheet["tables"][0], {})
    return (_renamed(before, sheet) or unmapped) == (_renamed(after, sheet) or unmapped)


def _differing(columns: Mapping[str, str]) -> dict[str, str]:
    return {heading: name for heading, name in columns.items() if folded(heading) != folded(name)}


def _column(key: str) -> str:
    return key.partition("(")[0].strip()
