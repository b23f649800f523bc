"""What a fetch got, and what it did not."""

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
    """It is `ok` if every request was answered and something is held, whether or not all is."""

    folder: Path
    _days: Days
    _outcomes: dict[Report, Sequence[DayOutcome]]

    @property
    def ok(self) -> bool:
        every = [one for some in self._outcomes.values() for one in some]
        return any(one.files.total() for one in every) and not any(one.failures for one in every)

    @property
    def absent(self) -> dict[str, list[str]]:
        """For each report, the start of each period that is not held; or each day, if it has no periods."""
        return {
            report.name: [
                format_value(period if _minutes(report) else one.day)
                for one in some
                for period in one.absent
            ]
            for report, some in self._outcomes.items()
        }

    def to_json(self) -> dict[str, Any]:
        absent = self.absent
        reports = {
            report.name: {
                **{kind: sum(one.files[kind] for one in some) for kind in _COUNTS},
                "absent": absent[report.name],
                "failures": [
                    {"day": str(one.day), "cause": cause, "requests": count}
                    for one in some
                    for cause, count in Counter(one.failures).items()
                ],
                "withdrawn": [str(one.day) for one in some if one.withdrawn],
            }
            for report, some in self._outcomes.items()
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
    for cause in list(dict.fromkeys(cause for one in outcomes for cause in one.failures))[:5]:
        days = runs_of_days(one.day for one in outcomes if cause in one.failures)
        yield f"{report.name}, {days}: {cause}."


def _withdrawals(report: Report, outcomes: Sequence[DayOutcome]) -> Iterator[str]:
    if days := runs_of_days(one.day for one in outcomes if one.withdrawn):
        yield f"The server no longer has all of {report.name} for {days}. What you had is kept."


def _absences(report: Report, outcomes: Sequence[DayOutcome]) -> Iterator[str]:
    if empty := [one for one in outcomes if not one.files.total()]:
        answered = not any(one.failures for one in empty)
        why = " The server has none: it may no longer keep them, or not have them yet." * answered
        yield f"{report.name}: all of {runs_of_days(one.day for one in empty)}.{why}"
    periods = [period for one in outcomes if one.files.total() for period in one.absent]
    if periods and _minutes(report):
        runs = runs_of(periods, timedelta(minutes=_minutes(report)))
        spans = (
            format_value(first) + f" to {format_value(last)}" * (first != last)
            for first, last in runs
        )
        yield f"{report.name}: {counted(len(periods), 'period')}, starting {listed(spans, 12)}."
