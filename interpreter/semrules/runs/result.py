"""This module holds the result of a run, as the Python API returns it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import polars as pl

from semrules.data.files.manifest import Manifest
from semrules.data.writing.pandas_frames import to_pandas
from semrules.data.writing.spelling import as_text
from semrules.messages.diagnostics import listed
from semrules.render.document import Document, Only, Section, TableBlock
from semrules.render.text import Printable
from semrules.reports.run import run_report
from semrules.results.run import RunSummary
from semrules.results.serialization import to_json
from semrules.runs.collector import Collector
from semrules.runs.job import Job
from semrules.runs.output import Output
from semrules.runs.record.handle import WORKBOOK, Record
from semrules.runs.record.stored_tables import StoredTables
from semrules.runs.tables import LISTS

PREVIEW_ROWS = 6


class LazyTables(Mapping[str, pl.DataFrame]):
    """This mapping builds each table when it is first accessed."""

    def __init__(self, names: Sequence[str], make: Callable[[str], pl.DataFrame]) -> None:
        self._names, self._make = names, cache(make)

    def __getitem__(self, name: str) -> pl.DataFrame:
        if name not in self._names:
            raise KeyError(f"there is no table {name}; this run has {listed(self._names)}")
        return self._make(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __contains__(self, name: object) -> bool:
        return name in self._names


class Run(Printable):
    """`run["actions"]` or `run.tables["actions"]` is a Polars frame of keys, inputs and results."""

    def __init__(
        self,
        job: Job,
        summary: RunSummary,
        record: Record | None,
        output: Output | None = None,
        *,
        strict: bool = False,
    ) -> None:
        """The tables are read from the `record`, or without one from the `output`."""
        self._job, self._summary, self._record, self._output = job, summary, record, output
        self.folder = record.folder if record else None
        self.summary = to_json(summary)
        self.ok = not (strict and summary.missing_cells)
        source = StoredTables(record, job) if record else output
        assert source
        self.tables: Mapping[str, pl.DataFrame] = LazyTables(list(summary.tables), source.frame)
        self._lists = LazyTables(list(LISTS), source.frame)

    @staticmethod
    def _of(
        collector: Collector, summary: RunSummary, record: Record | None, *, strict: bool = False
    ) -> Run:
        return Run(collector.job, summary, record, collector.output, strict=strict)

    @staticmethod
    def _open(record: Record) -> Run:
        return Run(record.job(), record.summary, record)

    def _moved_to(self, folder: Path) -> Run:
        """Return this sealed run as it will be read once it, or a copy, is in another folder."""
        assert self._record
        manifest = Manifest("run", self._record.manifest, self._record.digest)
        return Run(self._job, self._summary, Record(folder, manifest))

    def __getitem__(self, table: str) -> pl.DataFrame:
        return self.tables[table]

    @property
    def problems(self) -> pl.DataFrame:
        return self._lists["problems"]

    @property
    def findings(self) -> pl.DataFrame:
        return self._lists["findings"]

    @property
    def given(self) -> pl.DataFrame:
        return self._lists["given"]

    def to_pandas(self, table: str | None = None) -> Any:
        """Return a table or list with floats for decimals; with no name, a dict of the tables."""
        return to_pandas(self._lists if table in LISTS else self.tables, table)

    def to_json(self) -> dict[str, Any]:
        """Return the summary, and the rows too if there is no folder to find them in."""
        content = {"ok": self.ok, "out": self.folder and str(self.folder), **self.summary}
        if not self.folder:
            content["rows"] = {name: json_rows(frame) for name, frame in self.tables.items()}
        return content

    def _document(self) -> Document:
        """Build the report. With no folder, the first rows are shown if there are no totals."""
        summary, job = self._summary, self._job
        names = [
            name for name, table in summary.tables.items() if table.results and not self._record
        ]
        is_the_answer = job.only or not (summary.totals or summary.findings)
        sections = list(map(self._preview, names))
        previews = Only(("text", "details") if is_the_answer else ("details",), sections)
        has_workbook = self._record and WORKBOOK in self._record.manifest["files"]
        workbook = WORKBOOK if has_workbook else ""
        return run_report(
            summary, job.timeline, job.inputs.files, [previews], self.folder, workbook
        )

    def _preview(self, name: str) -> Section:
        assert self._output
        table = self._summary.tables[name]
        columns = [*self._job.timeline.book.tables[name].key, *table.results]
        first = self._output.head(name, PREVIEW_ROWS).select(columns)
        if table.rows > PREVIEW_ROWS:
            name += f" (first {PREVIEW_ROWS} of {table.rows:,} rows)"
        return Section(name, [TableBlock(columns, pl.DataFrame(list(map(as_text, first))).rows())])


def json_rows(frame: pl.DataFrame) -> list[dict[str, Any]]:
    """Return the rows with numbers as text, so that no reader turns them into binary floats."""
    return pl.DataFrame([c if c.dtype == pl.Boolean else as_text(c) for c in frame]).to_dicts()
