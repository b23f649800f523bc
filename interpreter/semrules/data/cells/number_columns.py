"""This module reads a column of numbers, and checks their unit and range."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

import polars as pl

from semrules.book.files.entries import range_hint
from semrules.columns.series import as_decimals, magnitude
from semrules.columns.values import LIMIT, PLACES, WHOLE_LIMIT, format_value
from semrules.columns.vectors import dtype_of
from semrules.data.cells import numbers
from semrules.data.cells.batch import Batch
from semrules.data.cells.numbers import Unreadable
from semrules.data.formats.typed_cells import TRUTH, to_text, units_of
from semrules.data.matching.headings import agrees
from semrules.data.matching.matcher import Feed
from semrules.language.types import NUMBER
from semrules.language.units import CURRENCIES, currencies_in
from semrules.messages.catalog import reading as notices
from semrules.messages.catalog.reading import ROUNDING, UNIT

_GLANCE = 256  # cells that show how many places a column has


def read_numbers(batch: Batch, feed: Feed, cells: pl.Series) -> pl.Series:
    """Return whole numbers as integers, and others as decimals with the places that they need."""
    column, dtype = feed.column, dtype_of(feed.column.type)
    if (values := _exact(feed, cells)) is not None:
        return values
    is_text, text = cells.dtype == pl.String, to_text(cells)
    binary = None if is_text else cells.dtype.is_float()
    mark = batch.conventions.mark if is_text else "."
    if column.type.whole:
        values = text.cast(dtype, strict=False)
    else:
        if mark == "." and not binary and (plain := _with_usual_places(text)) is not None:
            return plain
        clean = text.str.contains(numbers.PLAIN if mark == "." else r"^-?[0-9]{1,18}$")
        if binary:
            clean = clean & (text.str.len_bytes() <= numbers.LONGEST_PLAIN_FLOAT)
        values = (text if clean.all() else text.set(~clean, None)).cast(dtype)
    if values.null_count() == text.null_count():
        return values
    rounded: dict[str, Decimal] = {}
    if not column.type.whole and mark == "." and binary is not False:
        values = values.fill_null(_long_floats(text, rounded))

    def read(cell: str) -> Decimal | int:
        if column.type_name == "flag" and cell.isalpha() and cell.lower() in TRUTH:
            return int(TRUTH[cell.lower()])
        written = numbers.read_number(cell, mark, column.unit)
        number = numbers.fitted(written, binary=binary)
        if number != written:
            rounded[cell] = number
        if column.type.whole and (number != int(number) or abs(int(number)) >= WHOLE_LIMIT):
            raise Unreadable("it must be a whole number, of at most 18 digits")
        return int(number) if column.type.whole else number

    values = values.fill_null(batch.each(feed, text.set(values.is_not_null(), None), read))
    if rounded:
        row, cell = batch.first_among(text, rounded)
        example = batch.conventions.cite(feed, row, cell)
        evidence = f"in {feed.label}, {example}, read as {format_value(rounded[cell])}"
        batch.conventions.record(ROUNDING, f"{PLACES} places", evidence, column=feed.label)
    return values


def _with_usual_places(text: pl.Series) -> pl.Series | None:
    """Parse plain numbers if none has more places than the first few have, or else return None."""
    fractions = (cell.partition(".")[2] for cell in text[:_GLANCE].to_list() if cell)
    places = min(max(map(len, fractions), default=0), PLACES)
    fraction = rf"(\.[0-9]{{1,{places}}})?" if places else ""
    fits = text.str.contains(rf"^-?[0-9]{{1,18}}{fraction}$").all()
    return text.cast(pl.Decimal(38, places)) if fits else None


def _exact(feed: Feed, cells: pl.Series) -> pl.Series | None:
    """Return integers or decimals that fit the column without rounding, or else None."""
    whole, dtype = feed.column.type.whole, dtype_of(feed.column.type)
    if isinstance(cells.dtype, pl.Decimal):
        if cells.dtype.scale > (0 if whole else PLACES):
            return None
        if not whole:
            whole_digits = cells.dtype.precision - cells.dtype.scale
            if 10**whole_digits > LIMIT and magnitude(cells) >= LIMIT:
                return None
            return cells.cast(pl.Decimal(38, cells.dtype.scale))
    elif not cells.dtype.is_integer():
        return None
    elif not whole and cells.dtype not in (pl.Int128, pl.UInt128):
        return cells.cast(pl.Int128, wrap_numerical=True).reinterpret(dtype=pl.Decimal(38, 0))
    values = cells.cast(dtype, strict=False)
    return values if values.null_count() == cells.null_count() else None


def _long_floats(text: pl.Series, rounded: dict[str, Decimal]) -> pl.Series:
    """Round the commonest floats in bulk, and add the first that changes to `rounded`."""
    long = text.set(~text.str.contains(numbers.LONG_FLOAT), None).cast(pl.Decimal(38, 2 * PLACES))
    values = long.round(PLACES, mode="half_to_even")
    for row in (values != long).arg_true()[:1]:
        rounded[text[row]] = values[row]
    return values.cast(dtype_of(NUMBER))


def check_shown_unit(batch: Batch, feed: Feed) -> None:
    """Another currency in a cell's format is refused, and other words there are warned of."""
    shown, column = units_of(batch.cells(feed)), feed.column
    if shown is None:
        return
    expected, conventions = currencies_in(column.unit), batch.conventions
    for words in shown.drop_nulls().unique(maintain_order=True):
        named = [code for sign, code in CURRENCIES.items() if sign in words or code in words]
        if expected and not set(named) <= set(expected):
            cause = f"it is shown in {named[0]}, and the column is in {column.unit}"
            batch.refuse(
                feed, shown == words, Unreadable(cause, "Convert it, or change its format.")
            )
        elif agrees(words, column):
            evidence = f"{feed.label} is formatted as {words}"
            conventions.record(UNIT, column.unit, evidence, column=feed.label)
        elif any(map(str.isalpha, words)) or named:
            conventions.log.warnings.append(
                notices.UNIT_NOT_CONVERTED(
                    file=conventions.sheet.file,
                    heading=feed.label,
                    stated=words,
                    unit=column.unit,
                    by_format=True,
                )
            )


def within_range(batch: Batch, feed: Feed, values: pl.Series) -> None:
    low, high = feed.column.low, feed.column.high
    least: Any = values.min() if low is not None or high is not None else None
    most: Any = values.max() if least is not None else None
    if least is None or not (
        (low is not None and least < low) or (high is not None and most > high)
    ):
        return
    wide = as_decimals(values)
    wrong = (wide < (least if low is None else low)) | (wide > (most if high is None else high))
    why = Unreadable("it is out of range", range_hint(low, high))
    batch.refuse(
        feed, wrong, Unreadable("a flag is 0 or 1") if feed.column.type_name == "flag" else why
    )
