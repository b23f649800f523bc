"""This module checks that given files are those that a run read, and that they yield its inputs."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from attrs import evolve

from semrules.audit.sources.earlier import infer_originals
from semrules.audit.sources.files import FileMatch
from semrules.audit.sources.given import GivenFile, find_given, hash_given, paths_of
from semrules.audit.sources.rereading import reread
from semrules.audit.sources.result import SourceCheck
from semrules.book.timeline import Timeline
from semrules.compat.runs import summary_version
from semrules.data.cells.conventions import stated_conventions
from semrules.data.files.originals import Originals, check_unchanged
from semrules.data.matching.heading_map import MapFile
from semrules.data.reader import Progress, is_skipped_file
from semrules.data.records.inputs import Inputs
from semrules.messages.diagnostics import SemrulesError
from semrules.runs.record.handle import MANIFEST, Record
from semrules.runs.record.originals import ORIGINALS

_NO_RECORD = {"file": MANIFEST, "message": "this run has no record of its files' hashes"}
_MAY_DIFFER = (
    "This run does not say all of how its files were read, and its release may have read them "
    "otherwise. So a difference does not show that either was changed."
)


def check_sources(record: Record, sources: object, progress: Progress) -> SourceCheck | None:
    """Return None if `sources` names nothing. A bad path is an error, and a bad record a difference."""
    if sources is None or not (paths := paths_of(sources)):
        return None
    found = find_given(paths)
    try:
        stored, originals = record.job(checked=False).inputs, record.originals()
        rules, map_file = record.read_under(stored.timeline), record.map_file()
        candidates = [originals] if originals else infer_originals(stored)
        with record.translate_errors():
            stated_conventions(candidates[0].timezone, candidates[0].decimal)
    except SemrulesError as error:
        message = f"the sources cannot be held to it: {error.diagnostics[0].message}"
        recorded = ORIGINALS in record.manifest["files"]
        fault = {"file": ORIGINALS if recorded else MANIFEST, "message": message}
        return SourceCheck(recorded, None, None, [fault] if recorded else [_NO_RECORD, fault])
    given = hash_given(found, candidates[0].files, progress)
    is_earlier = summary_version(record.manifest) in (1, 2)
    check = partial(_check, stored, rules, map_file, given, progress, is_earlier)
    result = check(candidates[0])
    if not result.inputs_follow:
        result = next((r for r in map(check, candidates[1:]) if r.inputs_follow), result)
    check_unchanged(file.source for file in given if file.sha256)
    return result if originals else _without_a_record(result)


def _check(
    stored: Inputs,
    rules: Timeline,
    map_file: MapFile | None,
    given: Sequence[GivenFile],
    progress: Progress,
    is_of_an_earlier_release: bool,
    originals: Originals,
) -> SourceCheck:
    stated = stated_conventions(originals.timezone, originals.decimal, map_file)
    stated = evolve(stated, ids_as_written=is_of_an_earlier_release)
    match = FileMatch(
        originals.files, given, partial(is_skipped_file, timeline=rules, stated=stated)
    )
    rereading, files = reread(stored, rules, stated, match, progress), match.checks()
    statuses = {file.status for file in files} - {"passed over"}
    same = False if statuses & {"changed", "extra"} else True if statuses == {"same"} else None
    differences = [*match.differences(), *rereading.differences]
    if not differences and not rereading.follow:
        message = "the files that it lists do not account for the stored inputs"
        differences.append({"file": MANIFEST, "message": message})
    options = {
        "timezone": originals.timezone,
        "decimal": originals.decimal,
        "map": map_file.name if map_file else None,
    }
    read_with = {name: value for name, value in options.items() if value}
    notes = [*rereading.notes, *match.notes()]
    return SourceCheck(True, same, rereading.follow, differences, files, read_with, notes)


def _without_a_record(result: SourceCheck) -> SourceCheck:
    """Weaken the verdict, since files were paired by name alone and the options were inferred."""
    doubtful = result.inputs_follow is False
    return evolve(
        result,
        recorded=False,
        same_files=None,
        inputs_follow=result.inputs_follow or None,
        differences=[_NO_RECORD, *result.differences],
        notes=[*([_MAY_DIFFER] if doubtful else []), *result.notes],
    )
