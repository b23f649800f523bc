"""These types describe the variants of a sweep."""

from __future__ import annotations

import polars as pl
from attrs import frozen

from semrules.results.comparison import TotalChange
from semrules.results.run import Notices


@frozen(kw_only=True)
class VariantResult(Notices):
    """The effect of one variant. `payments` names those that its rules have."""

    changed_cells: int
    cannot_tell: int
    totals: list[TotalChange]
    payments: list[str]
    titles: dict[str, str]


@frozen(kw_only=True, eq=False)
class SweepSummary(Notices):
    """`table` has a row for each variant: its place on the `axes`, then each total and its change.

    `totals` describes those columns, and `axis_unit` is the unit of the last axis.
    """

    title: str
    rulebook: str
    table: pl.DataFrame
    axes: tuple[str, ...]
    axis_unit: str
    totals: dict[str, TotalChange]
    titles: dict[str, str]
