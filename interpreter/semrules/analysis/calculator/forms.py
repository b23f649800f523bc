"""This module gives a calculator's results the form that its data came in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

import polars as pl

from semrules.columns.values import format_value
from semrules.data.formats.frames import is_from_pandas
from semrules.data.writing.pandas_frames import to_pandas

Rows = Sequence[Mapping[str, Any]]


def is_rows(given: object) -> bool:
    """Tell whether a table was given as a list of dicts."""
    return isinstance(given, list | tuple) and all(isinstance(row, Mapping) for row in given)


def in_the_form_of(given: object, frame: pl.DataFrame) -> Any:
    """Return a frame as a list of dicts, or for pandas, if `given` is one. Decimals stay exact."""
    if is_rows(given):
        return [dict(zip(frame.columns, map(plain, row), strict=True)) for row in frame.iter_rows()]
    if not is_from_pandas(given):
        return frame
    exact = {c.name: list(map(plain, c.to_list())) for c in frame if c.dtype.is_decimal()}
    return to_pandas({"": frame}, "").assign(**exact)


def plain(cell: Any) -> Any:
    """Return a decimal without its trailing zeros, an instant in UTC, and any other cell as it is."""
    if isinstance(cell, Decimal):
        return Decimal(format_value(cell))
    return cell.astimezone(UTC) if isinstance(cell, datetime) else cell
