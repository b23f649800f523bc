"""This module loads a rulebook's folder. A file's path says what kind of file it is."""

from __future__ import annotations

import os
from collections.abc import Mapping
from datetime import timedelta
from functools import cache, lru_cache
from itertools import chain
from pathlib import Path, PurePosixPath
from zoneinfo import ZoneInfo

from attrs import evolve

from semrules.book.files.entries import EntryReader
from semrules.book.files.litter import is_ignored
from semrules.book.files.provisions import ProvisionReader
from semrules.book.files.resources import shipped_folder
from semrules.book.files.schema import load_document
from semrules.book.files.yamlfile import read_text
from semrules.book.model import Modification, Rulebook
from semrules.book.structure import add_structure
from semrules.language.calendar import MONTHS, WEEKDAYS, Calendar, Span
from semrules.language.literals import read_date
from semrules.language.units import Units
from semrules.messages.diagnostics import (
    Diagnostic,
    DiagnosticCollector,
    Place,
    SemrulesError,
    fail,
    suggest,
)
from semrules.messages.source import Block, Text

ROOT = "rulebook.yaml"
MOST_FILES = 5000
MOST_TEXT = 20_000_000  # characters, over all files


class NoRulebook(SemrulesError):
    """The folder is not a rulebook at all, as against a rulebook with faults."""


def kind_of(path: str) -> str:
    folders = path.split("/")[:-1]
    if path == ROOT:
        return "rulebook"
    if "examples" in folders:
        return "examples"
    return {"modifications": "modification", "reports": "report"}.get(
        "".join(folders[:1]), "provision"
    )


def open_rulebook(source: Rulebook | str | os.PathLike[str] | None) -> Rulebook:
    if isinstance(source, Rulebook):
        return source
    if source is None:
        return _shipped_rulebook()
    return parse_rulebook(read_folder(Path(source), str(source)), str(source))


@cache
def _shipped_rulebook() -> Rulebook:
    return parse_rulebook(
        read_folder(shipped_folder("rulebook"), "rulebook"), "rulebook", is_shipped=True
    )


def read_folder(folder: Path, name: str) -> dict[str, str]:
    if not (folder / ROOT).is_file():
        hint = "Name a rulebook's own folder."
        raise NoRulebook(Diagnostic("file", f"there is no {ROOT} here", (Place(name),), hint))
    files: dict[str, str] = {}
    faults, size, real = DiagnosticCollector(), 0, folder.resolve()
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(entry for entry in folders if not is_ignored(entry))
        for path in (Path(parent, n) for n in sorted(names + folders) if not is_ignored(n)):
            relative = path.relative_to(folder).as_posix()
            label = f"{name.rstrip('/')}/{relative}"
            if path.is_symlink() and (path.is_dir() or not _within(path, real)):
                hint = "Put the file itself in the folder."
                faults.add("file", "a link may not lead out of its place", Place(label), hint=hint)
            elif path.suffix.lower() in (".yaml", ".yml"):
                with faults.gathering():
                    files[relative] = read_text(path, label)
                    size += len(files[relative])
            if len(files) > MOST_FILES or size > MOST_TEXT:
                message = f"a rulebook may hold {MOST_FILES:,} files and {MOST_TEXT:,} characters"
                fail("limit", message, Place(name))
    faults.raise_any()
    return files


def _within(path: Path, folder: Path) -> bool:
    return Path(os.path.realpath(path)).is_relative_to(folder)


def parse_rulebook(files: Mapping[str, str], folder: str, *, is_shipped: bool = False) -> Rulebook:
    """The last few rulebooks are remembered, since both sides of a stored comparison have the same."""
    return _parse_rulebook(tuple(files.items()), folder, is_shipped)


@lru_cache(maxsize=4)
def _parse_rulebook(texts: tuple[tuple[str, str], ...], folder: str, is_shipped: bool) -> Rulebook:
    """Files of examples are left as text until they are needed."""
    files = dict(texts)
    faults = DiagnosticCollector()
    documents: dict[str, list[Block]] = {
        k: [] for k in ("rulebook", "provision", "modification", "report")
    }
    for path in sorted(files):
        if (kind := kind_of(path)) != "examples":
            with faults.gathering():
                documents[kind].append(
                    load_document(files[path], f"{folder.rstrip('/')}/{path}", kind)
                )
    if not documents["rulebook"]:
        faults.raise_any()
    (root,) = documents["rulebook"]
    ids = [str(document["modification"]) for document in documents["modification"]]
    book = Rulebook(
        str(root["title"]),
        folder.rstrip("/"),
        files,
        _calendar(root["calendar"]),
        Units(root.get("units", {})),
        root,
        frozenset([*map(str, root["documents"]), *ids]),
        is_shipped,
    )
    order = [f"{book.folder}/{prefix}" for prefix in (*root.get("order", []), "")]
    documents["provision"].sort(
        key=lambda document: [not document.start.file.name.startswith(p) for p in order]
    )
    reader = ProvisionReader(book, faults)
    for span in root["calendar"]["spans"].values():
        with faults.gathering():
            reader.entries.origin(span)
    folders = {f"{parent}/" for path in files for parent in PurePosixPath(path).parents[:-1]}
    for name in (name for name, _ in root.entries("caveats") if name not in folders):
        faults.add("name", f"there is no folder {name}", name.place, hint=suggest(name, folders))
    for document in documents["provision"]:
        reader.declare_tables(document)
    for document in documents["provision"]:
        reader.add_provisions(document)
    add_structure(book, list(book.tables), faults)
    for document in documents["modification"]:
        with faults.gathering():
            _add_modification(book, read_modification(book, document))
    book.reports.extend(documents["report"])
    book.faults.extend(faults.found)
    for document in chain.from_iterable(documents.values()):
        book.warnings.extend(document.warnings)
    return book


def _add_modification(book: Rulebook, modification: Modification) -> None:
    if other := book.modifications.get(modification.id):
        places = (other.label.place, modification.label.place)
        fail("duplicate", f"two modifications are called {other.id}", *places, hint="Rename one.")
    book.modifications[modification.id] = modification


def read_modification(book: Rulebook, document: Block) -> Modification:
    name, status = str(document["modification"]), document["status"]
    entries = EntryReader(book.calendar, book.units, book.citable, name)
    effective = entries.moment(document["effective"]) if "effective" in document else None
    if status == "approved" and not effective:
        hint = f"Add effective: {{{book.calendar.day}: 2030-01-31, basis: sourced}}."
        fail("date", "an approved modification needs an effective date", status.place, hint=hint)
    for other in (*document.get("supersedes", []), *document.get("overtaken_by", [])):
        if other not in book.citable or other in book.root["documents"] or other == name:
            hint = suggest(other, book.citable - {name, *book.root["documents"]})
            fail("name", f"there is no other modification {other}", other.place, hint=hint)
    if (read := document.get("reading_of")) and (read not in book.citable or read == name):
        message = f"there is no other modification or document {read}"
        fail("name", message, read.place, hint=suggest(read, book.citable - {name}))
    if read and status == "approved":
        hint = "Remove reading_of:, or make it a draft."
        fail("key", "an approved modification is no alternative reading", read.place, hint=hint)
    decided = read_date(document["decided"]) if "decided" in document else None
    title = " ".join(document["title"].split())
    return Modification(name, title, str(status), effective, decided, document)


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
