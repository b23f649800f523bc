"""This module adds what a provision's file declares to a rulebook."""

from __future__ import annotations

from datetime import datetime
from itertools import pairwise
from typing import Any

from attrs import evolve

from semrules.book.files.entries import EntryReader, check_name, read_setting
from semrules.book.model import (
    LineKey,
    Link,
    LookupRow,
    LookupTable,
    ParameterDefinition,
    ParameterValue,
    Role,
    Rulebook,
    Table,
    View,
    Window,
)
from semrules.columns.values import Value
from semrules.language.calendar import EARLIEST, LATEST
from semrules.language.literals import read_moment
from semrules.language.tree import Ref
from semrules.messages.diagnostics import DiagnosticCollector, fail
from semrules.messages.source import Block, Text

_SECTIONS: dict[str, Role] = {"inputs": "input", "rules": "rule", "checks": "check"}


def read_link(block: Block) -> Link:
    return Link(block["table"], block["key"], str(block.get("orphans", "add_parent")))


class ProvisionReader:
    """With `modification`, the tables and lookups that are read belong to that modification."""

    def __init__(
        self, book: Rulebook, faults: DiagnosticCollector, modification: str | None = None
    ) -> None:
        self.book, self.faults = book, faults
        self.entries = EntryReader(book.calendar, book.units, book.citable, modification)

    def declare_tables(self, document: Block) -> None:
        for name, block in document.entries("tables"):
            self.declare_table(name, block)

    def declare_table(self, name: Text, block: Block) -> None:
        with self.faults.gathering():
            self._declare(self.book.tables, check_name(name), self._table(name, block))
            self._columns(name, block, Window())

    def add_provisions(self, document: Block) -> None:
        for name, block in document.entries("parameters"):
            with self.faults.gathering():
                self._declare(self.book.parameters, check_name(name), self._parameter(name, block))
        for name, block in document.entries("lookups"):
            with self.faults.gathering():
                self._declare(self.book.lookups, check_name(name), self.lookup(name, block))
        for name, block in document.entries("definitions"):
            with self.faults.gathering():
                self._declare(
                    self.book.definitions, str(name), self.entries.definition(name, block)
                )
        self.book.examples.extend(document.get("examples", []))
        if sections := [key for key in (*_SECTIONS, "views", "claims") if key in document]:
            with self.faults.gathering():
                self._add_to_table(document, document.key(sections[0]))

    def _add_to_table(self, document: Block, section: Text) -> None:
        if "table" not in document:
            hint = "Add table: at the top of the file."
            fail("key", f"these {section} belong to no table", section.place, hint=hint)
        name = document["table"]
        window = self.book.table(name, name.place).window
        if "in_force" in document:
            window = self.entries.window(document["in_force"])
        self._columns(name, document, window)
        self.book.claims.extend((name, *entry) for entry in document.entries("claims"))
        for label, block in document.entries("views"):
            kind = next(str(key) for key in block if key != "title")
            if kind == "certificate":
                with self.faults.gathering():
                    self.entries.check_citation(block[kind]["cite"])
            self.book.views[str(label)] = View(str(block["title"]), str(name), kind, block[kind])

    def _columns(self, table: str, document: Block, window: Window) -> None:
        caveat = " ".join(document.get("caveat", self._folder_caveat(document)).split())
        for section, role in _SECTIONS.items():
            for name, block in document.entries(section):
                with self.faults.gathering():
                    ref = Ref(str(table), check_name(name))
                    when = Window() if role == "input" else window
                    column = self.entries.column(ref, name, role, block, when)
                    self._declare(self.book.columns, ref, evolve(column, caveat=caveat))

    def _folder_caveat(self, document: Block) -> str:
        """Return the caveat of the innermost folder that has one, for a file with none of its own."""
        caveats, path = self.book.root.get("caveats", {}), self.book.path_of(document)
        folders = [name for name in caveats if path.startswith(name)]
        return str(caveats[max(folders, key=len)]) if folders else ""

    @staticmethod
    def _declare(declared: dict[Any, Any], name: object, entry: Any) -> None:
        if name in declared:
            places = (declared[name].label.place, entry.label.place)
            fail("duplicate", f"{name} is declared twice", *places, hint="Rename or remove one.")
        declared[name] = entry

    def _table(self, name: Text, block: Block) -> Table:
        links = {check_name(label): read_link(link) for label, link in block.entries("links")}
        if "rows" in block and (
            disallowed := [k for k in ("inputs", "line_key", "may_be_absent") if k in block]
        ):
            message = f"{name} has derived rows, so it takes no {disallowed[0]}"
            hint = "Remove it. That comes from the tables that it joins."
            fail("key", message, block.key(disallowed[0]).place, hint=hint)
        if "rows" not in block and "inputs" not in block:
            fail("key", f"{name} has no inputs", name.place, hint="Add inputs: to it.")
        line_key = None
        if lines := block.get("line_key"):
            distinguishing = tuple(map(str, lines.get("told_apart_by", [])))
            line_key = LineKey(str(lines["name"]), distinguishing, dict(lines.entries("if_empty")))
        return Table(
            str(name),
            name,
            str(block["title"]),
            " ".join(block.get("note", "").split()),
            tuple(map(str, block["key"])),
            block.get("dated_by"),
            links,
            self.entries.window(block["in_force"]) if "in_force" in block else Window(),
            block.get("party"),
            block.get("may_be_absent") == "true",
            line_key,
            block.get("rows"),
            subscripts={str(k): " ".join(text.split()) for k, text in block.entries("subscripts")},
            owner=block.get("owner"),
        )

    def _parameter(self, name: Text, block: Block) -> ParameterDefinition:
        parameter, values = self.entries.parameter(name, block), []
        for entry in block["values"]:
            start, end = (self._edge(entry, "from", EARLIEST), self._edge(entry, "until", LATEST))
            if start >= end:
                hint = "Swap the dates."
                fail("date", "this ends before it starts", entry["until"].place, hint=hint)
            value = read_setting(parameter, entry["value"])
            values.append((ParameterValue(value, self.entries.origin(entry), start, end), entry))
        values.sort(key=lambda pair: pair[0].start)
        for (earlier, first), (later, second) in pairwise(values):
            if later.start < earlier.end:
                places = (first["value"].place, second["value"].place)
                hint = "End the first with until: on the day that the second starts."
                fail("date", f"{name} has two values at once", *places, hint=hint)
        return evolve(
            parameter,
            values=tuple(value for value, _ in values),
            stands_for=block.get("stands_for"),
        )

    def _edge(self, entry: Block, key: str, default: datetime) -> datetime:
        if key not in entry:
            return default
        when, calendar = read_moment(entry[key]), self.book.calendar
        return when if isinstance(when, datetime) else calendar.start_of(when, calendar.day)

    def lookup(self, name: Text, block: Block) -> LookupTable:
        key, columns = (
            {check_name(label): self.entries.type(entry) for label, entry in block.entries(section)}
            for section in ("key", "columns")
        )
        rows: dict[tuple[Value, ...], LookupRow] = {}
        lookup = LookupTable(name, str(block["title"]), key, columns, rows)
        blocks: dict[tuple[Value, ...], Block] = {}
        for row in block["rows"]:
            with self.faults.gathering():
                row_key = self.entries.lookup_key(lookup, row)
                if row_key in blocks:
                    places = (blocks[row_key].start.place, row.start.place)
                    fail("duplicate", f"two rows of {name} have one key", *places, hint="Keep one.")
                blocks[row_key], rows[row_key] = row, self.entries.lookup_row(lookup, row)
        return lookup
