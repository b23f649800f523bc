"""This module compares the results that the data supplies with those that the rules compute."""

from __future__ import annotations

from decimal import Decimal
from typing import NamedTuple

import polars as pl

from semrules.book.model import Column
from semrules.columns.series import as_decimals, broadcast
from semrules.columns.values import NOT_APPLICABLE, PLACES
from semrules.data.records.inputs import TimeRange
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.language.tree import Ref
from semrules.runs.days import kept_rows


class SuppliedCells(NamedTuple):
    """These are a column's cells on each side. `reasons` codes the absent computed ones."""

    supplied: pl.Series
    computed: pl.Series
    reasons: pl.Series
    compared: pl.Series
    differ: pl.Series


def compare_supplied(engine: ColumnarEvaluator, column: Column, window: TimeRange) -> SuppliedCells:
    """Compare one column. A row outside `window` is treated as supplying nothing."""
    ref = column.ref
    supplied = engine.rows.frames[ref.table][ref.name]
    if not (kept := kept_rows(engine, ref.table, window)).all():
        supplied = pl.select(pl.when(broadcast(kept, len(supplied))).then(supplied)).to_series()
    vector = engine.result(ref).computed or engine.computed(ref)  # --given may have skipped it
    computed = broadcast(vector.values, len(supplied))
    reasons = broadcast(vector.codes, len(supplied))
    compared = supplied.is_not_null() & (reasons <= NOT_APPLICABLE.code)
    differ = compared
    if compared.any():
        differ = compared & ~_agree(column, computed, supplied).fill_null(False)
    return SuppliedCells(supplied, computed, reasons, compared, differ)


def count_differing(engine: ColumnarEvaluator, window: TimeRange) -> dict[Ref, int]:
    """Count each column's cells in which a computed value replaces a different supplied one."""
    columns = (c for c in engine.supplied_results() if c.ref not in engine.plan.given)
    counts = {
        column.ref: int(compare_supplied(engine, column, window).differ.sum()) for column in columns
    }
    return {ref: count for ref, count in counts.items() if count}


def _agree(column: Column, computed: pl.Series, published: pl.Series) -> pl.Series:
    """Compare within the column's tolerance if it has one, or else at the published precision.

    A figure that is supplied with more places than that is compared exactly.
    """
    if column.published_within is not None:
        tolerance = pl.Series([column.published_within], dtype=pl.Decimal(scale=PLACES))
        return as_decimals((computed - published).abs()) <= tolerance
    places = column.published_places
    if places is None or column.type.whole:
        return computed == published
    half = as_decimals(pl.Series([Decimal(5).scaleb(-places - 1)]).cast(computed.dtype))
    rounded = published.round(places) == published
    return (computed == published) | (rounded & ((computed - published).abs() <= half))
