"""A piece holds some of a table's records, in memory or in a file, and can filter them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
from attrs import field, frozen

from semrules.columns.series import decimal_dtype, run_starts, signed, true_rows, unsigned
from semrules.data.formats.parquet import parquet_errors
from semrules.language.calendar import EARLIEST, LATEST

ROW_GROUP = 65_536  # rows
_DECIMALS = "@decimals"
_GROUPS = 2**20  # is more than the row groups of any piece


@frozen(eq=False)
class Filter:
    """A filter passes a cell from `low` to `high`, and among `values`. None sets no bound.

    An empty cell passes too, since another record or a default may fill it.
    """

    column: str
    values: pl.Series | None = None
    low: Any = None
    high: Any = None
    high_included: bool = True
    is_of_ids: bool = False  # the values are text, and each is in few rows

    def overlaps(self, least: Any, greatest: Any) -> bool:
        """Tell whether the filter may pass a value in this range. None is no bound."""
        if None not in (self.low, greatest) and greatest < self.low:
            return False
        if None not in (self.high, least) and (
            least > self.high if self.high_included else least >= self.high
        ):
            return False
        if self.values is None or self.is_of_ids:
            return True
        within = Filter("value", None, least, greatest).expression(self.values.dtype)
        return not self.values.to_frame("value").filter(within).is_empty()

    def expression(self, dtype: pl.DataType) -> pl.Expr:
        cell, tests = pl.col(self.column), []
        if dtype.is_decimal() and dtype != decimal_dtype():  # the bounds may have more places
            cell, dtype = cell.cast(decimal_dtype()), decimal_dtype()
        if self.low is not None:
            tests.append(cell >= pl.lit(self.low, dtype))
        if self.high is not None:
            high = pl.lit(self.high, dtype)
            tests.append(cell <= high if self.high_included else cell < high)
        if self.values is not None:
            is_single = len(self.values) == 1  # comparing is several times as quick as searching
            tests.append(
                cell == pl.lit(self.values) if is_single else cell.is_in(self.values.implode())
            )
        return pl.all_horizontal(tests) if tests else pl.lit(True)


class ColumnStatistics(NamedTuple):
    """`least` and `greatest` are None if the column has no value. `gaps` says that a cell is empty."""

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
    _hashes: dict[str, pl.Series] = field(factory=dict, init=False)  # each plus its row group

    def scan(self) -> pl.LazyFrame:
        stored = self.content
        if isinstance(stored, pl.DataFrame):
            return stored.lazy()
        rows = pl.scan_parquet(stored, glob=False)
        if _DECIMALS not in self._known:
            types = rows.collect_schema().items()
            self._known[_DECIMALS] = {
                n: pl.Decimal(38, t.scale) for n, t in types if isinstance(t, pl.Decimal)
            }
        return rows.cast(self._known[_DECIMALS])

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
        extents = ((f, self.extent(f.column)) for f in filters)
        return all(gaps or f.overlaps(least, most) for f, (least, most, gaps) in extents)

    def _rows_with(self, column: str, names: pl.Series) -> tuple[int, int]:
        """Return the start and length of a range of rows, outside which no cell is among `names`.

        The least and greatest of some names say little of which they are, so a piece's names are
        hashed the first time that it is searched for any.
        """
        if column not in self._hashes:
            names_held = self.select([], pl.col(column)).to_series()
            starts = run_starts(names_held)
            ends = starts | starts.shift(-1, fill_value=True)  # the first and last of each run
            groups = signed(true_rows(ends)) // ROW_GROUP
            index = _hashes(names_held.filter(ends)) + groups
            index = index.filter(run_starts(index)).sort()
            self._hashes[column] = index.filter(run_starts(index))
        index, wanted = self._hashes[column], _hashes(names).sort()
        first, end = (index.search_sorted(edge, "left") for edge in (wanted, wanted + _GROUPS))
        if not (found := end > first).any():
            return 0, 0
        low: Any = (index[first.filter(found)] % _GROUPS).min()
        high: Any = (index[end.filter(found) - 1] % _GROUPS).max()
        return low * ROW_GROUP, (high + 1 - low) * ROW_GROUP

    def select(self, filters: Sequence[Filter], *columns: pl.Expr) -> pl.DataFrame:
        """Return the `columns`, or else all columns, of the records that pass the filters."""
        stored, rows = self.content, (0, self.height)
        tests: list[pl.Expr] = []
        searches: list[pl.Expr] = []
        for where in filters:
            if (
                where.column == self.clock
                and where.values is None
                and not where.high_included
                and isinstance(stored, pl.DataFrame)
            ):
                times = stored[where.column]
                edges = pl.Series([where.low or EARLIEST, where.high or LATEST], dtype=times.dtype)
                start, end = times.search_sorted(edges, "left")
                stored = stored.slice(start, end - start)
            elif where.column in self.columns:
                test = where.expression(self.columns[where.column])
                has_gaps = self.extent(where.column).gaps
                is_search = (
                    where.values is not None
                    and where.values.dtype == pl.String
                    and len(where.values) > 1
                )
                test = test | pl.col(where.column).is_null() if has_gaps else test
                (searches if is_search else tests).append(test)
                if where.is_of_ids and not has_gaps and self.height > ROW_GROUP:
                    assert where.values is not None
                    rows = self._rows_with(where.column, where.values)
        if isinstance(stored, pl.DataFrame):
            if not (tests or searches or columns):
                return stored
            stored = stored if rows == (0, self.height) else stored.slice(*rows)
            if searches and tests:  # searching for names is slow, so the other tests go first
                stored, tests = stored.filter(tests), []
            return (
                stored.lazy().filter(True, *tests, *searches).select(columns or pl.all()).collect()
            )
        with self.guard(), parquet_errors(str(stored)):
            scan = self.scan() if rows == (0, self.height) else self.scan().slice(*rows)
            return scan.filter(True, *tests, *searches).select(columns or pl.all()).collect()


def _hashes(names: pl.Series) -> pl.Series:
    """Hash names, and leave room in the lowest bits for the number of a row group."""
    return signed(unsigned(names.hash())) * _GROUPS
