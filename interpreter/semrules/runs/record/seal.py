"""This module seals a folder of results by adding the rules, options, inputs and file hashes."""

from __future__ import annotations

import json
import shutil
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from semrules import __version__
from semrules.book.files.folder import sealed_files
from semrules.book.selection import Addition, Selection
from semrules.columns.values import format_value
from semrules.compat.runs import FROM_AN_EARLIER_RELEASE
from semrules.data.matching.matcher import matcher_for
from semrules.data.records.inputs import Inputs, write_piece
from semrules.data.records.pieces import Piece
from semrules.data.writing.folders import files_in, write_manifest
from semrules.engine.plan import SEMANTICS
from semrules.engine.slicing.schedule import WORKERS
from semrules.language.tree import Ref
from semrules.messages.diagnostics import SemrulesError
from semrules.results.run import SUMMARY_VERSION, RunSummary
from semrules.results.serialization import to_json
from semrules.runs.collector import Collector
from semrules.runs.job import Job
from semrules.runs.record.build import build_fingerprint
from semrules.runs.record.handle import MAP, RULEBOOK, SOURCES, Record, hash_file
from semrules.runs.record.originals import ORIGINALS, originals_to_json
from semrules.runs.record.slices import SLICES, slices_to_json
from semrules.runs.record.tallies import TALLIES, tallies_to_json

INPUTS = "record/inputs"


@contextmanager
def storing_inputs(inputs: Inputs, folder: Path) -> Iterator[None]:
    """Write the input records into a run's folder while the block computes the results."""
    with ThreadPoolExecutor(1) as pool:
        (folder / INPUTS).mkdir(parents=True)
        stored = [pool.submit(_store, piece, folder / path) for _, path, piece in _pieces(inputs)]
        try:
            yield
            for future in stored:
                future.result()
        finally:
            pool.shutdown(cancel_futures=True)


def _pieces(inputs: Inputs) -> Iterator[tuple[str, str, Piece]]:
    for table, pieces in inputs.pieces.items():
        for number, piece in enumerate(pieces, 1):
            yield table, f"{INPUTS}/{table}-{number}.parquet", piece


def _store(piece: Piece, path: Path) -> None:
    if isinstance(piece.content, Path):
        with piece.guard():
            shutil.copyfile(piece.content, path)
    else:
        write_piece(piece.content, path)


def seal(
    collector: Collector,
    summary: RunSummary,
    final: Path,
    more: Mapping[str, str] | None = None,
    read_under: Sequence[Selection] = (),
) -> Record:
    """Seal the collector's folder, which holds its inputs already, and will be known as `final`.

    `more` has options that neither the job nor the collector knows of. A comparison reads its data
    once for all its sides, and `read_under` has the rules of each.
    """
    job, folder, format = collector.job, collector.folder, collector.format
    assert folder
    book, selection = job.timeline.book, job.timeline.selection
    texts = {f"{RULEBOOK}/{path}": text for path, text in sealed_files(book.files).items()}
    sources = {
        "files": job.inputs.files,
        **to_json(job.inputs.log),
        "unread": job.inputs.unread,
        "duplicates": collector.duplicates,
    }
    if job.inputs.revisions:
        sources["revisions"] = sorted(job.inputs.revisions.items())
    if reports := job.inputs.reports:
        names = sorted({*reports.values()})
        sources["reports"] = {n: sorted(f for f in reports if reports[f] == n) for n in names}
    texts[SOURCES] = json.dumps(sources, indent=1)
    if len(job.store.partition.slices()) > 1:
        texts[SLICES] = json.dumps(slices_to_json(job.store), sort_keys=True)
    if tallies := tallies_to_json(collector):
        texts[TALLIES] = json.dumps(tallies, sort_keys=True)
    additions = [_addition(mod, f"{n}.yaml", texts) for n, mod in enumerate(selection.additions, 1)]
    # A baseline is computed with the tables that the alternative adds, so it must record them.
    added, extra = book.schema_additions.additions, dict[str, Any]()
    if {*added} - {(mod.name, mod.content) for mod in selection.additions}:
        extra["tables_of"] = [
            _addition(Addition(*mod), f"tables-{n}.yaml", texts) for n, mod in enumerate(added, 1)
        ]
    if job.plan.semantics < SEMANTICS:  # a what-if is evaluated as the run that it starts from
        extra[FROM_AN_EARLIER_RELEASE] = True
    if job.inputs.map:
        texts[MAP] = job.inputs.map.content
        extra["map"] = {"name": job.inputs.map.name, "file": MAP}
    if job.inputs.originals:
        originals = originals_to_json(job.inputs.originals)
        needed = read_under if read_under and _needs_other_rules(job) else ()
        originals["read_under"] = _selections(needed, texts)
        texts[ORIGINALS] = json.dumps(originals, indent=1)
    for path, text in texts.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(text, "utf-8", newline="\n")
    options = selection.to_json() | {
        "with": additions,
        **extra,
        **(job.days.to_json() if job.days else {}),
        "given": sorted(map(str, job.plan.given)),
        "only": list(map(str, job.only)),
        "engine": job.engine,
        "format": format,
        "semantics": job.plan.semantics,
        **(more or {}),
    }
    inputs = {table: _input_entry(job, table) for table in job.inputs.columns}
    files = list(files_in(folder))
    with ThreadPoolExecutor(WORKERS) as pool:
        hashes = list(pool.map(hash_file, (folder / path for path in files)))
    content = {
        "program": __version__,
        "options": options,
        "rule_sets": [rules.hash for rules in job.timeline.rulesets],
        **to_json(summary),
        "summary_version": SUMMARY_VERSION,
        "build": build_fingerprint(),
        "inputs": inputs,
        "files": dict(zip(files, hashes, strict=True)),
    }
    return Record(final, write_manifest(folder, "run", content))


def _addition(addition: Addition, name: str, texts: dict[str, str]) -> dict[str, Any]:
    """Return a modification's manifest entry. If it came from a file, add its text to `texts`."""
    stored = None
    if addition.content is not None:
        texts[stored := f"record/with/{name}"] = addition.content
    start = addition.start and format_value(addition.start)
    return {"name": addition.name, "file": stored, "from": start}


def _needs_other_rules(job: Job) -> bool:
    """Return whether the data or its map has a column that only another side's rules define.

    If not, this side of the comparison is sealed just as an ordinary run would be.
    """
    try:
        matcher_for(job.timeline, job.inputs.map)
    except SemrulesError:
        return True
    supplied = (Ref(table, name) for table, names in job.inputs.columns.items() for name in names)
    return any(ref not in job.timeline.columns for ref in supplied)


def _selections(selections: Sequence[Selection], texts: dict[str, str]) -> list[dict[str, Any]]:
    additions = dict.fromkeys(addition for side in selections for addition in side.additions)
    entries = {a: _addition(a, f"read-{n}.yaml", texts) for n, a in enumerate(additions, 1)}
    return [side.to_json() | {"with": [entries[a] for a in side.additions]} for side in selections]


def _input_entry(job: Job, table: str) -> dict[str, Any]:
    pieces = [
        {
            "file": path,
            "rows": piece.height,
            "first": format_value(piece.first),
            "last": format_value(piece.last),
        }
        for name, path, piece in _pieces(job.inputs)
        if name == table
    ]
    columns = [
        name for name in job.inputs.columns[table] if Ref(table, name) in job.timeline.columns
    ]
    return {"columns": columns, "pieces": pieces}
