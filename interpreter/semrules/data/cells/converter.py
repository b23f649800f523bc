"""Turns a sheet's cells into typed columns. Clean cells go in bulk, and the rest one by one."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, tzinfo
from decimal import Decimal
from typing import Any

import polars as pl
from attrs import frozen

from semrules.book.entries import range_hint
from semrules.data.cells import numbers, times
from semrules.data.cells.numbers import Unreadable
from semrules.data.matching import Feed, folded
from semrules.data.sheet import FROM_FLOAT, LINE
from semrules.data.writing.tables import GUARDED
from semrules.language.calendar import Calendar
from semrules.language.diagnostics import counted, suggest
from semrules.language.functions import FUNCTIONS
from semrules.language.types import INSTANT, NUMBER
from semrules.language.values import FIRST_YEAR, LAST_YEAR, LIMIT, PLACES, WHOLE_LIMIT
from semrules.language.vectors import dtype_of, magnitude, rescaled

MOST_SHOWN = 5  # bad cells of one column in one batch
_WORTH_THREADS = 50_000  # rows
_TRUTH = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "0.0"), False
)
_ISO = r"^(19[7-9]|2[01][0-9])[0-9]-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-5][0-9]"
_SHEET_ERROR = r"^#(ERROR|N/A|REF!|VALUE!|DIV/0!|NAME\?)$"
_BLANKS = " \t\n\r\xa0\u202f\u200b\ufeff"


@frozen
class Habits:
    """What the user says about how the files are written."""

    zone: tzinfo = UTC
    mark: str | None = None


class Converter:
    """Reads one sheet. The decimal mark and the order of dates hold for the whole of it."""

    def __init__(
        self,
        calendar: Calendar,
        habits: Habits,
        mark: str | None,
        report: Callable[[str, int, str, str], None],
        note: Callable[[str], None],
    ) -> None:
        self.calendar, self.zone, self.report, self.note = calendar, habits.zone, report, note
        self.wary = mark == "?" and not habits.mark
        self.mark = "." if mark == "." else habits.mark
        self.from_spreadsheet = mark != "."
        self.month_first: bool | None = None
        self.batch = pl.DataFrame()
        self._numeric: list[str] = []

    def start(self, batch: pl.DataFrame, feeds: Sequence[Feed]) -> None:
        self.batch = batch
        fields = (str(feed.fields[0]) for feed in feeds if feed.column.type.kind == "number")
        self._numeric = [name for name in fields if batch.schema[name] == pl.String]
        if self.mark is None:
            if self.wary or any(
                batch[name].str.contains(",", literal=True).any() for name in self._numeric
            ):
                self._find_mark()
            else:
                self.mark = "."

    def _find_mark(self) -> None:
        cells = (cell for name in self._numeric for cell in self.batch[name].drop_nulls().unique())
        shown = numbers.marks_shown(cell for cell in cells if not cell.startswith(FROM_FLOAT))
        if shown:  # where both are shown, the cells of the less usual one are reported
            self.mark = shown.pop() if len(shown) == 1 else "," if self.wary else "."
        if self.mark == ",":
            self.note("Numbers with a decimal comma were read as such.")

    def columns(self, feeds: Sequence[Feed]) -> list[pl.Series]:
        if self.batch.height < _WORTH_THREADS:
            return list(map(self._column, feeds))
        with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
            return list(pool.map(self._column, feeds))

    def _column(self, feed: Feed) -> pl.Series:
        cells, kind = self.batch[str(feed.fields[0])], feed.column.type
        if cells.dtype.is_nested() or cells.dtype in (pl.Object, pl.Binary, pl.Duration):
            self._refuse(feed, cells.is_not_null(), Unreadable(f"it is of the type {cells.dtype}"))
            cells = cells.is_null().cast(pl.String).clear(len(cells))
        if kind.kind == "number":
            values = self._within_range(feed, self._numbers(feed, cells))
        elif kind.kind == "instant":
            values = self._on_grid(feed, self._instants(feed, cells))
        elif kind.kind == "text":
            values = self._texts(feed, cells)
        elif kind.kind == "date":
            values = self._each(feed, _as_text(cells), self._day)
        else:
            values = (
                cells if cells.dtype == pl.Boolean else self._each(feed, _as_text(cells), _truth)
            )
        return values.alias(feed.column.ref.name)

    def _refuse(
        self,
        feed: Feed,
        wrong: pl.Series,
        why: Unreadable | dict[str, Unreadable],
        cells: pl.Series | None = None,
    ) -> None:
        rows = wrong.arg_true()
        shown = self.batch[str(feed.fields[0])] if cells is None else cells
        for count, row in enumerate(rows[:MOST_SHOWN], 1):
            cell = shown[row]
            error = why[cell] if isinstance(why, dict) else why
            more = len(rows) - count if count == MOST_SHOWN else 0
            hint = (
                error.hint
                + f" {counted(more, 'more cell')} of this column cannot be read." * bool(more)
            )
            text = str(cell).removeprefix(FROM_FLOAT)[:60]
            self.report(
                "value", row, f"{feed.label} cannot be '{text}': {error.cause}", hint.strip()
            )

    def _each(
        self, feed: Feed, cells: pl.Series, read: Callable[[str], Any], dtype: Any = None
    ) -> pl.Series:
        """Read each distinct text once."""
        distinct, values, errors = cells.drop_nulls().unique(), [], {}
        for cell in distinct:
            try:
                text = cell.strip(_BLANKS)
                values.append(read(text) if text else None)
            except Unreadable as error:
                errors[cell] = error
                values.append(None)
        if errors:
            self._refuse(feed, cells.is_in(list(errors)), errors, cells)
        typed = pl.Series(values, dtype=dtype or dtype_of(feed.column.type))
        return _mapped(cells, distinct, typed)

    def _numbers(self, feed: Feed, cells: pl.Series) -> pl.Series:
        column, dtype = feed.column, dtype_of(feed.column.type)
        exact = cells.dtype.is_integer() or (
            isinstance(cells.dtype, pl.Decimal)
            and cells.dtype.scale <= (0 if column.type.whole else PLACES)
        )
        if isinstance(cells.dtype, pl.Decimal) and exact and not column.type.whole:
            if magnitude(cells) < LIMIT:
                return cells if cells.dtype == dtype else rescaled(cells, cells.dtype.scale)
        elif (
            exact and (values := cells.cast(dtype, strict=False)).null_count() == cells.null_count()
        ):
            return values
        binary, text = cells.dtype.is_float(), _as_text(cells)
        typed = self.mark == "." or cells.dtype != pl.String
        if column.type.whole:
            values = text.cast(dtype, strict=False)
        else:
            clean = text.str.contains(numbers.PLAIN if typed else r"^-?[0-9]{1,18}$")
            if binary:
                clean = clean & (text.str.len_bytes() < 15)
            values = (text if clean.all() else text.set(~clean, None)).cast(dtype)
        if values.null_count() == text.null_count():
            return values

        def read(cell: str) -> Decimal | int:
            word = cell.removeprefix(FROM_FLOAT).lower()
            if column.type_name == "flag" and word.isalpha() and word in _TRUTH:
                return int(_TRUTH[word])
            mark = "." if typed else self.mark
            number = numbers.read_number(FROM_FLOAT * binary + cell, mark, column.unit)
            if column.type.whole and (number != int(number) or abs(int(number)) >= WHOLE_LIMIT):
                raise Unreadable("it must be a whole number, of at most 18 digits")
            return int(number) if column.type.whole else number

        return values.fill_null(self._each(feed, text.set(values.is_not_null(), None), read))

    def _within_range(self, feed: Feed, values: pl.Series) -> pl.Series:
        low, high = feed.column.low, feed.column.high
        least: Any = values.min() if low is not None or high is not None else None
        most: Any = values.max() if least is not None else None
        if least is not None and (
            (low is not None and least < low) or (high is not None and most > high)
        ):
            wide = values.cast(dtype_of(NUMBER))
            wrong = (wide < (least if low is None else low)) | (
                wide > (most if high is None else high)
            )
            flag = feed.column.type_name == "flag"
            self._refuse(
                feed,
                wrong,
                Unreadable(
                    "a flag is 0 or 1" if flag else "it is out of range",
                    "" if flag else range_hint(low, high),
                ),
            )
        return values

    def _instants(self, feed: Feed, cells: pl.Series) -> pl.Series:
        dtype, remark = dtype_of(INSTANT), feed.remark.lower()
        zone = UTC if remark in ("utc", "gmt", "z") else self.zone
        if zone is UTC and re.search(r"local|irish|dublin|\b(ist|bst|cet|cest)\b|[-+]\d", remark):
            why = Unreadable(
                "its heading says that it is not UTC", "Give the zone with --timezone."
            )
            self._refuse(feed, cells.is_not_null() & (self.batch[LINE] == self.batch[LINE][0]), why)
        if isinstance(cells.dtype, pl.Datetime) and (cells.dtype.time_zone or zone is UTC):
            values = cells.dt.cast_time_unit("us").to_physical().cast(dtype)
            years = (
                pl.Series([values.to_physical().min(), values.to_physical().max()], dtype=pl.Int64)
                .cast(dtype)
                .dt.year()
            )
            if years.is_between(FIRST_YEAR, LAST_YEAR).all() and years.null_count() != 1:
                if not cells.dtype.time_zone:
                    self._note_zone(zone)
                return values
        text = _as_text(cells)
        distinct = text.filter(text.ne_missing(text.shift(1))).drop_nulls().unique()
        if distinct.str.contains(_ISO + ("Z?$" if zone is UTC else "Z$")).all():
            parsed = distinct.str.slice(0, 19).str.to_datetime(
                "%Y-%m-%dT%H:%M:%S", time_unit="us", strict=False
            )
            if not parsed.has_nulls():
                if not distinct.str.ends_with("Z").all():
                    self._note_zone(zone)
                return _mapped(text, distinct, parsed.to_physical().cast(dtype))

        def read(cell: str) -> Any:
            instant, bare = times.read_instant(cell, zone, month_first=self._order(cell))
            if bare:
                self._note_zone(zone)
            return instant

        return self._each(feed, text, read)

    def _note_zone(self, zone: tzinfo) -> None:
        self.note(f"Times with no offset were read as {zone}.")

    def _day(self, cell: str) -> Any:
        return times.read_day(cell.removeprefix(FROM_FLOAT), month_first=self._order(cell))

    def _order(self, cell: str) -> bool:
        """Whether the month comes first, by the evidence of every column."""
        if self.month_first is None and re.match(times.NUMERIC_DATE, cell):
            texts = pl.concat(
                [column.alias("") for column in self.batch if column.dtype == pl.String]
                + [pl.Series([cell])]
            )
            pairs = (
                texts.unique().str.extract_groups(times.NUMERIC_DATE).struct.unnest().drop_nulls()
            )
            self.month_first = times.orders_shown(pairs.unique().iter_rows()) == {"month"}
            order = "month" if self.month_first else "day"
            self.note(f"Dates written in figures, year last, were read with the {order} first.")
        return bool(self.month_first)

    def _on_grid(self, feed: Feed, values: pl.Series) -> pl.Series:
        span = feed.start_of or feed.column.grid
        if not span or values.null_count() == len(values):
            return values
        starts: pl.Series = (
            FUNCTIONS["start_of"].columnar(self.calendar, values, pl.Series([str(span)])).values
        )
        if not feed.start_of and (starts != values).any():
            minutes = self.calendar.spans[span].minutes
            hint = f"Give the period's start; they come every {minutes} minutes." if minutes else ""
            self._refuse(
                feed, starts != values, Unreadable(f"it is not the start of a {span}", hint)
            )
        return starts

    def _texts(self, feed: Feed, cells: pl.Series) -> pl.Series:
        text, choices = _as_text(cells), feed.column.type.choices
        if cells.dtype.is_float():
            text = text.str.strip_suffix(".0")
        if choices is None:
            distinct = text.drop_nulls().unique()
            tidy = distinct.str.strip_chars(_BLANKS + FROM_FLOAT)
            if self.from_spreadsheet:
                tidy = tidy.str.replace(GUARDED, "$1")
            if (errors := distinct.filter(distinct.str.contains(_SHEET_ERROR))).len():
                why = Unreadable("the cell holds a spreadsheet's error")
                self._refuse(feed, text.is_in(errors.implode()), why)
            unchanged = tidy.equals(distinct) and "" not in tidy
            return text if unchanged else _mapped(text, distinct, tidy.replace("", None))
        spelt = {folded(choice): choice for choice in choices}

        def read(cell: str) -> str:
            if cell not in choices and folded(cell) not in spelt:
                raise Unreadable("it is not one of the choices", suggest(cell, choices))
            return cell if cell in choices else spelt[folded(cell)]

        return self._each(feed, text, read)


def _as_text(cells: pl.Series) -> pl.Series:
    return cells if cells.dtype == pl.String else cells.cast(pl.String)


def _mapped(cells: pl.Series, distinct: pl.Series, values: pl.Series) -> pl.Series:
    if distinct.is_empty():
        return values.clear(len(cells))
    return values.gather(cells.cast(pl.Enum(distinct)).to_physical())


def _truth(cell: str) -> bool:
    word = cell.removeprefix(FROM_FLOAT).lower()
    if word not in _TRUTH:
        raise Unreadable("it is neither true nor false", "Write true or false, Y or N, or 1 or 0.")
    return _TRUTH[word]
