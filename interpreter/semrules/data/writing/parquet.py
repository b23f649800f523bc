"""This module writes one Parquet file from frames that come one after another."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from queue import Queue
from threading import Thread
from typing import Any

import polars as pl
from polars.io.plugins import register_io_source

_OPTIONS: dict[str, Any] = {"row_group_size": 131_072, "compression_level": 1}


class ParquetStream:
    """Polars cannot append to a file, so a thread feeds it one query, from a short queue.

    It must be closed. An error in writing is raised by a later `write`, or by `close`.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._first: pl.DataFrame | None = None
        self._queue: Queue[pl.DataFrame | None] = Queue(1)
        self._thread: Thread | None = None
        self._error: BaseException | None = None
        self._is_drained = False

    def write(self, frame: pl.DataFrame) -> None:
        if self._error:
            raise self._error
        if self._thread is None and self._first is None:
            self._first = frame
            return
        if self._first is not None:
            self._thread = Thread(target=self._sink, args=[self._first.schema], daemon=True)
            self._thread.start()
            self._queue.put(self._first)
            self._first = None
        self._queue.put(frame)

    def close(self) -> None:
        first, thread, self._first, self._thread = self._first, self._thread, None, None
        if first is not None:
            first.lazy().sink_parquet(self.path, **_OPTIONS)
        if thread:
            self._queue.put(None)
            thread.join()
        if self._error:
            raise self._error

    def _frames(self, *_: object) -> Iterator[pl.DataFrame]:
        while not self._is_drained:
            if (frame := self._queue.get()) is None:
                self._is_drained = True
                self._queue.put(None)  # for a second reader, after an error
            else:
                yield frame

    def _sink(self, schema: pl.Schema) -> None:
        try:
            register_io_source(self._frames, schema=schema).sink_parquet(self.path, **_OPTIONS)
        except BaseException as error:
            self._error = error
            for _ in self._frames():  # so that the writer is never left waiting
                pass
