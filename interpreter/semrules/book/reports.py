"""Published reports: how each is recognised, and which field feeds which column."""

from __future__ import annotations

from typing import Any

from attrs import frozen

from semrules.book.model import Column
from semrules.book.timeline import Timeline
from semrules.messages.diagnostics import Faults, fail, listed, suggest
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
class Report:
    name: str
    title: str
    dataset: str
    recognised_by: tuple[str, ...]
    republished_by: tuple[str, ...]
    sources: tuple[FieldSource, ...]
    dates: tuple[str, ...] = ()  # fields that show only how its times are written

    @property
    def fields(self) -> list[str]:
        read = (field for source in self.sources for field in source.fields)
        return list(dict.fromkeys([*read, *self.recognised_by, *self.republished_by]))

    @property
    def ends(self) -> list[str]:
        return [source.end for source in self.sources if source.end]

    @property
    def required_fields(self) -> list[str]:
        """Its keys, and what it is recognised by, unless that feeds an input with a default."""
        optional = {source.fields[0] for source in self.sources if source.column.has_default}
        return [*self.key_fields, *(name for name in self.recognised_by if name not in optional)]

    @property
    def key_fields(self) -> list[str]:
        return list(
            dict.fromkeys(f for source in self.sources if source.is_key for f in source.fields)
        )


def reports_of(timeline: Timeline) -> list[Report]:
    faults, reports = Faults(), []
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
        reports.append(Report(name, title, dataset, recognised, republished, tuple(sources), dates))
    faults.raise_any()
    return reports


def _sources(timeline: Timeline, table: Text, block: Block) -> list[FieldSource]:
    book = timeline.book
    key = book.table(table, table.place).key
    columns = {c.ref.name: c for c in timeline.columns_of(table)}
    if not set(key) <= set(block):
        fail(
            "key",
            f"a report must give each key of {table}",
            table.place,
            hint=f"They are: {listed(key)}.",
        )
    sources = []
    for name, written in block.items():
        place = block.key(name).place
        if name not in columns:
            fail("name", f"{table} has no {name}", place, hint=suggest(name, columns))
        how: Any = {"field": written} if isinstance(written, Text) else written
        kind, span = columns[name].type.kind, how.get("start_of")
        if set(how) == {"joined"} and kind == "text":
            sources.append(
                FieldSource(columns[name], tuple(map(str, how["joined"])), name in key, joined=True)
            )
        elif set(how) == {"field", "end"} and (grid := columns[name].grid):
            if not book.calendar.spans[grid].minutes:
                fail(
                    "key", f"{name} is not a period of so many minutes", place, hint="Remove end:."
                )
            field = (str(how["field"]),)
            sources.append(FieldSource(columns[name], field, name in key, end=str(how["end"])))
        elif set(how) == {"field"} or (set(how) == {"field", "start_of"} and kind == "instant"):
            if span and span not in book.calendar.spans:
                fail(
                    "name",
                    f"there is no span {span}",
                    span.place,
                    hint=suggest(span, book.calendar.spans),
                )
            sources.append(
                FieldSource(columns[name], (str(how["field"]),), name in key, span and str(span))
            )
        else:
            hint = "Give field:, with start_of: for an instant or end: for a period; or joined: for text."
            fail("key", f"cannot make {name} like this", place, hint=hint)
    return sources
