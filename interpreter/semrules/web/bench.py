"""What the workbench has open: a rulebook, and the runs that it was given."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Annotated, Any

import polars as pl
from attrs import field, frozen
from fastapi import Depends, Request

from semrules.book.selection import PathLike
from semrules.book.timeline import Timeline
from semrules.data.reader import read_data
from semrules.data.writing.stored import read_back
from semrules.engine.plan import Plan
from semrules.language.diagnostics import fail, suggest
from semrules.runs.collector import collect
from semrules.runs.explorer import Explorer
from semrules.runs.job import Job
from semrules.runs.outcome import LISTS
from semrules.runs.record import Record, run_folders
from semrules.runs.result import summary_lines
from semrules.sample.market import example_market

_NEWER: dict[str, Any] = {"differ_from_supplied": {}, "cautions": []}  # not in runs of release 0.1
_SUMMARY = (
    "rules",
    "modifications",
    "tables",
    "left_out",
    "missing_cells",
    "problems",
    "finding_count",
    "findings",
    "rests_on",
    "warnings",
    "notes",
)


@frozen(eq=False)
class OpenRun:
    """`lock` guards the explorer, whose evaluators keep what they have worked out."""

    name: str
    job: Job
    summary: Mapping[str, Any]
    _scan: Callable[[str], pl.LazyFrame]
    explorer: Explorer
    lock: Lock = field(factory=Lock)

    def table(self, name: str) -> pl.LazyFrame:
        known = [*self.summary["tables"], *LISTS]
        if name not in known:
            fail("name", f"this run has no table {name}", hint=suggest(name, known))
        return self._scan(name)


@frozen(eq=False)
class Bench:
    rules: Timeline
    runs: Mapping[str, OpenRun]

    def run(self, name: str) -> OpenRun:
        if name not in self.runs:
            fail("name", f"no run called {name} is open", hint=suggest(name, self.runs))
        return self.runs[name]

    def rules_of(self, run: str | None) -> Timeline:
        """A run's own stored rules, or else the rulebook that is being served."""
        return self.run(run).job.timeline if run else self.rules


def _bench(request: Request) -> Bench:
    bench: Bench = request.app.state.bench
    return bench


TheBench = Annotated[Bench, Depends(_bench)]


def open_runs(folders: Sequence[PathLike], rules: Timeline) -> dict[str, OpenRun]:
    runs: dict[str, OpenRun] = {}
    for folder in map(Path, folders):
        for path in run_folders(folder):
            name = path.resolve().name
            name = next(
                n
                for n in (name, *(f"{name}-{i}" for i in range(2, len(runs) + 3)))
                if n not in runs
            )
            runs[name] = _stored(name, Record.open(path))
    return runs or {"demo": _demo(rules)}


def _stored(name: str, record: Record) -> OpenRun:
    job = record.job()

    @cache
    def scan(table: str) -> pl.LazyFrame:
        file = f"{table}.{'csv' if table in LISTS else record.format}"
        record.check_intact(file)
        return read_back(record.path(file))

    with record.trusting_nothing():
        summary = {key: record.manifest[key] for key in _SUMMARY}
        summary |= {key: record.manifest.get(key, empty) for key, empty in _NEWER.items()}
        summary_lines(summary)  # a summary that cannot be read is refused now, not on a page
    return OpenRun(name, job, summary, scan, Explorer(job))


def _demo(rules: Timeline) -> OpenRun:
    job = Job(Plan(rules), read_data(example_market(), rules))
    collector = collect(job, None)
    frames = {name: collector.frame(name) for name in (*collector.layout, *LISTS)}
    summary = collector.summary()
    summary["notes"].insert(0, "This is a generated market. None of it is SEMO's data.")
    return OpenRun("demo", job, summary, lambda name: frames[name].lazy(), Explorer(job))
