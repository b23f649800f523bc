"""A plain cell is one that `run` would take just as it is, with no guess, note or error.

These tests are stricter than the reader's, and far quicker for a few cells. Whatever fails one goes
to the reader, which alone decides what else is accepted, and words every error.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import partial
from typing import Any

from semrules.book.model import Column
from semrules.columns.values import FIRST_YEAR, LAST_YEAR, Value
from semrules.data.cells.batch import BLANKS, SHEET_ERROR
from semrules.data.cells.numbers import LONGEST_PLAIN_FLOAT, PLAIN
from semrules.data.cells.text_columns import SUMS
from semrules.data.records.ids import POINT_ZERO
from semrules.language.calendar import Calendar

_NUMBER = re.compile(PLAIN)
_REMARKED_ON = [re.compile(pattern) for pattern in (SHEET_ERROR, SUMS, POINT_ZERO)]
_INSTANT = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-9]{2}(Z|\+00:00)")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")


class NotPlainError(ValueError):
    """A cell must be left to the reader."""


def _require(condition: object) -> None:
    if not condition:
        raise NotPlainError


def reader_of(column: Column, calendar: Calendar) -> Callable[[Any], Value]:
    """Return a function that gives a plain cell's value, and raises ValueError for any other cell."""
    readers: dict[str, Callable[[Any], Value]] = {
        "number": partial(_number, column),
        "instant": partial(_instant, column, calendar),
        "text": partial(_text, column),
        "date": _date,
    }
    return readers.get(column.type.kind, _truth)


def _number(column: Column, cell: Any) -> Value:
    _require(type(cell) in (Decimal, int, float, str))
    text = str(cell)
    _require(
        _NUMBER.fullmatch(text) and (type(cell) is not float or len(text) <= LONGEST_PLAIN_FLOAT)
    )
    _require(column.allows(number := Decimal(text)))
    return number


def _instant(column: Column, calendar: Calendar, cell: Any) -> Value:
    if type(cell) is str and _INSTANT.fullmatch(cell):
        cell = datetime.fromisoformat(cell)
    _require(type(cell) is datetime and cell.utcoffset() is not None and not cell.microsecond)
    _require(FIRST_YEAR < cell.year < LAST_YEAR)
    instant: datetime = cell.astimezone(UTC)
    _require(not column.grid or calendar.start_of(instant, column.grid) == instant)
    return instant


def _date(cell: Any) -> Value:
    day = date.fromisoformat(cell) if type(cell) is str and _DATE.fullmatch(cell) else cell
    _require(type(day) is date and FIRST_YEAR < day.year < LAST_YEAR)
    return day


def _text(column: Column, cell: Any) -> Value:
    text = str(cell)
    _require(
        type(cell) in (str, int) and text and text == text.strip(BLANKS) and text.isprintable()
    )
    _require(column.admits(text) and not any(pattern.match(text) for pattern in _REMARKED_ON))
    return text


def _truth(cell: Any) -> Value:
    _require(type(cell) is bool)
    return bool(cell)
