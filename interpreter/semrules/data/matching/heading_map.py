"""This module implements `--map`, by which a user says which heading is which column."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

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


_Lines = Mapping[str, str]
MapOption = str | os.PathLike[str] | Mapping[str, _Lines | Sequence[_Lines]] | MapFile | None


def map_file(given: MapOption) -> MapFile | None:
    """A mapping becomes the equivalent YAML, so that it too can be sealed."""
    if given is None or isinstance(given, MapFile):
        return given
    if not isinstance(given, Mapping):
        return MapFile(str(given), read_text(Path(given), str(given)))
    try:
        tables = {table: _plain(entries) for table, entries in given.items()}
        return MapFile("<map>", yaml.safe_dump(tables, allow_unicode=True, sort_keys=False))
    except (TypeError, ValueError, yaml.YAMLError):
        hint = "Give {table: {column: heading}}, all as text."
        fail("shape", "this is not a map of headings", Place("<map>"), hint=hint)


def _plain(entries: Any) -> Any:
    """Return a table's entry as a dict, or its several entries as a list of dicts."""
    is_several = isinstance(entries, Sequence) and all(isinstance(e, Mapping) for e in entries)
    return list(map(dict, entries)) if is_several else dict(entries)


def _spelling(heading: str) -> str:
    """Normalize case and spaces, but keep signs, since Price (£) is not Price ($)."""
    return " ".join(heading.split()).casefold()


class ColumnLocation(NamedTuple):
    """This gives a mapped column's positions in a sheet, and any stated unit or zone.

    `from_map` says that the map states the unit or zone, and not the sheet.
    """

    positions: Sequence[int]
    heading: Heading
    from_map: bool


class MappedColumn(NamedTuple):
    """This is a map's line: the heading as `written`, and the column with its unit or zone."""

    written: Text
    parsed: Heading
    from_map: bool


@frozen(eq=False)
class MapEntry:
    """An entry maps the columns of one table, or the fields of one report.

    A table whose files are headed in different ways has several entries. A file is read by one.
    """

    table: str
    lines: Mapping[str, MappedColumn]

    def found_in(self, header: Sequence[str]) -> dict[str, list[int]]:
        spellings = list(map(_spelling, header))
        places = {
            name: [index for index, cell in enumerate(spellings) if cell == _spelling(line.written)]
            for name, line in self.lines.items()
        }
        return {name: indexes for name, indexes in places.items() if indexes}

    def locations_in(self, header: Sequence[str]) -> dict[str, ColumnLocation]:
        found = self.found_in(header)
        return {name: ColumnLocation(at, *self.lines[name][1:]) for name, at in found.items()}

    def fit(self, header: Sequence[str]) -> tuple[int, bool]:
        """Rank the entry by how many of its headings a header has, and then by whether it has all."""
        found = len(self.found_in(header))
        return found, found == len(self.lines)


class HeadingMap:
    """The map remembers which of its lines were used. With no file, it maps nothing."""

    def __init__(
        self, file: MapFile | None, columns: Mapping[str, Mapping[str, Column]], headings: Headings
    ) -> None:
        self.file, self._headings = file, headings
        document = load_document(file.content, file.name, "map") if file else Block()
        self.entries, self.warnings = list(self._entries(document, columns)), document.warnings
        self._mapped = {_spelling(line.written) for e in self.entries for line in e.lines.values()}
        self._seen: dict[str, set[str]] = {}  # the headings of the files read as each table

    def knows(self, heading: str) -> bool:
        return bool(self._mapped) and _spelling(heading) in self._mapped

    def entries_for(self, header: Sequence[str]) -> dict[str, MapEntry]:
        """Return, for each table or report, whichever of its entries fits a header best."""
        best: dict[str, MapEntry] = {}
        for entry in self.entries:
            if entry.table not in best or entry.fit(header) > best[entry.table].fit(header):
                best[entry.table] = entry
        return best

    def use(self, entry: MapEntry, sheet: Sheet) -> dict[str, ColumnLocation]:
        """Find an entry's columns. Fail if another fits as well, and would read them otherwise."""
        header, found = sheet.header, entry.locations_in(sheet.header)
        for other in (other for other in self.entries if other.table == entry.table):
            if other.fit(header) == entry.fit(header) and other.locations_in(header) != found:
                message = f"two of the map's entries for {entry.table} fit this file equally well"
                places = (next(iter(e.lines.values())).written.place for e in (entry, other))
                hint = "Give the file an entry that names more of its headings than those do."
                fail("table", message, sheet.place, *places, hint=hint)
        self._seen.setdefault(entry.table, set()).update(map(_spelling, header))
        return found

    def refuse_cut_headings(self, sheet: Sheet) -> None:
        """Fail if the sheet has a heading that the map gives, but that YAML cuts at a `#`."""
        spellings = {_spelling(cell): cell.strip() for cell in sheet.header if "#" in cell}
        for text in (line.written for entry in self.entries for line in entry.lines.values()):
            written = text + comment_after(text)
            # A true comment may follow the heading.
            for end in re.finditer(r"\s#|$", written):
                if end.start() > len(text) and (
                    heading := spellings.get(_spelling(written[: end.start()]))
                ):
                    message = (
                        f"# starts a comment, so this line names the heading '{text}', "
                        f"and not '{heading}' of {sheet.file}"
                    )
                    fail(CUT_TEXT, message, text.place, hint=QUOTE_IT)

    def report_usage(self, log: ReadingLog) -> None:
        """Report unused and repeated lines, since a typo would leave a column to its default."""
        log.warnings += notices_of(self.warnings)
        for table in dict.fromkeys(e.table for e in self.entries if e.table not in self._seen):
            assert self.file
            log.notes.append(notices.MAP_ENTRY_UNUSED(map=self.file.name, table=table))
        for entry in (entry for entry in self.entries if entry.table in self._seen):
            assert self.file
            shared = Counter(_spelling(line.written) for line in entry.lines.values())
            if twice := [
                n for n, line in entry.lines.items() if shared[_spelling(line.written)] > 1
            ]:
                log.warnings.append(notices.MAP_REPEATS_HEADING(map=self.file.name, columns=twice))
            seen = self._seen[entry.table]
            for name in (
                n for n, line in entry.lines.items() if _spelling(line.written) not in seen
            ):
                log.warnings.append(
                    notices.MAP_HEADING_ABSENT(
                        map=self.file.name,
                        column=f"{entry.table}.{name}",
                        heading=entry.lines[name].written,
                    )
                )

    def near_miss(self, header: Sequence[str]) -> str:
        """Say which headings a sheet lacks of the entry that it fits best, or return ""."""
        best = max(self.entries, key=lambda entry: len(entry.found_in(header)), default=None)
        if not best or not (found := best.found_in(header)) or len(found) == len(best.lines):
            return ""
        lacks = listed(
            f"'{line.written}'" for name, line in best.lines.items() if name not in found
        )
        return f"Of the map's headings for {best.table}, it lacks {lacks}."

    def _entries(
        self, document: Block, columns: Mapping[str, Mapping[str, Column]]
    ) -> Iterator[MapEntry]:
        faults = DiagnosticCollector()
        for table in (document.key(name) for name in document if name != "format"):
            if table not in columns:
                message = f"there is no table {table} that data can fill"
                faults.add("name", message, table.place, hint=suggest(table, columns))
                continue
            written = document[table]
            for block in written if isinstance(written, list) else [written]:
                yield MapEntry(str(table), self._lines(table, block, columns[table], faults))
        faults.raise_any()

    def _lines(
        self, table: str, block: Block, columns: Mapping[str, Column], faults: DiagnosticCollector
    ) -> dict[str, MappedColumn]:
        lines, names = {}, {folded(name): name for name in columns}
        for key, heading in block.items():
            parsed = self._headings.split(key)
            name = str(key) if key in columns else names.get(parsed.name)
            place = block.key(key).place
            if not name:
                hint = suggest(key, columns)
                if swapped := names.get(folded(heading)):
                    hint = f"The column comes first, and then your heading: {swapped}: {key}"
                faults.add("name", f"{table} has no {key}", place, hint=hint)
            elif name in lines:
                faults.add("duplicate", f"{name} is given twice", place, hint="Keep one.")
            elif not heading.strip():
                hint = "Give your file's heading for it, or remove the line."
                if comment_after(heading):
                    hint += " Put a heading that starts with # in quotes."
                faults.add("key", f"{name} has no heading", place, hint=hint)
            elif parsed.suffix:
                lines[name] = MappedColumn(heading, parsed, True)
            elif columns[name].grid and is_end(" ".join(words_of(heading))):
                message = f"{heading} sounds like a period's end, but {table}.{name} is its start"
                hint = f"Map the column of starts. If this is it, write {name} (start):"
                faults.add("column", message, heading.place, hint=hint)
            else:
                lines[name] = MappedColumn(heading, self._canonical(columns[name], heading), False)
        return lines

    def _canonical(self, column: Column, heading: str) -> Heading:
        """Return the column's name with the heading's unit, currency or zone.

        Of several units, one that disagrees with the column is chosen, so that it is not
        overlooked.
        """
        name, parsed = folded(column.ref.name), self._headings.split(heading)
        if column.type.kind == "instant":
            words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading)
            zone_in_suffix = parsed.suffix and (
                named_zone(parsed.suffix) or is_vague(parsed.suffix)
            )
            use_words = not zone_in_suffix and (named_zone(words) or is_vague(words))
            return Heading(name, words if use_words else parsed.suffix)
        options = [parsed] if parsed.bracketed else []
        options += (Heading(name, unit) for unit in self._headings.units_in(heading))
        wrong = (option for option in options if not agrees(option.suffix, column))
        return next(chain(wrong, options), Heading(name))._replace(name=name)
