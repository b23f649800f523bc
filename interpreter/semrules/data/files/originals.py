"""This module records the files that a run was given, with the hash and size of what was read."""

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
    """`files` are in the order in which they were read, with this `timezone` and `decimal`."""

    files: Sequence[Original]
    timezone: str | None = None
    decimal: str | None = None

    def renamed(self, rename: Callable[[str], str]) -> Originals:
        return evolve(self, files=[evolve(file, name=rename(file.name)) for file in self.files])


class VisitedFile(NamedTuple):
    """The reader has been through this file. `fed` says whether it fed any table."""

    source: Source
    table: str
    fed: bool


def measure(
    files: Sequence[VisitedFile], progress: Callable[[str, int, int], None]
) -> list[Original]:
    """Hash the files. It is an error if any has changed since it was found."""
    found: list[Original] = []
    containers: dict[str, Source] = {}  # the archives and fetch records that have been listed
    needed = {file.source.archive.name for file in files if file.fed and file.source.archive}
    for done, (source, table, fed) in enumerate(files):
        progress("Hashing files", done, len(files))
        archive, fetch_record = source.archive, source.fetch_record
        if archive and archive.name not in containers:
            containers[archive.name] = archive
            found.append(_measured(archive, "archive" if archive.name in needed else "passed over"))
        if fetch_record and fetch_record.name not in containers:
            containers[fetch_record.name] = fetch_record
            found.append(_measured(fetch_record, "fetch record"))
        role: Role = "data" if fed else "passed over"
        found.append(_measured(source, role, table, hashed=source.is_opened))
    check_unchanged([*containers.values(), *(f.source for f in files if f.source.is_opened)])
    progress("Hashing files", len(files), len(files))
    return found


def _measured(source: Source, role: Role, table: str = "", *, hashed: bool = True) -> Original:
    check_unchanged([source] if hashed else [])
    with reading(source.name):
        sha256 = source.sha256() if hashed else None
    within = source.archive.name if source.archive else None
    return Original(source.name, role, sha256, source.size, within, source.named, table)


def check_unchanged(sources: Iterable[Source]) -> None:
    faults = DiagnosticCollector()
    for name in dict.fromkeys(source.name for source in sources if source.has_changed()):
        hint = "Try again when nothing is writing to it."
        faults.add("changed", "this file changed while it was being read", Place(name), hint=hint)
    faults.raise_any()
