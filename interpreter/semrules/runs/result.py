"""A finished run, as Python sees it and as its summary reads."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import polars as pl

from semrules.book.model import UNSURE
from semrules.data.writing.stored import read_back, typed
from semrules.data.writing.tables import as_text
from semrules.language import layout
from semrules.language.diagnostics import counted, listed
from semrules.language.tree import Ref
from semrules.language.vectors import dtype_of
from semrules.runs.collector import Collector
from semrules.runs.job import Job
from semrules.runs.outcome import LISTS

_COLUMN = re.compile(r"\w+\.\w+")
PREVIEW_ROWS = 6
PROBLEMS_SHOWN = 6


class Frames(Mapping[str, pl.DataFrame]):
    """Tables by name, each made when it is first asked for."""

    def __init__(self, names: Sequence[str], make: Callable[[str], pl.DataFrame]) -> None:
        self._names, self._make = names, cache(make)

    def __getitem__(self, name: str) -> pl.DataFrame:
        if name not in self._names:
            raise KeyError(f"there is no table {name}; this run has {listed(self._names)}")
        return self._make(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __contains__(self, name: object) -> bool:
        return name in self._names


class Run:
    """`run["actions"]` or `run.tables["actions"]` is a Polars frame of keys, inputs and results."""

    def __init__(
        self,
        collector: Collector,
        summary: dict[str, Any],
        folder: Path | None,
        *,
        strict: bool = False,
    ) -> None:
        self.summary, self.folder = summary, folder
        self.ok = not (strict and summary["missing_cells"])
        self._job: Job = collector.job
        make = (
            partial(stored_frame, self._job, folder, collector.format)
            if folder
            else collector.frame
        )
        self.tables: Mapping[str, pl.DataFrame] = Frames(list(collector.layout), make)
        self._lists = Frames(list(LISTS), make)

    def __getitem__(self, table: str) -> pl.DataFrame:
        return self.tables[table]

    @property
    def problems(self) -> pl.DataFrame:
        return self._lists["problems"]

    @property
    def findings(self) -> pl.DataFrame:
        return self._lists["findings"]

    @property
    def given(self) -> pl.DataFrame:
        return self._lists["given"]

    def to_json(self) -> dict[str, Any]:
        """The summary; and the rows too, where there is no folder to find them in."""
        whole = {"ok": self.ok, "out": self.folder and str(self.folder), **self.summary}
        if not self.folder:
            whole["rows"] = {name: json_rows(frame) for name, frame in self.tables.items()}
        return whole

    def __str__(self) -> str:
        if self.folder:
            return layout.sections(*summary_lines(self.summary), [f"Written to {self.folder}"])
        previews = [
            self._preview(table)
            for table, about in self.summary["tables"].items()
            if about["results"]
        ]
        return layout.sections(
            *previews, *summary_lines(self.summary), ["Nothing was written: add --out DIR."]
        )

    def _preview(self, table: str) -> list[str]:
        names = [
            *self._job.timeline.book.tables[table].key,
            *self.summary["tables"][table]["results"],
        ]
        frame = self.tables[table].select(names)
        shown = pl.DataFrame([as_text(column) for column in frame.head(PREVIEW_ROWS)])
        part = (
            f" (first {PREVIEW_ROWS} of {frame.height:,} rows)"
            if frame.height > PREVIEW_ROWS
            else ""
        )
        return [table + part, *layout.table(names, shown.rows())]


def stored_frame(job: Job, folder: Path, format: str, name: str) -> pl.DataFrame:
    if name in LISTS:
        return read_back(folder / f"{name}.csv").collect()
    frame, columns = read_back(folder / f"{name}.{format}"), job.timeline.columns
    return typed(
        frame.collect(), {n: dtype_of(columns[Ref(name, n)].type) for n in frame.collect_schema()}
    )


def json_rows(frame: pl.DataFrame) -> list[dict[str, Any]]:
    """Numbers are text, so that no reader turns them into binary floats."""
    return pl.DataFrame([c if c.dtype == pl.Boolean else as_text(c) for c in frame]).to_dicts()


def summary_lines(summary: Mapping[str, Any]) -> list[list[str]]:
    used = f" Modifications used: {listed(summary['modifications'], 20)}." * bool(
        summary["modifications"]
    )
    rows = [
        (table, f"{about['rows']:,}", listed(about["results"], 10))
        for table, about in summary["tables"].items()
    ]
    given = [
        f"{t}.{n} ({count:,})"
        for t, about in summary["tables"].items()
        for n, count in about["given"].items()
    ]
    asides = layout.wrapped(f"Taken from the data, not computed: {listed(given)}.") if given else []
    return [
        [
            *layout.wrapped(f"Rules: {summary['rules']}.{used}"),
            *layout.table(["table", "rows", "results"], rows),
        ],
        layout.labelled("CAUTION", summary["cautions"]),
        [*asides, *layout.wrapped(differing_text(summary)), *_left_out(summary["left_out"])],
        _problems(summary),
        _findings(summary),
        grounds_lines(summary["rests_on"]),
        remarks(summary),
    ]


def differing_text(summary: Mapping[str, Any]) -> str:
    """Empty where the supplied results agree with the computed ones."""
    counts = summary["differ_from_supplied"]
    if not counts:
        return ""
    columns = listed(f"{name} ({count:,})" for name, count in counts.items())
    return (
        f"The data supplies another value for {counted(sum(counts.values()), 'computed cell')}: "
        f"{columns}. The computed values are used; `semrules reconcile` lists the differences."
    )


def remarks(summary: Mapping[str, Any]) -> list[str]:
    notes = summary["notes"][:12] + [
        f"{len(summary['notes']) - 12:,} more notes are in --json."
    ] * (len(summary["notes"]) > 12)
    return layout.labelled("warning", summary["warnings"]) + layout.labelled("note", notes)


def _left_out(left_out: Mapping[str, str]) -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for column, reason in left_out.items():
        by_reason.setdefault(reason, []).append(column.partition(".")[2])
    lines = (f"{listed(dict.fromkeys(names))} ({reason})" for reason, names in by_reason.items())
    return layout.wrapped(f"Left out: {'; '.join(lines)}.") if by_reason else []


def _problems(summary: Mapping[str, Any]) -> list[str]:
    by_reason: dict[str, dict[str, int]] = {}
    for problem in summary["problems"]:
        by_reason.setdefault(problem["reason"], {})[problem["column"]] = problem["cells"]
    lines = [f"Missing: {counted(summary['missing_cells'], 'cell')}, listed in problems.csv"]
    for reason, cells in sorted(by_reason.items(), key=lambda item: -sum(item[1].values()))[
        :PROBLEMS_SHOWN
    ]:
        lines += layout.wrapped(f"{sum(cells.values()):,} in {listed(cells, 4)}: {reason}", "  ")
    return lines if by_reason else []


def _findings(summary: Mapping[str, Any]) -> list[str]:
    lines = [f"Findings: {summary['finding_count']:,}, listed in findings.csv"]
    for one in summary["findings"]:
        lines += layout.wrapped(f"{one['message']} [{one['clause']}]", "  ")
    return lines if summary["finding_count"] else []


def grounds_lines(rests_on: Sequence[Mapping[str, Any]]) -> list[str]:
    lines = ["What is not checked against a source:"]
    for basis in UNSURE:
        entries = [entry for entry in rests_on if entry["basis"] == basis]
        results = dict.fromkeys(
            name.partition(".")[2] for entry in entries for name in entry["results"]
        )
        what = f" ({listed((entry['what'] for entry in entries), 6)})" if basis == "assumed" else ""
        if entries:
            lines += layout.wrapped(f"{basis}{what}: {listed(results, 12)}", "  ")
    # A rule's assumed case is taken because of a gap in this very data, so it is spelt out.
    for entry in rests_on:
        if entry["basis"] == "assumed" and _COLUMN.fullmatch(entry["what"]):
            lines += layout.wrapped(f"{entry['what']}: {entry['note']}", "    ")
    return lines if rests_on else []
