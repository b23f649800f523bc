"""`--map`: the user's word on which of a file's own headings is which column."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import yaml
from attrs import frozen

from semrules.book.files.comments import CUT_TEXT, comment_after
from semrules.book.files.schema import load_document
from semrules.book.files.yamlfile import read_text
from semrules.book.model import Column
from semrules.data.formats.sheet import Sheet
from semrules.data.guesses import ReadingLog
from semrules.data.matching.headings import Heading, Headings, agrees, folded, is_end, words_of
from semrules.data.matching.zones import is_vague, named_zone
from semrules.messages.catalog import reading as notices
from semrules.messages.catalog.rules import QUOTE_IT
from semrules.messages.diagnostics import (
    DiagnosticCollector,
    Place,
    fail,
    listed,
    notices_of,
    suggest,
)
from semrules.messages.source import Block, Text


class MapFile(NamedTuple):
    name: str
    content: str


MapOption = str | os.PathLike[str] | Mapping[str, Mapping[str, str]] | MapFile | None


def map_file(given: MapOption) -> MapFile | None:
    """A mapping becomes the YAML that says the same, so that it too can be sealed."""
    if given is None or isinstance(given, MapFile):
        return given
    if not isinstance(given, Mapping):
        return MapFile(str(given), read_text(Path(given), str(given)))
    try:
        tables = {table: dict(columns) for table, columns in given.items()}
        return MapFile("<map>", yaml.safe_dump(tables, allow_unicode=True, sort_keys=False))
    except (TypeError, ValueError, yaml.YAMLError):
        hint = "Give {table: {column: heading}}, all as text."
        fail("shape", "this is not a map of headings", Place("<map>"), hint=hint)


def _spelling(heading: str) -> str:
    """Signs count, since Price (£) is not Price ($)."""
    return " ".join(heading.split()).casefold()


class ColumnLocation(NamedTuple):
    """Where a sheet has a mapped column, and what is said of its unit or zone.

    With `told`, it is the map that says so, and not the sheet.
    """

    positions: Sequence[int]
    heading: Heading
    told: bool


class MappedColumn(NamedTuple):
    theirs: Text
    heading: Heading
    told: bool


@frozen(eq=False)
class MapEntry:
    """One table of the map, with a line for each column; or one report, with its fields."""

    table: str
    lines: Mapping[str, MappedColumn]

    def found_in(self, header: Sequence[str]) -> dict[str, list[int]]:
        spelt = list(map(_spelling, header))
        places = {
            name: [index for index, one in enumerate(spelt) if one == _spelling(line.theirs)]
            for name, line in self.lines.items()
        }
        return {name: indexes for name, indexes in places.items() if indexes}


class HeadingMap:
    """With no file, it maps nothing. It remembers which lines have been of use."""

    def __init__(
        self, file: MapFile | None, columns: Mapping[str, Mapping[str, Column]], headings: Headings
    ) -> None:
        self.file, self._headings = file, headings
        document = load_document(file.content, file.name, "map") if file else Block()
        self.entries, self.warnings = list(self._entries(document, columns)), document.warnings
        self._theirs = {_spelling(line.theirs) for e in self.entries for line in e.lines.values()}
        self._used: dict[str, set[str]] = {}

    def knows(self, heading: str) -> bool:
        return bool(self._theirs) and _spelling(heading) in self._theirs

    def use(self, entry: MapEntry, sheet: Sheet) -> dict[str, ColumnLocation]:
        found = entry.found_in(sheet.header)
        self._used.setdefault(entry.table, set()).update(found)
        return {name: ColumnLocation(at, *entry.lines[name][1:]) for name, at in found.items()}

    def refuse_cut_headings(self, sheet: Sheet) -> None:
        """Fails if the sheet has a heading that the map spells out, but that YAML cuts at a `#`."""
        spelt = {_spelling(heading): heading.strip() for heading in sheet.header if "#" in heading}
        for theirs in (line.theirs for entry in self.entries for line in entry.lines.values()):
            written = theirs + comment_after(theirs)
            # A true comment may follow the heading.
            for end in re.finditer(r"\s#|$", written):
                if end.start() > len(theirs) and (
                    heading := spelt.get(_spelling(written[: end.start()]))
                ):
                    message = (
                        f"# starts a comment, so this line names the heading '{theirs}', "
                        f"and not '{heading}' of {sheet.file}"
                    )
                    fail(CUT_TEXT, message, theirs.place, hint=QUOTE_IT)

    def remark_on_use(self, remarks: ReadingLog) -> None:
        """A slip in a heading would leave its column to a default."""
        remarks.warnings += notices_of(self.warnings)
        for entry in self.entries:
            assert self.file
            if entry.table not in self._used:
                remarks.notes.append(
                    notices.MAP_ENTRY_UNUSED(map=self.file.name, table=entry.table)
                )
                continue
            shared = Counter(_spelling(line.theirs) for line in entry.lines.values())
            if twice := [
                n for n, line in entry.lines.items() if shared[_spelling(line.theirs)] > 1
            ]:
                remarks.warnings.append(
                    notices.MAP_REPEATS_HEADING(map=self.file.name, columns=twice)
                )
            for name in entry.lines.keys() - self._used[entry.table]:
                remarks.warnings.append(
                    notices.MAP_HEADING_ABSENT(
                        map=self.file.name,
                        column=f"{entry.table}.{name}",
                        heading=entry.lines[name].theirs,
                    )
                )

    def near_miss(self, header: Sequence[str]) -> str:
        """What a sheet lacks of the entry that it has the most of, as a sentence; or nothing."""
        best = max(self.entries, key=lambda entry: len(entry.found_in(header)), default=None)
        if not best or not (found := best.found_in(header)) or len(found) == len(best.lines):
            return ""
        lacks = listed(f"'{line.theirs}'" for name, line in best.lines.items() if name not in found)
        return f"Of the map's headings for {best.table}, it lacks {lacks}."

    def _entries(
        self, document: Block, columns: Mapping[str, Mapping[str, Column]]
    ) -> Iterator[MapEntry]:
        faults = DiagnosticCollector()
        for table in (document.key(name) for name in document if name != "format"):
            if table not in columns:
                message = f"there is no table {table} that data can fill"
                faults.add("name", message, table.place, hint=suggest(table, columns))
            else:
                yield MapEntry(
                    str(table), self._lines(table, document[table], columns[table], faults)
                )
        faults.raise_any()

    def _lines(
        self, table: str, block: Block, columns: Mapping[str, Column], faults: DiagnosticCollector
    ) -> dict[str, MappedColumn]:
        lines, names = {}, {folded(name): name for name in columns}
        for ours, theirs in block.items():
            own = self._headings.split(ours)
            name, place = (
                str(ours) if ours in columns else names.get(own.name),
                block.key(ours).place,
            )
            if not name:
                hint = suggest(ours, columns)
                if turned := names.get(folded(theirs)):
                    hint = f"The column comes first, and then your heading: {turned}: {ours}"
                faults.add("name", f"{table} has no {ours}", place, hint=hint)
            elif name in lines:
                faults.add("duplicate", f"{name} is given twice", place, hint="Keep one.")
            elif not theirs.strip():
                hint = "Give your file's heading for it, or remove the line."
                if comment_after(theirs):
                    hint += " Put a heading that starts with # in quotes."
                faults.add("key", f"{name} has no heading", place, hint=hint)
            elif own.remark:
                lines[name] = MappedColumn(theirs, own, True)
            elif columns[name].grid and is_end(" ".join(words_of(theirs))):
                message = f"{theirs} sounds like a period's end, but {table}.{name} is its start"
                hint = f"Map the column of starts. If this is it, write {name} (start):"
                faults.add("column", message, theirs.place, hint=hint)
            else:
                lines[name] = MappedColumn(theirs, self._as_ours(columns[name], theirs), False)
        return lines

    def _as_ours(self, column: Column, theirs: str) -> Heading:
        """Our name, with any unit, currency or zone in their heading. One that is wrong comes first."""
        name, own = folded(column.ref.name), self._headings.split(theirs)
        if column.type.kind == "instant":
            words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", theirs)
            named = not own.remark or not (named_zone(own.remark) or is_vague(own.remark))
            return Heading(
                name, words if named and (named_zone(words) or is_vague(words)) else own.remark
            )
        said = [own] * own.bracketed + [
            Heading(name, one) for one in self._headings.units_in(theirs)
        ]
        wrong = (one for one in said if not agrees(one.remark, column))
        return next(chain(wrong, said), Heading(name))._replace(name=name)
