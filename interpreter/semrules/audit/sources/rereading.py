"""This module reads the given files as the run read its own, and compares the inputs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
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
from semrules.data.formats.sheet import file_of_label
from semrules.data.reader import Progress, read_data
from semrules.data.records.inputs import Inputs
from semrules.messages.catalog.reading import ID
from semrules.messages.diagnostics import Diagnostic, SemrulesError
from semrules.runs.record.handle import MANIFEST


class Rereading(NamedTuple):
    """`follow` says whether the stored inputs follow from the files. It is None if that is unknown."""

    follow: bool | None
    differences: Sequence[Difference] = ()
    notes: Sequence[str] = ()


def reread(
    stored: Inputs, rules: Timeline, stated: StatedConventions, match: FileMatch, progress: Progress
) -> Rereading:
    """An extra file is read only if it may be a substitute for a missing one."""
    missing = [o for o, file in match.pairs if o.role != "archive" and match.is_missing(o, file)]
    substitutes = [file for file in match.extra if not file.is_archive] if missing else []
    if substitutes:
        found = _compare(stored, rules, stated, match, missing, substitutes, progress)
        if found.follow:
            return found
    found = _compare(stored, rules, stated, match, missing, [], progress)
    if found.follow is False and _depends_on_missing(stored, match, missing):
        return found._replace(follow=None)
    return found


def _depends_on_missing(stored: Inputs, match: FileMatch, missing: Sequence[Original]) -> bool:
    """A missing file can alter others: a fetch record selects rows, and id 7.0 may become 7."""
    beside = {file.source.fetch_record.name for file in match.given if file.source.fetch_record}
    records = (file for original, file in match.pairs if original.role == "fetch record")
    rewritten = any(guess.about == ID and guess.basis == "assumed" for guess in stored.log.guesses)
    return any(not f or f.name not in beside for f in records) or bool(missing and rewritten)


def _compare(
    stored: Inputs,
    rules: Timeline,
    stated: StatedConventions,
    match: FileMatch,
    missing: Sequence[Original],
    substitutes: Sequence[GivenFile],
    progress: Progress,
) -> Rereading:
    unpaired = [*(file.name for file in missing), *(file.name for file in substitutes)]
    origins = {name: RecordSource(name, "unpaired") for name in unpaired}
    data = []
    for original, given in match.pairs:
        if given and original.role == "data":
            source = _as_read(original, given)
            data.append({original.table: source})
            origin = RecordSource(given.name, "exact" if is_same(original, given) else "loose")
            origins[source.name] = origins[original.name] = origin
    data += [{"": file.source} for file in substitutes]
    if not data:
        return Rereading(None if missing else False)

    def origin_of(label: str) -> RecordSource:
        file = file_of_label(label, origins)
        origin = origins.get(file, RecordSource(file, "loose"))
        return origin._replace(name=origin.name + label.removeprefix(file))

    try:
        fresh = read_data(data, rules, stated, progress)
        check = RowCheck(stored, fresh, origin_of)
        check.compare(progress, complete=not missing)
    except SemrulesError as error:
        if error.diagnostics[0].code == "write":
            raise
        faults = [_failure(fault, origin_of) for fault in error.diagnostics]
        return Rereading(None if missing else False, faults)
    # A false name in the record could keep a file's rows out, on both sides alike.
    fed = {file_of_label(label, origins) for label in {*fresh.files} - {*fresh.unread}}
    unused = [
        {
            "file": origin.name,
            "message": f"the run says that it read this, but as {name} it gives no table",
        }
        for name, origin in origins.items()
        if origin.pairing == "exact" and name not in fed
    ]
    if differences := [*unused, *check.differences]:
        return Rereading(False, differences)
    if check.inconclusive:
        return Rereading(None, notes=["The stored rows of the files that were matched do follow."])
    return Rereading(True)


def _failure(fault: Diagnostic, origin_of: Callable[[str], RecordSource]) -> Difference:
    if not fault.places:
        return {"file": MANIFEST, "message": f"the inputs cannot be compared: {fault.message}"}
    place = fault.places[0]
    where = {"file": origin_of(place.file).name} | ({"line": str(place.line)} if place.line else {})
    at = f" at line {place.line}" if place.line else ""
    return where | {"message": f"reading it fails{at}: {fault.message}"}


def _as_read(original: Original, given: GivenFile) -> Source:
    """Give the file the run's name for it, which may decide its table, unless its format differs."""
    alike = is_same(original, given) or parts_of(original.name)[-1] == parts_of(given.name)[-1]
    if not alike:
        return given.source
    return evolve(given.source, name=original.name, named=original.named)
