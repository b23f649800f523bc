"""Values as rule files, options and examples write them: one strict form for each type."""

from __future__ import annotations

import re
from datetime import UTC, date, datetime
from decimal import Decimal

from semrules.columns.values import FIRST_YEAR, LAST_YEAR, PLACES, Value
from semrules.language.types import DATE, INSTANT, Type
from semrules.messages.diagnostics import fail, suggest
from semrules.messages.source import Text

_NUMBER = re.compile(rf"[-+]?[0-9]{{1,18}}(\.[0-9]{{1,{PLACES}}})?")
_INSTANT = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?(Z| UTC|[-+]\d\d:\d\d)?")
_EXAMPLES = {
    "number": f"a number, such as -12.5, with at most {PLACES} decimal places",
    "boolean": "true or false",
    "date": f"a date, such as 2024-01-31, from {FIRST_YEAR} to {LAST_YEAR}",
    "instant": f"an instant, such as 2024-01-31T17:30:00Z, from {FIRST_YEAR} to {LAST_YEAR}",
}


def read_value(text: Text, kind: Type) -> Value:
    if kind.kind == "text":
        if kind.choices is not None and text not in kind.choices:
            fail(
                "choice",
                f"{text} is not allowed here",
                text.place,
                hint=suggest(text, kind.choices),
            )
        return str(text)
    value = _read(text.strip(), kind)
    if value is None:
        wanted = "a whole number" if kind.whole else _EXAMPLES[kind.kind]
        code = "date" if kind.kind in ("date", "instant") else "value"
        fail(code, f"cannot read '{text[:60]}'", text.place, hint=f"Write {wanted}.")
    return value


def read_date(text: Text) -> date:
    day = read_value(text, DATE)
    assert isinstance(day, date)
    return day


def read_instant(text: Text) -> datetime:
    instant = read_value(text, INSTANT)
    assert isinstance(instant, datetime)
    return instant


def read_moment(text: Text) -> date:
    """A date, or an instant where a time follows it."""
    return read_instant(text) if ":" in text else read_date(text)


def _read(text: str, kind: Type) -> Value | None:
    if kind.kind == "boolean":
        return {"true": True, "false": False}.get(text.lower())
    if kind.kind == "number":
        fits = _NUMBER.fullmatch(text) and not (kind.whole and Decimal(text) % 1)
        return Decimal(text) if fits else None
    moment: date | None = None
    try:
        if kind.kind == "date" and re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            moment = date.fromisoformat(text)
        elif kind.kind == "instant" and _INSTANT.fullmatch(text):
            read = datetime.fromisoformat(text.removesuffix(" UTC"))
            moment = read.replace(tzinfo=read.tzinfo or UTC).astimezone(UTC)
    except (ValueError, OverflowError):
        return None
    return moment if moment and FIRST_YEAR <= moment.year <= LAST_YEAR else None
