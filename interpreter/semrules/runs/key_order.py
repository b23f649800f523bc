"""Puts what the slices give back in the order of tables, and of each table's keys."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path

import polars as pl

from semrules.book.structure import sort_key
from semrules.data.pieces import Filter
from semrules.data.writing.tables import as_os_error
from semrules.engine.columnar.evaluator import Columnar
from semrules.engine.slicing.partition import Partition

Part = Callable[[], pl.DataFrame]
_KEY = "@key"
_SAMPLED = 100


def with_keys(
    frame: pl.DataFrame, engine: Columnar, table: str, rows: pl.Series | None
) -> pl.DataFrame:
    """With the keys of its `rows` beside it, for `KeyOrder`. None stands for all, in order."""
    keys = engine.rows.frames[table].select(sort_key(engine.plan.book, table))
    keys = keys if rows is None else keys[rows]
    return frame.with_columns(key.alias(f"@key{index}") for index, key in enumerate(keys))


def without_keys(frame: pl.DataFrame) -> pl.DataFrame:
    return pl.DataFrame([column for column in frame if not column.name.startswith(_KEY)])


def by_keys(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.sort(
        [name for name in frame.columns if name.startswith(_KEY)], maintain_order=True
    )


class KeyOrder:
    """Takes frames that have been through `with_keys`. With a `folder`, they wait there.

    A table's slices come in the order of its keys, unless it is cut by a time that is not a key.
    """

    def __init__(self, partition: Partition, folder: Path | None) -> None:
        self.partition, self.folder = partition, folder
        self._parts: dict[str, list[Part | Path]] = {
            name: [] for name in partition.families.book.tables
        }

    def add(self, table: str, part: Part) -> None:
        if not self.folder:
            self._parts[table].append(part)
        elif (frame := part()).height or (frame.width and not self._parts[table]):
            with (
                as_os_error(),
                tempfile.NamedTemporaryFile(suffix=".part", dir=self.folder, delete=False) as file,
            ):
                kept = frame if table in self.partition.families.dated else without_keys(frame)
                kept.write_ipc(file.file, compression="uncompressed")
            self._parts[table].append(Path(file.name))

    def frames(self) -> Iterator[pl.DataFrame]:
        """Files are removed once they have been read."""
        for table, parts in self._parts.items():
            if table in self.partition.families.dated and len(parts) > 1:
                yield from map(without_keys, self._sorted(parts))
            else:
                yield from map(without_keys, _read(parts))
            for part in parts:
                if isinstance(part, Path):
                    part.unlink()

    def _sorted(self, parts: list[Part | Path]) -> Iterator[pl.DataFrame]:
        """A slice's worth of rows at a time."""
        samples = [frame[f"{_KEY}0"].gather_every(_SAMPLED) for frame in _read(parts)]
        if not samples:
            return
        sample, step = pl.concat(samples).sort(), max(1, self.partition.rows // _SAMPLED // 2)
        cuts = sample[step:].gather_every(step).unique(maintain_order=True)
        for low, high in pairwise([None, *(cuts if self.folder else ()), None]):
            test = Filter(f"{_KEY}0", None, low, high, high_included=False).expression(sample.dtype)
            yield by_keys(pl.concat([frame.filter(test) for frame in _read(parts)]))


def _read(parts: list[Part | Path]) -> Iterator[pl.DataFrame]:
    for part in parts:
        with as_os_error():
            frame = pl.read_ipc(part.read_bytes()) if isinstance(part, Path) else part()
        if frame.width:
            yield frame
