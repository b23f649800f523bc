"""One party's figures: totals, weeks and periods. A sum with a cell missing is never called a total."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal, localcontext
from typing import Any, NamedTuple

import polars as pl
from attrs import frozen

from semrules.analysis.statement.cells import TIME, WEEK, PaymentTable, cell_column, week_span
from semrules.book.structure import time_key
from semrules.book.timeline import Timeline
from semrules.columns.values import EXACT, NOT_APPLICABLE, absent_of, format_value
from semrules.language.tree import Ref
from semrules.messages.diagnostics import counted

NET = "net"
Rows = Sequence[tuple[PaymentTable, pl.DataFrame]]


def to_cent(amount: Decimal) -> Decimal:
    """Half a cent goes away from zero."""
    rounded = amount.quantize(Decimal("0.01"), ROUND_HALF_UP, EXACT)
    return rounded if rounded else abs(rounded)


class Amount(NamedTuple):
    """`known` is the exact sum of the `values` cells that have one. `missing` cells should have."""

    known: Decimal = Decimal(0)
    values: int = 0
    missing: int = 0

    @property
    def total(self) -> Decimal | None:
        return None if self.missing else to_cent(self.known)

    @property
    def so_far(self) -> Decimal | None:
        """To the cent, where there is no total but some cells are known."""
        return to_cent(self.known) if self.missing and self.values else None

    def plus(self, other: Amount) -> Amount:
        with localcontext(EXACT):
            known = self.known + other.known
        return Amount(known, self.values + other.values, self.missing + other.missing)


class PaymentLine(NamedTuple):
    """A payment, or the net of those in one unit. A comparison has baseline, alternative and change."""

    name: str
    title: str
    unit: str
    amounts: Sequence[Amount]
    given: int = 0


class Week(NamedTuple):
    """It has `periods` of the `whole` week's, where the rows are periods."""

    first_day: date | None
    periods: int
    whole: int | None
    lines: Sequence[PaymentLine]


@frozen(eq=False)
class Account:
    """`gaps` says in sentences what is missing, and why."""

    party: str
    rows: Rows
    lines: Sequence[PaymentLine]
    weeks: Sequence[Week]
    findings: pl.DataFrame
    gaps: Sequence[str]
    span: tuple[datetime, datetime] | None  # the first and last times of its rows


def account_of(
    party: str, rows: Rows, findings: pl.DataFrame, rules: Timeline, sides: int
) -> Account:
    dated = (frame[TIME].drop_nulls() for _, frame in rows)
    times = [some[end] for some in dated if len(some) for end in (0, -1)]
    span = (min(times), max(times)) if times else None
    gaps = [*_absent_periods(rows, rules), *_missing(rows, sides)]
    return Account(
        party, rows, _lines(rows, sides), _weeks(rows, rules, sides), findings, gaps, span
    )


def amounts_of(rows: pl.DataFrame, name: str, sides: int) -> list[tuple[pl.Series, pl.Series]]:
    """For each side, and for the change between two: the values, and which cells are missing."""
    found = [
        (rows[cell_column(name, side)], rows[cell_column(name, side, "code")] > NOT_APPLICABLE.code)
        for side in range(sides)
    ]
    if sides == 2:
        (before, was_missing), (after, is_missing) = found
        absent = was_missing | is_missing
        change = after.fill_null(0) - before.fill_null(0)
        found.append((change.set(absent | (before.is_null() & after.is_null()), None), absent))
    return found


def _lines(rows: Rows, sides: int) -> list[PaymentLine]:
    lines = []
    for source, frame in rows:
        for column in source.payments:
            name = column.ref.name
            amounts = [
                Amount(Decimal(values.sum() or 0), values.count(), int(absent.sum()))
                for values, absent in amounts_of(frame, name, sides)
            ]
            given = int(frame[cell_column(name, 0, "given")].sum())
            lines.append(PaymentLine(name, column.title, column.unit, amounts, given))
    units = dict.fromkeys(line.unit for line in lines)
    return [*lines, *(_net(unit, [one for one in lines if one.unit == unit]) for unit in units)]


def _net(unit: str, lines: Sequence[PaymentLine]) -> PaymentLine:
    amounts = list(lines[0].amounts)
    for line in lines[1:]:
        amounts = [ours.plus(theirs) for ours, theirs in zip(amounts, line.amounts, strict=True)]
    return PaymentLine(NET, "All of the above", unit, amounts)


def _period(rules: Timeline, source: PaymentTable) -> timedelta | None:
    """The length of a period, where a party has one row in each."""
    table, time = rules.book.tables[source.table], time_key(rules.book, source.table)
    grid = (
        time and set(table.key) == {time, table.party} and rules.columns[Ref(table.name, time)].grid
    )
    minutes = rules.book.calendar.spans[grid].minutes if grid else 0
    return timedelta(minutes=minutes) if minutes else None


def _weeks(rows: Rows, rules: Timeline, sides: int) -> list[Week]:
    calendar, span = rules.book.calendar, week_span(rules.book)
    days: set[Any] = {day for _, frame in rows for day in frame[WEEK].unique()}
    step, weeks = _period(rules, rows[0][0]) if rows else None, []
    for day in sorted(days, key=lambda day: day or date.max):
        own = [(source, frame.filter(pl.col(WEEK).eq_missing(day))) for source, frame in rows]
        whole = (
            (calendar.end_of(day, span) - calendar.start_of(day, span)) // step
            if day and step
            else None
        )
        weeks.append(Week(day, own[0][1].height, whole, _lines(own, sides)))
    return weeks


def _absent_periods(rows: Rows, rules: Timeline) -> Iterator[str]:
    for source, frame in rows:
        if step := _period(rules, source):
            times, steps = frame[TIME], frame[TIME].diff()
            if absent := (times[-1] - times[0]) // step + 1 - frame.height:
                first = times[int((steps > step).arg_true()[0]) - 1] + step
                yield (
                    f"Between its first and last, the data has no row of {source.table} for "
                    f"{counted(absent, 'period')}, the first at {format_value(first)}. No total covers them."
                )


def _missing(rows: Rows, sides: int) -> Iterator[str]:
    for source, frame in rows:
        for name in (column.ref.name for column in source.payments):
            counts = [
                Counter(dict(frame[cell_column(name, side, "code")].value_counts().rows()))
                for side in range(sides)
            ]
            labels = (
                [""] if counts[0] == counts[-1] else [" in the baseline", " in the alternative"]
            )
            for label, by_code in zip(labels, counts, strict=False):
                for code, count in sorted(
                    by_code.items(),
                    key=lambda pair: (-pair[1], absent_of(pair[0]).reason if pair[0] else ""),
                ):
                    if code > NOT_APPLICABLE.code:
                        yield (
                            f"{name} has no value{label} in {count:,} of {counted(frame.height, 'period')}: "
                            f"{absent_of(code).reason}."
                        )
