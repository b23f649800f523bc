"""The records that were read, held in pieces so that any stretch of time can be taken out."""

from __future__ import annotations

import tempfile
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
from attrs import evolve, frozen

from semrules.book.structure import clock, sort_key
from semrules.book.timeline import Timeline
from semrules.columns.vectors import dtype_of
from semrules.data.formats.parquet import parquet_errors
from semrules.data.guesses import Remarks
from semrules.data.sheet import EDITION, FILE, LINE, PUBLISHED
from semrules.data.writing.folders import cannot_write
from semrules.language.calendar import EARLIEST, LATEST
from semrules.language.tree import Ref

IN_MEMORY = 5_000_000  # rows; pieces beyond these wait on disk
ROW_GROUP = 65_536
SAMPLED = 1000  # one row in this many stands for their times


class TimeRange(NamedTuple):
    """A half-open stretch of time."""

    start: datetime = EARLIEST
    end: datetime = LATEST


@frozen(eq=False)
class Piece:
    """`first` and `last` bound the times of its rows, which are in order, where time keys them."""

    content: pl.DataFrame | Path
    height: int
    first: datetime = EARLIEST
    last: datetime = LATEST
    guard: Callable[[], AbstractContextManager[object]] = nullcontext  # round each use of a file

    def scan(self) -> pl.LazyFrame:
        stored = self.content
        return pl.scan_parquet(stored, glob=False) if isinstance(stored, Path) else stored.lazy()


class Inputs:
    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self.files: list[str] = []
        self.columns: dict[str, list[str]] = {}
        self.pieces: dict[str, list[Piece]] = {}
        self.remarks = Remarks()
        self.headings: dict[int, Mapping[Ref, str]] = {}  # what each file calls its columns
        self.unread: list[str] = []  # files that may hold data, and feed no table
        self._times: list[pl.Series] = []
        self.repeating: set[str] = set()  # tables whose rows a report repeats by design
        self._numbers: dict[str, int] = {}
        self._rows = 0
        self._small: dict[str, list[pl.DataFrame]] = {}
        self._small_rows: Counter[str] = Counter()
        self._temporary: tempfile.TemporaryDirectory[str] | None = None

    def heading(self, file: int, ref: Ref) -> str:
        return self.headings.get(file, {}).get(ref, ref.name)

    def file_number(self, name: str) -> int:
        if name not in self._numbers:
            self._numbers[name] = len(self.files)
            self.files.append(name)
        return self._numbers[name]

    def rename_files(self, rename: Callable[[str], str]) -> None:
        """For files that will move once they have been read."""
        for old in self.files:
            self.remarks.notes = [note.replace(old, rename(old)) for note in self.remarks.notes]
        self.remarks.guesses = [evolve(one, file=rename(one.file)) for one in self.remarks.guesses]
        self.files = list(map(rename, self.files))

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
                if isinstance(piece.content, Path):
                    write_piece(frame, path := piece.content.with_suffix(".new"))
                    pieces[index] = evolve(piece, content=path)
                else:
                    pieces[index] = evolve(piece, content=frame)

    def _add_piece(self, table: str) -> None:
        frame, self._small_rows[table] = pl.concat(self._small.pop(table), how="diagonal"), 0
        first, last, content = EARLIEST, LATEST, frame
        if time := clock(self.timeline.book, table):
            first, last = frame.select(first=pl.min(time), last=pl.max(time)).row(0)
            content = frame if frame[time].is_sorted() else frame.sort(time, maintain_order=True)
            self._times.append(content[time].gather_every(SAMPLED))
        waiting = self._spilled(content) if self._rows >= IN_MEMORY else content
        self._rows += frame.height
        self.pieces[table].append(Piece(waiting, frame.height, first, last))

    def _spilled(self, frame: pl.DataFrame) -> Path:
        self._temporary = self._temporary or tempfile.TemporaryDirectory(prefix="semrules-")
        path = Path(self._temporary.name) / f"{self._rows}.parquet"
        write_piece(frame, path)
        return path

    def sampled_times(self) -> list[datetime]:
        """In order, the time of one row in every `SAMPLED`."""
        if not self._times:  # a stored record
            for table, pieces in self.pieces.items():
                for piece in pieces if (time := clock(self.timeline.book, table)) else ():
                    with piece.guard(), parquet_errors(str(piece.content)):
                        self._times.append(
                            piece.scan().select(time).collect().to_series().gather_every(SAMPLED)
                        )
        return sorted(time for some in self._times for time in some)

    def schema(self, table: str) -> dict[str, pl.DataType]:
        types = {n: self.timeline.columns[Ref(table, n)].type for n in self.columns[table]}
        return {n: dtype_of(kind) for n, kind in types.items()} | {
            FILE: pl.UInt32(),
            LINE: pl.UInt32(),
        }

    def records(self, table: str, within: TimeRange) -> pl.DataFrame:
        """The table's records in a stretch of time, or all of them where time does not key it."""
        time, frames = clock(self.timeline.book, table), [pl.DataFrame(schema=self.schema(table))]
        for piece in self.pieces[table]:
            if time and (piece.last < within.start or piece.first >= within.end):
                continue
            whole = within.start <= piece.first and piece.last < within.end
            if isinstance(piece.content, Path):
                with piece.guard(), parquet_errors(str(piece.content)):
                    scan = piece.scan()
                    if time and not whole:
                        scan = scan.filter(pl.col(time).is_between(*within, "left"))
                    frames.append(scan.collect())
            elif time and not whole:
                edges = pl.Series(within, dtype=piece.content.schema[time])
                start, end = piece.content[time].search_sorted(edges, "left")
                frames.append(piece.content.slice(start, end - start))
            else:
                frames.append(piece.content)
        kept = [*frames[0].columns, PUBLISHED, EDITION]
        return pl.concat(frames, how="diagonal", rechunk=True).select(
            pl.selectors.by_name(kept, require_all=False)
        )

    def source(
        self, table: str, records: pl.DataFrame, row: Mapping[str, Any], column: str | None = None
    ) -> tuple[str, int] | None:
        """The file and line of the first of the merged `records` with this key, and a value in `column`."""
        names = sort_key(self.timeline.book, table)
        keys, wanted = [records[name] for name in names], [row[name] for name in names]

        def key_at(index: int) -> list[Any]:
            return [key[index] for key in keys]

        index = bisect_left(range(records.height), wanted, key=key_at)
        while index < records.height and key_at(index) == wanted:
            if column is None or records[column][index] is not None:
                return self.files[records[FILE][index]], records[LINE][index]
            index += 1
        return None


def write_piece(frame: pl.DataFrame, path: Path) -> None:
    try:
        frame.write_parquet(path, compression="lz4", row_group_size=ROW_GROUP)
    except (OSError, pl.exceptions.PolarsError) as error:
        cannot_write(path, error)
