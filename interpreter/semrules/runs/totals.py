"""The total or mean of a result over a whole run."""

from __future__ import annotations

from decimal import Decimal, localcontext
from typing import NamedTuple

import polars as pl

from semrules.book.model import Column
from semrules.book.timeline import Timeline
from semrules.columns.values import EXACT, LIMIT, PLACES
from semrules.columns.vectors import dtype_of
from semrules.data.writing.stored import in_batches, typed
from semrules.language.tree import Ref
from semrules.messages.diagnostics import counted
from semrules.messages.layout import CANNOT_TELL
from semrules.runs.summary import Summary


class Total(NamedTuple):
    """`figure` is words where there is none. `cells` counts those that have a value."""

    figure: Decimal | str
    aside: str
    cells: int


def summed_columns(timeline: Timeline, summary: Summary) -> list[Column]:
    """A run's results that the rulebook gives a total or a mean."""
    tables, columns = summary["tables"], timeline.columns
    refs = (Ref(table, name) for table, about in tables.items() for name in about["results"])
    return [columns[ref] for ref in refs if ref in columns and columns[ref].summary]


def total_of(column: Column, summary: Summary, rows: pl.LazyFrame) -> Total:
    """`rows` is the column's table, as it was written."""
    ref, total, count = column.ref, Decimal(0), 0
    with localcontext(EXACT):
        for frame in in_batches(rows.select(ref.name)):
            cells = typed(frame, {ref.name: dtype_of(column.type)}).to_series().drop_nulls()
            total, count = total + _exact_sum(cells), count + len(cells)
        if column.summary == "mean" and count:
            total = (total / count).quantize(Decimal(1).scaleb(-PLACES))
    missing = sum(one["cells"] for one in summary["problems"] if one["column"] == str(ref))
    asides = ["mean"] if column.summary == "mean" else []
    asides += [f"without {counted(missing, 'missing cell')}"] if missing else []
    figure: Decimal | str = total
    if not count or (missing and not total):
        figure = CANNOT_TELL if missing else "not applicable"
    return Total(figure, ", ".join(asides), count)


def _exact_sum(cells: pl.Series) -> Decimal:
    """Polars is trusted only where the sum cannot wrap round."""
    if cells.dtype.is_decimal() and len(cells):
        largest = Decimal(str(cells.abs().max()))
        if largest * len(cells) < LIMIT:
            return Decimal(cells.sum())
    return Decimal(sum(cells.to_list()))
