"""This module holds the result of a comparison, as the Python API returns it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl
from attrs import frozen

from semrules.book.structure import time_key
from semrules.book.timeline import Timeline, merge_timelines
from semrules.columns.vectors import dtype_of
from semrules.data.writing.pandas_frames import to_pandas, with_numbers
from semrules.data.writing.spelling import key_in
from semrules.language.types import NUMBER
from semrules.render.document import Document
from semrules.render.text import Printable
from semrules.reports.comparison import comparison_report
from semrules.reports.opening import opening
from semrules.results.comparison import REVISED_COLUMNS, ComparisonSummary
from semrules.results.frames import FRAME_COLUMNS, frame_of
from semrules.results.serialization import to_json
from semrules.runs.result import LazyTables, Run


def _no_revised_inputs() -> pl.DataFrame:
    return pl.DataFrame(schema=dict.fromkeys(REVISED_COLUMNS, pl.String))


@frozen(eq=False, slots=False)
class Comparison(Printable):
    _summary: ComparisonSummary
    baseline: Run
    alternative: Run
    folder: Path | None
    _changes: Callable[[], pl.DataFrame]
    _revised: Callable[[], pl.DataFrame] = _no_revised_inputs

    @cached_property
    def summary(self) -> dict[str, Any]:
        return comparison_json(self._summary, *self._timelines)

    @property
    def _timelines(self) -> tuple[Timeline, Timeline]:
        return self.baseline._job.timeline, self.alternative._job.timeline

    @property
    def changes(self) -> pl.DataFrame:
        """Each cell that differs has a row: table, keys, name, before, after, and why it is empty."""
        return self._changes()

    @property
    def revised(self) -> pl.DataFrame:
        """Each input cell that differs between two runs has a row, with its file and line."""
        return self._revised()

    @property
    def totals(self) -> pl.DataFrame:
        return frame_of(self._summary.totals, FRAME_COLUMNS["totals"])

    @property
    def by_party(self) -> pl.DataFrame:
        return frame_of(self._summary.by_party, FRAME_COLUMNS["by_party"])

    @property
    def by_owner(self) -> pl.DataFrame:
        return frame_of(self._summary.by_owner, FRAME_COLUMNS["by_owner"])

    @property
    def by_month(self) -> pl.DataFrame:
        return frame_of(self._summary.by_month, FRAME_COLUMNS["by_month"])

    def to_pandas(self, name: str | None = None) -> Any:
        """Return `totals`, `by_party`, `by_month` or `changes`, or a dict of them; or `by_owner`."""

        def frame(table: str) -> pl.DataFrame:
            if table == "changes":
                changes = detailed(self.changes, merge_timelines(self._timelines))
                return with_numbers(changes, "before", "after")
            found: pl.DataFrame = getattr(self, table)
            return found

        names = ["totals", "by_party", "by_month", "changes", *(["by_owner"] if name else [])]
        return to_pandas(LazyTables(names, frame), name)

    def to_json(self) -> dict[str, Any]:
        return {"out": self.folder and str(self.folder), **self.summary}

    def _document(self) -> Document:
        files = self.baseline._job.inputs.files
        return comparison_report(self._summary, *self._timelines, files, folder=self.folder)


def comparison_json(
    summary: ComparisonSummary, baseline: Timeline, alternative: Timeline
) -> dict[str, Any]:
    return {**to_json(summary), "opening": opening(summary, baseline, alternative)}


def detailed(changes: pl.DataFrame, rules: Timeline) -> pl.DataFrame:
    """Add each cell's `change` and `unit`, and its `time` and `party` where those are keys."""
    table, units = pl.col("table"), {str(ref): c.unit or None for ref, c in rules.columns.items()}

    def key(names: Mapping[str, object]) -> pl.Expr:
        found = (
            pl.when(table == table_name).then(key_in(pl.col("keys"), str(name)))
            for table_name, name in names.items()
            if name
        )
        return pl.coalesce(*found, pl.lit(None, pl.String))

    tables = rules.book.tables
    before, after = (
        pl.col(name).cast(dtype_of(NUMBER), strict=False) for name in ("before", "after")
    )
    numbers = [str(ref) for ref, column in rules.columns.items() if column.type.kind == "number"]
    column = table + "." + pl.col("name")
    return changes.with_columns(
        change=pl.when(column.is_in(numbers)).then(after - before),
        unit=column.replace_strict(units, default=None, return_dtype=pl.String),
        time=key({name: time_key(rules.book, name) for name in tables}).str.to_datetime(
            "%Y-%m-%dT%H:%M:%S%.fZ", time_unit="us", time_zone="UTC", strict=False
        ),
        party=key({name: tables[name].party for name in tables}),
    )
