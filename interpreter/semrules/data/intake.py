"""This module converts the rows of a matched sheet into records of the tables that it feeds."""

from __future__ import annotations

from collections.abc import Sequence

import polars as pl
from attrs import frozen

from semrules.book.model import Table
from semrules.columns.series import row_numbers, widened
from semrules.data.cells.batch import BLANKS, Batch
from semrules.data.cells.conventions import Conventions, StatedConventions
from semrules.data.cells.converter import Converter
from semrules.data.cells.lengths import for_each_period
from semrules.data.cells.text_columns import joined
from semrules.data.formats.sheet import EDITION, FILE, LINE, Sheet
from semrules.data.formats.typed_cells import MIXED, to_text
from semrules.data.matching.matcher import Feed, Match
from semrules.data.records.ids import Ids
from semrules.data.records.inputs import Inputs
from semrules.data.records.repeats import Repeats
from semrules.messages.catalog import reading as notices
from semrules.messages.catalog.reading import FORMULA
from semrules.messages.diagnostics import DiagnosticCollector, counted

MOST_FAULTS = 50
_BLANK_BYTES = 3  # a cell that looks empty is seldom longer


@frozen(eq=False)
class Intake:
    """This class converts matched sheets and adds their records to `inputs`."""

    inputs: Inputs
    stated: StatedConventions
    faults: DiagnosticCollector
    ids: Ids
    repeats: Repeats

    def read(self, sheet: Sheet, match: Match) -> int:
        """Return the number of rows that were read."""
        inputs, count, skipped = self.inputs, 0, 0
        conventions = Conventions(sheet, match, self.stated, inputs.log)
        for table, feeds in match.tables.items():
            inputs.expect(table, [feed.column.ref.name for feed in feeds])
        inputs.repeating |= {*list(match.tables)[1:], *match.mentions}
        number = inputs.file_number(sheet.file)
        labels = {feed.column.ref: feed.label for feed in match.feeds}
        for raw in sheet.batches:
            rows = _without_filler(raw, sheet, match)
            for index, value in match.where.items():
                fits = to_text(rows[str(index)]).str.strip_chars(BLANKS).eq_missing(value)
                skipped, rows = skipped + int((~fits).sum()), rows.filter(fits)
            files = rows[FILE].unique() if FILE in rows.columns else [number]
            inputs.headings |= dict.fromkeys(files, labels)
            inputs.reports |= dict.fromkeys(files if match.report else (), match.name)
            if FILE not in rows.columns:
                rows = rows.with_columns(pl.lit(number, pl.UInt32).alias(FILE))
            if rows.height and len(self.faults.found) < MOST_FAULTS:
                conventions.start(rows)
                self._add(match, Batch(rows, conventions, inputs.files, self.faults))
                count += rows.height
        read = match.positions
        for row, column in [spot for spot in sheet.unchecked if spot[1] in read][:1]:
            evidence = (
                f"{sheet.locate(column, row + 1)} is one, and the workbook asks to be calculated"
            )
            conventions.record(FORMULA, "the values stored with them", evidence, "assumed")
        if skipped and not count:
            wanted = " and ".join(
                f"{sheet.header[at]} {value}" for at, value in match.where.items()
            )
            inputs.log.warnings.append(notices.NO_ROW_MATCHES(file=sheet.file, wanted=wanted))
        else:
            inputs.log.notes += sheet.notes if count else [notices.FILE_IS_EMPTY(file=sheet.file)]
        return count

    def _add(self, match: Match, batch: Batch) -> None:
        book, faults = self.inputs.timeline.book, len(self.faults.found)
        converter, origin = Converter(batch, book.calendar, self.ids), batch.rows.select(FILE, LINE)
        if match.published:
            edition = (
                joined(batch.rows, match.edition) if match.edition else pl.lit(None, pl.String)
            )
            origin = origin.with_columns(
                converter.column(match.published), (f"{match.name} " + edition).alias(EDITION)
            )
        for table, feeds in match.tables.items():
            frame = origin.with_columns(_with_wide_keys(converter, feeds, book.tables[table]))
            if len(self.faults.found) > faults:
                return
            for feed in (f for f in feeds if f.column.ref.name in book.tables[table].required_key):
                if not frame[feed.column.ref.name].has_nulls():
                    continue
                empty = frame[feed.column.ref.name].is_null().arg_true()
                hint = f"It is part of the key of {table}. It is empty in {counted(len(empty), 'row')}."
                if empty[:1].to_list() == [frame.height - 1]:
                    hint += " If this last row is one of totals, remove it."
                for row in empty[:3]:
                    batch.report("key", feed, row, "is empty", hint)
            if len(self.faults.found) > faults:
                return
            for feed in feeds:
                if feed.minutes:
                    minutes = converter.column(feed.minutes)
                    frame = for_each_period(batch, feed, minutes, frame, book.calendar)
            if match.report and match.report.keeps_last:
                self.repeats.hold(match.report, table, batch.conventions.sheet, frame)
            else:
                self.inputs.add(table, frame)
        for table, feeds in match.mentions.items():
            names = [feed.column.ref.name for feed in feeds]
            columns = _with_wide_keys(converter, feeds, book.tables[table])
            frame = batch.rows.select(FILE, LINE).with_columns(columns)
            frame = frame.drop_nulls(book.tables[table].required_key)
            if frame.height:
                self.inputs.expect(table, names)
                self.inputs.add(
                    table, frame.unique([FILE, *names], keep="first", maintain_order=True)
                )


def _with_wide_keys(converter: Converter, feeds: Sequence[Feed], table: Table) -> list[pl.Series]:
    """Convert the columns. Keys get all 12 places, since they are matched with those of other files."""
    return [widened(c) if c.name in table.key else c for c in converter.columns(feeds)]


def _without_filler(rows: pl.DataFrame, sheet: Sheet, match: Match) -> pl.DataFrame:
    """Drop rows with nothing to read, and the header where it recurs in files joined end to end."""
    first = match.feeds[0].fields[0]
    lead, name = rows[str(first)], sheet.header[first].strip()
    if lead.dtype == MIXED or (lead.dtype == pl.String and sheet.mark != "."):
        lead = to_text(lead)
        suspect = lead.is_null() | (lead.str.len_bytes() <= _BLANK_BYTES) | lead.str.ends_with(name)
    else:
        suspect = lead.is_null()
    if not suspect.any():
        return rows
    positions = suspect.arg_true()
    # Only a table under a header has margins to write in. Elsewhere a row must be wholly empty.
    read = match.positions
    filler = (
        to_text(rows[str(index)].gather(positions))
        .str.strip_chars(BLANKS)
        .fill_null("")
        .is_in(["", heading.strip()])
        for index, heading in enumerate(sheet.header)
        if index in read or not sheet.header_line
    )
    dropped = positions.filter(pl.select(pl.all_horizontal(filler)).to_series())
    return rows.filter(~row_numbers(rows.height).is_in(dropped.implode()))
