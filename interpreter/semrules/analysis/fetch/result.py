"""This module reports what a fetch got, and what it did not."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

from attrs import frozen

from semrules.analysis.fetch.day import DayOutcome
from semrules.book.reports import Report
from semrules.columns.values import format_value
from semrules.data.files.fetched import runs_of, runs_of_days
from semrules.messages.diagnostics import counted, listed
from semrules.render.document import (
    Document,
    DocumentBlock,
    Paragraph,
    Section,
    TableBlock,
    TableCell,
    paragraphs,
)
from semrules.render.text import Printable
from semrules.runs.days import Days

_COUNTS = ("new", "republished", "unchanged")


@frozen(eq=False)
class Fetch(Printable):
    """A fetch is `ok` if every request was answered and some file is stored, even if periods are absent."""

    folder: Path
    _days: Days
    _outcomes: dict[Report, Sequence[DayOutcome]]

    @property
    def ok(self) -> bool:
        days = [day for outcomes in self._outcomes.values() for day in outcomes]
        return any(day.files.total() for day in days) and not any(day.failures for day in days)

    @property
    def absent(self) -> dict[str, list[str]]:
        """Return the start of each report's absent periods, or else the days that are not whole."""
        return {
            report.name: [
                format_value(period if _minutes(report) else day.day)
                for day in days
                for period in day.absent[: None if _minutes(report) else 1]
            ]
            for report, days in self._outcomes.items()
        }

    def to_json(self) -> dict[str, Any]:
        absent = self.absent
        reports = {
            report.name: {
                **{kind: sum(day.files[kind] for day in days) for kind in _COUNTS},
                "absent": absent[report.name],
                "failures": [
                    {"day": str(day.day), "cause": cause, "requests": count}
                    for day in days
                    for cause, count in Counter(day.failures).items()
                ],
                "withdrawn": [str(day.day) for day in days if day.withdrawn],
            }
            for report, days in self._outcomes.items()
        }
        return {"ok": self.ok, "out": str(self.folder), **self._days.to_json(), "reports": reports}

    @property
    def headline(self) -> str:
        if not self.ok:
            return "Not all was fetched. What came is kept."
        is_whole = not any(self.absent.values())
        return "Fetched. No period is absent." if is_whole else "Fetched, but not all is published."

    def _document(self) -> Document:
        rows: list[list[TableCell]] = [
            [report.name, *(sum(day.files[kind] for day in days) for kind in _COUNTS), report.title]
            for report, days in self._outcomes.items()
        ]
        failures, notes, absent = (
            [line for report, days in self._outcomes.items() for line in describe(report, days)]
            for describe in (_failures, _withdrawals, _absences)
        )
        blocks: list[DocumentBlock] = [
            Paragraph(self.headline, "lead"),
            Section(
                f"Files of {self._days.name} in {self.folder}",
                [TableBlock(["", *_COUNTS, ""], rows)],
            ),
            *paragraphs(notes, label="note"),
            Section("Not fetched; the same command goes on from here", paragraphs(failures)),
            Section("Absent", paragraphs(absent)),
        ]
        return Document("Fetch", blocks)


def _minutes(report: Report) -> int:
    return report.address.minutes if report.address else 0


def _failures(report: Report, outcomes: Sequence[DayOutcome]) -> Iterator[str]:
    for cause in list(dict.fromkeys(cause for day in outcomes for cause in day.failures))[:5]:
        days = runs_of_days(day.day for day in outcomes if cause in day.failures)
        yield f"{report.name}, {days}: {cause}."


def _withdrawals(report: Report, outcomes: Sequence[DayOutcome]) -> Iterator[str]:
    if days := runs_of_days(day.day for day in outcomes if day.withdrawn):
        yield f"The server no longer has all of {report.name} for {days}. What you had is kept."


def _absences(report: Report, outcomes: Sequence[DayOutcome]) -> Iterator[str]:
    if empty := [day for day in outcomes if not day.files.total()]:
        why = " The server has none: it may no longer keep them, or not have them yet."
        why = "" if any(day.failures for day in empty) else why
        yield f"{report.name}: all of {runs_of_days(day.day for day in empty)}.{why}"
    periods = [period for day in outcomes if day.files.total() for period in day.absent]
    if periods and _minutes(report):
        runs = runs_of(periods, timedelta(minutes=_minutes(report)))
        spans = (" to ".join(map(format_value, dict.fromkeys(run))) for run in runs)
        yield f"{report.name}: {counted(len(periods), 'period')}, starting {listed(spans, 12)}."
    for part in dict.fromkeys(part for day in outcomes for part in day.lacks):
        if days := runs_of_days(d.day for d in outcomes if part in d.lacks and d.files.total()):
            yield f"{report.name}: {part} of {days}."
