"""`semrules verify` checks that a run is as it was sealed, and that its figures recompute."""

from __future__ import annotations

import random
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl
from attrs import evolve, frozen

from semrules import __version__
from semrules.audit.derivations import Derivations
from semrules.audit.differences import SPELLING, Difference, in_order, tally, tally_in_words
from semrules.audit.rulebook_check import difference_from_shipped
from semrules.audit.summary_check import SummaryCheck
from semrules.audit.table_check import table_differences
from semrules.book.files.litter import is_ignored
from semrules.book.selection import PathLike
from semrules.book.structure import time_key
from semrules.columns.values import format_value
from semrules.compat.runs import FROM_AN_EARLIER_RELEASE, keys_added_after
from semrules.data.files.manifest import SIGNATURE
from semrules.data.formats.parquet import parquet_errors
from semrules.data.reader import Progress, no_progress
from semrules.data.writing.folders import cannot_write, files_in
from semrules.data.writing.stored import read_back
from semrules.engine.slicing.carry import carriers, states_to_json
from semrules.engine.slicing.neighbours import SliceNeighbours
from semrules.engine.slicing.schedule import Schedule, Turn
from semrules.messages.catalog.runs import EVALUATED_AS_EARLIER, WORKBOOK_CHECKED_IN_PART
from semrules.messages.diagnostics import SemrulesError, counted, fail, listed
from semrules.messages.message import Message
from semrules.render.document import Document, DocumentBlock, Paragraph, paragraphs
from semrules.render.text import Printable
from semrules.reports.common import days_text, rules_text
from semrules.results.run import SUMMARY_VERSION, RequestedDays, RunSummary
from semrules.results.serialization import json_value
from semrules.runs.collector import Collector, collect
from semrules.runs.job import Job
from semrules.runs.record.handle import MANIFEST, RULEBOOK, WORKBOOK, Record, hash_file
from semrules.runs.record.signature import Signature, check_signature
from semrules.runs.record.slices import SLICES
from semrules.runs.record.tallies import (
    TALLIES,
    TALLIES_VERSION,
    has_tallies,
    tallies_agree,
    tallies_to_json,
)
from semrules.runs.tables import LISTS, file_of

if TYPE_CHECKING:
    from semrules.audit.sources.result import SourceCheck


_SIGNATURE_FAULTS = {
    "absent": "the run is not signed",
    "unknown": "the key that signed the run is not among the allowed signers",
    "bad": f"the signature is not one of this {MANIFEST}",
}


@frozen
class Verification(Printable):
    """Each of `differences` has the file, and for a cell its keys and name, with a message.

    `rules` and `modifications` are what was run again, whatever the stored summary says.
    `sources` is there if any were given, and its differences are the last of these.
    `digest_matches` is None unless a digest was given. `sentences_checked_by_hash_only` counts the
    stored sentences that this release words otherwise; their codes and arguments were checked.
    `signature` is None if the run has none and no signers were given.
    """

    digest: str
    files: int
    differences: list[dict[str, str]]
    cells_derived: int = 0
    rules: str | None = None
    modifications: Sequence[str] = ()
    shipped_rulebook: bool | None = None
    _cautions: Sequence[Message] = ()
    program: str = __version__
    days: RequestedDays | None = None
    sources: SourceCheck | None = None
    digest_matches: bool | None = None
    differing_rules: Sequence[str] = ()
    sentences_checked_by_hash_only: int = 0
    signature: Signature | None = None
    revised: Sequence[str] = ()

    @property
    def cautions(self) -> list[str]:
        return list(map(str, self._cautions))

    @property
    def ok(self) -> bool:
        return not self.differences

    @property
    def _cannot_tell(self) -> bool:
        """Return whether the only trouble is that the sources neither confirm nor contradict it."""
        sources = self.sources
        if not sources or sources.ok or len(self.differences) > len(sources.differences):
            return False
        return sources.same_files is not False and sources.inputs_follow is not False

    def to_json(self) -> dict[str, Any]:
        sources = self.sources and self.sources.to_json()
        counts = tally(self.differences)
        return {"ok": self.ok, **json_value(self), "sources": sources, "counts": counts}

    @property
    def headline(self) -> str:
        unsigned = _SIGNATURE_FAULTS.get(self.signature.status, "") if self.signature else ""
        if in_folder := self._differences_in_folder:
            return f"Not verified: {tally_in_words(in_folder)}{f', and {unsigned}' if unsigned else ''}."
        verdict = "Verified" if self.ok else "Not verified against the sources. Within the folder"
        if self._cannot_tell:
            verdict = "Cannot tell whether it was made from these sources. Within the folder"
        elif unsigned:
            verdict = f"Not verified: {unsigned}. Within the folder"
        elif self.ok and self.signature and self.signature.signer:
            verdict = f"Verified, and signed by {self.signature.signer}"
        reworded = (
            f" This release words {counted(self.sentences_checked_by_hash_only, 'stored sentence')} "
            f"otherwise, so that wording was checked only by its hash, and the facts behind it in full."
        )
        return (
            f"{verdict}: {counted(self.files, 'file')} match their hashes, the results and the "
            f"summary recompute, and the reference evaluator agrees on "
            f"{counted(self.cells_derived, 'cell')}.{reworded if self.sentences_checked_by_hash_only else ''}"
        )

    @property
    def _differences_in_folder(self) -> list[Difference]:
        of_sources = len(self.sources.differences) if self.sources else 0
        own = self.differences[: len(self.differences) - of_sources]
        return [difference for difference in own if difference["file"] != SIGNATURE]

    @property
    def _signature_text(self) -> str:
        match self.signature:
            case Signature("good", signer, key):
                changed = (
                    " That is of the run as it was sealed." if self._differences_in_folder else ""
                )
                return f"Signature: by {signer}, with the key {key}.{changed}"
            case Signature("not checked"):
                return "The run has a signature, which was not checked: give --signers FILE."
        return ""

    def _document(self) -> Document:
        blocks: list[DocumentBlock] = [Paragraph(self.headline, "lead")]
        for is_spelling, alike in groupby(
            self._differences_in_folder, lambda d: d.get("kind") == SPELLING
        ):
            blocks.append(Paragraph("Spelt otherwise, with the same value:" if is_spelling else ""))
            blocks += paragraphs((f"{d['file']}: {d['message']}" for d in alike), "bullet")
        blocks.append(
            Paragraph("The digest matches the one that was given." if self.digest_matches else "")
        )
        blocks.append(Paragraph(self._signature_text))
        blocks += self.sources.blocks() if self.sources else []
        if self.rules:
            facts = {
                "The stored rulebook is the one that this release ships.": self.shipped_rulebook,
                f"The run names release {self.program} as its maker.": self.program != __version__,
            }
            blocks += paragraphs(
                [
                    rules_text(self.rules, self.modifications),
                    f"Taken as revising the other files: {listed(self.revised, 99)}."
                    if self.revised
                    else "",
                    days_text(self.days),
                    " ".join(fact for fact, holds in facts.items() if holds),
                ]
            )
            blocks += paragraphs(self._cautions, "alert", "Caution")
        return Document(
            "Verification", [*blocks, Paragraph(f"Digest: {self.digest}" if self.ok else "")]
        )


def verify(
    run: PathLike,
    *,
    all: bool = False,
    seed: int = 0,
    digest: str | None = None,
    sources: PathLike | Iterable[PathLike] = (),
    signers: PathLike | None = None,
    progress: Progress = no_progress,
) -> Verification:
    """Check the hashes, compute the run again, and derive a sample of cells, or `all`, by the reference.

    `sources` are files, folders or zips. They are held to the hashes of the files that the run
    read, and are read again to see whether its stored inputs follow from them.
    `signers` is an allowed signers file of OpenSSH, and one of those must have signed the run.
    """
    record, checked = Record.open(Path(run)), None
    signature = check_signature(record, None if signers is None else Path(signers))
    if not isinstance(sources, list | tuple) or sources:
        from semrules.audit.sources.check import check_sources

        checked = check_sources(record, sources, progress)
    result = Verification(record.digest, len(record.manifest["files"]), list(_check_hashes(record)))
    found = result.differences
    if signature and signature.status in _SIGNATURE_FAULTS:
        found.append({"file": SIGNATURE, "message": _SIGNATURE_FAULTS[signature.status]})
    given = None if digest is None else _digests_in(digest)
    matches = None if given is None else given == {record.digest}
    if given is not None and not matches:
        why = "" if len(given) == 1 else ", which is not one digest of 64 digits and letters"
        message = f"the digest is {record.digest}, not the one that was given{why}"
        found.append({"file": MANIFEST, "message": message})
    try:
        result = _recompute(record, result, None if all else random.Random(seed), progress)
    except SemrulesError as error:
        if error.diagnostics[0].code == "write":
            raise
        for fault in error.diagnostics:
            file = fault.places[0].file if fault.places else MANIFEST
            found.append({"file": file, "message": f"the record cannot be run: {fault.message}"})
    record.check_intact()
    found = [*in_order(found), *(checked.differences if checked else [])]
    return evolve(
        result, differences=found, sources=checked, digest_matches=matches, signature=signature
    )


def _digests_in(pasted: str) -> set[str]:
    """A digest may come with a label, with quotes or a file's name, or broken across lines."""
    form = re.compile(r"(?<![0-9a-f])[0-9a-f]{64}(?![0-9a-f])")
    return set(form.findall(pasted.lower()) or form.findall("".join(pasted.lower().split())))


def _check_hashes(record: Record) -> Iterator[Difference]:
    for name in record.manifest["files"]:
        if not record.is_intact(name):
            message = "its hash differs" if record.path(name).exists() else "it is gone"
            yield {"file": name, "message": message}
    for name in files_in(record.folder):
        sealed = name in (MANIFEST, SIGNATURE) or name in record.manifest["files"]
        if not sealed and not any(map(is_ignored, name.split("/"))):
            yield {"file": name, "message": "it was not there when the run was sealed"}


def _recompute(
    record: Record, result: Verification, rng: random.Random | None, progress: Progress
) -> Verification:
    """Compute the run again from its record, and add to the result's differences."""
    job = evolve(record.job(checked=False), engine="columnar", recorded=None)
    found = result.differences
    if record.manifest.get("rule_sets") != [rules.hash for rules in job.timeline.rulesets]:
        message = "these rules do not mean what the run's rules meant"
        found.append({"file": RULEBOOK, "message": message})
    found += _piece_differences(job)
    derivations, check = Derivations(job, record.format, rng), SummaryCheck(record)
    if check.version > SUMMARY_VERSION:
        message = (
            f"this release verifies summaries up to version {SUMMARY_VERSION}, not {check.version}"
        )
        fail("format", message, record.place, hint="A later release of semrules may verify it.")
    with tempfile.TemporaryDirectory(prefix="semrules-") as scratch, check.in_stored_words():
        exact = "parquet" if record.format == "xlsx" else record.format
        try:
            collector = collect(job, Path(scratch), exact, progress, derivations.check)
        except OSError as error:
            cannot_write(Path(scratch), error)
        found += derivations.differences
        found += _file_differences(record, collector, Path(scratch))
        found += _tally_differences(record, collector) if not found else []
        findings = read_back(Path(scratch, file_of("findings", exact)))
        of_summary = check.differences(collector, findings)
        found += _carried_differences(record, job, with_sentences=not check.has_codes)
        found += ({"file": MANIFEST, "message": message} for message in of_summary)
        summary = collector.summary()
        shown = record.summary if check.is_same_build and not of_summary else summary
        if "totals" in keys_added_after(check.version):
            # The chart of a total may add a sheet, which release 0.2 did not write.
            shown = evolve(shown, totals=None)
        cautions = _check_workbook(
            record, collector, shown, found, is_same_build=check.is_same_build
        )
    found += ({"file": MANIFEST, "message": message} for message in check.wording_differences())
    rulebook = difference_from_shipped(job.timeline.book)
    is_what_if = record.manifest["options"].get(FROM_AN_EARLIER_RELEASE)
    as_earlier = [EVALUATED_AS_EARLIER()] if is_what_if else []
    return evolve(
        result,
        cells_derived=len(derivations.derived),
        rules=str(summary.rules),
        modifications=summary.modifications,
        shipped_rulebook=not rulebook.files,
        differing_rules=rulebook.rules,
        cautions=[*rulebook.cautions, *summary.cautions, *cautions, *as_earlier],
        days=summary.days,
        revised=job.inputs.revised_files,
        program=str(record.manifest.get("program")),
        sentences_checked_by_hash_only=len(check.reworded()),
    )


def _maker(record: Record) -> object:
    """Return what made the run's workbook, or None if it has none."""
    return record.manifest["options"].get("workbook")


def _check_workbook(
    record: Record,
    collector: Collector,
    summary: RunSummary,
    found: list[Difference],
    *,
    is_same_build: bool,
) -> list[Message]:
    """Add differences to `found`, and return a caution if only part of it could be checked."""
    if not _maker(record):
        return []
    from semrules.audit.workbook_check import workbook_differences
    from semrules.render.xlsx.document import workbook_maker
    from semrules.runs.workbook import write_run_workbook

    assert collector.folder
    stored, fresh = record.path(WORKBOOK), collector.folder / WORKBOOK
    if not stored.exists():
        found += [] if found else [{"file": WORKBOOK, "message": "it should be there"}]
        return []
    same_maker = is_same_build and _maker(record) == workbook_maker()
    try:
        write_run_workbook(fresh, collector, summary)
    except OSError as error:
        cannot_write(fresh, error)
    found += workbook_differences(stored, fresh, same_maker=same_maker)
    return [] if same_maker else [WORKBOOK_CHECKED_IN_PART(file=WORKBOOK)]


def _carried_differences(record: Record, job: Job, *, with_sentences: bool) -> Iterator[Difference]:
    """`explain` starts from the states in the record, so each must be the true one."""
    stored, store = record.slices(), job.store
    known = {c.name: c for c in carriers(job.plan, store.families)} if stored else {}
    neighbours = SliceNeighbours(store, Turn(Schedule()), set())
    for name, by_time in stored.carried.items() if stored else ():
        slices = (
            store.partition.slices_of(store.families.of[known[name].table]) if name in known else []
        )
        starts = {format_value(part.start): part for part in slices[1:]}
        for time, states in by_time.items():
            if time not in starts or states != states_to_json(
                neighbours.states_before(starts[time], *known[name]), with_sentences=with_sentences
            ):
                message = f"what it carries into {time} for {name} is not what the record gives"
                yield {"file": SLICES, "message": message}


def _tally_differences(record: Record, collector: Collector) -> Iterator[Difference]:
    """A what-if relies on the tallies, so they must be the true ones."""
    if has_tallies(record.manifest) and bool(record.slices()) == (len(collector.parts) > 1):
        with record.translate_errors():
            stored, fresh = record.versioned(TALLIES, TALLIES_VERSION), tallies_to_json(collector)
            if not (stored and fresh and tallies_agree(stored, fresh)):
                yield {"file": TALLIES, "message": "its counts are not what the record gives"}


def _piece_differences(job: Job) -> Iterator[Difference]:
    """A piece's stated times decide which slices read it, so false ones would hide its rows."""
    for table, pieces in job.inputs.pieces.items():
        time = time_key(job.timeline.book, table)
        span = [pl.min(time).alias("first"), pl.max(time).alias("last")] if time else []
        for piece in pieces:
            with piece.guard(), parquet_errors(str(piece.content)):
                holds = piece.scan().select(pl.len(), *span).collect().row(0)
            if holds != (piece.height, piece.first, piece.last)[: len(holds)]:
                message = f"the rows or times that it states for the stored {table} are not theirs"
                yield {"file": MANIFEST, "message": message}


def _file_differences(record: Record, collector: Collector, scratch: Path) -> Iterator[Difference]:
    tables = collector.job.timeline.book.tables
    made = {file_of(name, record.format): name for name in (*collector.layout, *LISTS)}
    for file in sorted({*made, *record.manifest["files"]}):
        if file not in made:
            if not file.startswith("record/") and not (file == WORKBOOK and _maker(record)):
                yield {"file": file, "message": "the record does not give it"}
        elif not record.path(file).exists():
            yield {"file": file, "message": "it should be there"}
        else:
            name, stored = made[file], record.path(file)
            fresh = scratch / file_of(name, collector.format)
            if hash_file(fresh) != hash_file(stored):
                kinds = {c.ref.name: c.type.kind for c in collector.layout.get(name, ())}
                key = tables[name].key if name in tables else ()
                yield from table_differences(stored, fresh, key, kinds)
