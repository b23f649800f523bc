"""A cell holds an exact value, or else the reason that it has none."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, date, datetime
from decimal import ROUND_HALF_EVEN, Context, Decimal
from enum import IntEnum
from functools import cache
from typing import Any, TypeGuard

from attrs import frozen

from semrules.messages.catalog import reasons
from semrules.messages.message import Message, type_of

PLACES = 12
EXACT = Context(prec=100, rounding=ROUND_HALF_EVEN)
LIMIT = Decimal(10**26)  # with 12 places, the most that a 38-digit decimal holds
WHOLE_LIMIT = 2**63
FIRST_YEAR, LAST_YEAR = 1970, 2199
_STEP = Decimal(1).scaleb(-PLACES)
_CAUSE_SHIFT, _PRIORITY_SHIFT = 56, 48  # the places of these parts within a reason's code


class Cause(IntEnum):
    """A cause is the broad reason that a cell has no value. The highest of several is reported."""

    NOT_APPLICABLE = 1
    MISSING = 2
    UNCOVERED = 3  # the data says nothing about this subject


@frozen(cache_hash=True)
class Absent:
    """This is the content of a cell that has no value."""

    cause: Cause
    message: Message

    @property
    def code(self) -> int:
        """Return the integer that stands for this reason in a column. The highest prevails."""
        return _code(self, _RANKING.get())

    @property
    def reason(self) -> str:
        return str(self.message)

    def __lt__(self, other: Absent) -> bool:
        return self.code < other.code

    def __bool__(self) -> bool:
        raise TypeError("an absent value is neither true nor false")


Value = Decimal | bool | str | datetime | date | Absent
Ranking = Callable[[Message], int]  # gives a number of up to 56 bits
_BY_CODE: dict[int, Absent] = {}


def _by_priority(message: Message) -> int:
    """Rank a reason by its priority, and break ties by a hash of its arguments."""
    identity = json.dumps(message.to_json(with_text=False)).encode()
    digest = hashlib.blake2b(identity, digest_size=_PRIORITY_SHIFT // 8).digest()
    declared = type_of(message)
    return (declared.priority if declared else 0) << _PRIORITY_SHIFT | int.from_bytes(digest)


_RANKING: ContextVar[Ranking] = ContextVar("ranking", default=_by_priority)


@contextmanager
def using_ranking(ranking: Ranking) -> Iterator[None]:
    """Within this block, reasons are ranked as another release ranked them, as `verify` needs."""
    token = _RANKING.set(ranking)
    try:
        yield
    finally:
        _RANKING.reset(token)


@cache
def _code(absent: Absent, ranking: Ranking) -> int:
    rank = 0 if absent.cause is Cause.NOT_APPLICABLE else ranking(absent.message)
    code = absent.cause << _CAUSE_SHIFT | rank
    _BY_CODE.setdefault(code, absent)
    return code


@cache
def missing(reason: Message) -> Absent:
    return Absent(Cause.MISSING, reason)


@cache
def uncovered(reason: Message) -> Absent:
    return Absent(Cause.UNCOVERED, reason)


def absent_of(code: int) -> Absent:
    return _BY_CODE[code]


NOT_APPLICABLE = Absent(Cause.NOT_APPLICABLE, reasons.NOT_APPLICABLE())
FIRST_UNCOVERED_CODE = Cause.UNCOVERED << _CAUSE_SHIFT
OUT_OF_RANGE = missing(reasons.OUT_OF_RANGE())
NEGATIVE_ROOT = missing(reasons.NEGATIVE_ROOT())
ZERO_DIVISOR = missing(reasons.ZERO_DIVISOR())
TIE = missing(reasons.TIE())


def highest_priority_absence(values: Iterable[Value | None]) -> Absent | None:
    highest = None
    for value in values:
        if isinstance(value, Absent) and (highest is None or value.code > highest.code):
            highest = value
    return highest


def round_to_scale(number: Decimal) -> Decimal | Absent:
    """Round a result to 12 places, half to even. Return `OUT_OF_RANGE` if it is too large."""
    rounded = number.quantize(_STEP, context=EXACT)
    return rounded if rounded.copy_abs() < LIMIT else OUT_OF_RANGE


def from_cell(cell: Any) -> Value:
    """Convert a frame's cell, where whole numbers are plain integers, to a value."""
    value: Value = Decimal(cell) if type(cell) is int else cell
    return value


def format_value(value: Value | int) -> str:
    """Format a value as the output tables write it."""
    match value:
        case Absent():
            return "not_applicable" if value is NOT_APPLICABLE else "missing"
        case bool():
            return "true" if value else "false"
        case Decimal():
            return f"{value.normalize(EXACT):f}" if value else "0"
        case datetime():
            return value.astimezone(UTC).isoformat().replace("+00:00", "Z")
        case _:
            return str(value)


def is_missing(value: Value | None) -> TypeGuard[Absent]:
    """Return whether a value is absent for any reason other than that it does not apply."""
    return isinstance(value, Absent) and value is not NOT_APPLICABLE


def format_key(key: Mapping[str, Value]) -> str:
    """Format a key for a message. Text is quoted, so that '007' is seen not to be '7'."""
    texts = (
        f"'{value}'" if isinstance(value, str) else format_value(value) for value in key.values()
    )
    return ", ".join(f"{name} {value}" for name, value in zip(key, texts, strict=True))
