"""Says of each file whether it is the one that the run read."""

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
    """`pairs` has each original that the run rests on, with the file that stands for it.

    Of the other files that were given, a run would read or refuse the `extra`, and not the `idle`.
    """

    def __init__(
        self,
        originals: Sequence[Original],
        given: Sequence[GivenFile],
        is_passed_over: Callable[[Source], bool],
    ) -> None:
        self.given = given
        self._passed = [one for one in originals if one.role == "passed over"]
        used = [one for one in originals if one.role != "passed over"]
        files = [one for one in used if one.role != "frame"]
        partners = iter(pair(files, given))
        self.pairs = [(one, None if one.role == "frame" else next(partners)) for one in used]
        taken = {one for original, one in self.pairs if one and _can_be(original, one)}
        rest = [one for one in given if one not in taken]
        # The record's word that a file was passed over is not taken: each is looked at again.
        self._was = dict(zip(pair(self._passed, rest), self._passed, strict=True))
        unpacked = {one.source.archive.name for one in given if one.source.archive}
        self.extra: list[GivenFile] = []
        self.idle: list[GivenFile] = []
        for one in rest:
            if one.is_archive:  # it stands or falls by what it holds, if that can be seen
                self.extra += [] if one.name in unpacked else [one]
            else:
                source = evolve(one.source, named=one.source.named and one not in self._was)
                (self.idle if is_passed_over(source) else self.extra).append(one)
        self._whole = {o.name for o, one in self.pairs if o.role == "archive" and is_same(o, one)}

    def is_lacking(self, original: Original, given: GivenFile | None) -> bool:
        """Whether it may exist, and was not given. An archive that matches lacks nothing."""
        return given is None and original.within not in self._whole

    def checks(self) -> list[FileCheck]:
        seen = {self._was.get(one) for one in (*self.idle, *self.extra)}
        return [
            *(_check(_status(original, one), original, one) for original, one in self.pairs),
            *(_check("extra", self._was.get(one), one) for one in self.extra),
            *(_check("passed over", self._was.get(one), one) for one in self.idle),
            *(_check("passed over", one, None) for one in self._passed if one not in seen),
        ]

    def differences(self) -> Iterator[Difference]:
        for original, given in self.pairs:
            if given and _status(original, given) == "changed":
                yield {"file": given.name, "message": _how_changed(original, given)}
            elif not given:
                yield {"file": original.name, "message": self._why_absent(original)}
        read = {one.sha256: one.name for one, _ in self.pairs if one.sha256 and one.role == "data"}
        for one in self.extra:
            message = "the run did not read it"
            if one.sha256 in read:
                message = f"it is a second copy of what the run read as {read[one.sha256]}"
            elif one in self._was:
                message = "the run says that it passed this over, but a run would not"
            yield {"file": one.name, "message": message}

    def _why_absent(self, original: Original) -> str:
        if original.role == "frame":
            return "the run was given this as a data frame, so it has no file to match"
        if not self.is_lacking(original, None):
            return f"the run says that it read this, but {original.within} does not hold it"
        members = [is_same(o, one) for o, one in self.pairs if o.within == original.name]
        if original.role == "archive" and members and all(members):
            return "this archive was not given, though all that the run read from it was"
        return "the run read it, but it was not given"

    def notes(self) -> Iterator[str]:
        same = [(o, one) for o, one in self.pairs if one and is_same(o, one)]
        moved = [
            f"{original.name} is {one.name}"
            for original, one in same
            if parts_of(original.name) != parts_of(one.name) and original.within not in self._whole
        ]
        if moved:
            yield f"Matched by content, under another path: {listed(dict.fromkeys(moved), _NAMED)}."
        places = {one: index for index, one in enumerate(self.given)}
        order = dict.fromkeys(places[one] for original, one in same if original.role == "data")
        if any(later < earlier for earlier, later in pairwise(order)):
            yield "They were given in another order, and were read again in the run's."
        if told := [f"{one.name} as {o.table}" for o, one in self.pairs if one and o.table]:
            yield f"Read as the tables that the run was told: {listed(told, _NAMED)}."
        passed = [one for one in self.checks() if one.status == "passed over"]
        if names := listed((str(one.given or one.file) for one in passed), _NAMED):
            yield f"Passed over, as no table is read from them: {names}."


def is_same(original: Original, given: GivenFile | None) -> bool:
    if not (given and original.sha256):
        return False
    return (original.sha256, original.size) == (given.sha256, given.source.size)


def _can_be(original: Original, given: GivenFile) -> bool:
    """A false role in the record could keep a table from being read."""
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
