"""Some of a table's records, in memory or in a file, and taking out those that pass filters."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
from attrs import field, frozen

from semrules.data.formats.parquet import parquet_errors
from semrules.language.calendar import EARLIEST, LATEST


@frozen(eq=False)
class Filter:
    """Passes a cell from `low` to `high`, and among `values`; None sets no bound.

    An empty cell passes too, since another record or a default may fill it.
    """

    column: str
    values: pl.Series | None = None
    low: Any = None
    high: Any = None
    high_included: bool = True

    def overlaps(self, least: Any, greatest: Any) -> bool:
        """Whether it may pass a value between those, of which None is no bound."""
        if None not in (self.low, greatest) and greatest < self.low:
            return False
        if None not in (self.high, least) and (
            least > self.high if self.high_included else least >= self.high
        ):
            return False
        if self.values is None:
            return True
        within = Filter("value", None, least, greatest).expression(self.values.dtype)
        return not self.values.to_frame("value").filter(within).is_empty()

    def expression(self, dtype: pl.DataType) -> pl.Expr:
        cell, tests = pl.col(self.column), []
        if self.low is not None:
            tests.append(cell >= pl.lit(self.low, dtype))
        if self.high is not None:
            high = pl.lit(self.high, dtype)
            tests.append(cell <= high if self.high_included else cell < high)
        if self.values is not None:
            tests.append(cell.is_in(self.values.implode()))
        return pl.all_horizontal(tests) if tests else pl.lit(True)


class ColumnStatistics(NamedTuple):
    """A column's least and greatest value, or None if it has none; and whether a cell is empty."""

    least: Any
    greatest: Any
    gaps: bool


@frozen(eq=False)
class Piece:
    """Where a `clock` keys the rows, they are in its order, from `first` to `last`."""

    content: pl.DataFrame | Path
    height: int
    first: datetime = EARLIEST
    last: datetime = LATEST
    clock: str | None = None
    guard: Callable[[], AbstractContextManager[object]] = nullcontext  # round each use of a file
    _known: dict[str, Any] = field(factory=dict, init=False)

    def scan(self) -> pl.LazyFrame:
        stored = self.content
        return pl.scan_parquet(stored, glob=False) if isinstance(stored, Path) else stored.lazy()

    @property
    def columns(self) -> pl.Schema:
        if "" not in self._known:
            with (
                self.guard(),
                parquet_errors(str(self.content) if isinstance(self.content, Path) else ""),
            ):
                self._known[""] = self.scan().collect_schema()
        schema: pl.Schema = self._known[""]
        return schema

    def extent(self, column: str) -> ColumnStatistics:
        if column == self.clock:
            return ColumnStatistics(self.first, self.last, False)
        if column not in self.columns:
            return ColumnStatistics(None, None, True)
        if column not in self._known:
            cell = pl.col(column)
            facts = cell.min().alias("min"), cell.max().alias("max"), cell.has_nulls().alias("gaps")
            self._known[column] = ColumnStatistics(*self.select([], *facts).row(0))
        found: ColumnStatistics = self._known[column]
        return found

    def may_pass(self, filters: Sequence[Filter]) -> bool:
        extents = ((one, self.extent(one.column)) for one in filters)
        return all(gaps or one.overlaps(least, most) for one, (least, most, gaps) in extents)

    def select(self, filters: Sequence[Filter], *columns: pl.Expr) -> pl.DataFrame:
        """Of the records that pass: the `columns`, or else all."""
        stored, tests = self.content, []
        for one in filters:
            if (
                one.column == self.clock
                and one.values is None
                and not one.high_included
                and isinstance(stored, pl.DataFrame)
            ):
                times = stored[one.column]
                edges = pl.Series([one.low or EARLIEST, one.high or LATEST], dtype=times.dtype)
                start, end = times.search_sorted(edges, "left")
                stored = stored.slice(start, end - start)
            elif one.column in self.columns:
                test = one.expression(self.columns[one.column])
                tests.append(
                    test | pl.col(one.column).is_null() if self.extent(one.column).gaps else test
                )
        if isinstance(stored, pl.DataFrame):
            if not tests and not columns:
                return stored
            return stored.lazy().filter(True, *tests).select(columns or pl.all()).collect()
        with self.guard(), parquet_errors(str(stored)):
            return self.scan().filter(True, *tests).select(columns or pl.all()).collect()
