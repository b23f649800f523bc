"""The files that a run was given, each with the hash and size of the bytes that were read."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple

from attrs import evolve, frozen

from semrules.data.files.sources import Source, reading
from semrules.messages.diagnostics import DiagnosticCollector, Place

Role = Literal["data", "archive", "fetch record", "passed over", "frame"]
FRAME = "<frame"  # how the name of a data frame starts


@frozen
class Original:
    """A frame has no `size`, and what was never opened has no `sha256`.

    A file `within` an archive is measured unpacked. `named` says that the user named this very
    file, and `table` is the name that they gave it in a mapping.
    """

    name: str
    role: Role
    sha256: str | None = None
    size: int | None = None
    within: str | None = None
    named: bool = False
    table: str = ""


@frozen
class Originals:
    """`files` are in the order of reading, which was with this `timezone` and `decimal`."""

    files: Sequence[Original]
    timezone: str | None = None
    decimal: str | None = None

    def renamed(self, rename: Callable[[str], str]) -> Originals:
        return evolve(self, files=[evolve(one, name=rename(one.name)) for one in self.files])


class Taken(NamedTuple):
    """A file that the reader has been through, and whether it fed any table."""

    source: Source
    table: str
    fed: bool


def measure(taken: Sequence[Taken], progress: Callable[[str, int, int], None]) -> list[Original]:
    """Hashes the files. It is an error if any has changed since it was found, before it was read."""
    found: list[Original] = []
    holders: dict[str, Source] = {}  # the archives and fetch records that have been listed
    needed = {one.source.archive.name for one in taken if one.fed and one.source.archive}
    for done, (source, table, fed) in enumerate(taken):
        progress("Hashing files", done, len(taken))
        archive, fetch_record = source.archive, source.fetch_record
        if archive and archive.name not in holders:
            holders[archive.name] = archive
            found.append(_measured(archive, "archive" if archive.name in needed else "passed over"))
        if fetch_record and fetch_record.name not in holders:
            holders[fetch_record.name] = fetch_record
            found.append(_measured(fetch_record, "fetch record"))
        role: Role = "data" if fed else "passed over"
        found.append(_measured(source, role, table, hashed=source.is_opened))
    check_unchanged([*holders.values(), *(one.source for one in taken if one.source.is_opened)])
    progress("Hashing files", len(taken), len(taken))
    return found


def _measured(source: Source, role: Role, table: str = "", *, hashed: bool = True) -> Original:
    check_unchanged([source] if hashed else [])
    with reading(source.name):
        sha256 = source.sha256() if hashed else None
    within = source.archive.name if source.archive else None
    return Original(source.name, role, sha256, source.size, within, source.named, table)


def check_unchanged(sources: Iterable[Source]) -> None:
    faults = DiagnosticCollector()
    for name in dict.fromkeys(one.name for one in sources if one.has_changed()):
        hint = "Try again when nothing is writing to it."
        faults.add("changed", "this file changed while it was being read", Place(name), hint=hint)
    faults.raise_any()
