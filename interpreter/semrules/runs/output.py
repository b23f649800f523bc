"""Where a run's tables and lists go, a slice at a time: into a folder, or into memory."""

from __future__ import annotations

from pathlib import Path

import polars as pl

from semrules.data.writing.tables import TableWriter
from semrules.engine.slicing.partition import Partition
from semrules.runs.key_order import KeyOrder, Part
from semrules.runs.tables import LISTS, file_of


class Output:
    """However the data was sliced, the rows come out in one order."""

    def __init__(self, partition: Partition, folder: Path | None, format: str) -> None:
        self.partition, self.folder, self.format = partition, folder, format
        self._writers: dict[str, TableWriter] = {}
        self._waiting = {name: KeyOrder(partition, folder) for name in LISTS}
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
            for path in folder.glob("*.*"):  # from an attempt that chose the wrong columns
                path.unlink()

    def add(self, name: str, table: str, part: Part) -> None:
        """Some rows of `table`, if `name` is that; or else what one of the lists has about them."""
        if self.folder and name == table and table not in self.partition.families.dated:
            self._writer(name).write(part())
        else:
            if name not in self._waiting:
                self._waiting[name] = KeyOrder(self.partition, self.folder)
            self._waiting[name].add(table, part)

    def _writer(self, name: str) -> TableWriter:
        assert self.folder
        return self._writers.setdefault(name, TableWriter(self.folder / file_of(name, self.format)))

    def close(self) -> None:
        for name, waiting in self._waiting.items() if self.folder else ():
            for frame in _blank(name):
                self._writer(name).write(frame)
            for frame in waiting.frames():
                self._writer(name).write(frame)
        for writer in self._writers.values():
            writer.close()

    def abandon(self) -> None:
        for writer in self._writers.values():
            writer.abandon()

    def head(self, table: str, count: int) -> pl.DataFrame:
        """With no folder, a table's first rows."""
        found = []
        for frame in self._waiting[table].frames():
            found.append(frame.head(count))
            if sum(map(len, found)) >= count:
                break
        return pl.concat(found).head(count)

    def frame(self, name: str) -> pl.DataFrame:
        """With no folder, a table or list is put together when it is asked for."""
        return pl.concat([*_blank(name), *self._waiting[name].frames()])


def _blank(name: str) -> list[pl.DataFrame]:
    """A list has its headings even if no table adds to it."""
    return [pl.DataFrame(schema=dict.fromkeys(LISTS[name], pl.String))] if name in LISTS else []
