"""These are the calendar functions. Instants are in UTC, so clock changes do not alter an hour."""

from __future__ import annotations

from bisect import bisect_left
from calendar import monthrange
from collections.abc import Callable
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import partial
from typing import Any, cast

from semrules.columns.series import bucket_indices, min_and_max, physical, run_starts
from semrules.columns.values import (
    EXACT,
    FIRST_YEAR,
    LAST_YEAR,
    OUT_OF_RANGE,
    Value,
    highest_priority_absence,
    round_to_scale,
)
from semrules.columns.vectors import Vector, dtype_of, map_distinct, vector_of
from semrules.language.calendar import EARLIEST, EPOCH, LATEST, Calendar, Span
from semrules.language.functions.spec import CallSite, Function
from semrules.language.tree import AS_A_BOUND
from semrules.language.types import DATE, INSTANT, INTEGER, Kind, Type, TypeRuleError, common_type
from semrules.language.units import HOURS
from semrules.messages.diagnostics import suggest

_MICROSECOND = timedelta(microseconds=1)
MICROSECONDS_A_MINUTE = 60_000_000
_HOUR = 60 * MICROSECONDS_A_MINUTE
_IN_HOURS = Type("number", HOURS)


def span_argument(site: CallSite, index: int) -> Span:
    """Return the span of the calendar that an argument names."""
    name = site.literal(index, "text")
    if name not in site.calendar.spans:
        message = f'the calendar has no span "{name}"'
        raise TypeRuleError("name", message, suggest(name, site.calendar.spans))
    return site.calendar.spans[name]


def _span_function(name: str, result: Type, *kinds: Kind) -> Function:
    reference = getattr(Calendar, name)

    def result_type(site: CallSite) -> Type:
        moment, span = site.expect(0, *kinds), span_argument(site, 1)
        named = site.literal(1, "text")
        if span.minutes and moment.kind == "date":
            message = f'"{named}" is shorter than a day, so it has no date'
            raise TypeRuleError("type", message, "Name a day, week, month or year.")
        if result.kind == "date" and span.length != "day":
            message = f'"{named}" is not a kind of day'
            raise TypeRuleError("type", message, "Use start_of for its start.")
        return result

    def columnar(calendar: Calendar, times: Vector, spans: Vector) -> Vector:
        moments, span = times.data, spans.data[0]
        minutes = calendar.spans[span].minutes
        if moments.dtype != dtype_of(INSTANT):
            return map_distinct(lambda day: reference(calendar, day, span), result, times)
        if minutes:
            ticks, step = physical(moments), minutes * MICROSECONDS_A_MINUTE
            periods = ticks // step
            return Vector(
                ((periods + 1 if name == "end_of" else periods) * step).cast(moments.dtype)
            )
        # One instant stands for all those of its span, so the calendar is asked once for each.
        ordered = moments.filter(run_starts(moments)).drop_nulls().unique().sort()
        first_rows, ticks, at = [], physical(ordered), 0
        while at < len(ordered):
            first_rows.append(at)
            end = calendar.end_of(ordered[at], span)
            at = bisect_left(ticks, (end - EPOCH) // _MICROSECOND, at)
        results = vector_of([reference(calendar, ordered[at], span) for at in first_rows], result)
        return results.take(bucket_indices(ordered[first_rows[1:]], moments.fill_null(ordered[0])))

    return Function(
        f'{name}(moment, "span")', 2, result_type, reference, columnar, takes_calendar=True
    )


def _binary(
    usage: str,
    argument_types: tuple[Type, Type],
    returns: Type,
    compute: Callable[..., Any],
    *,
    is_shift: bool = False,
    is_a_bound: bool = False,
) -> Function:
    """Build a function of two values. A uniform shift moves all times by the same amount.

    A result that `is_a_bound` is never out of range: it is clamped just outside the data's years.
    """
    earliest, latest = (edge if returns == INSTANT else edge.date() for edge in (EARLIEST, LATEST))

    def result_type(site: CallSite) -> Type:
        for index, expected in enumerate(argument_types):
            actual = site.expect(index, expected.kind)
            common_type([expected, actual], site.units, f"{site.name} needs {{}}, not {{}}")
            if expected.whole and not actual.whole:
                hint = "Use round(x, 0), floor or ceil."
                raise TypeRuleError("type", f"{site.name} needs a whole number", hint)
        return returns

    def reference(*values: Value) -> Value:
        try:
            result: Value = compute(*values)
        except (OverflowError, ValueError):
            if not is_a_bound:
                return OUT_OF_RANGE
            return earliest if cast(Decimal, values[1]) < 0 else latest
        if is_a_bound:
            return min(max(cast(date, result), earliest), latest)
        if isinstance(result, date) and not FIRST_YEAR <= result.year <= LAST_YEAR:
            return OUT_OF_RANGE
        return result

    def columnar(a: Vector, b: Vector) -> Vector:
        if is_shift and len(b.data) == 1:
            first, last = min_and_max(a.data)
            moved: list[Any] = [reference(end, b.at(0)) for end in (first, last)]
            if highest_priority_absence(moved) is None and moved[1] - moved[0] == last - first:
                return Vector(a.data + (moved[0] - first))
        return map_distinct(reference, returns, a, b)

    return Function(usage, 2, result_type, reference, columnar)


def _add_hours(instant: datetime, hours: Decimal) -> datetime:
    return instant + round(EXACT.multiply(hours, _HOUR)) * _MICROSECOND


def _hours_between(start: datetime, end: datetime) -> Value:
    return round_to_scale(EXACT.divide((end - start) // _MICROSECOND, _HOUR))


def _add_months(day: date, months: Decimal) -> date:
    """Return the same day of another month, or that month's last day if it has no such day."""
    year, month = divmod(day.year * 12 + day.month - 1 + int(months), 12)
    first = date(year, month + 1, 1)
    return first.replace(day=min(day.day, monthrange(year, month + 1)[1]))


def _add_years(day: date, years: Decimal) -> date:
    """Return the anniversary. That of 29 February is 1 March in a year that has no leap day."""
    return date(day.year + int(years), day.month, 1) + timedelta(day.day - 1)


def _years_between(start: date, end: date) -> Decimal:
    return Decimal(end.year - start.year - ((end.month, end.day) < (start.month, start.day)))


def _shifts(*, is_a_bound: bool) -> dict[str, Function]:
    shift = partial(_binary, is_a_bound=is_a_bound)
    return {
        "add_hours": shift(
            "add_hours(instant, hours)", (INSTANT, _IN_HOURS), INSTANT, _add_hours, is_shift=True
        ),
        "add_days": shift(
            "add_days(date, days)", (DATE, INTEGER), DATE, lambda day, n: day + timedelta(int(n))
        ),
        "add_months": shift("add_months(date, months)", (DATE, INTEGER), DATE, _add_months),
        "add_years": shift("add_years(date, years)", (DATE, INTEGER), DATE, _add_years),
    }


BOUNDS = {name + AS_A_BOUND: function for name, function in _shifts(is_a_bound=True).items()}
FUNCTIONS = {
    "start_of": _span_function("start_of", INSTANT, "instant", "date"),
    "end_of": _span_function("end_of", INSTANT, "instant", "date"),
    "day_of": _span_function("day_of", DATE, "instant"),
    **_shifts(is_a_bound=False),
    "hours_between": _binary(
        "hours_between(start, end)", (INSTANT, INSTANT), _IN_HOURS, _hours_between
    ),
    "days_between": _binary(
        "days_between(start, end)", (DATE, DATE), INTEGER, lambda a, b: Decimal((b - a).days)
    ),
    "years_between": _binary("years_between(start, end)", (DATE, DATE), INTEGER, _years_between),
}
