"""This module reads a column of names, of choices, or of true and false."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress
from decimal import Decimal

import polars as pl
from attrs import evolve

from semrules.columns.series import distinct_values
from semrules.columns.values import format_value
from semrules.data.cells.batch import BLANKS, ERROR_CELL, NO_RESULT, SHEET_ERROR, Batch, mapped
from semrules.data.cells.numbers import Unreadable, fitted
from semrules.data.formats.formula_guard import GUARDED
from semrules.data.formats.sheet import FILE
from semrules.data.formats.typed_cells import TRUTH, UNCALCULATED, faults_of, to_text
from semrules.data.matching.headings import folded
from semrules.data.matching.matcher import Feed
from semrules.data.records.ids import POINT_ZERO, WHOLE_NUMBERS, Ids
from semrules.messages.catalog import reading as notices
from semrules.messages.catalog.reading import ID
from semrules.messages.diagnostics import suggest

_DECIMAL = r"^-?[0-9]{1,18}\.[0-9]{1,60}([eE][-+]?[0-9]{1,2})?$"
SUMS = r"(?i)^((grand |sub-? ?)?totals?|.* total)$"


def read_texts(batch: Batch, feed: Feed, cells: pl.Series, ids: Ids) -> pl.Series:
    text, conventions = to_text(cells), batch.conventions
    if choices := feed.column.type.choices:
        return _choices(batch, feed, text, choices)
    if cells.dtype.is_integer():  # whose text needs no tidying
        return text
    distinct = distinct_values(text)
    tidy = written = distinct.str.strip_chars(BLANKS)
    if conventions.sheet.mark != ".":
        tidy = tidy.str.replace(GUARDED, "$1")
    if (errors := distinct.filter(tidy.str.contains(SHEET_ERROR))).len():
        batch.refuse(feed, text.is_in(errors.implode()), ERROR_CELL)
    if (sums := written.filter(tidy.str.contains(SUMS))).len():
        conventions.log.warnings.append(
            notices.TOTALS_ROW(
                file=conventions.sheet.file,
                heading=feed.label,
                evidence=conventions.cite(feed, *batch.first_among(text, sums)),
            )
        )
    if (dotted := written.filter(tidy.str.contains(POINT_ZERO))).len():
        evidence = f"in {feed.label}, {conventions.cite(feed, *batch.first_among(text, dotted))}"
        if conventions.sheet.typed:
            ids.add(
                conventions.sheet.file,
                evidence,
                set(tidy.filter(tidy.str.contains(POINT_ZERO))),
                {*tidy, *to_text(batch.cells(feed)).unique()},
            )
        else:
            conventions.record(ID, WHOLE_NUMBERS, evidence, "assumed", feed.label)
            tidy = tidy.str.replace(POINT_ZERO, "$1")
    unchanged = tidy.equals(distinct) and "" not in tidy
    return text if unchanged else mapped(text, distinct, tidy.replace("", None))


def _choices(batch: Batch, feed: Feed, text: pl.Series, choices: Collection[str]) -> pl.Series:
    by_spelling = {folded(choice): choice for choice in choices}

    def read(cell: str) -> str:
        if cell not in choices and folded(cell) not in by_spelling:
            raise Unreadable("it is not one of the choices", suggest(cell, choices))
        return cell if cell in choices else by_spelling[folded(cell)]

    return text if text.is_in(list(choices)).all() else batch.each(feed, text, read)


def read_truths(batch: Batch, feed: Feed, cells: pl.Series) -> pl.Series:
    def read(cell: str) -> bool:
        if cell.lower() not in TRUTH:
            hint = "Write true or false, Y or N, or 1 or 0."
            raise Unreadable("it is neither true nor false", hint)
        return TRUTH[cell.lower()]

    return cells if cells.dtype == pl.Boolean else batch.each(feed, to_text(cells), read)


def read_joined(batch: Batch, feed: Feed) -> pl.Series:
    """Join several fields into a name. Repeats within one file get the suffixes _2, _3 and so on."""
    for field in feed.fields:
        part = evolve(feed, fields=(field,), label=batch.conventions.sheet.header[field].strip())
        batch.refuse(part, to_text(batch.cells(part)).str.contains(SHEET_ERROR), ERROR_CELL)
        if (faults := faults_of(batch.cells(part))) is not None:
            batch.refuse(part, faults == UNCALCULATED, NO_RESULT)
    names = joined(batch.rows, feed.fields, as_written=batch.conventions.stated.ids_as_written)
    frame = pl.DataFrame({"name": names, "file": batch.rows[FILE]})
    count = frame.select(pl.int_range(pl.len()).over("name", "file")).to_series()
    return names.zip_with(count == 0, names + "_" + (count + 1).cast(pl.String))


def joined(rows: pl.DataFrame, fields: Sequence[int], *, as_written: bool = False) -> pl.Series:
    """Join fields with underscores, in a form that does not depend on the format of their file.

    A space in a timestamp becomes T, and 12.0 becomes 12. Unless they are to stay `as_written`, other
    decimals lose their trailing zeros and the noise of a binary float.
    """
    parts = (
        to_text(rows[str(field)])
        .str.strip_chars(" \t")
        .fill_null("")
        .str.replace(r"^(-?\d+)\.0*$", "$1")
        .str.replace(r"^(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)(\.0+)?$", "${1}T$2")
        for field in fields
    )
    tidy = [pl.lit(part if as_written else _plain_decimals(part)) for part in parts]
    return pl.select(pl.concat_str(tidy, separator="_")).to_series()


def _plain_decimals(texts: pl.Series) -> pl.Series:
    plain = {}
    for text in texts.filter(texts.str.contains(_DECIMAL)).unique():
        with suppress(Unreadable):
            plain[text] = format_value(fitted(Decimal(text), binary=None))
    return texts.replace(plain) if plain else texts
