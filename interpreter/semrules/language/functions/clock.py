"""These functions read the clock and the calendar on the wall, in the rulebook's time zone."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import partial
from typing import Any

from semrules.columns.series import physical
from semrules.columns.values import Value
from semrules.columns.vectors import Vector, dtype_of, map_distinct
from semrules.language.calendar import EPOCH, Calendar, Span
from semrules.language.functions import dates
from semrules.language.functions.spec import CallSite, Function
from semrules.language.types import INSTANT, INTEGER, Kind, Type, TypeRuleError

# Since 1970, every zone has been a whole number of half minutes from UTC.
_HALF_MINUTE = dates.MICROSECONDS_A_MINUTE // 2
_LENGTHS = ("minutes", "day", "week", "month", "year")


def _local_part(usage: str, read: Callable[[Any], int], *kinds: Kind) -> Function:
    """Build a function that gives one part of a date, or of an instant's local time."""

    def result_type(site: CallSite) -> Type:
        site.expect(0, *kinds)
        return INTEGER

    def reference(calendar: Calendar, moment: date) -> Value:
        local = moment.astimezone(calendar.zone) if isinstance(moment, datetime) else moment
        return Decimal(read(local))

    def columnar(calendar: Calendar, moments: Vector) -> Vector:
        # Polars has its own table of time zones, which need not agree with Python's.
        if moments.data.dtype == dtype_of(INSTANT):
            floored = physical(moments.data) // _HALF_MINUTE * _HALF_MINUTE
            moments = Vector(floored.cast(moments.data.dtype), moments.reasons)
        return map_distinct(partial(reference, calendar), INTEGER, moments)

    return Function(usage, 1, result_type, reference, columnar, takes_calendar=True)


def _number_in_type(site: CallSite) -> Type:
    site.expect(0, "instant")
    counted, within = dates.span_argument(site, 1), dates.span_argument(site, 2)
    hint = "Name the period or day that is counted, and then the longer span that holds it."
    if _size(counted) >= _size(within):
        message = f"{site.arguments[1].text} is not shorter than {site.arguments[2].text}"
        raise TypeRuleError("type", message, hint)
    if counted.length not in ("minutes", "day"):
        message = f"number_in counts periods or days, and {site.arguments[1].text} is neither"
        raise TypeRuleError("type", message, hint)
    return INTEGER


def _size(span: Span) -> tuple[int, int]:
    return _LENGTHS.index(span.length), span.minutes


def _number_in(calendar: Calendar, moment: datetime, counted: str, within: str) -> Value:
    def position(instant: datetime) -> int:
        if minutes := calendar.spans[counted].minutes:
            return (instant - EPOCH) // timedelta(minutes=minutes)
        return calendar.day_of(instant, counted).toordinal()

    return Decimal(position(moment) - position(calendar.start_of(moment, within)) + 1)


def _numbers_in(calendar: Calendar, moments: Vector, counted: Vector, within: Vector) -> Vector:
    def positions(instants: Vector) -> Any:
        if minutes := calendar.spans[counted.data[0]].minutes:
            return physical(instants.data) // (minutes * dates.MICROSECONDS_A_MINUTE)
        return physical(dates.FUNCTIONS["day_of"].columnar(calendar, instants, counted).data)

    starts = dates.FUNCTIONS["start_of"].columnar(calendar, moments, within)
    return Vector((positions(moments) - positions(starts) + 1).cast(dtype_of(INTEGER)))


def unchanged_between(
    calendar: Calendar, function: str, instant: datetime, *spans: str
) -> tuple[datetime, datetime]:
    """Return a range of time around an instant, in which a function of it keeps its value.

    `spans` are those that the call names. The range includes its start, and not its end.
    """
    if not spans:
        if function in ("minute_of", "hour_of"):
            local = instant.astimezone(calendar.zone)
            into = timedelta(seconds=local.second, microseconds=local.microsecond)
            minutes, length = (local.minute, 60) if function == "hour_of" else (0, 1)
            start = instant - into - timedelta(minutes=minutes)
            return start, start + timedelta(minutes=length)
        span = Span({"weekday_of": "day", "month_of": "month", "year_of": "year"}[function])
        calendar, spans = Calendar(calendar.zone, {"civil": span}, "civil"), ("civil",)
    starts = (calendar.start_of(instant, name) for name in spans)
    return max(starts), min(calendar.end_of(instant, name) for name in spans)


FUNCTIONS = {
    "hour_of": _local_part("hour_of(instant)", lambda time: time.hour, "instant"),
    "minute_of": _local_part("minute_of(instant)", lambda time: time.minute, "instant"),
    "weekday_of": _local_part("weekday_of(moment)", date.isoweekday, "instant", "date"),
    "month_of": _local_part("month_of(moment)", lambda day: day.month, "instant", "date"),
    "year_of": _local_part("year_of(moment)", lambda day: day.year, "instant", "date"),
    "number_in": Function(
        'number_in(instant, "span", "longer span")',
        3,
        _number_in_type,
        _number_in,
        _numbers_in,
        takes_calendar=True,
    ),
}
