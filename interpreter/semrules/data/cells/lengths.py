"""Holds the periods of a user's own file to what its other columns say of their end or length.

Those columns feed no table, so a cell of theirs that cannot be read says nothing, and is no fault.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import polars as pl

from semrules.data.cells import times
from semrules.data.cells.batch import BLANKS, Batch
from semrules.data.cells.instant_columns import CLOCK, wrong_length
from semrules.data.cells.numbers import Unreadable
from semrules.data.formats.typed_cells import is_plain, spelt
from semrules.data.matching.matcher import Feed
from semrules.language.calendar import Calendar

_MINUTE, _HOUR, _DAY = timedelta(minutes=1), timedelta(hours=1), timedelta(1)
_AMOUNT = re.compile(r"(?:pt)?(\d{1,6}(?:[.,]\d+)?) ?([a-z]*)")
_UNITS = {"h": _HOUR, "m": _MINUTE, "s": timedelta(seconds=1)}


def check_lengths(batch: Batch, feed: Feed, calendar: Calendar) -> None:
    """Refuses each row that is said to last longer or shorter than a period of `feed`'s grid."""
    span = str(feed.column.grid)
    length = calendar.spans[span].minutes * _MINUTE
    for other in feed.lengths if length else ():
        if not is_plain(batch.cells(other).dtype):
            continue
        cells = pl.DataFrame({"start": spelt(batch.cells(feed)), "said": spelt(batch.cells(other))})
        faults = {}
        for start, said in cells.drop_nulls().unique().iter_rows():
            with suppress(Unreadable):
                readings = list(_readings(batch, other, start, said.strip(BLANKS), calendar))
                # A period may be said to end with its last minute.
                if readings and not any(length - _MINUTE <= one <= length for one in readings):
                    faults[start, said] = wrong_length(feed, other, readings[0], span, length)
        if faults:
            why = {at: faults[row] for at, row in enumerate(cells.iter_rows()) if row in faults}
            batch.refuse(
                other, pl.Series([at in why for at in range(cells.height)]), why.__getitem__
            )


def _readings(
    batch: Batch, other: Feed, start: str, said: str, calendar: Calendar
) -> Iterator[timedelta]:
    """Each length of time that a cell could mean, the likeliest first."""
    clock = re.match(CLOCK, said)
    on_the_clock = int(clock[1]) * _HOUR + int(clock[2]) * _MINUTE if clock else timedelta()
    if other.column.type.kind != "instant":
        yield from _amounts(said.lower(), other.label.lower()) if not clock else [on_the_clock]
        return
    month_first = batch.conventions.month_first(start)
    begins = times.read_as_written(start, month_first=month_first)
    if clock:
        lasts = (on_the_clock - begins.hour * _HOUR - begins.minute * _MINUTE) % _DAY
    elif ":" in said:
        ends = times.read_as_written(said, month_first=month_first)
        if not (begins.tzinfo and ends.tzinfo):
            begins, ends = begins.replace(tzinfo=None), ends.replace(tzinfo=None)
        lasts = ends - begins
    else:
        return
    yield lasts
    if change := _clock_change(begins, calendar):
        yield (lasts - change) % _DAY


def _amounts(said: str, heading: str) -> list[timedelta]:
    """A bare number is in the unit that its heading names, or failing that in any."""
    if not (found := _AMOUNT.fullmatch(said)):
        return []
    named = re.search(
        r"(?<![a-z])(h|m|s)(?:ours?|rs?|inutes?|ins?|econds?|ecs?)?(?![a-z])", heading
    )
    unit = found[2][:1] or (named[1] if named else "")
    units = [_UNITS[unit]] if unit in _UNITS else [] if unit else [_MINUTE, _HOUR, _UNITS["s"]]
    return [round(float(found[1].replace(",", ".")) * one / _MINUTE) * _MINUTE for one in units]


def _clock_change(begins: datetime, calendar: Calendar) -> timedelta:
    """How far the local clocks move within a few hours of a time."""
    before, after = (
        (begins.replace(tzinfo=UTC) + hours * _HOUR).astimezone(calendar.zone).utcoffset()
        for hours in (-3, 3)
    )
    assert before is not None and after is not None
    return after - before
