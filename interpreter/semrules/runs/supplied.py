"""This module compares the results that the data supplies with those that the rules compute."""

from __future__ import annotations

from decimal import Decimal
from typing import NamedTuple

import polars as pl
from attrs import evolve

from semrules.book.model import Column
from semrules.columns.series import as_decimals, broadcast, widened
from semrules.columns.values import NOT_APPLICABLE, PLACES
from semrules.data.records.inputs import TimeRange
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.rows import DISPUTED
from semrules.language.tree import Ref
from semrules.runs.days import kept_rows


class SuppliedCells(NamedTuple):
    """These are a column's cells on each side. `reasons` codes the absent computed ones."""

    supplied: pl.Series
    computed: pl.Series
    reasons: pl.Series
    compared: pl.Series
    differ: pl.Series


def compare_supplied(
    engine: ColumnarEvaluator, column: Column, window: TimeRange, tolerance: Decimal | None = None
) -> SuppliedCells:
    """Compare one column. A row outside `window` is treated as supplying nothing.

    A `tolerance` takes the place of the precision that the rulebook gives the column.
    """
    ref = column.ref
    supplied = widened(engine.rows.frames[ref.table][ref.name])
    if not (kept := kept_rows(engine, ref.table, window)).all():
        supplied = pl.select(pl.when(broadcast(kept, len(supplied))).then(supplied)).to_series()
    vector = engine.result(ref).computed or engine.computed(ref)  # --given may have skipped it
    computed = broadcast(vector.values, len(supplied))
    reasons = broadcast(vector.codes, len(supplied))
    if (is_disputed := engine.rows.disputed.get(ref)) is not None:
        reasons = reasons.set(is_disputed, DISPUTED.code)
    compared = supplied.is_not_null() & (reasons <= NOT_APPLICABLE.code)
    differ = compared
    if compared.any():
        if tolerance is not None:
            column = evolve(column, published_within=tolerance)
        # Releases 0.1 and 0.2, whose runs count these cells, compared payments exactly.
        to_the_cent = is_compared_to_the_cent(column) and engine.plan.semantics > 2
        agree = (
            _same_cent(computed, supplied) if to_the_cent else _agree(column, computed, supplied)
        )
        differ = compared & ~agree.fill_null(False)
    return SuppliedCells(supplied, computed, reasons, compared, differ)


def count_differing(engine: ColumnarEvaluator, window: TimeRange) -> dict[Ref, int]:
    """Count each column's cells in which a computed value replaces a different supplied one."""
    columns = (c for c in engine.supplied_results() if c.ref not in engine.plan.given)
    counts = {
        column.ref: int(compare_supplied(engine, column, window).differ.sum()) for column in columns
    }
    return {ref: count for ref, count in counts.items() if count}


def is_compared_to_the_cent(column: Column) -> bool:
    is_declared = column.published_within is not None or column.published_places is not None
    return column.summary == "payment" and not is_declared


def _same_cent(computed: pl.Series, published: pl.Series) -> pl.Series:
    """Two payments agree if they round to one cent. An exact half cent may be rounded either way."""
    ours, theirs = as_decimals(computed), as_decimals(published)
    half = pl.Series([Decimal("0.005")], dtype=pl.Decimal(scale=PLACES))
    return (ours == theirs) | ((ours - theirs.round(2, "half_away_from_zero")).abs() <= half)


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
