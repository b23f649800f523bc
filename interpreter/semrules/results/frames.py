"""This module gives the rows of a summary as Polars frames, whose columns are released."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import polars as pl

from semrules.columns.vectors import dtype_of
from semrules.language.types import NUMBER
from semrules.results.comparison import AmountChange, EffectSummary

_AMOUNTS, _GAPS = ("before", "after", "change"), ("left_out", "cannot_tell")
FRAME_COLUMNS = {
    "totals": ("column", "how", "unit", *_AMOUNTS, "cells", *_GAPS),
    "by_party": ("party", "unit", *_AMOUNTS, *_GAPS),
    "by_month": ("month", "unit", *_AMOUNTS, *_GAPS),
    "by_owner": ("party", "unit", *_AMOUNTS, *_GAPS),
}
READING_COLUMNS = (
    "alternative",
    "if_applied",
    "column",
    "how",
    "unit",
    *_AMOUNTS,
    "changed",
    *_GAPS,
)
_TYPES = {
    **dict.fromkeys(_AMOUNTS, dtype_of(NUMBER)),
    **dict.fromkeys((*_GAPS, "cells", "changed"), pl.Int64()),
}


def frame_of(changes: Iterable[AmountChange], columns: Sequence[str]) -> pl.DataFrame:
    return _frame([[getattr(change, name) for name in columns] for change in changes], columns)


def steps_frame(summary: EffectSummary) -> pl.DataFrame:
    rows = [
        [str(step.change), total.column, step.effects[total.column], total.unit]
        for step in summary.steps
        for total in summary.totals
    ]
    return _frame(rows, ("step", "column", "change", "unit"))


def _frame(rows: Sequence[Sequence[object]], columns: Sequence[str]) -> pl.DataFrame:
    return pl.DataFrame(
        rows, {name: _TYPES.get(name, pl.String()) for name in columns}, orient="row"
    )
