"""These types describe one party's statement. A sum with a cell missing is never called a total."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import ROUND_HALF_UP, Decimal, localcontext
from typing import Any, NamedTuple

import polars as pl
from attrs import frozen

from semrules.book.model import Column, View
from semrules.columns.values import EXACT, format_value
from semrules.messages.message import Message
from semrules.results.run import Notices, RunSummary

NET = "net"
RUN_NAMES = ("before", "after", "due")  # of two runs, and the difference between them


def to_cent(amount: Decimal) -> Decimal:
    """Round to the cent, with half a cent going away from zero."""
    rounded = amount.quantize(Decimal("0.01"), ROUND_HALF_UP, EXACT)
    return rounded if rounded else abs(rounded)


class Amount(NamedTuple):
    """`known` is the exact sum of the `values` cells that have one. `missing` counts those that should."""

    known: Decimal = Decimal(0)
    values: int = 0
    missing: int = 0

    @property
    def total(self) -> Decimal | None:
        return None if self.missing else to_cent(self.known)

    @property
    def partial_sum(self) -> Decimal | None:
        """The sum to the cent, where there is no total but some cells are known."""
        return to_cent(self.known) if self.missing and self.values else None

    def plus(self, other: Amount) -> Amount:
        with localcontext(EXACT):
            known = self.known + other.known
        return Amount(known, self.values + other.values, self.missing + other.missing)


class PartialNet(NamedTuple):
    """This is the sum, to the cent, of those figures of a net that every side has.

    It adds up the payments `of`, less their `gaps`, which count the missing figures of each. It is
    `without` the payments that have no known figure.
    """

    amounts: Sequence[Decimal]
    of: Sequence[str]
    without: Sequence[str]
    gaps: Mapping[str, int]

    def to_json(self, sides: Sequence[str]) -> dict[str, Any]:
        amounts = {side: f"{amount:f}" for side, amount in zip(sides, self.amounts, strict=True)}
        return {**amounts, "of": self.of, "without": self.without, "gaps": sum(self.gaps.values())}


class PaymentLine(NamedTuple):
    """A payment, or the net of those in one currency, with an amount for each side.

    A net that lacks some figures, and has others, has a `partial` net of those.
    """

    name: str
    title: str
    unit: str
    amounts: Sequence[Amount]
    given: int = 0
    partial: PartialNet | None = None


class BillingPeriod(NamedTuple):
    """`periods` counts the party's rows in it, and `whole` those that it would have if complete."""

    first_day: date | None
    periods: int
    whole: int | None
    lines: Sequence[PaymentLine]


class PriceOrVolume(NamedTuple):
    """A price's mean, or a volume's sum, on each side. `missing` counts the rows that lack it."""

    column: Column
    how: str
    amounts: Sequence[Decimal | None]
    missing: int


class PeriodRows(NamedTuple):
    """A party's rows of one table. The `amounts` are text, so that a cell can say it is unknown."""

    name: str
    frame: pl.DataFrame
    amounts: Mapping[str, Column]


class CheckOutcomes(NamedTuple):
    """These count a party's rows by how a check came out. The data says nothing of `uncovered` ones."""

    column: Column
    passed: int
    failed: int
    unknown: int
    uncovered: int

    @property
    def was_made(self) -> bool:
        return bool(self.passed or self.failed or self.unknown)

    def to_json(self) -> dict[str, Any]:
        counts = {"passed": self.passed, "failed": self.failed}
        return {"check": str(self.column.ref), **counts, "unknown": self.unknown + self.uncovered}


class Certificate(NamedTuple):
    """One row of a table, set out as the rulebook's `view` says. A line has a text for each side."""

    name: str
    view: View
    keys: Mapping[str, str]
    sections: Mapping[str, Sequence[tuple[Column, Sequence[str | None]]]]
    missing_because: Sequence[Message]

    def to_json(self, sides: Sequence[str]) -> dict[str, Any]:
        lines = [
            {
                "section": heading,
                "name": column.ref.name,
                "title": column.title,
                "unit": column.unit,
                **dict(zip(sides if texts[1:] else ["value"], texts, strict=False)),
            }
            for heading, section in self.sections.items()
            for column, texts in section
        ]
        about = {"name": self.name, "title": self.view.title, "keys": self.keys}
        return {**about, "lines": lines, "missing": list(map(str, self.missing_because))}


@frozen(eq=False)
class PartyStatement:
    """`gaps` say what is missing, and `span` has the first and last times of the party's rows.

    `owned` is None unless the party is a company. It then has the nets of each party that it owns,
    and `noun` is what the rulebook calls those.
    """

    party: str
    prices_and_volumes: Sequence[PriceOrVolume]
    lines: Sequence[PaymentLine]
    billing_periods: Sequence[BillingPeriod]
    tables: Sequence[PeriodRows]
    findings: pl.DataFrame
    gaps: Sequence[Message]
    span: tuple[datetime, datetime] | None
    checks: Sequence[CheckOutcomes]
    certificates: Sequence[Certificate]
    periods: int = 0
    owned: Mapping[str, Sequence[PaymentLine]] | None = None
    noun: str = "party"

    def to_json(self, sides: Sequence[str]) -> dict[str, Any]:
        def lines(payments: Sequence[PaymentLine]) -> list[dict[str, Any]]:
            return [
                {
                    "payment": line.name,
                    "unit": line.unit,
                    **dict(zip(sides, map(_amount_json, line.amounts), strict=True)),
                    **({"partial": line.partial.to_json(sides)} if line.partial else {}),
                }
                for line in payments
            ]

        return {
            "party": self.party,
            "totals": lines(self.lines),
            "weeks": [
                {
                    "first_day": billed.first_day and str(billed.first_day),
                    "periods": billed.periods,
                    "totals": lines(billed.lines),
                }
                for billed in self.billing_periods
            ],
            "findings": self.findings.to_dicts(),
            "missing": list(map(str, self.gaps)),
            "checks": [check.to_json() for check in self.checks],
            "certificates": [certificate.to_json(sides) for certificate in self.certificates],
            **(
                {}
                if self.owned is None
                else {"owned": {n: lines(o) for n, o in self.owned.items()}}
            ),
        }


@frozen(kw_only=True)
class StatementNotices(Notices):
    """What all the statements of a run say. `notes_on_findings` go with the checks that they concern."""

    notes_on_findings: list[Message]


class StatementSource(NamedTuple):
    """A run that the figures come from. It has a digest if it was sealed."""

    summary: RunSummary
    digest: str | None


def _amount_json(amount: Amount) -> dict[str, Any]:
    known = format_value(amount.known) if amount.values or not amount.missing else None
    total = None if amount.total is None else f"{amount.total:f}"
    return {"amount": total, "exact_sum_of_known": known, "missing": amount.missing}
