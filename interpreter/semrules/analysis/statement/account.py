"""This module works out the statement of one party, or of one company, from its rows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import reduce
from typing import Any

import polars as pl

from semrules.analysis.statement.cells import TIME, WEEK, PaymentTable, Rows, cell_column
from semrules.analysis.statement.gaps import absent_periods, missing_payments, period_length
from semrules.analysis.statement.ledger import Holder, Ledger
from semrules.book.model import Column
from semrules.book.parties import PARTY, party_read
from semrules.book.presentation import billing_span, presentation_of
from semrules.book.timeline import Timeline
from semrules.columns.values import EXACT, NOT_APPLICABLE
from semrules.data.writing.spelling import as_text
from semrules.messages.layout import CANNOT_TELL
from semrules.results.statement import (
    NET,
    RUN_NAMES,
    Amount,
    BillingPeriod,
    PartialNet,
    PartyStatement,
    PaymentLine,
    PeriodRows,
    PriceOrVolume,
    to_cent,
)
from semrules.runs.matching_rows import PRESENT
from semrules.runs.record.handle import SIDES


def statement_of(holder: Holder, ledger: Ledger) -> PartyStatement:
    rows, rules, sides = list(ledger.payments(holder)), ledger.rules, len(ledger.jobs)
    names = RUN_NAMES if ledger.subject.is_of_two_runs else (*SIDES, "change")
    dated = (frame[TIME].drop_nulls() for _, frame in rows)
    ends = [times[end] for times in dated if len(times) for end in (0, -1)]
    return PartyStatement(
        holder.name,
        list(_prices_and_volumes(rows, rules, sides, holder)),
        _lines(rows, sides),
        _billing_periods(rows, rules, sides, holder),
        [
            _period_rows(
                source.table if len(rows) > 1 else "periods",
                source,
                frame,
                rules,
                names if sides > 1 else (),
                holder,
            )
            for source, frame in rows
        ],
        ledger.findings(holder),
        [
            *absent_periods(rows, rules, holder),
            *missing_payments(rows, sides, holder, ledger.subject.is_of_two_runs),
        ],
        (min(ends), max(ends)) if ends else None,
        ledger.checks(holder),
        list(ledger.certificates(holder)),
        _count_periods(rows, holder),
        dict(_nets_of_each_party(rows, sides)) if holder.is_owner else None,
        _party_column(rules, rows[0][0]) if rows else "party",
    )


def _party_column(rules: Timeline, source: PaymentTable) -> str:
    read = party_read(rules, source.table)
    return read.column.name if read else "party"


def _count_periods(rows: Rows, holder: Holder) -> int:
    """A company has a row in one period for each party that it owns."""
    return 0 if not rows else rows[0][1][TIME].n_unique() if holder.is_owner else rows[0][1].height


def _nets_of_each_party(rows: Rows, sides: int) -> Iterator[tuple[str, list[PaymentLine]]]:
    groups = [(source, frame.partition_by(PARTY, as_dict=True)) for source, frame in rows]
    for key in sorted({key for _, parts in groups for key in parts}):
        own = [(source, parts[key]) for source, parts in groups if key in parts]
        yield key[0], [line for line in _lines(own, sides) if line.name == NET]


def _leading_figures(source: PaymentTable, rules: Timeline) -> list[str]:
    """Return the headings of the rulebook's prices and volumes, among what the payments read."""
    presentation = presentation_of(rules.book)
    headings = {str(read.column): heading for heading, read in source.figures.items()}
    return [
        headings[name] for name in (*presentation.prices, *presentation.volumes) if name in headings
    ]


def _prices_and_volumes(
    rows: Rows, rules: Timeline, sides: int, holder: Holder
) -> Iterator[PriceOrVolume]:
    for source, every_row in rows:
        for heading in _leading_figures(source, rules):
            column = rules.columns[source.figures[heading].column]
            is_price = str(column.ref) in presentation_of(rules.book).prices
            names, frame = [cell_column(heading, side) for side in range(sides)], every_row
            if is_price and holder.is_owner:
                frame = _once_for_each_period(frame, names)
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


def _once_for_each_period(rows: pl.DataFrame, prices: Sequence[str]) -> pl.DataFrame:
    """Keep one row of a company's for each period and price, even if one side lacks some parties."""
    for side, name in enumerate(prices):
        has_row = pl.col(cell_column(PRESENT, side))
        of_another = pl.col(name).drop_nulls().first().over(TIME)
        rows = rows.with_columns(
            pl.when(has_row).then(name).otherwise(of_another), has_row.any().over(TIME)
        )
    return rows.unique([TIME, *prices])


def _period_rows(
    name: str,
    source: PaymentTable,
    rows: pl.DataFrame,
    rules: Timeline,
    names: Sequence[str],
    holder: Holder,
) -> PeriodRows:
    """Prices and volumes come first, then the payments, and then whatever else those read.

    In a comparison, `names` has a word for each side, and one for their difference.
    """
    table, labels, sides = rules.book.tables[source.table], names or [""], 2 if names else 1
    keys = [key for key in table.key if key != table.party] or table.key
    cells = {key: rows[key] for key in keys}
    cells |= {_party_column(rules, source): rows[PARTY]} if holder.is_owner else {}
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
    """Return a line for each payment, and then one for the net in each currency."""
    lines, shared = [], []
    for source, frame in rows:
        for column in source.payments:
            name = column.ref.name
            cells = amounts_of(frame, name, sides)
            given = int(frame[cell_column(name, 0, "given")].sum())
            lines.append(PaymentLine(name, column.title, column.unit, _amounts(cells), given))
            is_absent = cells[-1][1]  # on any side
            known_to_all = [(values.set(is_absent, None), is_absent) for values, _ in cells]
            shared.append(lines[-1]._replace(amounts=_amounts(known_to_all)))
    nets = []
    for unit in dict.fromkeys(line.unit for line in lines):
        net = PaymentLine(NET, "All of the above", unit, _sums(lines, unit))
        nets.append(net._replace(partial=_partial_net(shared, unit)))
    return [*lines, *nets]


def _amounts(sides: Sequence[tuple[pl.Series, pl.Series]]) -> list[Amount]:
    return [Amount(Decimal(v.sum() or 0), v.count(), int(absent.sum())) for v, absent in sides]


def _sums(lines: Sequence[PaymentLine], unit: str) -> list[Amount]:
    by_side = zip(*(line.amounts for line in lines if line.unit == unit), strict=True)
    return [reduce(Amount.plus, amounts) for amounts in by_side]


def _partial_net(shared: Sequence[PaymentLine], unit: str) -> PartialNet | None:
    """`shared` has each payment without the figures that any side lacks, so that the sides compare."""
    last = {line.name: line.amounts[-1] for line in shared if line.unit == unit}
    known = [name for name, amount in last.items() if amount.values]
    missing = {name: amount.missing for name, amount in last.items() if amount.missing}
    if not (known and missing):
        return None
    amounts = [to_cent(amount.known) for amount in _sums(shared, unit)]
    gaps = {name: count for name, count in missing.items() if name in known}
    return PartialNet(amounts, known, [name for name in missing if name not in known], gaps)


def _billing_periods(
    rows: Rows, rules: Timeline, sides: int, holder: Holder
) -> list[BillingPeriod]:
    calendar, span = rules.book.calendar, billing_span(rules.book)
    days: set[Any] = {day for _, frame in rows for day in frame[WEEK].unique()}
    step, weeks = period_length(rules, rows[0][0]) if rows else None, []
    for day in sorted(days, key=lambda day: day or date.max):
        week = [(source, frame.filter(pl.col(WEEK).eq_missing(day))) for source, frame in rows]
        expected = None
        if day and step:
            expected = (calendar.end_of(day, span) - calendar.start_of(day, span)) // step
        weeks.append(
            BillingPeriod(day, _count_periods(week, holder), expected, _lines(week, sides))
        )
    return weeks
