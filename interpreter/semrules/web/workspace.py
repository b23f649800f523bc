"""What the workbench has open: a rulebook, and the runs that it was given."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from threading import Lock
from typing import Annotated

import polars as pl
from attrs import field, frozen
from fastapi import Depends, Request

from semrules.book.selection import PathLike
from semrules.book.timeline import Timeline
from semrules.data.reader import read_data
from semrules.engine.plan import Plan
from semrules.messages.diagnostics import fail, suggest
from semrules.runs.collector import collect
from semrules.runs.job import Job
from semrules.runs.record.handle import Record, open_records
from semrules.runs.record.stored_tables import StoredTables
from semrules.runs.summary import Summary
from semrules.runs.summary_text import summary_lines
from semrules.runs.tables import LISTS
from semrules.sample.market import example_market
from semrules.tracing.explorer import Explorer


@frozen(eq=False)
class OpenRun:
    """`lock` guards the explorer, whose evaluators keep what they have worked out."""

    name: str
    job: Job
    summary: Summary
    _scan: Callable[[str], AbstractContextManager[pl.LazyFrame]]
    explorer: Explorer
    record: Record | None = None
    lock: Lock = field(factory=Lock)

    def table(self, name: str) -> AbstractContextManager[pl.LazyFrame]:
        known = [*self.summary["tables"], *LISTS]
        if name not in known:
            fail("name", f"this run has no table {name}", hint=suggest(name, known))
        return self._scan(name)


@frozen(eq=False)
class Workspace:
    rules: Timeline
    runs: Mapping[str, OpenRun]

    def run(self, name: str) -> OpenRun:
        if name not in self.runs:
            fail("name", f"no run called {name} is open", hint=suggest(name, self.runs))
        if record := self.runs[name].record:
            record.check_intact()
        return self.runs[name]

    def rules_of(self, run: str | None) -> Timeline:
        """A run's own stored rules, or else the rulebook that is being served."""
        return self.run(run).job.timeline if run else self.rules


def _workspace(request: Request) -> Workspace:
    workspace: Workspace = request.app.state.workspace
    return workspace


TheBench = Annotated[Workspace, Depends(_workspace)]


def open_runs(folders: Sequence[PathLike], rules: Timeline) -> dict[str, OpenRun]:
    runs: dict[str, OpenRun] = {}
    for folder in map(Path, folders):
        for record in open_records(folder):
            name = record.folder.resolve().name
            name = next(
                n
                for n in (name, *(f"{name}-{i}" for i in range(2, len(runs) + 3)))
                if n not in runs
            )
            runs[name] = _stored(name, record)
    return runs or {"demo": _demo(rules)}


def _stored(name: str, record: Record) -> OpenRun:
    job = record.job()
    with record.trusting_nothing():
        summary_lines(record.summary)  # a summary that cannot be read is refused now, not on a page
    return OpenRun(name, job, record.summary, StoredTables(record, job).scan, Explorer(job), record)


def _demo(rules: Timeline) -> OpenRun:
    job = Job(Plan(rules), read_data(example_market(), rules))
    collector = collect(job, None)
    frames = {name: collector.output.frame(name) for name in (*collector.layout, *LISTS)}
    summary = collector.summary()
    summary["notes"].insert(0, "This is a generated market. None of it is SEMO's data.")
    return OpenRun(
        "demo", job, summary, lambda name: nullcontext(frames[name].lazy()), Explorer(job)
    )
