"""This module reads data of any form into typed records that keep their file and line."""

from __future__ import annotations

import os
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import chain
from numbers import Number
from pathlib import Path
from typing import Any

import polars as pl
from attrs import asdict, evolve

from semrules.book.selection import suggested_command
from semrules.book.timeline import Timeline
from semrules.data.cells.conventions import StatedConventions, stated_conventions
from semrules.data.files.fetched import FetchRecord, coverage_warnings
from semrules.data.files.originals import Original, Originals, VisitedFile, measure
from semrules.data.files.pagination import ReplyPage, absent_pages, overlaps
from semrules.data.files.sources import Source, find_sources, reading
from semrules.data.formats.frames import frame_sheet
from semrules.data.formats.records import Records
from semrules.data.formats.sheet import FILE, LINE, Sheet, Unread, file_of_label
from semrules.data.intake import MOST_FAULTS, Intake
from semrules.data.matching.map_suggestion import suggest_map, with_first_rows
from semrules.data.matching.matcher import Match, matcher_for
from semrules.data.opening import open_source
from semrules.data.records.ids import Ids
from semrules.data.records.inputs import Inputs
from semrules.data.records.repeats import Repeats
from semrules.messages.catalog import reading as notices
from semrules.messages.diagnostics import (
    Diagnostic,
    DiagnosticCollector,
    Place,
    SemrulesError,
    fail,
)

# Data is a path, a Polars or pandas frame, or a list of dicts; or a list of these, or a mapping of
# tables to them.
Data = Any
Progress = Callable[[str, int, int], None]  # what is being done, how much is done, and of how much
_GATHERED = 100_000  # records from small files that are converted together


def no_progress(_what: str, _done: int, _total: int) -> None:
    return None


def read_data(
    data: Data,
    timeline: Timeline,
    stated: StatedConventions | None = None,
    progress: Progress = no_progress,
    *,
    hashed: bool = False,
    revised: Sequence[Data] = (),
) -> Inputs:
    """With `hashed`, the inputs have their `originals`, for a run that will be sealed.

    The cells of each of `revised` replace those of the data, and of the revisions before it.
    """
    reader = Reader(timeline, stated or StatedConventions())
    return reader.read(data, progress, hashed=hashed, revised=revised)


def read_revisions(
    stored: Inputs,
    revised: Sequence[Data],
    timeline: Timeline,
    stated: StatedConventions,
    progress: Progress,
) -> Inputs:
    """Return a run's inputs with revised files added, read as its own were unless `stated` differs."""
    known = stored.originals or Originals([])
    own = stated_conventions(known.timezone, known.decimal, stored.map)
    stated = evolve(own, **{name: v for name, v in asdict(stated, recurse=False).items() if v})
    inputs = Reader(timeline, stated, stored.copy(timeline)).read(
        (), progress, hashed=True, revised=revised
    )
    added = inputs.originals.files if inputs.originals else []
    # One record cannot say that some files were read in one way and some in another.
    is_recorded = stored.originals and stated == evolve(own, map=own.map or stated.map)
    inputs.originals = evolve(known, files=[*known.files, *added]) if is_recorded else None
    inputs.log = stored.log.followed_by(inputs.log)
    return inputs


def is_skipped_file(source: Source, timeline: Timeline, stated: StatedConventions) -> bool:
    """Tell whether a run would read nothing from this file, and still continue."""
    probe = _Probe(timeline, stated)
    try:
        with reading(source.name):
            return not probe.read_source(source, "") and not probe.faults.found
    except SemrulesError:
        return False


def _items(data: Data, tables: Container[str], name: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(data, Mapping) and are_rows([data], tables) and name:
        yield name, [data]
    elif isinstance(data, Mapping):
        for table, item in data.items():
            yield from _items(item, tables, str(table))
    elif isinstance(data, list | tuple | Iterator):
        if are_rows(items := list(data), tables):
            yield name, items
        else:
            yield from (found for item in items for found in _items(item, tables, name))
    else:
        yield name, data


def are_rows(items: Sequence[Any], tables: Container[str]) -> bool:
    """Tell whether a list is of rows, and not of mappings from tables to their data.

    It is if any of its values could only be a cell.
    """

    def is_cell(key: Any, value: Any) -> bool:
        if isinstance(value, str):
            return key not in tables and not os.path.exists(value)
        return value is None or isinstance(value, Number | date)

    are_dicts = all(isinstance(item, Mapping) for item in items)
    return are_dicts and any(is_cell(*pair) for item in items for pair in item.items())


class Reader:
    """A reader reads the data of one run, adding it to any `inputs`. It cannot be used twice."""

    def __init__(
        self, timeline: Timeline, stated: StatedConventions, inputs: Inputs | None = None
    ) -> None:
        self.matcher = matcher_for(timeline, stated.map)
        self.inputs, self.faults = inputs or Inputs(timeline), DiagnosticCollector()
        self._first_file = len(self.inputs.files)
        self.stated, self.inputs.map = stated, stated.map
        self._unmatched: dict[str, Sheet] = {}  # the start of each sheet that fits no table
        self._intake = Intake(self.inputs, stated, self.faults, Ids(), Repeats(self.inputs))
        self._pages: dict[str, list[ReplyPage]] = {}
        self._pending: dict[str, list[Records]] = {}
        self._pending_rows = 0
        self._revision_of: dict[str, int] = {}  # by the name of each file; 0 is the original data
        self._fetched: dict[FetchRecord, set[str]] = {}  # with the files that are there

    def read(
        self, data: Data, progress: Progress, *, hashed: bool = False, revised: Sequence[Data] = ()
    ) -> Inputs:
        inputs, faults = self.inputs, self.faults
        frames: list[Original] = []
        found = [self._find(item, number, frames) for number, item in enumerate([data, *revised])]
        # A revised file may lie in the data's own folder, and is then read as a revision alone.
        revising = {source.state for _, source in chain(*found[1:]) if source.state}
        sources = [pair for pair in found[0] if pair[1].state not in revising]
        sources += chain(*found[1:])
        visited = []
        for done, (name, source) in enumerate(sources):
            progress("Reading files", done, len(sources))
            if len(faults.found) < MOST_FAULTS:
                with faults.gathering(), reading(source.name):
                    visited.append(VisitedFile(source, name, self.read_source(source, name)))
        self.finish()
        progress("Reading files", len(sources), len(sources))
        self._number_revisions(len(revised))
        if not inputs.columns:
            notes = " ".join(note.statement for note in inputs.log.notes[:5])
            fault = self._no_table("the data holds no table", (), notes)
            raise SemrulesError(self.with_map_hint(fault))
        if hashed:
            zone = str(self.stated.zone) if self.stated.zone else None
            inputs.originals = Originals(
                [*frames, *measure(visited, progress)], zone, self.stated.mark
            )
        return inputs

    def _find(self, data: Data, revision: int, frames: list[Original]) -> list[tuple[str, Source]]:
        """Return the files of some data, each with its table's name if it was given one.

        Data frames are read at once, and added to `frames`.
        """
        sources: list[tuple[str, Source]] = []
        for name, item in _items(data, self.inputs.timeline.book.tables):
            with self.faults.gathering():
                if isinstance(item, str | os.PathLike):
                    with reading(str(item)):
                        found = find_sources(Path(item), self.inputs.log.notes.append)
                        sources += [(name, source) for source in found]
                elif isinstance(item, Source):
                    sources.append((name, item))
                else:
                    sheet = item if isinstance(item, Sheet) else frame_sheet(item, name)
                    if revision:
                        sheet = evolve(sheet, file=f"{sheet.file[:-1]}, revision {revision}>")
                    self._revision_of[sheet.file] = revision
                    if why := self.read_sheet(sheet):
                        message = f"this cannot be used: {why}"
                        raise SemrulesError(self.unmatched_fault(sheet.file, message))
                    frames.append(Original(sheet.file, "frame"))
        self._revision_of |= {source.name: revision for _, source in sources}
        return sources

    def _number_revisions(self, count: int) -> None:
        inputs, numbers = self.inputs, {}
        earlier = max(inputs.revisions.values(), default=0)
        for number, label in enumerate(inputs.files[self._first_file :], self._first_file):
            if count and (place := self._revision_of.get(file_of_label(label, self._revision_of))):
                numbers[number] = earlier + place
        if len(set(numbers.values())) < count:
            hint = "Give each file once, with the keys of its rows and the cells that change."
            fail("table", "this gives no table of its own", Place("--revised"), hint=hint)
        book = inputs.timeline.book
        for number in numbers.keys() & inputs.headings.keys():
            if all(ref.name in book.tables[ref.table].key for ref in inputs.headings[number]):
                hint = "Name its other columns as the table does, or give a --map."
                message = "only the keys of this revision could be read, so it revises nothing"
                fail("table", message, Place(inputs.files[number]), hint=hint)
        inputs.revisions |= numbers

    def read_source(self, source: Source, name: str) -> bool:
        """Return whether the file feeds any table."""
        unread: dict[str, str] = {}
        found, fetched, base_name = False, source.fetched, str(source.base_name)
        if fetched:
            self._fetched.setdefault(fetched, set()).add(base_name)
            if fetched.is_stray(base_name):
                self.inputs.log.notes.append(
                    notices.FILE_NOT_READ(
                        file=source.name, why="its fetch did not finish", mappable=False
                    )
                )
                return False
            if fetched.is_altered(base_name, source.read):
                self.inputs.log.warnings.append(notices.CHANGED_SINCE_FETCH(file=source.name))
        for part in open_source(source, self.matcher, self.inputs.log):
            if isinstance(part, Unread):
                unread[part.file] = part.why
                continue
            sheet = evolve(part, name=name) if name else part
            if fetched and isinstance(sheet, Records):
                sheet = evolve(sheet, kept=fetched.requested_rows(base_name, sheet.rows))
            if isinstance(sheet, Records) and any(
                r.dataset == sheet.dataset != "" for r in self.matcher.reports
            ):
                self._gather(sheet)
            elif why := self.read_sheet(
                self._sheet_of([sheet]) if isinstance(sheet, Records) else sheet
            ):
                unread[sheet.file] = why
                continue
            found = True
        if not found:
            unread = unread or {source.name: "it holds no table"}
            for file, why in unread.items() if source.named else ():
                self.faults.extend([self.unmatched_fault(file, f"this file cannot be used: {why}")])
        for file, why in unread.items():
            self.inputs.log.notes.append(
                notices.FILE_NOT_READ(file=file, why=why, mappable=file in self._unmatched)
            )
        if source.may_be_data:
            self.inputs.unread += unread
        return found

    def read_sheet(self, sheet: Sheet) -> str | None:
        """Add a sheet's rows, or say why it feeds no table."""
        log, noted = self.inputs.log, len(self.inputs.log.notes)
        try:
            match = self.matcher.match(sheet, log)
        except SemrulesError as error:
            *others, last = error.diagnostics
            if last.unknown:  # a heading that is not ours, or a column that has none
                last = suggest_map(last, self.matcher, with_first_rows(sheet))
            raise SemrulesError(*others, last) from None
        if isinstance(match, str):
            if any(sheet.header) and not self.matcher.unread_report(sheet):
                self._unmatched[sheet.file] = with_first_rows(sheet)
            return match
        unused = list(filter(notices.COLUMNS_NOT_USED.matches, log.notes[noted:]))
        if unused and self._revision_of.get(file_of_label(sheet.file, self._revision_of)):
            for notice in unused:  # each may be a revision that was meant and is not made
                log.notes.remove(notice)
                log.warnings.append(notice)
        self._pages.setdefault(match.name, []).extend(sheet.pages)
        self.read_rows(sheet, match)
        return None

    def read_rows(self, sheet: Sheet, match: Match) -> int:
        """Return the number of rows that were read."""
        return self._intake.read(sheet, match)

    def unmatched_fault(self, file: str, message: str) -> Diagnostic:
        fault = self._no_table(message, (Place(file),))
        sheet = self._unmatched.get(file)
        return suggest_map(fault, self.matcher, sheet) if sheet else fault

    def _no_table(self, message: str, places: tuple[Place, ...], notes: str = "") -> Diagnostic:
        command = suggested_command(self.inputs.timeline.book, "tables")
        hint = (
            f"{notes} `{command}` lists the tables, their columns and the reports that can be read."
        )
        return Diagnostic("table", message, places, hint.strip(), workbench_hint=notes)

    def with_map_hint(self, fault: Diagnostic) -> Diagnostic:
        """Add a suggested map for the first sheet that matched no table, if there was one."""
        first = next(iter(self._unmatched.values()), None)
        return suggest_map(fault, self.matcher, first) if first else fault

    def finish(self) -> None:
        self._flush()
        if not self._first_file:  # otherwise the map may be meant for files read earlier
            self.matcher.map.report_usage(self.inputs.log)
        # Threads add faults in any order.
        self.faults.found.sort(
            key=lambda fault: ([(p.file, p.line) for p in fault.places], fault.message)
        )
        self.faults.raise_any()
        for pages in self._pages.values():
            self.faults.extend(absent_pages(pages, self.matcher.publisher))
            self.inputs.log.warnings += overlaps(pages)
        self.faults.raise_any()
        self._intake.repeats.finish()
        self.inputs.log.warnings += coverage_warnings(self._fetched)
        self.inputs.finish()
        self._intake.ids.finalize(self.inputs)
        self.inputs.log.finish()

    def _gather(self, records: Records) -> None:
        self._pending.setdefault(records.dataset, []).append(records)
        self._pending_rows += len(records.rows)
        if self._pending_rows > _GATHERED:
            self._flush()

    def _flush(self) -> None:
        pending, self._pending, self._pending_rows = self._pending, {}, 0
        for files in pending.values():
            with self.faults.gathering():
                self.read_sheet(self._sheet_of(files))

    def _sheet_of(self, files: Sequence[Records]) -> Sheet:
        """Records omit empty fields, so a known report's header is taken from its declaration."""
        first, rows = files[0], [row for file in files for row in file.rows]
        report = next((r for r in self.matcher.reports if r.dataset == first.dataset != ""), None)
        names: Iterable[str] = (name for row in rows for name in row)
        if report:
            mentioned = (name for name in report.mentioned if any(name in row for row in rows))
            names = (*report.fields, *report.ends, *report.lengths, *mentioned)
        header = list(dict.fromkeys(names))
        columns = {
            str(i): pl.Series([row.get(name) for row in rows], dtype=pl.String)
            for i, name in enumerate(header)
        }
        owner = pl.Series([i for i, file in enumerate(files) for _ in file.rows], dtype=pl.UInt32)
        columns[LINE] = pl.Series([line for file in files for line in file.lines], dtype=pl.UInt32)
        columns[FILE] = pl.Series(
            [self.inputs.file_number(f.file) for f in files], dtype=pl.UInt32
        ).gather(owner)
        published = self.matcher.publisher.published_field
        if any(file.published for file in files) and published not in header:
            columns[str(len(header))] = pl.Series(
                [f.published or None for f in files], dtype=pl.String
            ).gather(owner)
            header = [*header, published]
        pages = [file.page for file in files if file.page]
        batches = [pl.DataFrame(columns)]
        if any(file.kept for file in files):
            kept = [keep for file in files for keep in file.kept or [True] * len(file.rows)]
            batches = [batches[0].filter(kept)]
        return Sheet(first.file, first.name, header, 0, batches, ".", first.dataset, pages=pages)


class _Probe(Reader):
    """This reader finds each sheet's table, but reads no rows."""

    def read_sheet(self, sheet: Sheet) -> str | None:
        match = self.matcher.match(sheet, self.inputs.log)
        return match if isinstance(match, str) else None

    def _gather(self, records: Records) -> None:
        return None
