"""This module sorts the rows that slices produce, by table and then by each table's keys."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import polars as pl

from semrules.book.structure import sort_key
from semrules.data.records.pieces import Filter
from semrules.data.writing.folders import cannot_write
from semrules.data.writing.tables import TableWriter, as_os_error
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.slicing.partition import Partition

Part = Callable[[], pl.DataFrame]
_KEY = "@key"
RANKED = "@ranked"
IN_MEMORY = 160_000_000  # bytes
_SAMPLED = 100


def with_keys(
    frame: pl.DataFrame, engine: ColumnarEvaluator, table: str, rows: pl.Series | None
) -> pl.DataFrame:
    """Add the sort keys of `rows` to the frame, for `KeyOrder`. None means all rows, in order."""
    keys = engine.rows.frames[table].select(sort_key(engine.plan.book, table))
    keys = keys if rows is None else keys[rows]
    return _keyed(frame, keys)


def ranked(frame: pl.DataFrame, *keys: pl.Expr) -> pl.DataFrame:
    """Sort a frame by these keys in place of its table's, for `RANKED`."""
    return by_keys(_keyed(without_keys(frame), keys))


def _keyed(frame: pl.DataFrame, keys: Iterable[pl.Series | pl.Expr]) -> pl.DataFrame:
    return frame.with_columns(key.alias(f"{_KEY}{index}") for index, key in enumerate(keys))


def without_keys(frame: pl.DataFrame) -> pl.DataFrame:
    return pl.DataFrame([column for column in frame if not column.name.startswith(_KEY)])


def by_keys(frame: pl.DataFrame) -> pl.DataFrame:
    keys = [name for name in frame.columns if name.startswith(_KEY)]
    return frame.sort(keys, maintain_order=True)


class KeyOrder:
    """This class buffers frames from `with_keys`, and yields their rows in key order.

    With a `writer` they wait in its folder until `write` is called. Otherwise they stay in memory, and
    spill to temporary files beyond `IN_MEMORY`. A table's slices already arrive in key order,
    unless it is cut by a time that is not a key. Rows that are added under `RANKED` come before
    every table, in the order of keys of their own.
    """

    def __init__(self, partition: Partition, writer: TableWriter | None) -> None:
        self.partition, self.writer, self.folder = partition, writer, writer and writer.path.parent
        self._in_csv: dict[str, TableWriter] = {}  # rows that are in order already, by their table
        self._parts: dict[str, list[Part | Path]] = {
            name: [] for name in (RANKED, *partition.families.book.tables)
        }
        self._unsorted = {RANKED, *partition.families.dated}
        self._is_whole, self._bytes = len(partition.slices()) == 1, 0
        self._temporary: tempfile.TemporaryDirectory[str] | None = None

    def add(self, table: str, part: Part) -> None:
        self._parts.setdefault(table, [])
        if self._is_whole and not self.folder:  # it may never be asked for
            self._parts[table].append(part)
            return
        frame = part()
        if not frame.width or (not frame.height and self._parts[table]):
            return
        frame = frame if table in self._unsorted else without_keys(frame)
        self._bytes += int(frame.estimated_size())
        if self.writer and self.writer.format == "csv" and table not in self._unsorted:
            path = self.writer.path.with_name(f"{self.writer.path.stem}.{table}.part")
            self._in_csv.setdefault(table, TableWriter(path, self.writer.numeric)).write(frame)
        elif self.folder:
            self._parts[table].append(_spill(frame, self.folder))
        elif self._bytes <= IN_MEMORY:
            self._parts[table].append(frame.clone)
        else:
            try:
                self._temporary = self._temporary or tempfile.TemporaryDirectory(prefix="semrules-")
                self._parts[table].append(_spill(frame, Path(self._temporary.name)))
            except OSError as error:
                cannot_write(Path(tempfile.gettempdir()), error)

    def frames(self) -> Iterator[pl.DataFrame]:
        """Yield the rows, if there is no writer."""
        for table in self._parts:
            yield from self._frames_of(table)

    def write(self, headings: Sequence[str] = ()) -> None:
        """Write the rows, and close the file. With `headings`, it has those even if it has no rows."""
        assert self.writer
        if headings:
            self.writer.write(pl.DataFrame(schema=dict.fromkeys(headings, pl.String)))
        for table, parts in self._parts.items():
            if table in self._in_csv:
                self.writer.take_rows_of(self._in_csv[table].path)
            for frame in self._frames_of(table):
                self.writer.write(frame)
            for part in parts:
                assert isinstance(part, Path)
                part.unlink()
        self.writer.close()

    def _frames_of(self, table: str) -> Iterator[pl.DataFrame]:
        parts = self._parts[table]
        is_unsorted = table in self._unsorted and len(parts) > 1
        return map(without_keys, self._sorted(parts) if is_unsorted else _read(parts))

    def _sorted(self, parts: list[Part | Path]) -> Iterator[pl.DataFrame]:
        """Yield the sorted rows in batches that are no larger than about one slice."""
        samples = [frame[f"{_KEY}0"].gather_every(_SAMPLED) for frame in _read(parts)]
        sample, step = pl.concat(samples).sort(), max(1, self.partition.rows // _SAMPLED // 2)
        cuts = sample[step:].gather_every(step).unique(maintain_order=True)
        for low, high in pairwise([None, *cuts, None]):
            test = Filter(f"{_KEY}0", None, low, high, high_included=False).expression(sample.dtype)
            yield by_keys(pl.concat([frame.filter(test) for frame in _read(parts)]))


def _spill(frame: pl.DataFrame, folder: Path) -> Path:
    with (
        as_os_error(),
        tempfile.NamedTemporaryFile(suffix=".part", dir=folder, delete=False) as file,
    ):
        frame.write_ipc(file.file, compression="uncompressed")
    return Path(file.name)


def _read(parts: list[Part | Path]) -> Iterator[pl.DataFrame]:
    for part in parts:
        with as_os_error():
            frame = pl.read_ipc(part.read_bytes()) if isinstance(part, Path) else part()
        if frame.width:
            yield frame
