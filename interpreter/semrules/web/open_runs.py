"""This module opens runs for the workbench to show and to trace."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from threading import Lock
from typing import Any

import polars as pl
from attrs import field, frozen

from semrules.book.selection import PathLike
from semrules.book.timeline import Timeline
from semrules.data.reader import read_data
from semrules.engine.plan import Plan
from semrules.messages.catalog.runs import TEXT
from semrules.messages.diagnostics import SemrulesError, fail, suggest
from semrules.results.run import RunSummary
from semrules.runs.collector import collect
from semrules.runs.job import Job
from semrules.runs.record.handle import Record, open_records
from semrules.runs.record.stored_tables import StoredTables
from semrules.runs.tables import LISTS
from semrules.sample.market import IS_GENERATED, example_market, has_tables_of_example
from semrules.tracing.explorer import Explorer

LONG = 100_000  # input records, beyond which going through the whole run is a task


@frozen(eq=False)
class OpenRun:
    """`lock` guards the explorer, whose evaluators cache what they have computed.

    `path` is the run's folder as a command names it, and `entry` names the workspace's run or
    comparison that holds it. The demo has neither.
    """

    name: str
    job: Job
    summary: RunSummary
    _scan: Callable[[str], AbstractContextManager[pl.LazyFrame]]
    explorer: Explorer
    record: Record | None = None
    path: str = ""
    entry: str = ""
    lock: Lock = field(factory=Lock)
    memo: dict[object, Any] = field(factory=dict)

    @property
    def title(self) -> str:
        return self.path.removeprefix("runs/").replace("/", ", ") if self.entry else self.name

    @property
    def is_long(self) -> bool:
        return sum(map(self.job.inputs.height, self.job.inputs.columns)) > LONG

    def altered_files(self) -> list[str]:
        """List the files that no longer match their seal. A long run's are checked only when read."""
        if not self.record or self.is_long:
            return []
        return [name for name in self.record.manifest["files"] if not self.record.is_intact(name)]

    def table(self, name: str) -> AbstractContextManager[pl.LazyFrame]:
        known = [*self.summary.tables, *LISTS]
        if name not in known:
            fail("name", f"this run has no table {name}", hint=suggest(name, known))
        return self._scan(name)


def open_runs(folders: Sequence[PathLike], rules: Timeline) -> dict[str, OpenRun]:
    runs: dict[str, OpenRun] = {}
    for folder in map(Path, folders):
        for record in open_records(folder):
            real = record.folder.resolve()
            names = (real.name, *(f"{real.name}-{i}" for i in range(2, len(runs) + 3)))
            name = next(name for name in names if name not in runs)
            runs[name] = open_stored(name, record, str(real))
    if not runs and has_tables_of_example(rules.book):
        with suppress(SemrulesError):  # an edited copy may want other columns than the example has
            runs["demo"] = _demo(rules)
    return runs


def open_stored(name: str, record: Record, path: str, entry: str = "") -> OpenRun:
    job = record.job()
    scan = StoredTables(record, job).scan
    return OpenRun(name, job, record.summary, scan, Explorer(job), record, path, entry)


def _demo(rules: Timeline) -> OpenRun:
    job = Job(Plan(rules), read_data(example_market(), rules))
    collector = collect(job, None)
    frames = {name: collector.output.frame(name) for name in (*collector.layout, *LISTS)}
    summary = collector.summary()
    summary.notes.insert(0, TEXT(text=IS_GENERATED))
    return OpenRun(
        "demo", job, summary, lambda name: nullcontext(frames[name].lazy()), Explorer(job)
    )
