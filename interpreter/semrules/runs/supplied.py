"""Sets the results that the data supplies beside what the rules give for them."""

from __future__ import annotations

from decimal import Decimal
from typing import NamedTuple

import polars as pl

from semrules.book.model import Column
from semrules.engine.columnar import Columnar
from semrules.language.tree import Ref
from semrules.language.values import NOT_APPLICABLE
from semrules.language.vectors import stretch, wide


class SideBySide(NamedTuple):
    """A column's cells on each side. `why` codes the absent ones among the computed."""

    supplied: pl.Series
    computed: pl.Series
    why: pl.Series
    compared: pl.Series
    differ: pl.Series


def side_by_side(engine: Columnar, column: Column) -> SideBySide:
    ref = column.ref
    supplied = engine.rows.frames[ref.table][ref.name]
    vector = engine.worked(ref).computed or engine.computed(ref)  # --given may have skipped it
    computed, why = (stretch(series, len(supplied)) for series in (vector.values, vector.codes))
    compared = supplied.is_not_null() & (why <= NOT_APPLICABLE.code)
    differ = compared
    if compared.any():
        differ = compared & ~_agree(column, computed, supplied).fill_null(False)
    return SideBySide(supplied, computed, why, compared, differ)


def count_differing(engine: Columnar) -> dict[Ref, int]:
    """For each column, the cells in which a computed value takes the place of another."""
    columns = (one for one in engine.supplied_results() if one.ref not in engine.plan.given)
    counts = {column.ref: int(side_by_side(engine, column).differ.sum()) for column in columns}
    return {ref: count for ref, count in counts.items() if count}


def _agree(column: Column, computed: pl.Series, published: pl.Series) -> pl.Series:
    """A figure that is supplied with more places than are published is compared exactly."""
    places = column.published_places
    if places is None or column.type.whole:
        return computed == published
    half = wide(pl.Series([Decimal(5).scaleb(-places - 1)]).cast(computed.dtype))
    rounded = published.round(places) == published
    return (computed == published) | (rounded & ((computed - published).abs() <= half))
