"""This module decides whether each given file is the one that the run read."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from attrs import evolve

from semrules.audit.differences import Difference
from semrules.audit.sources.given import GivenFile
from semrules.audit.sources.pairing import pair, parts_of
from semrules.audit.sources.result import FileCheck, Status
from semrules.data.files.manifest import LARGEST_MANIFEST, find_manifest
from semrules.data.files.originals import Original
from semrules.data.files.sources import Source
from semrules.messages.diagnostics import listed

_NAMED = 5  # files in a note


class FileMatch:
    """`pairs` has each original that the run used, with the given file that corresponds to it.

    Of the other given files, a run would read or refuse the `extra` ones, and skip the `ignored` ones.
    """

    def __init__(
        self,
        originals: Sequence[Original],
        given: Sequence[GivenFile],
        is_skipped: Callable[[Source], bool],
    ) -> None:
        self.given = given
        self._skipped = [o for o in originals if o.role == "passed over"]
        used = [o for o in originals if o.role != "passed over"]
        files = [o for o in used if o.role != "frame"]
        partners = iter(pair(files, given))
        self.pairs = [(o, None if o.role == "frame" else next(partners)) for o in used]
        taken = {file for original, file in self.pairs if file and _fits_role(original, file)}
        rest = [file for file in given if file not in taken]
        # The record's word that a file was passed over is not taken: each is looked at again.
        self._skipped_as = dict(zip(pair(self._skipped, rest), self._skipped, strict=True))
        unpacked = {file.source.archive.name for file in given if file.source.archive}
        self.extra: list[GivenFile] = []
        self.ignored: list[GivenFile] = []
        for file in rest:
            if file.is_archive:  # it stands or falls by what it holds, if that can be seen
                self.extra += [] if file.name in unpacked else [file]
            else:
                named = file.source.named and file not in self._skipped_as
                source = evolve(file.source, named=named)
                (self.ignored if is_skipped(source) else self.extra).append(file)
        self._intact = {o.name for o, f in self.pairs if o.role == "archive" and is_same(o, f)}

    def is_missing(self, original: Original, given: GivenFile | None) -> bool:
        """Tell whether a file may exist but was not given. A matching archive lacks nothing."""
        return given is None and original.within not in self._intact

    def checks(self) -> list[FileCheck]:
        seen = {self._skipped_as.get(file) for file in (*self.ignored, *self.extra)}
        return [
            *(_check(_status(original, file), original, file) for original, file in self.pairs),
            *(_check("extra", self._skipped_as.get(file), file) for file in self.extra),
            *(_check("passed over", self._skipped_as.get(file), file) for file in self.ignored),
            *(_check("passed over", file, None) for file in self._skipped if file not in seen),
        ]

    def differences(self) -> Iterator[Difference]:
        for original, given in self.pairs:
            if given and _status(original, given) == "changed":
                yield {"file": given.name, "message": _how_changed(original, given)}
            elif not given:
                yield {"file": original.name, "message": self._why_absent(original)}
        read = {o.sha256: o.name for o, _ in self.pairs if o.sha256 and o.role == "data"}
        for file in self.extra:
            message = "the run did not read it"
            if file.sha256 in read:
                message = f"it is a second copy of what the run read as {read[file.sha256]}"
            elif file in self._skipped_as:
                message = "the run says that it passed this over, but a run would not"
            yield {"file": file.name, "message": message}

    def _why_absent(self, original: Original) -> str:
        if original.role == "frame":
            return "the run was given this as a data frame, so it has no file to match"
        if not self.is_missing(original, None):
            return f"the run says that it read this, but {original.within} does not hold it"
        members = [is_same(o, file) for o, file in self.pairs if o.within == original.name]
        if original.role == "archive" and members and all(members):
            return "this archive was not given, though all that the run read from it was"
        return "the run read it, but it was not given"

    def notes(self) -> Iterator[str]:
        same = [(o, file) for o, file in self.pairs if file and is_same(o, file)]
        moved = [
            f"{o.name} is {file.name}"
            for o, file in same
            if parts_of(o.name) != parts_of(file.name) and o.within not in self._intact
        ]
        if moved:
            yield f"Matched by content, under another path: {listed(dict.fromkeys(moved), _NAMED)}."
        places = {file: index for index, file in enumerate(self.given)}
        order = dict.fromkeys(places[file] for original, file in same if original.role == "data")
        if any(later < earlier for earlier, later in pairwise(order)):
            yield "They were given in another order, and were read again in the run's."
        if tables := [f"{file.name} as {o.table}" for o, file in self.pairs if file and o.table]:
            yield f"Read as the tables that the run was told: {listed(tables, _NAMED)}."
        passed = [check for check in self.checks() if check.status == "passed over"]
        if names := listed((str(check.given or check.file) for check in passed), _NAMED):
            yield f"Passed over, as no table is read from them: {names}."


def is_same(original: Original, given: GivenFile | None) -> bool:
    if not (given and original.sha256):
        return False
    return (original.sha256, original.size) == (given.sha256, given.source.size)


def _fits_role(original: Original, given: GivenFile) -> bool:
    """Check the recorded role against the file, since a false role could hide a table."""
    if original.role == "data":
        return True
    if original.role == "archive":
        return given.is_archive
    source = given.source

    def read(name: str) -> bytes | None:
        return source.read() if name == "fetch.json" and source.size <= LARGEST_MANIFEST else None

    return not is_same(original, given) or bool(find_manifest(read))


def _status(original: Original, given: GivenFile | None) -> Status:
    if not given:
        return "cannot tell" if original.role == "frame" else "absent"
    if not original.sha256:
        return "cannot tell"
    return "same" if is_same(original, given) else "changed"


def _check(status: Status, original: Original | None, given: GivenFile | None) -> FileCheck:
    check = FileCheck(status)
    if original:
        check = FileCheck(status, original.name, original.role, original.sha256, original.size)
    if given:
        size = given.source.size
        check = evolve(check, given=given.name, given_sha256=given.sha256, given_size=size)
    return check


def _how_changed(original: Original, given: GivenFile) -> str:
    known_as = "" if original.name == given.name else f" as {original.name}"
    has = f" with SHA-256 {given.sha256}" if given.sha256 else ""
    return (
        f"it differs: it has {given.source.size:,} bytes{has}, and the run read "
        f"{original.size:,} bytes{known_as} with SHA-256 {original.sha256}"
    )
