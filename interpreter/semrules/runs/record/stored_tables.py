"""This module reads a sealed run's tables, always as they were at the run's own digest."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Lock

import polars as pl

from semrules.columns.vectors import dtype_of
from semrules.data.writing.folders import cannot_write
from semrules.data.writing.stored import read_back, typed
from semrules.language.tree import Ref
from semrules.messages.diagnostics import SemrulesError
from semrules.runs.collector import collect
from semrules.runs.days import Days
from semrules.runs.job import Job
from semrules.runs.record.handle import Record
from semrules.runs.tables import file_of


class StoredTables:
    """A workbook's numbers are rounded, so its exact table is computed again from `job`."""

    def __init__(self, record: Record, job: Job) -> None:
        self.record, self.job = record, job
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self._lock = Lock()

    @contextmanager
    def scan(self, name: str) -> Iterator[pl.LazyFrame]:
        """Yield a table to be read within the block. It is an error if the folder has changed."""
        with self.record.using(file_of(name, self.record.format)) as path:
            yield self._recomputed(name) if path.suffix == ".xlsx" else read_back(path)

    def frame(self, name: str) -> pl.DataFrame:
        """Return a typed table. If the folder has changed, the job recomputes the same table."""
        with suppress(SemrulesError):
            with self.scan(name) as rows:
                found = rows.collect()
            columns = self.job.timeline.columns
            refs = (Ref(name, column) for column in found.columns)
            return typed(found, {r.name: dtype_of(columns[r].type) for r in refs if r in columns})
        return self._recomputed(name).collect()

    def _recomputed(self, name: str) -> pl.LazyFrame:
        with self._lock:
            if not self._scratch:
                try:
                    scratch = tempfile.TemporaryDirectory(prefix="semrules-")
                    job = self.job.alone_within(Days())
                    collect(job, Path(scratch.name), "parquet")
                except OSError as error:
                    cannot_write(Path(tempfile.gettempdir()), error)
                self._scratch = scratch
        return read_back(Path(self._scratch.name, file_of(name, "parquet")))
