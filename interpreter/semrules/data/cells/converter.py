"""This module turns cells into typed columns: clean cells in bulk, and the rest one by one."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import reduce

import polars as pl
from attrs import frozen

from semrules.columns.series import widened
from semrules.columns.vectors import dtype_of
from semrules.data.cells import times
from semrules.data.cells.batch import ERROR_CELL, NO_RESULT, Batch
from semrules.data.cells.instant_columns import clock_ends, on_grid, read_instants
from semrules.data.cells.lengths import check_lengths
from semrules.data.cells.number_columns import check_shown_unit, read_numbers, within_range
from semrules.data.cells.numbers import Unreadable
from semrules.data.cells.text_columns import read_joined, read_texts, read_truths
from semrules.data.formats.typed_cells import UNCALCULATED, faults_of, is_plain, lanes_of, to_text
from semrules.data.matching.matcher import Feed
from semrules.data.records.ids import Ids
from semrules.language.calendar import Calendar
from semrules.messages.catalog import reading as notices

_WORTH_THREADS = 50_000  # rows


@frozen(eq=False)
class Converter:
    batch: Batch
    calendar: Calendar
    ids: Ids

    def columns(self, feeds: Sequence[Feed]) -> list[pl.Series]:
        if self.batch.rows.height < _WORTH_THREADS:
            return list(map(self.column, feeds))
        with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
            return list(pool.map(self.column, feeds))

    def column(self, feed: Feed) -> pl.Series:
        batch, kind = self.batch, feed.column.type.kind
        values = read_joined(batch, feed) if feed.joined else self._values(feed)
        if kind == "number":
            check_shown_unit(batch, feed)
            within_range(batch, feed, values)
        elif kind == "instant":
            ends = clock_ends(batch.cells(feed.end), values) if feed.end else None
            if feed.end and ends is None:
                ends = self._values(feed.end)
            values = on_grid(batch, feed, values, ends, self.calendar)
            if feed.lengths:
                check_lengths(batch, feed, self.calendar)
        return values.alias(feed.column.ref.name)

    def _values(self, feed: Feed) -> pl.Series:
        batch, cells = self.batch, self.batch.cells(feed)
        if not is_plain(cells.dtype):
            batch.refuse(feed, cells.is_not_null(), Unreadable(f"it is of the type {cells.dtype}"))
            return pl.Series(dtype=dtype_of(feed.column.type)).clear(len(cells))
        if (faults := faults_of(cells)) is not None:
            batch.refuse(feed, faults == UNCALCULATED, NO_RESULT)
            batch.refuse(feed, faults != UNCALCULATED, ERROR_CELL)
        lanes = lanes_of(cells)
        if {pl.String, pl.Datetime} <= {lane.dtype.base_type() for lane in lanes}:
            self._warn_of_swapped_dates(feed, lanes[0])
        values = [self._lane(feed, lane) for lane in lanes]
        return reduce(pl.Series.fill_null, map(widened, values) if len(values) > 1 else values)

    def _warn_of_swapped_dates(self, feed: Feed, texts: pl.Series) -> None:
        """Opening a CSV in the other order turns 1/12 into a wrong date, and leaves 1/13 as text."""
        conventions = self.batch.conventions
        for row in texts.str.contains(times.NUMERIC_DATE).arg_true()[:1]:
            conventions.log.warnings.append(
                notices.MIXED_DATE_CELLS(
                    file=conventions.sheet.file,
                    heading=feed.label,
                    evidence=conventions.cite(feed, row, texts[row]),
                )
            )

    def _lane(self, feed: Feed, cells: pl.Series) -> pl.Series:
        match feed.column.type.kind:
            case "number":
                return read_numbers(self.batch, feed, cells)
            case "instant":
                return read_instants(self.batch, feed, cells)
            case "text":
                return read_texts(self.batch, feed, cells, self.ids)
            case "date":
                return self.batch.each(feed, to_text(cells), self._day)
        return read_truths(self.batch, feed, cells)

    def _day(self, cell: str) -> date:
        return times.read_day(cell, month_first=self.batch.conventions.month_first(cell))
