"""This module supplies the section of prices on the page of a run or a comparison."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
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
from semrules.runs.totals import stored_keys, stored_series
from semrules.web.addresses import address
from semrules.web.faults import fault_json
from semrules.web.open_runs import OpenRun
from semrules.web.overview import totalled_columns
from semrules.web.price_chart import Chart, chart_of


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
            frames = [_series(run, column, side) for side, run in self.sides.items()]
            keys_at = _keys_by_time(self._first, column.ref.table)
        except SemrulesError as error:
            return None, list(map(fault_json, error.diagnostics))
        series = pl.concat(frames, how="align").sort("time")
        chart = chart_of(
            series.filter(pl.col("time").dt.date() == self.day) if self.day else series,
            column.unit,
            lambda moment: address(*target, query=keys_at(moment)),
            lambda day: self.url(column.ref, day),
        )
        return chart, []


def price_columns(run: OpenRun) -> list[Column]:
    return [column for column in totalled_columns(run) if is_charted(run.job.timeline.book, column)]


def _keys_by_time(run: OpenRun, table: str) -> Callable[[datetime], dict[str, str]]:
    with parquet_errors(table), run.table(table) as rows:
        keys, times = stored_keys(run.job.plan, table, rows)

    def keys_at(time: datetime) -> dict[str, str]:
        found = keys.filter(times == time).head(1).to_dicts()
        return {name: format_value(value) for row in found for name, value in row.items()}

    return keys_at


def _series(run: OpenRun, column: Column, label: str) -> pl.DataFrame:
    table, name = column.ref
    with parquet_errors(table), run.table(table) as rows:
        series = stored_series(run.job.plan, column, rows)
    return series.rename({series.columns[0]: "time", name: label})
