"""This module lists every cell that a comparison finds to have changed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path

import polars as pl

from semrules.analysis.comparison.effects import CHANGES
from semrules.data.writing.stored import read_back
from semrules.data.writing.tables import TableWriter
from semrules.engine.slicing.partition import Partition
from semrules.runs.key_order import KeyOrder
from semrules.runs.record.handle import hash_file


class ChangedCells:
    """This class collects the changed cells in key order, in changes.csv or in memory."""

    def __init__(self, partition: Partition, folder: Path | None) -> None:
        self.writer = TableWriter(folder / "changes.csv", ("before", "after")) if folder else None
        self.cells = KeyOrder(partition, self.writer)
        for path in folder.glob("*.part") if folder else ():  # from an earlier attempt
            path.unlink()

    def add(self, changed: Mapping[str, pl.DataFrame]) -> None:
        for table, frame in changed.items():
            self.cells.add(table, frame.clone)

    def close(self) -> None:
        if self.writer:
            self.cells.write(list(CHANGES))

    def reader(
        self, final: Path | None, compute: Callable[[], pl.DataFrame]
    ) -> Callable[[], pl.DataFrame]:
        """If the file in `final` is no longer the one written here, the changes are computed again."""
        if not (self.writer and final):
            return lambda: pl.concat([pl.DataFrame(schema=CHANGES), *self.cells.frames()])
        path, written = final.resolve() / self.writer.path.name, hash_file(self.writer.path)

        def read() -> pl.DataFrame:
            with suppress(OSError, pl.exceptions.PolarsError):
                found = read_back(path).collect() if hash_file(path) == written else None
                if found is not None and hash_file(path) == written:
                    return found
            return compute()

        return cache(read)
