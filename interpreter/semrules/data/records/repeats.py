"""This module keeps the last version of a row, for reports that repeat it with each correction."""

from __future__ import annotations

from collections import Counter
from decimal import Decimal
from pathlib import PurePath
from typing import NamedTuple

import polars as pl

from semrules.book.reports import Report
from semrules.columns.values import format_value
from semrules.data.formats.sheet import FILE, LINE, PUBLISHED, Sheet
from semrules.data.records.inputs import Inputs, stacked
from semrules.language.tree import Ref
from semrules.messages.catalog import reading as notices

MOST_NAMED = 1000  # rows in the arguments of one warning, whose sentence has the first few


class _HiddenValue(NamedTuple):
    """A placeholder took the place of this value. Sorting puts the largest first."""

    rank: Decimal
    keys: str
    amounts: str
    file: str
    line: int


class Repeats:
    """Only rows within one file or one reply have an order, so only they replace each other."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self._held: dict[tuple[Report, str, object], list[tuple[int, pl.DataFrame]]] = {}
        self._folder: object = None
        self._corrected: Counter[str] = Counter()
        self._hidden: dict[str, list[_HiddenValue]] = {}

    def hold(self, report: Report, table: str, sheet: Sheet, frame: pl.DataFrame) -> None:
        if (folder := PurePath(sheet.file).parent) != self._folder:
            self._release()
            self._folder = folder
        page = sheet.pages[0] if sheet.pages else None
        reply = (page.pages, page.total) if page and page.pages > 1 else sheet.file
        self._held.setdefault((report, table, reply), []).append(
            (page.number if page else 0, frame)
        )

    def finish(self) -> None:
        self._release()
        self.inputs.log.warnings += (
            notices.REPORT_REPEATS_ROWS(report=report, rows=count)
            for report, count in self._corrected.items()
            if count
        )
        self.inputs.log.warnings += (
            notices.PLACEHOLDER_STANDS(
                report=report, count=len(rows), rows=[row[1:] for row in sorted(rows)[:MOST_NAMED]]
            )
            for report, rows in self._hidden.items()
        )

    def _release(self) -> None:
        held, self._held = self._held, {}
        for (report, table, reply), parts in held.items():
            parts.sort(key=lambda part: part[0])
            rows = stacked([frame for _, frame in parts])
            key = list(self.inputs.timeline.book.tables[table].required_key)
            key += [PUBLISHED] if PUBLISHED in rows.columns else []
            # A sheet may be many small files. Pages of one number are of different replies.
            numbers = [number for number, _ in parts]
            if isinstance(reply, str) or len(set(numbers)) < len(numbers):
                key.append(FILE)
            last = rows.unique(key, keep="last", maintain_order=True)
            if last.height < rows.height:
                values = [name for name in rows.columns if name not in (*key, FILE, LINE)]
                versions = rows.unique([*key, *values]).group_by(key).len()
                self._corrected[report.name] += int((versions["len"] > 1).sum())
                self._note_placeholders(report, table, rows, last, key)
            self.inputs.add(table, last)

    def _note_placeholders(
        self, report: Report, table: str, rows: pl.DataFrame, last: pl.DataFrame, key: list[str]
    ) -> None:
        """A placeholder usually comes first, so one that comes last suggests that the rows were sorted."""
        shown = self.inputs.timeline.book.tables[table].required_key
        for name, placeholder in report.placeholders.items():
            if name in rows.columns:
                values = rows.filter(pl.col(name) != placeholder).unique(key, keep="last")
                standing = last.filter(pl.col(name) == placeholder).select(key)
                for row in values.join(standing, key, "semi", nulls_equal=True).to_dicts():
                    unit = self.inputs.timeline.columns[Ref(table, name)].unit
                    amounts = f"{placeholder} for {format_value(row[name])} {unit}".strip()
                    keys = " ".join(format_value(row[part]) for part in shown)
                    place = self.inputs.files[row[FILE]], row[LINE]
                    found = _HiddenValue(-abs(row[name]), keys, amounts, *place)
                    self._hidden.setdefault(report.name, []).append(found)
