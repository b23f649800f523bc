"""This module reads the rulebook's reports: how each is recognised, and which field feeds what."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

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
    minutes: str = ""  # the field that says how long a row lasts, which may be several periods


@frozen(eq=False)
class BlockLayout:
    """This describes a report that is blocks of lines. `schemas/report.json` describes each key."""

    published: str
    starts: str
    ends: tuple[str, ...]
    fields: tuple[str, ...]
    counted_by: str
    number: str
    time: str
    value: str
    lines_after: int


@frozen(eq=False)
class Address:
    """A report is published as pages of `rows`, as a `file` for each period, or as listed files.

    `by` is the field that dates a row, and `minutes` the length of its period, if it has one.
    A day has a listed file for each of the `kinds`, which are values of the field `one_for_each`.
    """

    url: str
    rows: str
    file: str
    listing: str
    by: str
    is_daily: bool
    minutes: int
    publisher: Publisher
    published_each: str = ""
    listed_file: str = ""
    one_for_each: str = ""
    kinds: tuple[str, ...] = ()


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
    mentions: tuple[FieldSource, ...] = ()  # read where the fields are there, and never missed
    placeholders: Mapping[str, int] = field(factory=dict)  # by the column that a field feeds
    blocks: BlockLayout | None = None

    @property
    def fields(self) -> list[str]:
        read = (name for source in self.sources for name in source.fields)
        return list(dict.fromkeys([*read, *self.recognised_by, *self.republished_by, *self.where]))

    @property
    def ends(self) -> list[str]:
        return [source.end for source in self.sources if source.end]

    @property
    def lengths(self) -> list[str]:
        return [source.minutes for source in self.sources if source.minutes]

    @property
    def mentioned(self) -> list[str]:
        return [name for source in self.mentions for name in source.fields]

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


class ReportSet(NamedTuple):
    title: str
    reports: Sequence[Report]


def reports_of(timeline: Timeline) -> Sequence[Report]:
    """Return the rulebook's reports. They are read once for a timeline, so each is one object."""
    if Report not in timeline.memo:
        faults, found = DiagnosticCollector(), []
        for document in timeline.book.reports:
            with faults.gathering():
                found.append(_report(timeline, document))
        faults.raise_any()
        timeline.memo[Report] = tuple(found)
    reports: Sequence[Report] = timeline.memo[Report]
    return reports


def report_sets_of(timeline: Timeline) -> dict[str, ReportSet]:
    """Return the sets of reports that can be fetched by one name."""
    known = {report.name: report for report in reports_of(timeline)}
    sets = {}
    for name, block in timeline.book.root.entries("report_sets"):
        for member in (member for member in block["reports"] if member not in known):
            fail("name", f"there is no report {member}", member.place, hint=suggest(member, known))
        sets[str(name)] = ReportSet(str(block["title"]), [known[n] for n in block["reports"]])
    return sets


def _report(timeline: Timeline, document: Block) -> Report:
    sources, mentions = (_section(timeline, document, key) for key in ("tables", "mentions"))
    name, title, dataset = (str(document.get(key, "")) for key in ("report", "title", "dataset"))
    recognised, republished, dates = (
        tuple(map(str, document.get(key, [])))
        for key in ("recognised_by", "republished_by", "dates")
    )
    where = {str(key): str(value) for key, value in document.get("where", {}).items()}
    numbers = {s.fields[0]: s.column.ref.name for s in sources if s.column.type.kind == "number"}
    for key, _ in document.entries("placeholder"):
        if key not in numbers:
            message = f"{key} is not a number that the report reads"
            fail("name", message, key.place, hint=suggest(key, numbers))
    report = Report(
        *(name, title, dataset, recognised, republished, sources, dates, where),
        keeps_last="repeats" in document,
        mentions=mentions,
        placeholders={numbers[key]: int(value) for key, value in document.entries("placeholder")},
    )
    if "blocks" in document:
        report = evolve(report, blocks=_block_layout(document["blocks"], report))
    if "fetch" in document:
        report = evolve(report, address=_address(timeline, document["fetch"], report))
    return report


def _section(timeline: Timeline, document: Block, key: str) -> tuple[FieldSource, ...]:
    faults, sources = DiagnosticCollector(), []
    for table, block in document.entries(key):
        with faults.gathering():
            sources += _sources(timeline, table, block)
    faults.raise_any()
    return tuple(sources)


def _block_layout(block: Block, report: Report) -> BlockLayout:
    series, fields, counted_by = block["series"], block["fields"], block["counted_by"]
    if counted_by not in fields:
        message = f"{counted_by} is not a field of a block"
        fail("name", message, counted_by.place, hint=suggest(counted_by, fields))
    number, time, value = (str(series[key]) for key in ("number", "time", "value"))
    given = [*report.recognised_by, *fields, number, time, value]
    if absent := [name for name in (*report.fields, *report.lengths) if name not in given]:
        message = f"these blocks have no field {listed(absent)}"
        fail("name", message, block.start.place, hint=f"They have: {listed(given, 99)}.")
    published, starts = str(block.get("published", "")), str(block["starts"])
    ends, names = (tuple(map(str, block.get(key, ()))) for key in ("ends", "fields"))
    lines_after = int(series["lines_after"])
    return BlockLayout(
        published, starts, ends, names, str(counted_by), number, time, value, lines_after
    )


def _address(timeline: Timeline, block: Block, report: Report) -> Address:
    by, spans = block["by"], timeline.book.calendar.spans
    fed = {s.fields[0]: s.column for s in reversed(report.sources) if not (s.start_of or s.joined)}
    times = {
        name: column for name, column in fed.items() if column.type.kind in ("instant", "date")
    }
    if by not in times:
        fail("name", f"{by} is not a time that the report reads", by.place, hint=suggest(by, times))
    minutes = spans[grid].minutes if (grid := times[by].grid) else 0
    if sum(key in block for key in ("rows", "file", "listed_file")) != 1:
        hint = "Give rows:, file: or listed_file:."
        fail("key", "a report lies in one place", block.start.place, hint=hint)
    if "file" in block:
        name = block["file"].rpartition("/")[2]
        if not minutes or sorted(re.findall("%(.?)", name)) != sorted("YmdHM"):
            hint = "Its name needs %Y, %m, %d, %H and %M, and by: a period of so many minutes."
            fail("key", "this does not name a file for each period", block["file"].place, hint=hint)
    each = block.get("published_each", "")
    if each and (each not in spans or spans[each].length != "day" or minutes):
        hint = "Name a kind of day in the calendar, for a report whose rows have no period."
        fail("name", f"the report cannot be published each {each}", each.place, hint=hint)
    kind = str(block.get("one_for_each", ""))
    kinds = tuple(sorted(fed[kind].type.choices or ())) if kind in fed else ()
    if "listed_file" in block and not (report.blocks and "list" in block and kinds):
        hint = "It needs blocks:, list:, and one_for_each: with a field whose column has choices."
        fail("key", "these files cannot be found", block["listed_file"].place, hint=hint)
    url, rows, file, listing, listed_file = (
        str(block.get(key, "")) for key in ("url", "rows", "file", "list", "listed_file")
    )
    is_daily, publisher = times[by].type.kind == "date", publisher_of(timeline.book)
    return Address(
        *(url, rows, file, listing, str(by), is_daily, 0 if listed_file else minutes, publisher),
        *(str(each), listed_file, kind, kinds),
    )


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
        elif set(spec) in ({"field", "end"}, {"field", "minutes"}) and (grid := columns[name].grid):
            if not book.calendar.spans[grid].minutes:
                message = f"{name} is not a period of so many minutes"
                fail("key", message, place, hint="Give its field alone.")
            source = FieldSource(columns[name], (str(spec["field"]),), name in key)
            end, minutes = str(spec.get("end", "")), str(spec.get("minutes", ""))
            sources.append(evolve(source, end=end, minutes=minutes))
        elif set(spec) == {"field"} or (set(spec) == {"field", "start_of"} and kind == "instant"):
            if span and span not in book.calendar.spans:
                message = f"there is no span {span}"
                fail("name", message, span.place, hint=suggest(span, book.calendar.spans))
            fields = (str(spec["field"]),)
            sources.append(FieldSource(columns[name], fields, name in key, span and str(span)))
        else:
            hint = (
                "Give field:, with start_of: for an instant, or end: or minutes: for a period; "
                "or give joined: for text."
            )
            fail("key", f"cannot make {name} like this", place, hint=hint)
    return sources
