"""This module parses dates and times as people and spreadsheets write them."""

from __future__ import annotations

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from semrules.columns.values import FIRST_YEAR, LAST_YEAR
from semrules.data.cells.numbers import Unreadable
from semrules.language.calendar import MONTHS
from semrules.messages.catalog.reading import ORDER

NUMERIC_DATE = r"^\s*(\d{1,2})[-/.](\d{1,2})[-/.](?:\d{4}|\d\d)\b"
_DATES = (
    r"(?P<year>\d{4})[-/.](?P<month>\d{1,2})[-/.](?P<day>\d{1,2})",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    r"(?P<first>\d{1,2})[-/.](?P<second>\d{1,2})[-/.](?P<year>\d{4}|\d\d)",
    r"(?:[a-z]+day,? |[a-z]{3},? )?(?P<day>\d{1,2})(?:st|nd|rd|th)?[- ]"
    r"(?P<name>[a-z]{3,9})[-,. ]+(?P<year>\d{4}|\d\d)",
    r"(?P<name>[a-z]{3,9})\.? (?P<day>\d{1,2}),? (?P<year>\d{4})",
)
_TIME = (
    r"(?:(?:t|,? )(?P<hour>\d{1,2})[:.]?(?P<minute>\d\d)(?:[:.]?(?P<sec>\d\d)(?:[.,](?P<part>\d{1,9}))?)?"
    r" ?(?P<half>[ap])?(?(half)\.?m\.?) ?(?P<zone>z|utc|gmt)? ?(?P<offset>[-+]\d\d(?::?[0-5]\d)?)?)?"
)
_FORMS = [re.compile(form + _TIME, re.ASCII) for form in _DATES]


def read_instant(
    text: str, zone: tzinfo, *, month_first: bool
) -> tuple[datetime, timedelta | None]:
    """Return the instant in UTC, and the offset that the text gave, if any."""
    written = read_as_written(text, month_first=month_first)
    if written.tzinfo:
        return _in_range(written.astimezone(UTC)), written.utcoffset()
    early, late = (written.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    if early != late:
        what = "happens twice" if early < late else "does not exist"
        hint = "Add its offset, such as +01:00, or give the times in UTC."
        raise Unreadable(f"that time {what} in {zone}, as the clocks change", hint)
    return _in_range(early), None


def read_day(text: str, *, month_first: bool) -> date:
    written = read_as_written(text, month_first=month_first)
    if written.time() != time():
        raise Unreadable(
            "the column holds dates, and this has a time of day", "Give the date alone."
        )
    return _in_range(written).date()


def _in_range(moment: datetime) -> datetime:
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise Unreadable(f"years run from {FIRST_YEAR} to {LAST_YEAR}")
    return moment


def read_as_written(text: str, *, month_first: bool) -> datetime:
    """Return the wall-clock date and time, with a zone only if the text gives one."""
    tidy = " ".join(text.lower().replace("\N{MINUS SIGN}", "-").split())
    found = next(filter(None, (form.fullmatch(tidy) for form in _FORMS)), None)
    if not found:
        hint = "Write it as 2024-01-31T17:30:00Z or 31/01/2024 17:30. In a workbook, format it as a date."
        raise Unreadable("it is not a date or time", hint)
    part = found.groupdict()
    if "first" in part:
        part["day"], part["month"] = (part["first"], part["second"])[:: -1 if month_first else 1]
    if "name" in part:
        months = [n for n, name in enumerate(MONTHS, 1) if name.lower().startswith(part["name"])]
        part["month"] = months[0] if months else 0
    year, hour = int(part["year"]), int(part["hour"] or 0)
    fraction = (part["part"] or "").ljust(9, "0")
    if len(part["year"]) == 2:
        year += 1900 if year >= FIRST_YEAR % 100 else 2000
    if int(fraction[6:]):
        raise Unreadable("times are kept to the microsecond")
    try:
        if part["half"]:
            hour = [12, *range(1, 12)].index(hour) + 12 * (part["half"] == "p")
        clock = hour, int(part["minute"] or 0), int(part["sec"] or 0), int(fraction[:6])
        midnight = clock == (24, 0, 0, 0)
        day = _in_range(datetime(year, int(part["month"]), int(part["day"])))
        moment = day + timedelta(1) if midnight else datetime.combine(day, time(*clock))
        return moment.replace(
            tzinfo=_offset(part["offset"]) if part["zone"] or part["offset"] else None
        )
    except ValueError:
        order = f" with the {'month' if month_first else 'day'} first" if "first" in part else ""
        cause = f"there is no such date or time{order}"
        raise Unreadable(cause, "Write it as 2024-01-31.", ORDER if order else "") from None


def _offset(written: str | None) -> tzinfo:
    digits = (written or "+00")[1:].replace(":", "").ljust(4, "0")
    size = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    return timezone(-size if (written or "").startswith("-") else size)
