"""This module reads a column of instants, and checks periods against their grid and stated ends."""

from __future__ import annotations

from datetime import UTC, datetime, timedelta

import polars as pl

from semrules.columns.series import broadcast, comes_in_runs, physical, run_starts
from semrules.columns.values import FIRST_YEAR, LAST_YEAR
from semrules.columns.vectors import Vector, dtype_of
from semrules.data.cells import times
from semrules.data.cells.batch import Batch, mapped
from semrules.data.cells.numbers import Unreadable
from semrules.data.formats.typed_cells import to_text
from semrules.data.matching.matcher import Feed
from semrules.language.calendar import Calendar
from semrules.language.functions import FUNCTIONS
from semrules.language.types import INSTANT

_ISO = r"^(19[7-9]|2[01][0-9])[0-9]-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-5][0-9]"
CLOCK = r"^\s*([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?\s*$"
_LAST_SECOND = timedelta(seconds=1)  # some reports end a period with it


def read_instants(batch: Batch, feed: Feed, cells: pl.Series) -> pl.Series:
    conventions, dtype = batch.conventions, dtype_of(INSTANT)
    found = conventions.zone_of(feed)
    in_utc = found.zone is UTC
    if isinstance(cells.dtype, pl.Datetime) and (cells.dtype.time_zone or in_utc):
        micros = physical(cells if cells.dtype.time_unit == "us" else cells.dt.cast_time_unit("us"))
        micros = micros.set_sorted() if micros.is_sorted() else micros  # its ends are then known
        years = pl.Series([micros.min(), micros.max()], dtype=pl.Int64).cast(dtype).dt.year()
        if years.is_between(FIRST_YEAR, LAST_YEAR).all() and years.null_count() != 1:
            if not cells.dtype.time_zone:
                conventions.use_zone(feed, found)
            return micros.cast(dtype)
    text = to_text(cells)
    changes = run_starts(text)  # times mostly come in runs, and only the first of each is read
    heads = text.filter(changes)
    distinct = heads.drop_nulls().unique()
    if distinct.str.contains(_ISO + ("Z?$" if in_utc else "Z$")).all():
        parsed = distinct.str.slice(0, 19).str.to_datetime(
            "%Y-%m-%dT%H:%M:%S", time_unit="us", strict=False
        )
        if not parsed.has_nulls():
            if not distinct.str.ends_with("Z").all():
                conventions.use_zone(feed, found)
            values = mapped(heads, distinct, parsed.to_physical().cast(dtype))
            return values.gather(changes.cum_sum() - 1)
    bare, local = [], []

    def read(cell: str) -> datetime:
        month_first = conventions.month_first(cell)
        instant, offset = times.read_instant(cell, found.zone or UTC, month_first=month_first)
        if offset is None:
            conventions.use_zone(feed, found)
            bare.append(cell)
        elif offset:
            local.append(cell)
        return instant

    values = batch.each(feed, text, read)
    if bare and local and in_utc and found.basis == "assumed":
        conventions.warn_of_offset(feed, min(local))
    return values


def clock_ends(cells: pl.Series, starts: pl.Series) -> pl.Series | None:
    """If all ends are bare UTC times of day, return the first such instant from each start."""
    if not to_text(cells.head(1)).str.contains(CLOCK).all(ignore_nulls=False):
        return None
    text = to_text(cells).str.strip_chars()
    if not text.str.contains(CLOCK).all():
        return None
    hours, minutes, seconds = text.str.extract_groups(CLOCK).struct.unnest().cast(pl.Int64)
    micros = ((hours * 60 + minutes) * 60 + seconds.fill_null(0)) * 10**6
    return (starts.to_physical() + (micros - starts.to_physical()) % (86_400 * 10**6)).cast(
        starts.dtype
    )


def on_grid(
    batch: Batch, feed: Feed, values: pl.Series, ends: pl.Series | None, calendar: Calendar
) -> pl.Series:
    span = feed.start_of or feed.column.grid
    if not span or values.null_count() == len(values):
        return values
    minutes = calendar.spans[span].minutes

    def starts_of(instants: pl.Series) -> pl.Series:
        name = Vector(pl.Series([str(span)]))
        return FUNCTIONS["start_of"].columnar(calendar, Vector(instants), name).values

    heads = values.filter(run_starts(values)) if comes_in_runs(values) else None
    starts = values if heads is not None and starts_of(heads).equals(heads) else starts_of(values)
    if not feed.start_of and starts is not values and (starts != values).any():
        hint = f"Give the period's start; they come every {minutes} minutes." if minutes else ""
        batch.refuse(feed, starts != values, Unreadable(f"it is not the start of a {span}", hint))
    elif feed.end and ends is not None:
        end, lasts, length = feed.end, ends - values, timedelta(minutes=minutes)
        is_wrong = ~lasts.is_between(length - _LAST_SECOND, length)
        batch.refuse(end, is_wrong, lambda row: wrong_length(feed, end, lasts[row], span, length))
    return broadcast(starts, len(values))


def wrong_length(
    start: Feed, end: Feed, lasts: timedelta, span: str, length: timedelta
) -> Unreadable:
    minute = timedelta(minutes=1)
    return Unreadable(
        f"that is {lasts / minute:,.7g} minutes after {start.label}, and a {span} lasts {length // minute}",
        f"Give a row for each {span}. If only {end.label} is wrong, remove that column.",
    )
