"""This module infers how a sheet writes numbers and times, from the columns that are read."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import UTC, tzinfo
from threading import Lock
from typing import NamedTuple

import polars as pl
from attrs import frozen

from semrules.book.files.loader import read_zone
from semrules.data.cells import numbers, orders, times
from semrules.data.cells.numbers import Unreadable
from semrules.data.formats.sheet import LINE, Sheet
from semrules.data.formats.typed_cells import text_lane
from semrules.data.guesses import Basis, Guess, ReadingLog
from semrules.data.matching import zones
from semrules.data.matching.heading_map import MapFile, MapOption, map_file
from semrules.data.matching.matcher import Feed, Match
from semrules.messages.catalog import reading as notices
from semrules.messages.catalog.reading import MARK, ORDER, ZONE
from semrules.messages.diagnostics import Place, fail
from semrules.messages.source import Text

_MARK_NAMES = {".": "point", ",": "comma"}
# This matches a point that cannot be a thousands separator: 1.5, 0.125 or 1234.567, but not 1.234.
_CLEAR_POINT = r"^[^,]*(\.[0-9]{1,2}|\.[0-9]{4,}|(^-?0|[0-9]{4})\.[0-9]+)$"
_FIRST_ROWS = 200  # rows in which evidence is first looked for


@frozen
class StatedConventions:
    """These are the user's options on how the files are written.

    With `ids_as_written`, an id that is made from a number keeps its digits, as before release 0.3.
    """

    zone: tzinfo | None = None
    mark: str | None = None
    map: MapFile | None = None
    ids_as_written: bool = False


def stated_conventions(
    timezone: str | None, decimal: str | None, map: MapOption = None
) -> StatedConventions:
    if decimal not in (None, ".", ","):
        message = f"the decimal mark cannot be {decimal}"
        fail("usage", message, Place("--decimal"), hint="Give . or ,")
    decimal = decimal and str(decimal)
    if timezone is None or timezone == "UTC":
        return StatedConventions(UTC if timezone else None, decimal, map_file(map))
    return StatedConventions(
        read_zone(Text.loose(str(timezone), "--timezone")), decimal, map_file(map)
    )


class Zone(NamedTuple):
    """This is the zone of a column's times that have no offset. None means that the user must give it."""

    zone: tzinfo | None
    evidence: str
    basis: Basis = "shown"


class Conventions:
    """The decimal mark and the order of dates hold for a whole sheet, and a zone for a column.

    Each is recorded as a guess: the mark when a batch first has evidence of it, and the others when
    a cell first needs them. `mark` is the decimal mark in use, and `stated.mark` is `--decimal`.
    `sheet.mark` is the mark if the format fixes it, or "?" for a file with semicolons, which may use
    either.
    """

    def __init__(
        self, sheet: Sheet, match: Match, stated: StatedConventions, log: ReadingLog
    ) -> None:
        self.sheet, self.stated, self.log = sheet, stated, log
        self.feeds, self.report = [f for f in match.feeds if not f.joined], match.report
        self.dates = match.dates
        self._is_mark_fixed = sheet.mark in _MARK_NAMES
        self.mark = sheet.mark if self._is_mark_fixed else stated.mark
        self.batch = pl.DataFrame()
        self._guesses: dict[tuple[str, str], Guess] = {}
        self._lock = Lock()

    def start(self, batch: pl.DataFrame) -> None:
        self.batch = batch
        if not self._is_mark_fixed and not self.evidence_for(MARK):
            self._infer_mark()

    def record(
        self, about: str, taken: str, evidence: str, basis: Basis = "shown", column: str = ""
    ) -> None:
        """Record a guess, unless the sheet or the `column` already has one on that subject."""
        guess = Guess(about, taken, self.sheet.file, evidence, basis)
        if self._guesses.setdefault((about, column), guess) is guess:
            self.log.guesses.append(guess)

    def evidence_for(self, about: str) -> str:
        return guess.evidence if (guess := self._guesses.get((about, ""))) else ""

    def cite(self, feed: Feed, row: int, cell: str) -> str:
        """Describe a cell's position and content, for use as evidence."""
        return f"{self.sheet.locate(feed.fields[0], self.batch[LINE][row])} has {cell.strip()[:40]}"

    def _texts(self, *kinds: str) -> Iterator[tuple[Feed, pl.Series]]:
        for feed in (f for f in (*self.feeds, *self.dates) if f.column.type.kind in kinds):
            if (cells := text_lane(self.batch[str(feed.fields[0])])) is not None:
                yield feed, cells

    def _cite_match(self, pattern: str) -> str:
        """Cite the first number that matches the pattern, or return "" if none does."""
        for height in dict.fromkeys((min(_FIRST_ROWS, self.batch.height), self.batch.height)):
            for feed, cells in self._texts("number"):
                for row in cells.head(height).str.contains(pattern).arg_true()[:1]:
                    return self.cite(feed, row, cells[row])
        return ""

    def _infer_mark(self) -> None:
        if self.stated.mark:
            if self._cite_match("[.,]"):
                self.record(MARK, _MARK_NAMES[self.stated.mark], "--decimal says so", "told")
            return
        ambiguous = self.sheet.mark == "?"
        commas = (cells.str.contains(",", literal=True).any() for _, cells in self._texts("number"))
        if not self.mark and (ambiguous or any(commas)):
            shown = dict(self._marks_shown())
            if shown:  # if both are shown, take "," in a file with semicolons and otherwise "."
                self.mark = next(iter(shown)) if len(shown) == 1 else "," if ambiguous else "."
                self.record(MARK, _MARK_NAMES[self.mark], shown[self.mark])
            return
        self.mark = "."
        if evidence := self._cite_match(_CLEAR_POINT):
            self.record(MARK, "point", evidence)
        elif evidence := self._cite_match(r"\."):
            self.record(MARK, "point", f"{evidence}, and no cell settles it", "assumed")

    def _marks_shown(self) -> Iterator[tuple[str, str]]:
        seen = set()
        for feed, cells in self._texts("number"):
            for cell in cells.filter(cells.str.contains("[.,]")).unique(maintain_order=True):
                if (mark := numbers.mark_shown(cell)) and mark not in seen:
                    seen.add(mark)
                    yield mark, self.cite(feed, (cells == cell).arg_true()[0], cell)

    def month_first(self, cell: str) -> bool:
        if not re.match(times.NUMERIC_DATE, cell):
            return False
        with self._lock:
            if not self.evidence_for(ORDER):
                self._infer_order()
        return self._guesses[ORDER, ""].taken == "month first"

    def _infer_order(self) -> None:
        texts = dict(self._texts("date", "instant"))
        shown = (
            dict(orders.in_headings(texts))
            or dict(orders.in_cells(texts, self.cite))
            or dict(orders.in_pairs(texts, self.dates, self.cite))
        )
        first = "month" if list(shown) == ["month"] else "day"
        evidence = shown.get(first, "no date settles it")
        self.record(ORDER, f"{first} first", evidence, "shown" if shown else "assumed")
        for index, heading in enumerate(self.sheet.header) if not shown else ():
            cells = text_lane(self.batch[str(index)])
            if cells is not None and [order for order, _ in orders.in_column(cells)] == ["month"]:
                self.log.warnings.append(
                    notices.UNREAD_COLUMN_IS_MONTH_FIRST(file=self.sheet.file, heading=heading)
                )

    def zone_of(self, feed: Feed) -> Zone:
        given, heading = self.stated.zone, f"the heading {feed.label}"
        if named := zones.named_zone(feed.suffix):
            return Zone(named, f"{heading} says so")
        if zones.is_vague(feed.suffix):
            zone = given if given and zones.could_mean(feed.suffix, given) else None
            return Zone(zone, f"{heading} and --timezone say so", "told")
        if self.report:
            return Zone(UTC, f"{self.report.name} is published in UTC")
        if given:
            return Zone(given, "--timezone says so", "told")
        beside = {
            zones.named_zone(other.suffix): other.label
            for other in self.feeds
            if other.column.type.kind == "instant"
        }
        beside.pop(None, None)
        if len(beside) == 1:
            zone, label = beside.popitem()
            return Zone(zone, f"the heading {label} says so, beside {feed.label}", "assumed")
        return Zone(UTC, "nothing names a zone", "assumed")

    def use_zone(self, feed: Feed, found: Zone) -> None:
        """Record the zone used for a column's times that have no offset, or fail if it is unknown."""
        given, file = self.stated.zone, self.sheet.file
        if not found.zone:
            likely = zones.likely_zone(feed.suffix)
            hint = "Give the zone with --timezone" + (f", such as {likely}" if likely else "")
            says = f"says {feed.suffix}, but --timezone says {given}" if given else ""
            raise Unreadable(f"its heading {says or 'says that it is not UTC'}", f"{hint}.")
        if (ZONE, feed.label) in self._guesses:
            return
        self.record(ZONE, str(found.zone), found.evidence, found.basis, feed.label)
        if given and str(given) != str(found.zone):
            if zones.named_zone(feed.suffix):
                self.log.warnings.append(
                    notices.HEADING_OVERRIDES_ZONE(zone=given, heading=feed.label, file=file)
                )
            else:
                self.log.notes.append(notices.REPORTS_ARE_IN_UTC())

    def warn_of_offset(self, feed: Feed, cell: str) -> None:
        """Warn that only some of a column's times have an offset."""
        self.log.warnings.append(
            notices.MIXED_OFFSETS(file=self.sheet.file, heading=feed.label, example=cell)
        )
