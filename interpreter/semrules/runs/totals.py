"""This module adds up the total or the mean of a result, a batch of rows at a time."""

from __future__ import annotations

from datetime import datetime
from decimal import Decimal, localcontext
from typing import Any, NamedTuple

import polars as pl

from semrules.book.model import Column
from semrules.book.presentation import is_charted
from semrules.book.structure import time_key
from semrules.columns.series import broadcast, magnitude
from semrules.columns.values import EXACT, LIMIT, PLACES
from semrules.columns.vectors import Vector, dtype_of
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
    def of(values: Vector, times: pl.Series | None) -> PartialTotal:
        peak: Any = None
        if times is not None and (row := values.data.arg_max()) is not None:
            # Which of several equal values Polars picks depends on whether it knows them as sorted.
            time = times.filter(values.data == values.data.slice(row, 1)).min()
            peak = time and (values.value_of(values.data[row]), time)
        return PartialTotal(_exact_sum(values), values.data.count(), peak)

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
    notes, key = (
        engine.notes(column.ref),
        (PartialTotal, window, is_charted(engine.plan.book, column)),
    )
    if key not in notes:
        notes[key] = _added_up(engine, column, window)
    total: PartialTotal = notes[key]
    return total


def _added_up(engine: ColumnarEvaluator, column: Column, window: TimeRange) -> PartialTotal:
    table, height = column.ref.table, engine.rows.height(column.ref.table)
    kept = kept_rows(engine, table, window)

    def kept_cells(ref: Ref) -> Vector:
        cells = broadcast(engine.column(ref).data, height)
        return engine.column(ref).with_data(
            cells if kept.all() else cells.filter(broadcast(kept, height))
        )

    times = (
        kept_cells(Ref(table, TIME_COLUMN)).data if is_charted(engine.plan.book, column) else None
    )
    return PartialTotal.of(kept_cells(column.ref), times)


class StoredSeries(NamedTuple):
    """`points` has the times and then the values, in order of time. `keys` has those rows' keys."""

    points: pl.DataFrame
    keys: pl.DataFrame


def stored_series(plan: Plan, column: Column, rows: pl.LazyFrame) -> StoredSeries:
    """Read a series from its table as it was written, working out each row's time from its keys."""
    table, name = column.ref
    key = list(map(str, plan.book.tables[table].key))
    types = {part: dtype_of(plan.timeline.columns[Ref(table, part)].type) for part in (*key, name)}
    frame = typed(rows.select(*types).collect(), types)
    engine = ColumnarEvaluator(plan, Rows({table: frame.select(key)}))
    times = broadcast(engine.column(Ref(table, TIME_COLUMN)).values, frame.height)
    frame = frame.with_columns(times.alias(TIME_COLUMN)).drop_nulls(TIME_COLUMN)
    frame = frame.sort(TIME_COLUMN, maintain_order=True)
    time = frame[TIME_COLUMN].alias(time_key(plan.book, table) or "start time")
    return StoredSeries(frame.select(time, name), frame.select(key))


def total_of_stored(column: Column, rows: pl.LazyFrame) -> PartialTotal:
    """Add up a column of a table as it was written."""
    total, name = PartialTotal(), column.ref.name
    for frame in in_batches(rows.select(name)):
        total = total.plus(
            PartialTotal.of(Vector(typed(frame, {name: dtype_of(column.type)})[name]), None)
        )
    return total


def _exact_sum(values: Vector) -> Decimal:
    """Add up exactly. Polars is used only where the sum cannot overflow."""
    cells = values.data.cast(pl.Int128, wrap_numerical=True) if values.is_integer else values.data
    if not cells.count():
        return Decimal(0)
    with localcontext(EXACT):
        fits = values.is_integer or magnitude(cells) * len(cells) < LIMIT
        return Decimal(cells.sum() if fits else sum(cells.drop_nulls().to_list())).scaleb(
            -(values.scale or 0)
        )
