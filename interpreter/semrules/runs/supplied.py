"""Sets the results that the data supplies beside what the rules give for them."""

from __future__ import annotations

from decimal import Decimal
from typing import NamedTuple

import polars as pl

from semrules.book.model import Column
from semrules.columns.series import as_decimals, broadcast
from semrules.columns.values import NOT_APPLICABLE
from semrules.data.records.inputs import TimeRange
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.language.tree import Ref
from semrules.runs.days import kept_rows


class SideBySide(NamedTuple):
    """A column's cells on each side. `reasons` codes the absent ones among the computed."""

    supplied: pl.Series
    computed: pl.Series
    reasons: pl.Series
    compared: pl.Series
    differ: pl.Series


def side_by_side(engine: ColumnarEvaluator, column: Column, window: TimeRange) -> SideBySide:
    """A row outside `window` counts as one that supplies nothing."""
    ref = column.ref
    supplied = engine.rows.frames[ref.table][ref.name]
    if not (kept := kept_rows(engine, ref.table, window)).all():
        supplied = pl.select(pl.when(broadcast(kept, len(supplied))).then(supplied)).to_series()
    vector = engine.result(ref).computed or engine.computed(ref)  # --given may have skipped it
    computed, reasons = (
        broadcast(series, len(supplied)) for series in (vector.values, vector.codes)
    )
    compared = supplied.is_not_null() & (reasons <= NOT_APPLICABLE.code)
    differ = compared
    if compared.any():
        differ = compared & ~_agree(column, computed, supplied).fill_null(False)
    return SideBySide(supplied, computed, reasons, compared, differ)


def count_differing(engine: ColumnarEvaluator, window: TimeRange) -> dict[Ref, int]:
    """For each column, the cells in which a computed value takes the place of another."""
    columns = (one for one in engine.supplied_results() if one.ref not in engine.plan.given)
    counts = {
        column.ref: int(side_by_side(engine, column, window).differ.sum()) for column in columns
    }
    return {ref: count for ref, count in counts.items() if count}


def _agree(column: Column, computed: pl.Series, published: pl.Series) -> pl.Series:
    """A figure that is supplied with more places than are published is compared exactly."""
    places = column.published_places
    if places is None or column.type.whole:
        return computed == published
    half = as_decimals(pl.Series([Decimal(5).scaleb(-places - 1)]).cast(computed.dtype))
    rounded = published.round(places) == published
    return (computed == published) | (rounded & ((computed - published).abs() <= half))
