"""This module supplies the section of prices on the page of a run or a comparison."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

import polars as pl
from attrs import field, frozen

from semrules.book.model import Column
from semrules.book.presentation import is_charted, presentation_of
from semrules.columns.values import format_value
from semrules.data.formats.parquet import parquet_errors
from semrules.language.tree import Ref
from semrules.messages.diagnostics import SemrulesError
from semrules.runs.totals import StoredSeries, stored_series
from semrules.web.addresses import address
from semrules.web.faults import fault_json
from semrules.web.open_runs import OpenRun
from semrules.web.overview import totalled_columns
from semrules.web.price_chart import Chart, chart_of

_TIME = "@time"


@frozen
class PriceSection:
    """`page` is the path of the section's page, and `sides` has one run or a comparison's two.

    `selected` names the price to draw, and `day` is a UTC day. Prices in `undrawn` are left out.
    """

    page: Sequence[str]
    sides: Mapping[str, OpenRun]
    selected: str = ""
    day: date | None = None
    undrawn: Sequence[str] = field(factory=tuple)

    @property
    def _first(self) -> OpenRun:
        return next(iter(self.sides.values()))

    @property
    def columns(self) -> list[Column]:
        first, *others = map(price_columns, self.sides.values())
        shared = (c for c in first if all(c.ref in {col.ref for col in other} for other in others))
        return [column for column in shared if str(column.ref) not in self.undrawn]

    @property
    def column(self) -> Column:
        return next((col for col in self.columns if str(col.ref) == self.selected), self.columns[0])

    @property
    def heading(self) -> str:
        return "Prices" if presentation_of(self._first.job.timeline.book).prices else "Over time"

    @property
    def view(self) -> str:
        """Name the view that a click on a period opens, if a single run has the view's rows."""
        stacks = self._first.job.timeline.book.stacks if len(self.sides) == 1 else {}
        views = (name for name, view in stacks.items() if view.table == self.column.ref.table)
        tables = self._first.summary.tables
        return next((name for name in views if stacks[name].settings["rows"] in tables), "")

    def url(self, price: Ref, day: date | None) -> str:
        return address(*self.page, query={"price": price, "day": day}) + "#prices"

    def drawn(self) -> tuple[Chart | None, list[dict[str, Any]]]:
        """Return the chart or its table's faults, so that a damaged run still has a page."""
        column, view = self.column, self.view
        target = (*self.page, "views", view) if view else (*self.page, "trace", str(column.ref))
        try:
            stored = [_series(run, column) for run in self.sides.values()]
        except SemrulesError as error:
            return None, list(map(fault_json, error.diagnostics))
        frames = [
            one.points.select(pl.first().alias("time"), pl.last().alias(side))
            for side, one in zip(self.sides, stored, strict=True)
        ]
        series = pl.concat(frames, how="align").sort("time")
        # Of two runs, a period may be in only one.
        timed = [
            one.keys.with_columns(f["time"].alias(_TIME))
            for one, f in zip(stored, frames, strict=True)
        ]
        keys = pl.concat(timed).unique(_TIME, keep="first", maintain_order=True).sort(_TIME)
        times = keys.drop_in_place(_TIME)

        def address_of(moment: datetime) -> str:
            row = keys.row(bisect_left(times, moment), named=True)
            return address(*target, query={name: format_value(row[name]) for name in row})

        chart = chart_of(
            series.filter(pl.col("time").dt.date() == self.day) if self.day else series,
            column.unit,
            address_of,
            lambda day: self.url(column.ref, day),
        )
        return chart, []


def price_columns(run: OpenRun) -> list[Column]:
    return [column for column in totalled_columns(run) if is_charted(run.job.timeline.book, column)]


def _series(run: OpenRun, column: Column) -> StoredSeries:
    with parquet_errors(column.ref.table), run.table(column.ref.table) as rows:
        return stored_series(run.job.plan, column, rows)
