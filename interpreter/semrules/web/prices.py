"""The section of prices on the page of a run, and on that of a comparison."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import polars as pl
from attrs import field, frozen

from semrules.book.model import Column
from semrules.book.presentation import is_charted, presentation_of
from semrules.book.structure import time_key
from semrules.data.formats.parquet import parquet_errors
from semrules.language.tree import Ref
from semrules.messages.diagnostics import SemrulesError
from semrules.runs.totals import stored_series
from semrules.web.addresses import address
from semrules.web.faults import fault_json
from semrules.web.open_runs import OpenRun
from semrules.web.overview import summed
from semrules.web.price_chart import Chart, chart_of


@frozen
class Prices:
    """`page` is the path of the page that shows it, and `sides` has one run or a comparison's two.

    `asked` names the price to draw, and `day` is one of UTC. Those in `undrawn` are left out.
    """

    page: Sequence[str]
    sides: Mapping[str, OpenRun]
    asked: str = ""
    day: date | None = None
    undrawn: Sequence[str] = field(factory=tuple)

    @property
    def _first(self) -> OpenRun:
        return next(iter(self.sides.values()))

    @property
    def columns(self) -> list[Column]:
        first, *others = map(price_columns, self.sides.values())
        shared = (c for c in first if all(c.ref in {one.ref for one in some} for some in others))
        return [one for one in shared if str(one.ref) not in self.undrawn]

    @property
    def column(self) -> Column:
        return next((one for one in self.columns if str(one.ref) == self.asked), self.columns[0])

    @property
    def heading(self) -> str:
        return "Prices" if presentation_of(self._first.job.timeline.book).prices else "Over time"

    @property
    def view(self) -> str:
        """The view that a period of one run opens, if the run has its rows."""
        stacks = self._first.job.timeline.book.stacks if len(self.sides) == 1 else {}
        own = (name for name, view in stacks.items() if view.table == self.column.ref.table)
        tables = self._first.summary.tables
        return next((name for name in own if stacks[name].settings["rows"] in tables), "")

    def at(self, price: Ref, day: date | None) -> str:
        return address(*self.page, query={"price": price, "day": day}) + "#prices"

    def drawn(self) -> tuple[Chart | None, list[dict[str, Any]]]:
        """Or else the faults of its table, so that a damaged run still has a page to be verified from."""
        column, view = self.column, self.view
        key = str(time_key(self._first.job.timeline.book, column.ref.table))
        target = (*self.page, "views", view) if view else (*self.page, "trace", str(column.ref))
        try:
            frames = [_series(run, column, side) for side, run in self.sides.items()]
        except SemrulesError as error:
            return None, list(map(fault_json, error.diagnostics))
        series = pl.concat(frames, how="align").sort("time")
        chart = chart_of(
            series.filter(pl.col("time").dt.date() == self.day) if self.day else series,
            column.unit,
            lambda moment: address(*target, query={key: moment}),
            lambda day: self.at(column.ref, day),
        )
        return chart, []


def price_columns(run: OpenRun) -> list[Column]:
    return [one for one in summed(run) if is_charted(run.job.timeline.book, one)]


def _series(run: OpenRun, column: Column, label: str) -> pl.DataFrame:
    table, name = column.ref
    with parquet_errors(table), run.table(table) as rows:
        series = stored_series(run.job.timeline.book, column, rows)
    return series.rename({series.columns[0]: "time", name: label})
