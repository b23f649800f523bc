"""What a cell can hold: an exact value, or the reason that it has none."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime
from decimal import ROUND_HALF_EVEN, Context, Decimal
from enum import IntEnum
from functools import cache
from typing import Any, TypeGuard

from attrs import frozen

PLACES = 12
EXACT = Context(prec=100, rounding=ROUND_HALF_EVEN)
LIMIT = Decimal(10**26)  # with 12 places, the most that a 38-digit decimal holds
WHOLE_LIMIT = 2**63
FIRST_YEAR, LAST_YEAR = 1970, 2199
_STEP = Decimal(1).scaleb(-PLACES)
_HASH_BITS = 56


class Cause(IntEnum):
    """Why a cell has no value. Where several causes meet, the highest is reported."""

    NOT_APPLICABLE = 1
    MISSING = 2
    UNCOVERED = 3  # the data says nothing about this subject


@frozen(order=True)
class Absent:
    """No value. `code` stands for the reason in columns, and orders reasons in both evaluators."""

    code: int
    reason: str

    @property
    def cause(self) -> Cause:
        return Cause(self.code >> _HASH_BITS)

    def __bool__(self) -> bool:
        raise TypeError("an absent value is neither true nor false")


Value = Decimal | bool | str | datetime | date | Absent
_BY_CODE: dict[int, Absent] = {}


@cache
def _absent(cause: Cause, reason: str) -> Absent:
    digest = hashlib.blake2b(reason.encode(), digest_size=_HASH_BITS // 8).digest()
    code = cause << _HASH_BITS | int.from_bytes(digest)
    return _BY_CODE.setdefault(code, Absent(code, reason))


def missing(reason: str) -> Absent:
    return _absent(Cause.MISSING, reason)


def uncovered(reason: str) -> Absent:
    return _absent(Cause.UNCOVERED, reason)


def absent_of(code: int) -> Absent:
    return _BY_CODE[code]


NOT_APPLICABLE = _absent(Cause.NOT_APPLICABLE, "not applicable")
FIRST_UNCOVERED_CODE = Cause.UNCOVERED << _HASH_BITS
OUT_OF_RANGE = missing("a number or date is too large to hold exactly")
ZERO_DIVISOR = missing("division by zero")
TIE = missing("rows tie in an order that must tell them apart")


def worst(values: Iterable[Value | None]) -> Absent | None:
    found = None
    for value in values:
        if isinstance(value, Absent) and (found is None or value.code > found.code):
            found = value
    return found


def kept(number: Decimal) -> Decimal | Absent:
    """A result held to 12 places, half to even."""
    held = number.quantize(_STEP, context=EXACT)
    return held if held.copy_abs() < LIMIT else OUT_OF_RANGE


def from_cell(cell: Any) -> Value:
    """A value read out of a frame, where whole numbers are plain integers."""
    value: Value = Decimal(cell) if type(cell) is int else cell
    return value


def plain(value: Value | int) -> str:
    """A value as the output tables write it."""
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
    """Whether a value is absent for any reason but that it does not apply."""
    return isinstance(value, Absent) and value is not NOT_APPLICABLE


def key_words(key: Mapping[str, Value]) -> str:
    """A key that was looked for. Text is quoted, so that '007' is seen not to be '7'."""
    spelt = (f"'{value}'" if isinstance(value, str) else plain(value) for value in key.values())
    return ", ".join(f"{name} {value}" for name, value in zip(key, spelt, strict=True))
