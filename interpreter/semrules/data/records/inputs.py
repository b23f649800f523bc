"""This module holds the records that were read, in pieces, so that any slice can be taken out."""

from __future__ import annotations

import random
import tempfile
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from copy import copy
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
from attrs import evolve

from semrules.book.structure import sort_key, time_key
from semrules.book.timeline import Timeline
from semrules.columns.series import magnitude, min_and_max, places_of
from semrules.columns.sort_keys import pack_keys, stable_argsort
from semrules.columns.values import PLACES
from semrules.columns.vectors import dtype_of
from semrules.data.files.originals import Originals
from semrules.data.formats.sheet import EDITION, FILE, LINE, PUBLISHED
from semrules.data.guesses import ReadingLog
from semrules.data.matching.heading_map import MapFile
from semrules.data.records.pieces import ROW_GROUP, ColumnStatistics, Filter, Piece
from semrules.data.writing.folders import cannot_write
from semrules.language.calendar import EARLIEST, LATEST
from semrules.language.tree import Ref

IN_MEMORY = 450_000_000  # bytes; if the records take more, those of the larger tables wait on disk
_SMALL_SHARE = 0.2  # of that, which the smallest tables may go on using
SAMPLED = 1000  # one row in this many stands for them, when they are cut into slices


class TimeRange(NamedTuple):
    """The range includes `start` and excludes `end`."""

    start: datetime = EARLIEST
    end: datetime = LATEST


class TooManyRows(Exception):
    """More records match than were allowed for."""


class Inputs:
    """This class holds each table's records, in memory or in temporary files, and the reading log."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self.files: list[str] = []
        self.columns: dict[str, list[str]] = {}
        self.pieces: dict[str, list[Piece]] = {}
        self.log = ReadingLog()
        self.headings: dict[int, Mapping[Ref, str]] = {}  # what each file calls its columns
        self.unread: list[str] = []  # files that may hold data, and feed no table
        self.repeating: set[str] = set()  # tables whose rows a report repeats by design
        self.revisions: dict[int, int] = {}  # the place of each revised file in their order, from 1
        self.reports: dict[int, str] = {}  # the published report that each file is, if it is one
        self.map: MapFile | None = None  # that the files were read with
        self.originals: Originals | None = None  # if they were hashed as they were read
        self._borrowed: dict[str, Inputs] = {}  # the inputs that some tables were taken from
        self._source: Inputs | None = None  # a copy keeps its source's temporary files alive
        self._numbers: dict[str, int] = {}
        self._bytes: Counter[str] = Counter()
        self._spills = 0
        self._small: dict[str, list[pl.DataFrame]] = {}
        self._small_rows: Counter[str] = Counter()
        self._temporary: tempfile.TemporaryDirectory[str] | None = None

    def copy(self, timeline: Timeline) -> Inputs:
        """Return inputs that start with the same records, and can be changed without these."""
        copied = Inputs(timeline)
        for name in (
            "files",
            "columns",
            "unread",
            "repeating",
            "revisions",
            "reports",
            "_borrowed",
        ):
            setattr(copied, name, copy(getattr(self, name)))
        copied.pieces = {table: list(pieces) for table, pieces in self.pieces.items()}
        copied.map, copied.originals, copied._source = self.map, self.originals, self
        return copied

    def with_table_of(self, other: Inputs, table: str) -> Inputs:
        """Return a copy in which one table is as `other` has it, in the columns that are known here."""
        mixed = self.copy(self.timeline)
        mixed.columns.pop(table, None)
        mixed.pieces.pop(table, None)
        if table in other.columns:
            mixed.expect(
                table, (n for n in other.columns[table] if Ref(table, n) in self.timeline.columns)
            )
            mixed.pieces[table], mixed._borrowed[table] = other.pieces[table], other
        return mixed

    def origin_of(self, table: str) -> Inputs:
        """Return the inputs whose `files` a table's records are numbered by."""
        return self._borrowed.get(table, self)

    def heading(self, file: int, ref: Ref) -> str:
        return self.headings.get(file, {}).get(ref, ref.name)

    @property
    def revised_files(self) -> list[str]:
        return [name for number, name in enumerate(self.files) if number in self.revisions]

    def file_number(self, name: str) -> int:
        if name not in self._numbers:
            self._numbers[name] = len(self.files)
            self.files.append(name)
        return self._numbers[name]

    def rename_files(self, rename: Callable[[str], str]) -> None:
        """Update the names of files that will move once they have been read."""
        renamed = {old: rename(old) for old in self.files}
        self.log.notes = [note.replacing(renamed) for note in self.log.notes]
        self.log.guesses = [evolve(guess, file=rename(guess.file)) for guess in self.log.guesses]
        self.files = list(map(rename, self.files))
        self.originals = self.originals and self.originals.renamed(rename)

    def expect(self, table: str, columns: Iterable[str]) -> None:
        key = self.timeline.book.tables[table].key  # the data may leave out a line key
        self.columns[table] = list(dict.fromkeys([*self.columns.get(table, []), *columns, *key]))
        self.pieces.setdefault(table, [])

    def add(self, table: str, frame: pl.DataFrame) -> None:
        """Small frames are joined, so that thousands of files do not become thousands of pieces."""
        self._small.setdefault(table, []).append(frame)
        self._small_rows[table] += frame.height
        if self._small_rows[table] >= ROW_GROUP:
            self._add_piece(table)

    def finish(self) -> None:
        for table in list(self._small):
            self._add_piece(table)

    def rewrite(self, change: pl.Expr) -> None:
        """Change cells of every piece, but not its times."""
        for pieces in self.pieces.values():
            for index, piece in enumerate(pieces):
                frame = piece.scan().with_columns(change).collect()
                changed = evolve(piece, content=frame, guard=nullcontext)
                pieces[index] = (
                    self._spilled(changed) if isinstance(piece.content, Path) else changed
                )

    def _add_piece(self, table: str) -> None:
        frame, self._small_rows[table] = stacked(self._small.pop(table)), 0
        first, last, content = EARLIEST, LATEST, frame
        if time := time_key(self.timeline.book, table):
            first, last = min_and_max(frame[time])
            content = (
                frame
                if frame[time].is_sorted()
                else frame[stable_argsort(pack_keys([frame[time]], frame.height))]
            )
        self.pieces[table].append(Piece(content, frame.height, first, last, time))
        self._bytes[table] += int(frame.estimated_size())
        if self._bytes.total() > IN_MEMORY:
            kept = 0
            for name, size in reversed(self._bytes.most_common()):
                if (kept := kept + size) > IN_MEMORY * _SMALL_SHARE:
                    self.pieces[name][:] = map(self._spilled, self.pieces[name])

    def _spilled(self, piece: Piece) -> Piece:
        if isinstance(piece.content, Path):
            return piece
        self._temporary = self._temporary or tempfile.TemporaryDirectory(prefix="semrules-")
        self._spills += 1
        path = Path(self._temporary.name) / f"{self._spills}.parquet"
        write_piece(piece.content, path)
        return evolve(piece, content=path)

    def height(self, table: str) -> int:
        return sum(piece.height for piece in self.pieces.get(table, ()))

    def extents(self, table: str, column: str) -> list[ColumnStatistics]:
        return [piece.extent(column) for piece in self.pieces.get(table, ())]

    def sample(self, table: str, column: str, *, scattered: bool = False) -> list[Any]:
        return sample(self.pieces.get(table, ()), column, scattered=scattered)

    def schema(self, table: str) -> dict[str, pl.DataType]:
        types = {n: self.timeline.columns[Ref(table, n)].type for n in self.columns[table]}
        return {n: dtype_of(kind) for n, kind in types.items()} | {
            FILE: pl.UInt32(),
            LINE: pl.UInt32(),
        }

    def distinct(
        self, table: str, column: str, filters: Sequence[Filter], most: int
    ) -> pl.Series | None:
        """Return a key's values in the filtered records, or None if there are more than `most`."""
        found = [pl.Series(dtype=self.schema(table)[column])]
        for piece in self.pieces[table]:
            if piece.may_pass(filters):
                found.append(piece.select(filters, pl.col(column)).to_series().unique())
            if sum(map(len, found)) > most:
                return None
        return pl.concat(found).unique()

    def records(
        self, table: str, filters: Sequence[Filter] = (), most: int | None = None
    ) -> pl.DataFrame:
        """Return the records that pass the filters, in the order of their files.

        Decimals have the places that they were read with, except in keys.
        """
        frames = [pl.DataFrame(schema=self.schema(table))]
        pieces = self.pieces[table]

        def passing(piece: Piece) -> list[pl.DataFrame]:
            return [piece.select(filters)] if piece.may_pass(filters) else []

        # A sealed file is hashed before it is read, which a second thread can be doing meanwhile.
        with ThreadPoolExecutor(2) as pool:
            on_disk = len(pieces) > 1 and isinstance(pieces[0].content, Path)
            for found in pool.map(passing, pieces) if on_disk else map(passing, pieces):
                frames += found
                if most is not None and sum(map(len, frames)) > most:
                    pool.shutdown(cancel_futures=True)
                    raise TooManyRows
        whole, names = stacked(frames[1:] or frames), frames[0].columns
        names += (name for name in (PUBLISHED, EDITION) if name in whole.columns)
        columns = (whole[n] if n in whole else frames[0][n].clear(whole.height) for n in names)
        return pl.DataFrame(list(columns)).rechunk()

    def source(
        self, table: str, records: pl.DataFrame, row: Mapping[str, Any], column: str | None = None
    ) -> tuple[str, int] | None:
        """Return the file and line of the first merged record with this key and a value in `column`."""
        for record in self.records_of_row(table, records, row):
            if column is None or record[column] is not None:
                return self.origin_of(table).files[record[FILE]], record[LINE]
        return None

    def records_of_row(
        self, table: str, records: pl.DataFrame, row: Mapping[str, Any]
    ) -> Iterator[dict[str, Any]]:
        """Yield the records that have this row's key, from among some that are in key order."""
        names = sort_key(self.timeline.book, table)
        keys, wanted = [records[name] for name in names], [row[name] for name in names]

        def key_at(index: int) -> list[Any]:
            return [key[index] for key in keys]

        index = bisect_left(range(records.height), wanted, key=key_at)
        while index < records.height and key_at(index) == wanted:
            yield records.row(index, named=True)
            index += 1


def sample(pieces: Iterable[Piece], column: str, *, scattered: bool = False) -> list[Any]:
    """Return a column's value in one record of every `SAMPLED`.

    Even steps would meet the same few values of a cyclic key, so `scattered` takes random ones.
    """
    rng, found = random.Random(0), []
    for piece in (p for p in pieces if column in p.columns):
        cells = pl.col(column).gather_every(SAMPLED)
        if scattered:
            starts = range(0, piece.height, SAMPLED)
            rows = [rng.randrange(at, min(at + SAMPLED, piece.height)) for at in starts]
            cells = pl.col(column).gather(rows)
        found += piece.select([], cells.drop_nulls()).to_series().to_list()
    return found


def stacked(frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Put frames end to end. A column gets the most places that it has in any of them."""
    return (
        frames[0] if len(frames) == 1 else pl.concat(frames, how="diagonal_relaxed", rechunk=False)
    )


def write_piece(frame: pl.DataFrame, path: Path) -> None:
    """Decimals of up to 18 digits are stored as 64-bit integers, which halves their size."""
    short: Any = {
        column.name: pl.Decimal(18, places)
        for column in frame
        if column.dtype.is_decimal()
        and (places := places_of(column.dtype)) < PLACES
        and magnitude(column) < 10 ** (18 - places)
    }
    try:
        frame.cast(short).write_parquet(path, compression="lz4", row_group_size=ROW_GROUP)
    except (OSError, pl.exceptions.PolarsError) as error:
        cannot_write(path, error)
