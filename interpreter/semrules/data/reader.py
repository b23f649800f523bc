"""Reads DATA, in whatever form it comes, into typed records that remember their file and line."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC
from pathlib import Path
from typing import Any

import polars as pl
from attrs import evolve

from semrules.book.loader import read_zone
from semrules.book.model import Column
from semrules.book.timeline import Timeline
from semrules.data.cells.converter import Converter, Habits
from semrules.data.formats.opening import frame_sheet, open_source, reading
from semrules.data.formats.records import Records
from semrules.data.inputs import Inputs
from semrules.data.matching import Feed, Match, matcher_for
from semrules.data.sheet import EDITION, FILE, FROM_FLOAT, LINE, PUBLISHED, Sheet
from semrules.data.sources import Source, find_sources
from semrules.language.diagnostics import Faults, Place, counted, fail, listed
from semrules.language.ordering import row_numbers
from semrules.language.source import Text
from semrules.language.tree import Ref
from semrules.language.types import INSTANT

Data = (
    Any  # a path, a Polars or pandas frame, a list of these, or a mapping from table names to them
)
Progress = Callable[[str, int, int], None]  # what is being done, how much is done, and of how much
MOST_FAULTS = 50
_BLANK_BYTES = 3  # a cell that looks empty is seldom longer
_NEVER_DATA = (".yaml", ".yml", ".md")
_GATHERED = 100_000  # records from small files that are converted together
_HINT = "`semrules tables` lists the tables, their columns and the reports that can be read."


def no_progress(_what: str, _done: int, _total: int) -> None:
    return None


def habits_of(timezone: str | None, decimal: str | None) -> Habits:
    if decimal not in (None, ".", ","):
        fail(
            "usage", f"the decimal mark cannot be {decimal}", Place("--decimal"), hint="Give . or ,"
        )
    plain_utc = timezone in (None, "UTC")
    return Habits(UTC if plain_utc else read_zone(Text.loose(str(timezone), "--timezone")), decimal)


def read_data(
    data: Data, timeline: Timeline, habits: Habits | None = None, progress: Progress = no_progress
) -> Inputs:
    reader = _Reader(timeline, habits or Habits())
    sources: list[tuple[str, Source]] = []
    for name, item in _items(data):
        with reader.faults.gathering():
            if isinstance(item, str | os.PathLike):
                with reading(str(item)):
                    sources += [(name, one) for one in find_sources(Path(item), reader.inputs.note)]
            else:
                reader.take(
                    item if isinstance(item, Sheet) else frame_sheet(item, name), named=True
                )
    for done, (name, source) in enumerate(sources):
        progress("Reading files", done, len(sources))
        if len(reader.faults.found) < MOST_FAULTS:
            with reader.faults.gathering(), reading(source.name):
                reader.take_source(source, name)
    reader.flush()
    reader.inputs.finish()
    progress("Reading files", len(sources), len(sources))
    # Threads add faults and notes in any order.
    reader.faults.found.sort(key=lambda fault: [(place.file, place.line) for place in fault.places])
    reader.inputs.notes = dict.fromkeys(sorted(reader.inputs.notes))
    reader.faults.raise_any()
    if not reader.inputs.columns:
        fail(
            "table",
            "the data holds no table",
            hint=" ".join([*list(reader.inputs.notes)[:5], _HINT]),
        )
    return reader.inputs


def _items(data: Data, name: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(data, Mapping):
        for table, item in data.items():
            yield from _items(item, str(table))
    elif isinstance(data, list | tuple | Iterator):
        for item in data:
            yield from _items(item, name)
    else:
        yield name, data


class _Reader:
    def __init__(self, timeline: Timeline, habits: Habits) -> None:
        self.timeline, self.habits = timeline, habits
        self.matcher, self.inputs, self.faults = matcher_for(timeline), Inputs(timeline), Faults()
        self._waiting: dict[str, list[Records]] = {}
        self._waiting_rows = 0

    def take_source(self, source: Source, name: str) -> None:
        unread: dict[str, str] = {}
        found = False
        for sheet in open_source(source, self.matcher.score, self.inputs.note):
            sheet = evolve(sheet, name=name) if name else sheet
            if isinstance(sheet, Records) and any(
                r.dataset == sheet.dataset != "" for r in self.matcher.reports
            ):
                self._gather(sheet)
            elif why := self.take(self._sheet_of([sheet]) if isinstance(sheet, Records) else sheet):
                unread[sheet.file] = why
                continue
            found = True
        if not found:
            unread = unread or {source.name: "it holds no table"}
            if source.named:
                fail(
                    "table",
                    f"this file cannot be used: {next(iter(unread.values()))}",
                    Place(source.name),
                    hint=_HINT,
                )
        for file, why in unread.items():
            self.inputs.note(f"{file} was not read: {why}.")
        if source.suffix not in _NEVER_DATA:
            self.inputs.unread += unread

    def _gather(self, records: Records) -> None:
        self._waiting.setdefault(records.dataset, []).append(records)
        self._waiting_rows += len(records.rows)
        if self._waiting_rows > _GATHERED:
            self.flush()

    def flush(self) -> None:
        waiting, self._waiting, self._waiting_rows = self._waiting, {}, 0
        for files in waiting.values():
            with self.faults.gathering():
                self.take(self._sheet_of(files))

    def _sheet_of(self, files: Sequence[Records]) -> Sheet:
        """Records leave out an empty field, so a known report's header is the whole of its fields."""
        first, rows = files[0], [row for file in files for row in file.rows]
        report = next((r for r in self.matcher.reports if r.dataset == first.dataset != ""), None)
        header = (
            report.fields if report else list(dict.fromkeys(name for row in rows for name in row))
        )
        columns = {
            str(i): pl.Series([row.get(name) for row in rows], dtype=pl.String)
            for i, name in enumerate(header)
        }
        owner = pl.Series([i for i, file in enumerate(files) for _ in file.rows], dtype=pl.UInt32)
        columns[LINE] = pl.Series([line for file in files for line in file.lines], dtype=pl.UInt32)
        columns[FILE] = pl.Series(
            [self.inputs.file_number(f.file) for f in files], dtype=pl.UInt32
        ).gather(owner)
        if any(file.published for file in files) and "PublishTime" not in header:
            columns[str(len(header))] = pl.Series(
                [f.published or None for f in files], dtype=pl.String
            ).gather(owner)
            header = [*header, "PublishTime"]
        return Sheet(first.file, first.name, header, 0, [pl.DataFrame(columns)], ".", first.dataset)

    def take(self, sheet: Sheet, *, named: bool = False) -> str | None:
        """Add a sheet's rows, or say why it feeds no table."""
        match = self.matcher.match(sheet)
        if isinstance(match, str):
            if named:
                fail("table", f"this cannot be used: {match}", Place(sheet.file), hint=_HINT)
            return match
        if match.unused:
            self.inputs.note(
                f"Columns of {next(iter(match.tables))} that were not used: {listed(match.unused)}."
            )
        batch = pl.DataFrame()

        def report(code: str, row: int, message: str, hint: str) -> None:
            place = Place(self.inputs.files[batch[FILE][row]], batch[LINE][row])
            self.faults.add(code, message, place, hint=hint)

        habits = evolve(self.habits, zone=UTC) if match.report else self.habits
        note = self.inputs.note
        if match.report and self.habits.zone is not UTC:
            note("Published reports are in UTC, whatever --timezone says.")
        converter = Converter(self.timeline.book.calendar, habits, sheet.mark, report, note)
        feeds = [feed for some in match.tables.values() for feed in some]
        for table, some in match.tables.items():
            self.inputs.expect(table, [feed.column.ref.name for feed in some])
        self.inputs.repeating |= set(list(match.tables)[1:])
        number, count = self.inputs.file_number(sheet.file), 0
        for raw in sheet.batches:
            batch = _without_filler(raw, sheet, feeds)
            if FILE not in batch.columns:
                batch = batch.with_columns(pl.lit(number, pl.UInt32).alias(FILE))
            if batch.height and len(self.faults.found) < MOST_FAULTS:
                converter.start(batch, feeds)
                self._add(match, converter, report)
                count += batch.height
        if not count:
            note(f"{sheet.file} has no rows.")
        return None

    def _add(
        self, match: Match, converter: Converter, report: Callable[[str, int, str, str], None]
    ) -> None:
        batch, faults = converter.batch, len(self.faults.found)
        origin = batch.select(FILE, LINE)
        if match.report and match.published is not None:
            stamp = Column(Ref("", PUBLISHED), Text.loose("", ""), "input", "", INSTANT)
            edition = _joined(batch, match.edition) if match.edition else pl.lit(None, pl.String)
            origin = origin.with_columns(
                *converter.columns([Feed(stamp, (match.published,), "PublishTime")]),
                (match.report.name + " " + edition).alias(EDITION),
            )
        for table, feeds in match.tables.items():
            made = (feed for feed in feeds if feed.joined)
            frame = origin.with_columns(
                *converter.columns([feed for feed in feeds if not feed.joined]),
                *(_numbered(_joined(batch, f.fields), batch[FILE]).alias(f.label) for f in made),
            )
            if len(self.faults.found) > faults:
                return
            for key in self.timeline.book.tables[table].required_key:
                empty = frame[key].is_null().arg_true()
                for row in empty[:3]:
                    hint = f"It is part of the key of {table}. It is empty in {counted(len(empty), 'row')}."
                    report("key", row, f"{key} is empty", hint)
            if len(self.faults.found) == faults:
                self.inputs.add(table, frame)


def _without_filler(batch: pl.DataFrame, sheet: Sheet, feeds: Sequence[Feed]) -> pl.DataFrame:
    """Drop empty rows, and the header where it recurs in files that were joined end to end."""
    header, first = sheet.header, str(feeds[0].fields[0])
    if batch.schema[first] == pl.String and sheet.mark != ".":
        lead, name = batch[first], header[int(first)].strip()
        suspect = lead.is_null() | (lead.str.len_bytes() <= _BLANK_BYTES) | lead.str.ends_with(name)
    else:
        suspect = batch[first].is_null()
    if not suspect.any():
        return batch
    rows = suspect.arg_true()
    filler = [
        pl.col(str(i)).str.strip_chars(" \t\xa0\ufeff").fill_null("").is_in(["", name.strip()])
        if batch.schema[str(i)] == pl.String
        else pl.col(str(i)).is_null()
        for i, name in enumerate(header)
    ]
    dropped = rows.filter(batch[rows].select(pl.all_horizontal(filler)).to_series())
    return batch.filter(~row_numbers(batch.height).is_in(dropped.implode()))


def _joined(batch: pl.DataFrame, fields: Sequence[int]) -> pl.Series:
    """Fields as one text. 12.0 and 12 are spelt alike, as are times with a T and a space."""
    parts = (
        pl.col(str(field))
        .cast(pl.String)
        .str.strip_chars(f" \t{FROM_FLOAT}")
        .fill_null("")
        .str.replace(r"^(-?\d+)\.0*$", "$1")
        .str.replace(r"^(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)(\.0+)?$", "${1}T$2")
        for field in fields
    )
    return batch.select(pl.concat_str(parts, separator="_")).to_series()


def _numbered(names: pl.Series, files: pl.Series) -> pl.Series:
    """Rows that are alike in one file are told apart by a count."""
    frame = pl.DataFrame({"name": names, "file": files})
    count = frame.select(pl.int_range(pl.len()).over("name", "file")).to_series()
    return names.zip_with(count == 0, names + "_" + (count + 1).cast(pl.String))
