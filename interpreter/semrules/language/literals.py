"""Rule files, options and examples write values in one strict form for each type."""

from __future__ import annotations

import re
from datetime import UTC, date, datetime
from decimal import Decimal

from semrules.columns.values import FIRST_YEAR, LAST_YEAR, PLACES, Value
from semrules.language.types import DATE, INSTANT, Type
from semrules.language.units import CURRENCIES
from semrules.messages.diagnostics import fail, suggest
from semrules.messages.source import Text

_NUMBER = re.compile(rf"[-+]?[0-9]{{1,18}}(\.[0-9]{{1,{PLACES}}})?")
_WITH_UNIT = re.compile(
    rf"[{''.join(CURRENCIES)}] ?([0-9]+(?:\.[0-9]+)?)(?:/\w+)?"
    rf"|(-?[0-9]+(?:\.[0-9]+)?)(?: [A-Za-z]| ?[{''.join(CURRENCIES)}])[A-Za-z*/]*"
)
_INSTANT = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?(Z| UTC|[-+]\d\d:\d\d)?")
_EXAMPLES = {
    "number": f"a number, such as -12.5, with at most {PLACES} decimal places",
    "boolean": "true or false",
    "date": f"a date, such as 2024-01-31, from {FIRST_YEAR} to {LAST_YEAR}",
    "instant": f"an instant, such as 2024-01-31T17:30:00Z, from {FIRST_YEAR} to {LAST_YEAR}",
}


def read_value(text: Text, value_type: Type) -> Value:
    if value_type.kind == "text":
        if value_type.choices is not None and text not in value_type.choices:
            hint = suggest(text, value_type.choices)
            fail("choice", f"{text} is not allowed here", text.place, hint=hint)
        return str(text)
    value = _read(text.strip(), value_type)
    if value is None:
        expected = "a whole number" if value_type.whole else _EXAMPLES[value_type.kind]
        if value_type.kind == "number" and (amount := _WITH_UNIT.fullmatch(text.strip())):
            expected = f"a number with no unit or sign beside it, such as {amount[1] or amount[2]}"
        code = "date" if value_type.kind in ("date", "instant") else "value"
        fail(code, f"cannot read '{text[:60]}'", text.place, hint=f"Write {expected}.")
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
    """Read a date, or an instant if a time follows the date."""
    return read_instant(text) if ":" in text else read_date(text)


def _read(text: str, value_type: Type) -> Value | None:
    if value_type.kind == "boolean":
        return {"true": True, "false": False}.get(text.lower())
    if value_type.kind == "number":
        is_valid = _NUMBER.fullmatch(text) and not (value_type.whole and Decimal(text) % 1)
        return Decimal(text) if is_valid else None
    moment: date | None = None
    try:
        if value_type.kind == "date" and re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            moment = date.fromisoformat(text)
        elif value_type.kind == "instant" and _INSTANT.fullmatch(text):
            parsed = datetime.fromisoformat(text.removesuffix(" UTC"))
            moment = parsed.replace(tzinfo=parsed.tzinfo or UTC).astimezone(UTC)
    except (ValueError, OverflowError):
        return None
    return moment if moment and FIRST_YEAR <= moment.year <= LAST_YEAR else None
