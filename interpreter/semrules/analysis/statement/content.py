"""What a statement says, as tables and sentences. The workbook, the page and the terminal all show this."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

import polars as pl
from attrs import frozen

from semrules.analysis.statement.account import NET, Account, Amount, PaymentLine, amounts_of
from semrules.analysis.statement.cells import PaymentTable, cell_column, week_span
from semrules.book.timeline import Timeline
from semrules.columns.values import format_value
from semrules.data.writing.spelling import as_text
from semrules.messages.diagnostics import counted
from semrules.messages.layout import CANNOT_TELL, format_amount
from semrules.runs.summary_text import NOT_SEMO

TITLE = "Statement for "
Cell = str | int | Decimal | date | None
MANNER = (
    "An amount above zero is paid to the party, and one below zero by it. Each total is summed exactly "
    "and then rounded, with half a cent going away from zero, so rounded lines may not add up to the "
    "cent. Times are in UTC."
)


class Table(NamedTuple):
    """`kinds` says of each column whether it is text, money, a change, a count or a day."""

    header: Sequence[str]
    kinds: Sequence[str]
    rows: Sequence[Sequence[Cell]]


class Periods(NamedTuple):
    """Amounts are text, so that a cell can say that it is missing. `units` has those of the amounts."""

    name: str
    frame: pl.DataFrame
    units: Mapping[str, str]


@frozen(eq=False)
class Content:
    """`about` says where the figures come from. `grounds` has rests_on, warnings, notes and cautions."""

    account: Account
    rules: Timeline
    sides: Sequence[str]  # their labels, with "change" last; one empty label for a run
    about: Sequence[str]
    grounds: Mapping[str, Any]

    @property
    def title(self) -> str:
        return TITLE + self.account.party

    @property
    def week_name(self) -> str:
        return week_span(self.rules.book).replace("_", " ")

    @property
    def scope(self) -> str:
        if not self.account.rows:
            return "The run has no payment for this party."
        count = counted(self.account.rows[0][1].height, "period")
        if not self.account.span:
            return f"{count}."
        calendar, (first, last) = self.rules.book.calendar, self.account.span
        days = dict.fromkeys(str(calendar.day_of(time, calendar.day)) for time in (first, last))
        kind = calendar.day.replace("_", " ").title() + "s" * (len(days) > 1)
        ends = f"the first at {first:%F %H:%M} and the last at {last:%F %H:%M} UTC"
        return f"{kind} {' to '.join(days)}: {count}, {ends}."

    @property
    def alerts(self) -> list[str]:
        gaps = ["Some figures are missing: see what is missing or assumed."] * bool(
            self.account.gaps
        )
        return [*gaps, *self.grounds["cautions"]]

    @property
    def notes(self) -> list[str]:
        of_findings = self.grounds["notes_on_findings"] if self.account.findings.height else []
        return [*self.grounds["notes"], *of_findings, MANNER, NOT_SEMO]

    @property
    def findings(self) -> str:
        count = self.account.findings.height
        return (
            f"Findings: {count:,}."
            if count
            else "No finding, among the checks that the data covers."
        )

    @property
    def _kinds(self) -> list[str]:
        return ["change" if side == "change" else "money" for side in self.sides]

    def totals(self) -> Table:
        rows = [
            [
                line.name,
                line.title,
                *map(_shown, line.amounts),
                line.unit,
                self._remark(line) or self._footing(line),
            ]
            for line in self.account.lines
        ]
        header = ["payment", "", *(side or "total" for side in self.sides), "", ""]
        return Table(header, ["text", "text", *self._kinds, "text", "text"], rows)

    def _remark(self, line: PaymentLine) -> str:
        said = [f"{counted(line.given, 'period')} taken from the data."] * bool(line.given)
        last = line.amounts[-1]
        if last.so_far is not None:
            verb = "change by" if len(self.sides) > 1 else "come to"
            amount = format_amount(last.so_far, signed=len(self.sides) > 1)
            said.append(f"{counted(last.missing, 'figure')} missing; the others {verb} {amount}.")
        elif last.missing:
            said.append(
                "No figure is known."
                if len(self.sides) == 1
                else "No figure is known on both sides."
            )
        elif not any(amount.values for amount in line.amounts):
            said.append("It does not apply.")
        return " ".join(said)

    def _footing(self, net: PaymentLine) -> str:
        """An invoice may add up its rounded lines instead."""
        parts = [one for one in self.account.lines if one.name != NET and one.unit == net.unit]
        sums = [
            sum(one.amounts[side].total or 0 for one in parts) for side in range(len(self.sides))
        ]
        others = [
            f"{format_amount(total)}{f' ({side})' if side else ''}"
            for side, total, amount in zip(self.sides, sums, net.amounts, strict=True)
            if amount.total not in (None, total)
        ]
        return (
            f"The rounded lines add up to {', '.join(others)}."
            if net.name == NET and others
            else ""
        )

    def weeks(self) -> Table:
        """A row for each payment in each week, so that it can be filtered."""
        rows = [
            [
                week.first_day,
                week.periods,
                week.whole,
                line.name,
                *map(_shown, line.amounts),
                line.unit,
                self._remark(line),
            ]
            for week in self.account.weeks
            for line in week.lines
        ]
        amounts = (side or "total" for side in self.sides)
        header = [f"{self.week_name} from", "periods", "of", "payment", *amounts, "unit", "note"]
        return Table(header, ["day", "count", "count", "text", *self._kinds, "text", "text"], rows)

    def periods(self) -> list[Periods]:
        several = len(self.account.rows) > 1
        return [
            self._periods(source.table if several else "periods", source, frame)
            for source, frame in self.account.rows
        ]

    def _periods(self, name: str, source: PaymentTable, rows: pl.DataFrame) -> Periods:
        table, count = self.rules.book.tables[source.table], min(len(self.sides), 2)
        cells = {key: rows[key] for key in table.key if key != table.party} or dict(
            rows[list(table.key)].to_dict()
        )
        units = {}
        for column in source.payments:
            amounts = amounts_of(rows, column.ref.name, count)
            for side, (values, absent) in zip(self.sides, amounts, strict=True):
                heading = f"{column.ref.name} {side}".strip()
                cells[heading], units[heading] = (
                    as_text(values).set(absent, CANNOT_TELL),
                    column.unit,
                )
        for own, read in source.figures.items():
            each = [rows[cell_column(own, side)] for side in range(count)]
            # What is the same on both sides is shown once.
            sides = [""] if each[0].equals(each[-1]) else self.sides
            for side, some in (
                zip(sides, each, strict=False) if any(map(pl.Series.count, each)) else ()
            ):
                heading = f"{own} {side}".strip()
                cells[heading], units[heading] = as_text(some), self.rules.columns[read.column].unit
        return Periods(name, pl.DataFrame(cells), units)

    def to_json(self) -> dict[str, Any]:
        def lines(some: Sequence[PaymentLine]) -> list[dict[str, Any]]:
            return [
                {"payment": line.name, "unit": line.unit}
                | {
                    side or "total": _json(one)
                    for side, one in zip(self.sides, line.amounts, strict=True)
                }
                for line in some
            ]

        account = self.account
        return {
            "party": account.party,
            "totals": lines(account.lines),
            "weeks": [
                {
                    "first_day": week.first_day and str(week.first_day),
                    "periods": week.periods,
                    "totals": lines(week.lines),
                }
                for week in account.weeks
            ],
            "findings": account.findings.to_dicts(),
            "missing": list(account.gaps),
        }


def _shown(amount: Amount) -> Cell:
    return CANNOT_TELL if amount.total is None else amount.total


def _json(amount: Amount) -> dict[str, Any]:
    known = format_value(amount.known) if amount.values or not amount.missing else None
    total = None if amount.total is None else f"{amount.total:f}"
    return {"amount": total, "exact_sum_of_known": known, "missing": amount.missing}


def spelt(cell: Cell, kind: str) -> str:
    """A cell as a page or a terminal shows it."""
    if isinstance(cell, Decimal):
        return format_amount(cell, signed=kind == "change")
    return "" if cell is None else f"{cell:,}" if isinstance(cell, int) else str(cell)
