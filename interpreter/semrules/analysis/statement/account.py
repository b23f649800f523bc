"""This module works out one party's statement from its rows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

import polars as pl

from semrules.analysis.statement.cells import TIME, WEEK, PaymentTable, cell_column
from semrules.analysis.statement.ledger import Ledger
from semrules.book.model import Column
from semrules.book.presentation import billing_span, presentation_of
from semrules.book.structure import time_key
from semrules.book.timeline import Timeline
from semrules.columns.values import EXACT, NOT_APPLICABLE, absent_of, format_value
from semrules.data.writing.spelling import as_text
from semrules.language.tree import Ref
from semrules.messages.catalog.runs import PAYMENT_MISSING, PERIODS_ABSENT
from semrules.messages.layout import CANNOT_TELL
from semrules.messages.message import Message
from semrules.results.statement import (
    NET,
    RUN_NAMES,
    Amount,
    BillingPeriod,
    PartyStatement,
    PaymentLine,
    PeriodRows,
    PriceOrVolume,
)
from semrules.runs.matching_rows import PRESENT
from semrules.runs.record.handle import SIDES

Rows = Sequence[tuple[PaymentTable, pl.DataFrame]]


def statement_of(party: str, ledger: Ledger) -> PartyStatement:
    rows, rules, sides = ledger.payments(party), ledger.rules, len(ledger.jobs)
    names = RUN_NAMES if ledger.subject.is_of_two_runs else (*SIDES, "change")
    dated = (frame[TIME].drop_nulls() for _, frame in rows)
    ends = [times[end] for times in dated if len(times) for end in (0, -1)]
    return PartyStatement(
        party,
        list(_prices_and_volumes(rows, rules, sides)),
        _lines(rows, sides),
        _billing_periods(rows, rules, sides),
        [
            _period_rows(
                source.table if len(rows) > 1 else "periods",
                source,
                frame,
                rules,
                names if sides > 1 else (),
            )
            for source, frame in rows
        ],
        ledger.findings(party),
        [*_absent_periods(rows, rules), *_missing(rows, sides, ledger.subject.is_of_two_runs)],
        (min(ends), max(ends)) if ends else None,
        ledger.checks(party),
        list(ledger.certificates(party)),
    )


def _leading_figures(source: PaymentTable, rules: Timeline) -> list[str]:
    """Return the headings of the rulebook's prices and volumes, among what the payments read."""
    presentation = presentation_of(rules.book)
    headings = {str(read.column): heading for heading, read in source.figures.items()}
    return [
        headings[name] for name in (*presentation.prices, *presentation.volumes) if name in headings
    ]


def _prices_and_volumes(rows: Rows, rules: Timeline, sides: int) -> Iterator[PriceOrVolume]:
    for source, frame in rows:
        for heading in _leading_figures(source, rules):
            column = rules.columns[source.figures[heading].column]
            is_price = str(column.ref) in presentation_of(rules.book).prices
            names = [cell_column(heading, side) for side in range(sides)]
            # A row that lacks its figure on one side counts for neither, unless that side has none.
            gaps = [
                frame[name].is_null() & frame[cell_column(PRESENT, side)]
                for side, name in enumerate(names)
                if frame[name].count()
            ]
            if gaps:
                cells = frame.select(names).filter(~pl.any_horizontal(gaps))
                amounts = [
                    EXACT.divide(Decimal(side.sum()), side.count() if is_price else 1)
                    if side.count()
                    else None
                    if is_price or frame[cell_column(PRESENT, n)].any()
                    else Decimal(0)
                    for n, side in enumerate(cells)
                ]
                yield PriceOrVolume(
                    column, "mean" if is_price else "sum", amounts, frame.height - cells.height
                )


def _period_rows(
    name: str, source: PaymentTable, rows: pl.DataFrame, rules: Timeline, names: Sequence[str]
) -> PeriodRows:
    """Prices and volumes come first, then the payments, and then whatever else those read.

    In a comparison, `names` has a word for each side, and one for their difference.
    """
    table, labels, sides = rules.book.tables[source.table], names or [""], 2 if names else 1
    cells = {
        key: rows[key] for key in [key for key in table.key if key != table.party] or table.key
    }
    columns: dict[str, Column] = {}

    def add(symbol: str, label: str, column: Column, texts: pl.Series) -> None:
        heading = f"{symbol} {label}".strip()
        cells[heading], columns[heading] = texts, column

    def add_figure(heading: str) -> None:
        each = [rows[cell_column(heading, side)] for side in range(sides)]
        # What is the same on both sides is shown once.
        for label, values in zip([""] if each[0].equals(each[-1]) else labels, each, strict=False):
            if any(map(pl.Series.count, each)):
                add(heading, label, rules.columns[source.figures[heading].column], as_text(values))

    leading = _leading_figures(source, rules)
    for heading in leading:
        add_figure(heading)
    for column in source.payments:
        amounts = amounts_of(rows, column.ref.name, sides)
        for label, (values, absent) in zip(labels, amounts, strict=True):
            add(column.ref.name, label, column, as_text(values).set(absent, CANNOT_TELL))
    for heading in (heading for heading in source.figures if heading not in leading):
        add_figure(heading)
    return PeriodRows(name, pl.DataFrame(cells), columns)


def amounts_of(rows: pl.DataFrame, name: str, sides: int) -> list[tuple[pl.Series, pl.Series]]:
    """Return the values and a mask of missing cells for each side, and for their difference."""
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
    return [*lines, *(_net(unit, [line for line in lines if line.unit == unit]) for unit in units)]


def _net(unit: str, lines: Sequence[PaymentLine]) -> PaymentLine:
    amounts = list(lines[0].amounts)
    for line in lines[1:]:
        amounts = [ours.plus(theirs) for ours, theirs in zip(amounts, line.amounts, strict=True)]
    return PaymentLine(NET, "All of the above", unit, amounts)


def _period_length(rules: Timeline, source: PaymentTable) -> timedelta | None:
    """Return the length of a period, if a party has one row in each."""
    table, time = rules.book.tables[source.table], time_key(rules.book, source.table)
    is_series = set(table.key) == {time, table.party}
    grid = time and is_series and rules.columns[Ref(table.name, time)].grid
    minutes = rules.book.calendar.spans[grid].minutes if grid else 0
    return timedelta(minutes=minutes) if minutes else None


def _billing_periods(rows: Rows, rules: Timeline, sides: int) -> list[BillingPeriod]:
    calendar, span = rules.book.calendar, billing_span(rules.book)
    days: set[Any] = {day for _, frame in rows for day in frame[WEEK].unique()}
    step, weeks = _period_length(rules, rows[0][0]) if rows else None, []
    for day in sorted(days, key=lambda day: day or date.max):
        week = [(source, frame.filter(pl.col(WEEK).eq_missing(day))) for source, frame in rows]
        expected = None
        if day and step:
            expected = (calendar.end_of(day, span) - calendar.start_of(day, span)) // step
        weeks.append(BillingPeriod(day, week[0][1].height, expected, _lines(week, sides)))
    return weeks


def _absent_periods(rows: Rows, rules: Timeline) -> Iterator[Message]:
    for source, frame in rows:
        if step := _period_length(rules, source):
            times, steps = frame[TIME], frame[TIME].diff()
            if absent := (times[-1] - times[0]) // step + 1 - frame.height:
                first = times[int((steps > step).arg_true()[0]) - 1] + step
                yield PERIODS_ABSENT(table=source.table, periods=absent, first=format_value(first))


def _missing(rows: Rows, sides: int, are_two_runs: bool) -> Iterator[Message]:
    for source, frame in rows:
        for name in (column.ref.name for column in source.payments):
            counts = [
                dict(frame[cell_column(name, side, "code")].value_counts().rows())
                for side in range(sides)
            ]
            names = ("earlier run", "later run") if are_two_runs else SIDES
            labels = [""] if counts[0] == counts[-1] else names
            for side, by_code in zip(labels, counts, strict=False):
                for code in sorted(by_code, key=lambda code: (by_code[code], code), reverse=True):
                    if code > NOT_APPLICABLE.code:
                        yield PAYMENT_MISSING(
                            payment=name,
                            side=side,
                            cells=by_code[code],
                            periods=frame.height,
                            reason=absent_of(code).message,
                        )
