"""This module checks the periods in a user's file against columns that give their end or length.

Those columns feed no table, so an unreadable cell in them is ignored.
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
from semrules.data.formats.sheet import LINE
from semrules.data.formats.typed_cells import is_plain, to_text
from semrules.data.matching.matcher import Feed
from semrules.language.calendar import Calendar

_MINUTE, _HOUR, _DAY = timedelta(minutes=1), timedelta(hours=1), timedelta(1)
_AMOUNT = re.compile(r"(?:pt)?(\d{1,6}(?:[.,]\d+)?) ?([a-z]*)")
_UNITS = {"h": _HOUR, "m": _MINUTE, "s": timedelta(seconds=1)}


def check_lengths(batch: Batch, feed: Feed, calendar: Calendar) -> None:
    """Refuse each row whose stated length is not that of a period of `feed`'s grid."""
    span = str(feed.column.grid)
    length = calendar.spans[span].minutes * _MINUTE
    for other in feed.lengths if length else ():
        if not is_plain(batch.cells(other).dtype):
            continue
        starts, stated = to_text(batch.cells(feed)), to_text(batch.cells(other))
        cells = pl.DataFrame({"start": starts, "stated": stated})
        faults = {}
        for start, cell in cells.drop_nulls().unique().iter_rows():
            with suppress(Unreadable):
                durations = list(_durations(batch, other, start, cell.strip(BLANKS), calendar))
                # A period may be said to end with its last minute.
                if durations and not any(length - _MINUTE <= d <= length for d in durations):
                    faults[start, cell] = wrong_length(feed, other, durations[0], span, length)
        if faults:
            why = {at: faults[row] for at, row in enumerate(cells.iter_rows()) if row in faults}
            batch.refuse(
                other, pl.Series([at in why for at in range(cells.height)]), why.__getitem__
            )


def _durations(
    batch: Batch, other: Feed, start: str, cell: str, calendar: Calendar
) -> Iterator[timedelta]:
    """Yield each duration that a cell could mean, the likeliest first."""
    clock = re.match(CLOCK, cell)
    on_the_clock = int(clock[1]) * _HOUR + int(clock[2]) * _MINUTE if clock else timedelta()
    if other.column.type.kind != "instant":
        yield from _amounts(cell.lower(), other.label.lower()) if not clock else [on_the_clock]
        return
    month_first = batch.conventions.month_first(start)
    begins = times.read_as_written(start, month_first=month_first)
    if clock:
        lasts = (on_the_clock - begins.hour * _HOUR - begins.minute * _MINUTE) % _DAY
    elif ":" in cell:
        ends = times.read_as_written(cell, month_first=month_first)
        if not (begins.tzinfo and ends.tzinfo):
            begins, ends = begins.replace(tzinfo=None), ends.replace(tzinfo=None)
        lasts = ends - begins
    else:
        return
    yield lasts
    if change := _clock_change(begins, calendar):
        yield (lasts - change) % _DAY


def _amounts(cell: str, heading: str) -> list[timedelta]:
    """A bare number is in the unit that its heading names, or failing that in any."""
    if not (found := _AMOUNT.fullmatch(cell)):
        return []
    named = re.search(
        r"(?<![a-z])(h|m|s)(?:ours?|rs?|inutes?|ins?|econds?|ecs?)?(?![a-z])", heading
    )
    unit = found[2][:1] or (named[1] if named else "")
    units = [_UNITS[unit]] if unit in _UNITS else [] if unit else [_MINUTE, _HOUR, _UNITS["s"]]
    return [round(float(found[1].replace(",", ".")) * size / _MINUTE) * _MINUTE for size in units]


def _clock_change(begins: datetime, calendar: Calendar) -> timedelta:
    """Return how far the local clocks move within three hours of a time."""
    before, after = (
        (begins.replace(tzinfo=UTC) + hours * _HOUR).astimezone(calendar.zone).utcoffset()
        for hours in (-3, 3)
    )
    assert before is not None and after is not None
    return after - before


def for_each_period(
    batch: Batch, start: Feed, minutes: pl.Series, rows: pl.DataFrame, calendar: Calendar
) -> pl.DataFrame:
    """Repeat each row for every period of its grid that it lasts, which is a day at most."""
    assert start.minutes and start.column.grid
    name, span = start.column.ref.name, start.column.grid
    length = calendar.spans[span].minutes
    is_wrong = ((minutes % length != 0) | ~minutes.is_between(1, _DAY // _MINUTE)).fill_null(True)
    if is_wrong.any():
        why = Unreadable(f"a row must last one {span} of {length} minutes, or several within a day")
        batch.refuse(start.minutes, is_wrong & batch.rows[LINE].is_first_distinct(), why)
        return rows
    later = pl.int_ranges(0, pl.lit(minutes), length).alias("@later")
    repeated = rows.with_columns(later).explode("@later")
    return repeated.with_columns(pl.col(name) + pl.duration(minutes="@later")).drop("@later")
