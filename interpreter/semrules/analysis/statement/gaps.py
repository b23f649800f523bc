"""This module says which periods and which payments a statement lacks."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from semrules.analysis.statement.cells import TIME, PaymentTable, Rows, cell_column
from semrules.analysis.statement.ledger import Holder
from semrules.book.parties import PARTY
from semrules.book.structure import time_key
from semrules.book.timeline import Timeline
from semrules.columns.values import NOT_APPLICABLE, absent_of, format_value
from semrules.language.tree import Ref
from semrules.messages.catalog import runs as notices
from semrules.messages.message import Message
from semrules.runs.record.handle import SIDES


def period_length(rules: Timeline, source: PaymentTable) -> timedelta | None:
    """Return the length of a period, if a party has one row in each."""
    table, time = rules.book.tables[source.table], time_key(rules.book, source.table)
    is_series = set(table.key) == {time, table.party}
    grid = time and is_series and rules.columns[Ref(table.name, time)].grid
    minutes = rules.book.calendar.spans[grid].minutes if grid else 0
    return timedelta(minutes=minutes) if minutes else None


def absent_periods(rows: Rows, rules: Timeline, holder: Holder) -> Iterator[Message]:
    """Report the periods, between the statement's first and its last, in which a party has no row."""
    for source, frame in rows:
        if not (step := period_length(rules, source)):
            continue
        times, counts = frame[TIME], dict(frame[PARTY].value_counts().rows())
        whole = (times[-1] - times[0]) // step + 1
        if not (absent := whole * len(counts) - frame.height):
            continue
        if holder.is_owner:
            short = sorted(party for party, count in counts.items() if count < whole)
            yield notices.OWNED_PERIODS_ABSENT(table=source.table, parties=short, periods=absent)
        else:
            first = format_value(times[int((times.diff() > step).arg_true()[0]) - 1] + step)
            yield notices.PERIODS_ABSENT(table=source.table, periods=absent, first=first)


def missing_payments(
    rows: Rows, sides: int, holder: Holder, are_two_runs: bool
) -> Iterator[Message]:
    """Give each reason for which a payment is missing, with the commonest first."""
    names = ("earlier run", "later run") if are_two_runs else SIDES
    for source, frame in rows:
        for name in (column.ref.name for column in source.payments):
            found = [_reasons(frame, cell_column(name, side, "code")) for side in range(sides)]
            for side, reasons in zip([""] if found[0] == found[-1] else names, found, strict=False):
                for cells, code, parties in reasons:
                    reason = absent_of(code).message
                    facts = {"payment": name, "side": side, "cells": cells, "reason": reason}
                    if holder.is_owner:
                        yield notices.OWNED_PAYMENT_MISSING(parties=parties, **facts)
                    else:
                        yield notices.PAYMENT_MISSING(periods=frame.height, **facts)


def _reasons(frame: pl.DataFrame, codes: str) -> list[tuple[int, int, list[str]]]:
    """Return the number of cells, the code and the parties of each reason in a column of codes."""
    missing = frame.filter(pl.col(codes) > NOT_APPLICABLE.code)
    groups = missing.group_by(codes).agg(pl.len(), pl.col(PARTY).unique().sort())
    return sorted(groups.select("len", codes, PARTY).rows(), reverse=True)
