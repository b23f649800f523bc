"""`semrules run` computes the results that the data covers."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Unpack

from attrs import evolve

from semrules.book.selection import PathLike, as_list
from semrules.data.reader import Data, Progress, no_progress
from semrules.data.writing.folders import atomic_folder, check_replaceable
from semrules.data.writing.tables import FORMATS
from semrules.messages.diagnostics import fail
from semrules.results.run import RunSummary
from semrules.runs.collector import Collector, collect
from semrules.runs.job import ENGINES, check_choice
from semrules.runs.record.handle import WORKBOOK
from semrules.runs.record.seal import seal, storing_inputs
from semrules.runs.request import RunOptions, open_request
from semrules.runs.result import Run


def run(
    data: Data,
    *,
    out: PathLike | None = None,
    format: str = "csv",
    workbook: bool = False,
    only: str | Iterable[str] = (),
    strict: bool = False,
    engine: str = "columnar",
    progress: Progress = no_progress,
    **options: Unpack[RunOptions],
) -> Run:
    """Compute all that the data covers, each row under the rules of its own time.

    `data` is a path, a frame or a list of dicts; or a list of these, or a mapping from table names
    to them. With `out`, a sealed run folder is written. `from_` and `to` are the first and last days to keep.
    With `strict`, a missing cell makes the result's `ok` false.
    """
    request, timeline = open_request(options)
    check_choice(format, FORMATS, "--format")
    check_choice(engine, ENGINES, "--engine")
    wanted = tuple(map(timeline.find, as_list(only)))
    check_out(out, workbook=workbook)
    job = request.read(data, timeline, progress, hashed=out is not None)
    job = evolve(job, only=wanted, engine=engine)
    if out is None:
        collector = collect(job, None, format, progress)
        return Run._of(collector, collector.summary(), None, strict=strict)
    with atomic_folder(Path(out), job.inputs.files) as folder:
        with storing_inputs(job.inputs, folder):
            collector = collect(job, folder, format, progress)
        summary = collector.summary()
        more = {"workbook": _write_workbook(collector, summary, progress)} if workbook else {}
        record = seal(collector, summary, Path(out), more)
    return Run._of(collector, summary, record, strict=strict)


def check_out(out: PathLike | None, *, workbook: bool) -> None:
    """Refuse an unusable output folder, before any work is done."""
    if workbook and out is None:
        fail("usage", "a workbook needs a folder", hint="Add --out DIR.")
    if out is not None:
        check_replaceable(Path(out))


def _write_workbook(collector: Collector, summary: RunSummary, progress: Progress) -> str:
    """Write run.xlsx and return its maker. Tables stored as xlsx are rounded, so are recomputed."""
    from semrules.render.xlsx.document import workbook_maker
    from semrules.runs.workbook import write_run_workbook

    assert collector.folder
    path, exact = collector.folder / WORKBOOK, collector
    with tempfile.TemporaryDirectory(prefix="semrules-") as scratch:
        if collector.format == "xlsx":
            exact = collect(collector.job, Path(scratch), "parquet")
        write_run_workbook(path, exact, summary, progress)
    return workbook_maker()
