"""A finished run, as Python sees it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import polars as pl

from semrules.data.writing.pandas_frames import to_pandas
from semrules.data.writing.spelling import as_text
from semrules.messages import layout
from semrules.messages.diagnostics import listed
from semrules.runs.collector import Collector
from semrules.runs.job import Job
from semrules.runs.record.handle import WORKBOOK, Record
from semrules.runs.record.stored_tables import StoredTables
from semrules.runs.summary import Summary
from semrules.runs.summary_text import summary_lines
from semrules.runs.tables import LISTS

PREVIEW_ROWS = 6


class Frames(Mapping[str, pl.DataFrame]):
    """Tables by name, each made when it is first asked for."""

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


class Run:
    """`run["actions"]` or `run.tables["actions"]` is a Polars frame of keys, inputs and results."""

    def __init__(
        self,
        collector: Collector,
        summary: Summary,
        record: Record | None,
        *,
        strict: bool = False,
    ) -> None:
        self.summary, self.folder, self._record = summary, record and record.folder, record
        self.ok = not (strict and summary["missing_cells"])
        self._job: Job = collector.job
        self._output = collector.output
        make = StoredTables(record, self._job).frame if record else collector.output.frame
        self.tables: Mapping[str, pl.DataFrame] = Frames(list(collector.layout), make)
        self._lists = Frames(list(LISTS), make)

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
        """A table, or one of the lists, with floats in place of exact decimals. With no name, a dict
        of the tables."""
        return to_pandas(self._lists if table in LISTS else self.tables, table)

    def to_json(self) -> dict[str, Any]:
        """The summary; and the rows too, where there is no folder to find them in."""
        whole = {"ok": self.ok, "out": self.folder and str(self.folder), **self.summary}
        if not self.folder:
            whole["rows"] = {name: json_rows(frame) for name, frame in self.tables.items()}
        return whole

    def __str__(self) -> str:
        if self._record:
            has_workbook = WORKBOOK in self._record.manifest["files"]
            to_open = f"; open {self._record.folder / WORKBOOK}" * has_workbook
            return layout.sections(
                *summary_lines(self.summary), [f"Written to {self.folder}{to_open}"]
            )
        previews = [
            self._preview(table)
            for table, about in self.summary["tables"].items()
            if about["results"]
        ]
        return layout.sections(
            *previews, *summary_lines(self.summary), ["Nothing was written: add --out DIR."]
        )

    def _preview(self, table: str) -> list[str]:
        names = [
            *self._job.timeline.book.tables[table].key,
            *self.summary["tables"][table]["results"],
        ]
        first, height = (
            self._output.head(table, PREVIEW_ROWS),
            self.summary["tables"][table]["rows"],
        )
        shown = pl.DataFrame([as_text(column) for column in first.select(names)])
        part = f" (first {PREVIEW_ROWS} of {height:,} rows)" if height > PREVIEW_ROWS else ""
        return [table + part, *layout.table(names, shown.rows())]


def json_rows(frame: pl.DataFrame) -> list[dict[str, Any]]:
    """Numbers are text, so that no reader turns them into binary floats."""
    return pl.DataFrame([c if c.dtype == pl.Boolean else as_text(c) for c in frame]).to_dicts()
