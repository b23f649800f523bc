"""Reads the given files as the run read its own, to see whether its stored inputs follow."""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from typing import NamedTuple

from attrs import evolve

from semrules.audit.differences import Difference
from semrules.audit.sources.files import FileMatch, is_same
from semrules.audit.sources.given import GivenFile
from semrules.audit.sources.pairing import parts_of
from semrules.audit.sources.rows import RecordSource, RowCheck
from semrules.book.timeline import Timeline
from semrules.data.cells.conventions import StatedConventions
from semrules.data.files.originals import Original
from semrules.data.files.sources import Source
from semrules.data.reader import Progress, read_data
from semrules.data.records.inputs import Inputs
from semrules.messages.catalog.reading import ID
from semrules.messages.diagnostics import Diagnostic, SemrulesError
from semrules.runs.record.handle import MANIFEST


class Rereading(NamedTuple):
    """`follow` is None where there is no telling."""

    follow: bool | None
    differences: Sequence[Difference] = ()
    notes: Sequence[str] = ()


def reread(
    stored: Inputs, rules: Timeline, stated: StatedConventions, match: FileMatch, progress: Progress
) -> Rereading:
    """An extra file is read only where it may stand for one that is lacking."""
    lacking = [o for o, one in match.pairs if o.role != "archive" and match.is_lacking(o, one)]
    stand_ins = [one for one in match.extra if not one.is_archive] if lacking else []
    if stand_ins:
        found = _compare(stored, rules, stated, match, lacking, stand_ins, progress)
        if found.follow:
            return found
    found = _compare(stored, rules, stated, match, lacking, [], progress)
    if found.follow is False and _rests_on_the_lacking(stored, match, lacking):
        return found._replace(follow=None)
    return found


def _rests_on_the_lacking(stored: Inputs, match: FileMatch, lacking: Sequence[Original]) -> bool:
    """A fetch's record says which rows of a page count, and an id may be respelt to find another."""
    beside = {one.source.fetch_record.name for one in match.given if one.source.fetch_record}
    records = (one for original, one in match.pairs if original.role == "fetch record")
    respelt = any(one.about == ID and one.basis == "assumed" for one in stored.log.guesses)
    return any(not one or one.name not in beside for one in records) or bool(lacking and respelt)


def _compare(
    stored: Inputs,
    rules: Timeline,
    stated: StatedConventions,
    match: FileMatch,
    lacking: Sequence[Original],
    stand_ins: Sequence[GivenFile],
    progress: Progress,
) -> Rereading:
    alone = [*(one.name for one in lacking), *(one.name for one in stand_ins)]
    origins = {name: RecordSource(name, "unpaired") for name in alone}
    data = []
    for original, given in match.pairs:
        if given and original.role == "data":
            source = _as_read(original, given)
            data.append({original.table: source})
            origin = RecordSource(given.name, "exact" if is_same(original, given) else "loose")
            origins[source.name] = origins[original.name] = origin
    data += [{"": one.source} for one in stand_ins]
    if not data:
        return Rereading(None if lacking else False)

    def origin_of(label: str) -> RecordSource:
        file = _file_of(label, origins)
        origin = origins.get(file, RecordSource(file, "loose"))
        return origin._replace(name=origin.name + label.removeprefix(file))

    try:
        fresh = read_data(data, rules, stated, progress)
        check = RowCheck(stored, fresh, origin_of)
        check.compare(progress, complete=not lacking)
    except SemrulesError as error:
        if error.diagnostics[0].code == "write":
            raise
        faults = [_failure(fault, origin_of) for fault in error.diagnostics]
        return Rereading(None if lacking else False, faults)
    # A false name in the record could keep a file's rows out, on both sides alike.
    fed = {_file_of(label, origins) for label in {*fresh.files} - {*fresh.unread}}
    unfed = [
        {
            "file": one.name,
            "message": f"the run says that it read this, but as {name} it gives no table",
        }
        for name, one in origins.items()
        if one.hold == "exact" and name not in fed
    ]
    if differences := [*unfed, *check.differences]:
        return Rereading(False, differences)
    if check.untold:
        return Rereading(None, notes=["The stored rows of the files that were matched do follow."])
    return Rereading(True)


def _file_of(label: str, files: Container[str]) -> str:
    """A sheet's label is its workbook's name, and then its own in brackets."""
    ends = len(label), *(at for at, mark in enumerate(label) if mark == "[")
    return next((label[:end] for end in ends if label[:end] in files), label)


def _failure(fault: Diagnostic, origin_of: Callable[[str], RecordSource]) -> Difference:
    if not fault.places:
        return {"file": MANIFEST, "message": f"the inputs cannot be compared: {fault.message}"}
    place = fault.places[0]
    where = {"file": origin_of(place.file).name} | ({"line": str(place.line)} if place.line else {})
    at = f" at line {place.line}" if place.line else ""
    return where | {"message": f"reading it fails{at}: {fault.message}"}


def _as_read(original: Original, given: GivenFile) -> Source:
    """Under the run's name for it, which may decide its table; unless it is saved in another format."""
    alike = is_same(original, given) or parts_of(original.name)[-1] == parts_of(given.name)[-1]
    if not alike:
        return given.source
    return evolve(given.source, name=original.name, named=original.named)
