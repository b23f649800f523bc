"""`semrules verify`: is a run folder as it was sealed, and do its figures follow from its record?"""

from __future__ import annotations

import random
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import polars as pl
from attrs import asdict, evolve, frozen

from semrules import __version__
from semrules.book.selection import PathLike
from semrules.data.reader import Progress, no_progress
from semrules.data.writing.folders import cannot_write, files_in, is_litter
from semrules.data.writing.stored import read_back
from semrules.data.writing.tables import as_text, key_text
from semrules.engine.bridges import replayer
from semrules.engine.plan import Cell
from semrules.engine.reference import Reference
from semrules.language import layout
from semrules.language.diagnostics import SemrulesError, counted
from semrules.language.values import plain
from semrules.runs.collector import Evaluated, collect
from semrules.runs.job import Job
from semrules.runs.outcome import LISTS
from semrules.runs.record import MANIFEST, Record, hash_file

SAMPLE = 1000  # cells
MOST_CELLS_NAMED = 10
_WORDED = ("problems", "left_out")  # a later release may reword these
_COUNTED = ("tables", "missing_cells", "finding_count")


@frozen
class Verification:
    """Each of `differences` has the file, and for a cell its keys and name, with a message."""

    digest: str
    files: int
    cells_derived: int
    differences: list[dict[str, str]]

    @property
    def ok(self) -> bool:
        return not self.differences

    def to_json(self) -> dict[str, Any]:
        return {"ok": self.ok, **asdict(self)}

    def __str__(self) -> str:
        if self.differences:
            lines = (
                layout.wrapped(f"{one['file']}: {one['message']}", "  ") for one in self.differences
            )
            return "\n".join(["Not verified:", *(line for some in lines for line in some)])
        return (
            f"Verified: {counted(self.files, 'file')} match their hashes, the results recompute, and "
            f"the reference evaluator agrees on {counted(self.cells_derived, 'cell')}.\nDigest: {self.digest}"
        )


def verify(
    run: PathLike,
    *,
    all: bool = False,
    seed: int = 0,
    digest: str | None = None,
    progress: Progress = no_progress,
) -> Verification:
    """Check the hashes, compute the run again, and derive a sample of cells, or `all`, by the reference."""
    record = Record.open(Path(run))
    own = hash_file(record.folder / MANIFEST)
    found = list(_hashes(record))
    if digest is not None and digest.strip().lower().removeprefix("sha256:") != own:
        found.append(
            {"file": MANIFEST, "message": f"the digest is {own}, not the one that was given"}
        )
    derived = 0
    try:
        derived = _recompute(record, found, None if all else random.Random(seed), progress)
    except SemrulesError as error:
        if error.diagnostics[0].code == "write":
            raise
        for fault in error.diagnostics:
            found.append(
                {
                    "file": fault.places[0].file if fault.places else MANIFEST,
                    "message": f"the record cannot be run: {fault.message}",
                }
            )
    return Verification(own, len(record.manifest["files"]), derived, found)


def _hashes(record: Record) -> Iterator[dict[str, str]]:
    for name in record.manifest["files"]:
        if not record.is_intact(name):
            yield {
                "file": name,
                "message": "its hash differs" if record.path(name).exists() else "it is gone",
            }
    for name in files_in(record.folder):
        if name != MANIFEST and name not in record.manifest["files"] and not is_litter(name):
            yield {"file": name, "message": "it was not there when the run was sealed"}


def _recompute(
    record: Record, found: list[dict[str, str]], chance: random.Random | None, progress: Progress
) -> int:
    job = evolve(record.job(checked=False), engine="columnar")
    if record.manifest.get("rule_sets") != [rules.hash for rules in job.timeline.rulesets]:
        found.append(
            {
                "file": "record/rulebook",
                "message": "these rules do not mean what the run's rules meant",
            }
        )
    share, derived = -(-SAMPLE // len(job.stretches())), set()

    def watch(part: Evaluated) -> None:
        engine = part.engine
        reference = (
            replayer(engine)
            if chance
            else Reference(engine.plan, engine.rows, sliced=engine.sliced)
        )
        for cell in _cells(part, chance, share):
            frame, ref = engine.rows.frames[cell.column.table], cell.column
            key = job.timeline.book.tables[ref.table].key
            derived.add(hash((ref, *(frame[name][cell.row] for name in key))))
            again = reference.derive(cell).value if chance else reference.value(cell)
            if again != (bulk := engine.column(ref).at(cell.row)):
                keys = key_text(frame.slice(cell.row, 1), key)[0]
                message = (
                    f"{ref.name} for {keys} is {plain(bulk)}, "
                    f"but the reference evaluator gives {plain(again)}"
                )
                found.append(
                    {
                        "file": f"{ref.table}.{record.format}",
                        "keys": keys,
                        "name": ref.name,
                        "message": message,
                    }
                )

    with tempfile.TemporaryDirectory(prefix="semrules-") as scratch:
        try:
            summary = collect(job, Path(scratch), record.format, progress, watch).summary()
        except OSError as error:
            cannot_write(Path(scratch), error)
        made = files_in(Path(scratch))
        for name in sorted({*made, *(n for n in record.manifest["files"] if "/" not in n)}):
            if name not in made or not record.path(name).exists():
                found.append(
                    {
                        "file": name,
                        "message": "it should be there"
                        if name in made
                        else "the record does not give it",
                    }
                )
            elif hash_file(Path(scratch, name)) != hash_file(record.path(name)):
                found += _cell_differences(job, record, name, Path(scratch, name))
    found += _summary_differences(record, summary)
    return len(derived)


def _cells(part: Evaluated, chance: random.Random | None, count: int) -> Iterator[Cell]:
    """A sample takes as many cells from each computed column, working steps among them."""
    refs = sorted(part.usage.epochs)
    for ref in refs:
        rows = range(part.engine.rows.height(ref.table))
        chosen = chance.sample(rows, min(len(rows), -(-count // len(refs)))) if chance else rows
        yield from (Cell(ref, row) for row in chosen)


def _summary_differences(record: Record, summary: Mapping[str, Any]) -> Iterator[dict[str, str]]:
    same_release = record.manifest.get("program") == __version__
    for key in (*_COUNTED, *(_WORDED if same_release else ())):
        if record.manifest.get(key) != summary[key]:
            yield {"file": MANIFEST, "message": f"its {key} is not what the record gives"}


def _cell_differences(job: Job, record: Record, name: str, fresh: Path) -> list[dict[str, str]]:
    """Another release may write other bytes for the same table, so the cells decide."""
    table = name.partition(".")[0]
    try:
        stored, right = (read_back(path).collect() for path in (record.path(name), fresh))
        if table == "problems" and record.manifest.get("program") != __version__:
            stored, right = stored.drop("reason"), right.drop("reason")
        if table in LISTS:  # their order depends on how time was sliced
            stored, right = (frame.sort(pl.all()) for frame in (stored, right))
        if stored.schema != right.schema:
            return [{"file": name, "message": f"its columns should be {', '.join(right.columns)}"}]
    except (
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
        SemrulesError,
        StopIteration,
        ValueError,
    ):
        return [{"file": name, "message": "it can no longer be read as a table"}]
    found = []
    if stored.height != right.height:
        found.append(
            {
                "file": name,
                "message": f"it has {counted(stored.height, 'row')}, and should have {right.height:,}",
            }
        )
    stored, right = stored.head(right.height), right.head(stored.height)
    cells = sorted(
        (row, column.name)
        for column in right
        for row in column.ne_missing(stored[column.name]).arg_true()[:MOST_CELLS_NAMED]
    )
    for row, column in cells[:MOST_CELLS_NAMED]:
        one = right.slice(row, 1)
        keys = (
            one["keys"][0]
            if table in LISTS
            else key_text(one, job.timeline.book.tables[table].key)[0]
        )
        has, should = (
            as_text(frame[column].slice(row, 1))[0] or "empty" for frame in (stored, right)
        )
        message = f"{column} for {keys} is {has}, but the record gives {should}"
        found.append({"file": name, "keys": keys, "name": column, "message": message})
    return found
