"""This module writes a run's tables and lists, a slice at a time, to a folder or to memory."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path

import polars as pl

from semrules.data.writing.tables import Encoded, TableWriter
from semrules.runs.job import Job
from semrules.runs.key_order import KeyOrder, Part
from semrules.runs.tables import LISTS, columns_of_lists, file_of


class Output:
    """An output gives the rows in the same order, however the data was sliced.

    With `instead`, it keeps no rows, and asks the output which that returns for any that are wanted.
    """

    def __init__(
        self,
        job: Job,
        folder: Path | None,
        format: str,
        instead: Callable[[], Output] | None = None,
    ) -> None:
        self._instead = instead
        self.partition, self.folder, self.format = job.store.partition, folder, format
        self._list_columns = columns_of_lists(job)
        self._writers: dict[str, TableWriter] = {}
        self._buffers = {name: KeyOrder(self.partition, self._new_writer(name)) for name in LISTS}
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
            for path in folder.glob("*.*"):  # from an attempt that chose the wrong columns
                path.unlink()

    def is_streamed(self, table: str) -> bool:
        """Return whether a table's slices go straight to its file, as they come in key order."""
        return bool(self.folder) and table not in self.partition.families.dated

    def append(self, table: str, columns: Mapping[str, Encoded]) -> None:
        """Add rows to a table that is streamed."""
        writer = self._writers.get(table) or self._new_writer(table)
        assert writer
        self._writers.setdefault(table, writer).append(columns)

    def add(self, name: str, table: str, part: Part) -> None:
        """Add rows of `table`; or, if `name` is one of `LISTS`, that list's entries about them."""
        if self._instead:
            return
        if name not in self._buffers:
            self._buffers[name] = KeyOrder(self.partition, self._new_writer(name))
        self._buffers[name].add(table, part)

    def size_of(self, table: str) -> int:
        """Return the size so far of a streamed table's file, or 0 if it has none yet."""
        writer = self._writers.get(table)
        return writer.path.stat().st_size if writer and writer.format != "xlsx" else 0

    def _new_writer(self, name: str) -> TableWriter | None:
        return TableWriter(self.folder / file_of(name, self.format)) if self.folder else None

    def close(self) -> None:
        for name, buffer in self._buffers.items() if self.folder else ():
            buffer.write(self._list_columns.get(name, ()))
        for writer in self._writers.values():
            writer.close()

    def head(self, table: str, count: int) -> pl.DataFrame:
        """Return a table's first rows. The output must have no folder."""
        if self._instead:
            return self._instead().head(table, count)
        found = []
        for frame in self._buffers[table].frames():
            found.append(frame.head(count))
            if sum(map(len, found)) >= count:
                break
        return pl.concat(found).head(count)

    def frame(self, name: str) -> pl.DataFrame:
        """Assemble a whole table or list. The output must have no folder."""
        if self._instead:
            return self._instead().frame(name)
        return pl.concat([*self._header(name), *self._buffers[name].frames()])

    def _header(self, name: str) -> list[pl.DataFrame]:
        """Return an empty frame for a list, so that it has headings even if no table adds to it."""
        columns = self._list_columns.get(name)
        return [pl.DataFrame(schema=dict.fromkeys(columns, pl.String))] if columns else []
