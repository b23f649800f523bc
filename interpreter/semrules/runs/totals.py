"""This module adds up the total or the mean of a result, a batch of rows at a time."""

from __future__ import annotations

from datetime import datetime
from decimal import Decimal, localcontext
from typing import Any, NamedTuple

import polars as pl

from semrules.book.model import Column
from semrules.book.presentation import is_charted
from semrules.book.structure import time_key
from semrules.columns.series import broadcast
from semrules.columns.values import EXACT, LIMIT, PLACES
from semrules.columns.vectors import dtype_of
from semrules.data.records.inputs import TimeRange
from semrules.data.writing.stored import in_batches, typed
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.plan import Plan
from semrules.engine.rows import Rows
from semrules.language.tree import TIME_COLUMN, Ref
from semrules.results.run import Total
from semrules.runs.days import kept_rows


class PartialTotal(NamedTuple):
    """This holds the exact sum and the count of some values, and for a series its first peak."""

    amount: Decimal = Decimal(0)
    cells: int = 0
    peak: tuple[Decimal, datetime] | None = None

    @staticmethod
    def of(values: pl.Series, times: pl.Series | None) -> PartialTotal:
        row: Any = None if times is None else values.arg_max()
        time = None if times is None or row is None else times[row]
        peak = time and (Decimal(values[row]), time)
        return PartialTotal(_exact_sum(values), values.count(), peak)

    def plus(self, other: PartialTotal) -> PartialTotal:
        peaks = filter(None, (self.peak, other.peak))
        peak = min(peaks, key=lambda peak: (peak[0].copy_negate(), peak[1]), default=None)
        return PartialTotal(EXACT.add(self.amount, other.amount), self.cells + other.cells, peak)

    def finished(self, column: Column, missing: int) -> Total:
        how, value = "mean" if column.summary == "mean" else "sum", self.amount
        if how == "mean" and self.cells:
            value = EXACT.quantize(EXACT.divide(value, self.cells), Decimal(1).scaleb(-PLACES))
        known = value if self.cells and (value or not missing) else None
        peak = self.peak or ()
        return Total(str(column.ref), how, column.unit, known, self.cells, missing, *peak)


def total_of_slice(engine: ColumnarEvaluator, column: Column, window: TimeRange) -> PartialTotal:
    table, height = column.ref.table, engine.rows.height(column.ref.table)
    kept = kept_rows(engine, table, window)

    def kept_cells(ref: Ref) -> pl.Series:
        cells = broadcast(engine.column(ref).values, height)
        return cells if kept.all() else cells.filter(broadcast(kept, height))

    times = kept_cells(Ref(table, TIME_COLUMN)) if is_charted(engine.plan.book, column) else None
    return PartialTotal.of(kept_cells(column.ref), times)


def stored_keys(plan: Plan, table: str, rows: pl.LazyFrame) -> tuple[pl.DataFrame, pl.Series]:
    """Return the keys of a series as it was written, and the time that each of them stands for."""
    columns = (plan.timeline.columns[Ref(table, name)] for name in plan.book.tables[table].key)
    types = {column.ref.name: dtype_of(column.type) for column in columns}
    keys = typed(rows.select(*types).collect(), types)
    times = ColumnarEvaluator(plan, Rows({table: keys})).column(Ref(table, TIME_COLUMN))
    return keys, broadcast(times.values, keys.height)


def stored_series(plan: Plan, column: Column, rows: pl.LazyFrame) -> pl.DataFrame:
    """Return the times and the values of a series, from its table as it was written."""
    table, name = column.ref
    times = stored_keys(plan, table, rows)[1].alias(time_key(plan.book, table) or "start time")
    values = typed(rows.select(name).collect(), {name: dtype_of(column.type)})
    return values.insert_column(0, times).drop_nulls(times.name).sort(times.name)


def total_of_stored(column: Column, rows: pl.LazyFrame) -> PartialTotal:
    """Add up a column of a table as it was written."""
    total, name = PartialTotal(), column.ref.name
    for frame in in_batches(rows.select(name)):
        total = total.plus(PartialTotal.of(typed(frame, {name: dtype_of(column.type)})[name], None))
    return total


def _exact_sum(cells: pl.Series) -> Decimal:
    """Add up exactly. Polars is used only where the sum cannot overflow."""
    if not cells.count():
        return Decimal(0)
    with localcontext(EXACT):
        largest = max(abs(Decimal(str(end))) for end in (cells.min(), cells.max()))
        if largest * len(cells) < (LIMIT if cells.dtype.is_decimal() else 2**62):
            return Decimal(cells.sum())
        return Decimal(sum(cells.drop_nulls().to_list()))
