"""This module holds the result of `compare --readings`, as Python sees it, and writes its folder."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl
from attrs import frozen

from semrules.book.model import Rulebook
from semrules.data.writing.folders import write_manifest
from semrules.data.writing.pandas_frames import to_pandas
from semrules.data.writing.tables import write_table
from semrules.render.document import Document
from semrules.render.text import Printable
from semrules.reports.readings import outcome_text, readings_report
from semrules.results.frames import READING_COLUMNS, frame_of
from semrules.results.readings import ReadingsSummary
from semrules.results.serialization import to_json


@frozen(eq=False, slots=False)
class Readings(Printable):
    _summary: ReadingsSummary
    folder: Path | None
    _book: Rulebook
    _files: Sequence[str]

    @cached_property
    def summary(self) -> dict[str, Any]:
        content = to_json(self._summary)
        for entry, tried in zip(content["alternatives"], self._summary.alternatives, strict=True):
            entry["outcome"] = outcome_text(self._summary, tried)
        return content

    @property
    def table(self) -> pl.DataFrame:
        """Each total that an alternative moves has a row, largest first. Unknown moves come last."""
        return frame_of(self._summary.moves, READING_COLUMNS)

    def to_pandas(self) -> Any:
        return to_pandas({"table": self.table}, "table")

    def to_json(self) -> dict[str, Any]:
        return {"out": self.folder and str(self.folder), **self.summary}

    def _document(self) -> Document:
        return readings_report(self._summary, self._book, self._files, self.folder)


def write_readings(folder: Path, result: Readings, *, workbook: bool) -> None:
    from semrules.render.html import write_html
    from semrules.render.xlsx.document import write_xlsx

    write_table(folder / "readings.csv", result.table)
    write_html(folder / "report.html", result._document())
    if workbook:
        write_xlsx(folder / "readings.xlsx", result._document())
    write_manifest(folder, "readings", result.summary)
