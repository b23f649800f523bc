"""These functions find whether the day or the month comes first, and yield orders with evidence."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, timedelta

import polars as pl

from semrules.data.cells import times
from semrules.data.cells.numbers import Unreadable
from semrules.data.matching.matcher import Feed

Texts = Mapping[Feed, pl.Series]
Citer = Callable[[Feed, int, str], str]  # words for a cell
_STATED = {"day": r"(?<![-/.\w])dd?[-/.]mm?[-/.]yy", "month": r"(?<![-/.\w])mm?[-/.]dd?[-/.]yy"}
_NEAR = timedelta(days=2)
_PAIRS_TRIED = 200


def in_headings(texts: Texts) -> Iterator[tuple[str, str]]:
    for feed in texts:
        for order, pattern in _STATED.items():
            if re.search(pattern, feed.suffix.lower()):
                yield order, f"the heading {feed.label} says so"


def in_column(cells: pl.Series) -> Iterator[tuple[str, int]]:
    """Yield each order that a number over 12 proves, with the first row that proves it."""
    parts = cells.str.extract_groups(times.NUMERIC_DATE).struct.unnest().cast(pl.Int8, strict=False)
    first, second = (part > 12 for part in parts)
    for order, shows in (("day", first & ~second), ("month", second & ~first)):
        yield from ((order, row) for row in shows.arg_true()[:1])


def in_cells(texts: Texts, cite: Citer) -> Iterator[tuple[str, str]]:
    for feed, cells in reversed(list(texts.items())):
        yield from ((order, cite(feed, row, cells[row])) for order, row in in_column(cells))


def in_pairs(texts: Texts, dates: Sequence[Feed], cite: Citer) -> Iterator[tuple[str, str]]:
    """A period's start is near its end and its report's date, often under one order alone."""
    for feed in (f for f in texts if f.column.grid):
        for other in (f for f in (feed.end, *dates) if f and f in texts):
            pairs = pl.DataFrame({"start": texts[feed], "other": texts[other]}).drop_nulls()
            days = pl.struct(pl.all().str.extract(r"^\s*([^\sT]+)"))
            for start, near in (
                pairs.filter(days.is_first_distinct()).head(_PAIRS_TRIED).iter_rows()
            ):
                if len(fitting := list(_orders_that_fit(start, near))) == 1:
                    row = (texts[feed] == start).arg_true()[0]
                    yield fitting[0], f"{cite(feed, row, start)}, and {other.label} {near.strip()}"
                    break


def _orders_that_fit(*cells: str) -> Iterator[str]:
    for order in ("day", "month"):
        with suppress(Unreadable):
            first, second = (
                times.read_instant(c, UTC, month_first=order == "month")[0] for c in cells
            )
            if abs(first - second) <= _NEAR:
                yield order
