"""Turns a sheet's cells into typed columns. Clean cells go in bulk, and the rest one by one."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import partial, reduce

import polars as pl
from attrs import frozen

from semrules.data.cells import times
from semrules.data.cells.batch import AN_ERROR, NEVER_WORKED, Batch
from semrules.data.cells.instant_columns import on_grid, read_instants
from semrules.data.cells.number_columns import check_currency, read_numbers, within_range
from semrules.data.cells.numbers import Unreadable
from semrules.data.cells.text_columns import read_joined, read_texts, read_truths
from semrules.data.cells.typed import UNWORKED, faults_of, is_plain, spelt, value_lanes
from semrules.data.ids import Ids
from semrules.data.matching import Feed
from semrules.language.calendar import Calendar
from semrules.language.vectors import dtype_of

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
            check_currency(batch, feed)
            within_range(batch, feed, values)
        elif kind == "instant":
            ends = self._values(feed.end) if feed.end else None
            values = on_grid(batch, feed, values, ends, self.calendar)
        return values.alias(feed.column.ref.name)

    def _values(self, feed: Feed) -> pl.Series:
        batch, cells = self.batch, self.batch.cells(feed)
        if not is_plain(cells.dtype):
            batch.refuse(feed, cells.is_not_null(), Unreadable(f"it is of the type {cells.dtype}"))
            return pl.Series(dtype=dtype_of(feed.column.type)).clear(len(cells))
        if (faults := faults_of(cells)) is not None:
            batch.refuse(feed, faults == UNWORKED, NEVER_WORKED)
            batch.refuse(feed, faults != UNWORKED, AN_ERROR)
        lanes = map(partial(self._lane, feed), value_lanes(cells))
        return reduce(lambda found, more: found.fill_null(more), lanes)

    def _lane(self, feed: Feed, cells: pl.Series) -> pl.Series:
        match feed.column.type.kind:
            case "number":
                return read_numbers(self.batch, feed, cells)
            case "instant":
                return read_instants(self.batch, feed, cells)
            case "text":
                return read_texts(self.batch, feed, cells, self.ids)
            case "date":
                return self.batch.each(feed, spelt(cells), self._day)
        return read_truths(self.batch, feed, cells)

    def _day(self, cell: str) -> date:
        return times.read_day(cell, month_first=self.batch.conventions.month_first(cell))
