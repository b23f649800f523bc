"""This module reads the rulebook's reports: how each is recognised, and which field feeds what."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from attrs import evolve, field, frozen

from semrules.book.model import Column
from semrules.book.publisher import Publisher, publisher_of
from semrules.book.timeline import Timeline
from semrules.messages.diagnostics import DiagnosticCollector, fail, listed, suggest
from semrules.messages.source import Block, Text


@frozen(eq=False)
class FieldSource:
    column: Column
    fields: tuple[str, ...]
    is_key: bool
    start_of: str | None = None
    joined: bool = False
    end: str = ""  # the field that says when the period ends


@frozen(eq=False)
class Address:
    """A report is published as pages of `rows`, or as a `file` for each period.

    `by` is the field that dates a row, and `minutes` the length of its period, if it has one.
    """

    url: str
    rows: str
    file: str
    listing: str
    by: str
    is_daily: bool
    minutes: int
    publisher: Publisher


@frozen(eq=False)
class Report:
    name: str
    title: str
    dataset: str
    recognised_by: tuple[str, ...]
    republished_by: tuple[str, ...]
    sources: tuple[FieldSource, ...]
    dates: tuple[str, ...] = ()  # fields that show only how its times are written
    where: Mapping[str, str] = field(factory=dict)  # the values of the rows that are read
    keeps_last: bool = False  # of rows that share a key
    address: Address | None = None

    @property
    def fields(self) -> list[str]:
        read = (name for source in self.sources for name in source.fields)
        return list(dict.fromkeys([*read, *self.recognised_by, *self.republished_by, *self.where]))

    @property
    def ends(self) -> list[str]:
        return [source.end for source in self.sources if source.end]

    @property
    def required_fields(self) -> list[str]:
        """Return the key fields, and those in `recognised_by` that feed no input with a default."""
        optional = {source.fields[0] for source in self.sources if source.column.has_default}
        return [*self.key_fields, *(name for name in self.recognised_by if name not in optional)]

    @property
    def key_fields(self) -> list[str]:
        """Return the report's key fields and filter fields."""
        keys = (name for source in self.sources if source.is_key for name in source.fields)
        return list(dict.fromkeys([*keys, *self.where]))


def reports_of(timeline: Timeline) -> list[Report]:
    faults, reports = DiagnosticCollector(), []
    for document in timeline.book.reports:
        sources = []
        for table, block in document.entries("tables"):
            with faults.gathering():
                sources += _sources(timeline, table, block)
        name, title, dataset = (
            str(document.get(key, "")) for key in ("report", "title", "dataset")
        )
        recognised, republished, dates = (
            tuple(map(str, document.get(key, [])))
            for key in ("recognised_by", "republished_by", "dates")
        )
        where = {str(key): str(value) for key, value in document.get("where", {}).items()}
        report = Report(name, title, dataset, recognised, republished, tuple(sources), dates, where)
        report = evolve(report, keeps_last="repeats" in document)
        if "fetch" in document and not faults.found:
            with faults.gathering():
                report = evolve(report, address=_address(timeline, document["fetch"], sources))
        reports.append(report)
    faults.raise_any()
    return reports


def _address(timeline: Timeline, block: Block, sources: Sequence[FieldSource]) -> Address:
    by, spans = block["by"], timeline.book.calendar.spans
    times = {
        source.fields[0]: source.column
        for source in reversed(sources)
        if source.column.type.kind in ("instant", "date") and not source.start_of
    }
    if by not in times:
        fail("name", f"{by} is not a time that the report reads", by.place, hint=suggest(by, times))
    minutes = spans[grid].minutes if (grid := times[by].grid) else 0
    if ("rows" in block) == ("file" in block):
        fail("key", "a report lies in one place", block.start.place, hint="Give rows: or file:.")
    if "file" in block:
        name = block["file"].rpartition("/")[2]
        if not minutes or sorted(re.findall("%(.?)", name)) != sorted("YmdHM"):
            hint = "Its name needs %Y, %m, %d, %H and %M, and by: a period of so many minutes."
            fail("key", "this does not name a file for each period", block["file"].place, hint=hint)
    url, rows, file, listing = (str(block.get(key, "")) for key in ("url", "rows", "file", "list"))
    is_daily, publisher = times[by].type.kind == "date", publisher_of(timeline.book)
    return Address(url, rows, file, listing, str(by), is_daily, minutes, publisher)


def _sources(timeline: Timeline, table: Text, block: Block) -> list[FieldSource]:
    book = timeline.book
    key = book.table(table, table.place).key
    columns = {c.ref.name: c for c in timeline.columns_of(table)}
    if not set(key) <= set(block):
        message = f"a report must give each key of {table}"
        fail("key", message, table.place, hint=f"They are: {listed(key)}.")
    sources = []
    for name, written in block.items():
        place = block.key(name).place
        if name not in columns:
            fail("name", f"{table} has no {name}", place, hint=suggest(name, columns))
        spec: Any = {"field": written} if isinstance(written, Text) else written
        kind, span = columns[name].type.kind, spec.get("start_of")
        if set(spec) == {"joined"} and kind == "text":
            fields = tuple(map(str, spec["joined"]))
            sources.append(FieldSource(columns[name], fields, name in key, joined=True))
        elif set(spec) == {"field", "end"} and (grid := columns[name].grid):
            if not book.calendar.spans[grid].minutes:
                message = f"{name} is not a period of so many minutes"
                fail("key", message, place, hint="Remove end:.")
            fields = (str(spec["field"]),)
            sources.append(FieldSource(columns[name], fields, name in key, end=str(spec["end"])))
        elif set(spec) == {"field"} or (set(spec) == {"field", "start_of"} and kind == "instant"):
            if span and span not in book.calendar.spans:
                message = f"there is no span {span}"
                fail("name", message, span.place, hint=suggest(span, book.calendar.spans))
            fields = (str(spec["field"]),)
            sources.append(FieldSource(columns[name], fields, name in key, span and str(span)))
        else:
            hint = "Give field:, with start_of: for an instant or end: for a period; or joined: for text."
            fail("key", f"cannot make {name} like this", place, hint=hint)
    return sources
