"""This module stores a column of mixed types, as a workbook may have, in one lane for each type."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

import polars as pl

_LANES: dict[str, Any] = {
    "@text": pl.String,
    "@number": pl.Float64,
    "@moment": pl.Datetime("us"),
    "@truth": pl.Boolean,
    "@fault": pl.String,
    "@unit": pl.String,  # beside a number, the unit or currency that its format shows
}
MIXED = pl.Struct(_LANES)
_VALUES = ("@text", "@number", "@moment", "@truth")
_LANE_OF = {str: "@text", float: "@number", datetime: "@moment", bool: "@truth"}
UNCALCULATED = "=..."  # how a formula with no value is shown


class Fault(NamedTuple):
    """This cell has no value: it shows an error, or is `UNCALCULATED`."""

    shown: str


class FormattedNumber(NamedTuple):
    number: float
    unit: str


Cell = str | float | datetime | bool | Fault | FormattedNumber | None
TRUTH = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "0.0"), False
)


def typed_column(cells: Sequence[Cell]) -> pl.Series:
    """Return a plain series if the cells are of one type, and otherwise a `MIXED` one."""
    kinds = set(map(type, cells)) - {type(None)} or {str}
    if len(kinds) == 1 and (lane := _LANE_OF.get(next(iter(kinds)))):
        return pl.Series(cells, dtype=_LANES[lane])
    lanes: dict[str, list[Any]] = {name: [None] * len(cells) for name in _LANES}
    for row, cell in enumerate(cells):
        if isinstance(cell, Fault):
            lanes["@fault"][row] = cell.shown
        elif isinstance(cell, FormattedNumber):
            lanes["@number"][row], lanes["@unit"][row] = cell
        elif cell is not None:
            lanes[_LANE_OF[type(cell)]][row] = cell
    return pl.DataFrame(lanes, schema=_LANES).to_struct()


def lanes_of(cells: pl.Series) -> list[pl.Series]:
    """Return a series for each type. At most one of them has a value in any row."""
    if cells.dtype != MIXED:
        return [cells]
    lanes = [cells.struct.field(name) for name in _VALUES]
    return [lane for lane in lanes if lane.count()] or lanes[:1]


def text_lane(cells: pl.Series) -> pl.Series | None:
    """Return the cells that are text, or None if the column cannot have any."""
    if cells.dtype == MIXED:
        return cells.struct.field("@text")
    return cells if cells.dtype == pl.String else None


def faults_of(cells: pl.Series) -> pl.Series | None:
    return cells.struct.field("@fault") if cells.dtype == MIXED else None


def units_of(cells: pl.Series) -> pl.Series | None:
    return cells.struct.field("@unit") if cells.dtype == MIXED else None


def is_plain(dtype: pl.DataType) -> bool:
    """Tell whether cells of this type can be converted to text."""
    return dtype == MIXED or not (dtype.is_nested() or dtype in (pl.Object, pl.Binary, pl.Duration))


def to_text(cells: pl.Series) -> pl.Series:
    """Convert cells of any type to text. A whole float has no decimal point."""
    if cells.dtype == pl.String:
        return cells
    if cells.dtype == MIXED:
        lanes = [*map(to_text, lanes_of(cells)), cells.struct.field("@fault")]
        return pl.select(pl.coalesce(lanes)).to_series()
    if not is_plain(cells.dtype):
        return pl.select(pl.when(cells.is_not_null()).then(pl.lit("..."))).to_series()
    text = cells.cast(pl.String)
    if cells.dtype == pl.Datetime:
        return text.str.replace(r"\.0+$", "")
    return text.str.strip_suffix(".0") if cells.dtype.is_float() else text
