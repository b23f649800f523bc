"""This module makes a rulebook of the files in its folder, and of any rulebook that it extends."""

from __future__ import annotations

import os
from collections.abc import Mapping
from datetime import date, timedelta
from functools import cache, lru_cache
from itertools import chain
from pathlib import Path, PurePosixPath
from zoneinfo import ZoneInfo

from attrs import evolve

from semrules.book.files.corrections import apply_corrections
from semrules.book.files.folder import kind_of, read_folder
from semrules.book.files.layers import merge_layers, read_layers
from semrules.book.files.modifications import add_modifications
from semrules.book.files.provisions import ProvisionReader
from semrules.book.files.resources import shipped_folder
from semrules.book.files.schema import load_document
from semrules.book.model import Rulebook
from semrules.book.structure import add_structure
from semrules.language.calendar import MONTHS, WEEKDAYS, Calendar, Span
from semrules.language.units import Units
from semrules.messages.diagnostics import (
    DiagnosticCollector,
    fail,
    suggest,
)
from semrules.messages.source import Block, Text


def open_rulebook(source: Rulebook | str | os.PathLike[str] | None) -> Rulebook:
    if isinstance(source, Rulebook):
        return source
    if source is None:
        return _shipped_rulebook()
    return parse_rulebook(read_layers(Path(source), str(source)), str(source))


@cache
def _shipped_rulebook() -> Rulebook:
    return parse_rulebook(
        read_folder(shipped_folder("rulebook"), "rulebook"), "rulebook", is_shipped=True
    )


def parse_rulebook(
    files: Mapping[str, str],
    folder: str,
    *,
    is_shipped: bool = False,
    is_stored: bool = False,
    known_at: date | None = None,
) -> Rulebook:
    """Parse a rulebook's files. With `known_at`, any correction made after that day is undone.

    The last few rulebooks are remembered, since both sides of a stored comparison have the same.
    """
    return _parse_rulebook(
        tuple(files.items()), folder.rstrip("/"), is_shipped, is_stored, known_at
    )


@lru_cache(maxsize=4)
def _parse_rulebook(
    texts: tuple[tuple[str, str], ...],
    folder: str,
    is_shipped: bool,
    is_stored: bool,
    known_at: date | None,
) -> Rulebook:
    """Files of examples are left as text until they are needed."""
    files, faults = dict(texts), DiagnosticCollector()
    root, sources = merge_layers(files, folder)
    documents: dict[str, list[Block]] = {k: [] for k in ("provision", "modification", "report")}
    for path, file in sorted(sources.items()):
        if (kind := kind_of(path)) in documents:
            with faults.gathering():
                documents[kind].append(load_document(file.content, file.name, kind))
    corrections = apply_corrections(documents, known_at, faults)
    ids = [str(document["modification"]) for document in documents["modification"]]
    book = Rulebook(
        str(root["title"]),
        folder,
        files,
        _calendar(root["calendar"]),
        Units(root.get("units", {})),
        root,
        frozenset([*map(str, root["documents"]), *ids]),
        is_shipped,
        is_stored,
        sources,
        corrections,
    )

    def position(document: Block) -> list[bool]:
        path = book.path_of(document)
        return [not path.startswith(prefix) for prefix in root.get("order", [])]

    documents["provision"].sort(key=position)
    reader = ProvisionReader(book, faults)
    for span in root["calendar"]["spans"].values():
        with faults.gathering():
            reader.entries.origin(span)
    omitted = tuple(root.get("omits", ()))
    folders = {f"{parent}/" for path in sources for parent in PurePosixPath(path).parents[:-1]}
    for name, _ in root.entries("caveats"):
        if name not in folders and not (omitted and name.file is not root.start.file):
            hint = suggest(name, folders)
            faults.add("name", f"there is no folder {name}", name.place, hint=hint)
    for document in documents["provision"]:
        reader.declare_tables(document)
    for document in documents["provision"]:
        reader.add_provisions(document)
    add_structure(book, list(book.tables), faults)
    add_modifications(book, documents["modification"], faults)
    book.reports.extend(documents["report"])
    book.faults.extend(faults.found)
    for document in chain([root], *documents.values()):
        book.warnings.extend(document.warnings)
    return book


def read_zone(name: Text) -> ZoneInfo:
    try:
        return ZoneInfo(str(name))
    except (KeyError, ValueError, OSError):
        hint = "Give an IANA name, such as Europe/Dublin or UTC."
        fail("name", f"there is no time zone {name}", name.place, hint=hint)


def _calendar(block: Block) -> Calendar:
    spans: dict[str, Span] = {}
    needs = {"minutes": ["minutes"], "day": ["starts"], "week": ["of", "weekday"], "month": ["of"]}
    for name, entry in block.entries("spans"):
        length = str(entry["length"])
        wanted = needs.get(length, ["of", "month"])
        extra = set(entry) - {"length", "cite", "basis", "note", "on_the_day_before"}
        if extra != set(wanted):
            hint = f"Give it {' and '.join(wanted)}, and no other measure."
            fail("key", f"{name} does not fit the length {length}", name.place, hint=hint)
        if length == "minutes":
            spans[str(name)] = Span(length, int(entry["minutes"]))
        elif length == "day":
            hours, minutes = map(int, entry["starts"].split(":"))
            before = entry.get("on_the_day_before") == "true"
            spans[str(name)] = Span(length, offset=timedelta(-before, hours=hours, minutes=minutes))
        else:
            spans[str(name)] = evolve(
                _day(spans, entry["of"]),
                length=length,
                weekday=WEEKDAYS.index(entry.get("weekday", "Monday")),
                month=MONTHS.index(entry.get("month", "January")) + 1,
            )
    _day(spans, block["day"])
    return Calendar(read_zone(block["zone"]), spans, str(block["day"]))


def _day(spans: Mapping[str, Span], name: Text) -> Span:
    days = [label for label, span in spans.items() if span.length == "day"]
    if name not in days:
        message = f"no day called {name} is declared above"
        fail("name", message, name.place, hint=suggest(name, days))
    return spans[name]
