"""This module extracts from a slice each party's payments, their inputs, and its findings."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import polars as pl

from semrules.book.model import Column
from semrules.book.presentation import billing_span
from semrules.book.timeline import Timeline
from semrules.columns.series import as_decimals, broadcast, int_scalar, select_where
from semrules.columns.values import NOT_APPLICABLE, missing
from semrules.columns.vectors import Vector, constant
from semrules.data.writing.spelling import as_text, key_text
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.language.tree import TIME_COLUMN, Read, Ref
from semrules.messages.catalog import reasons
from semrules.runs.cautions.undecided import Undecided
from semrules.runs.days import days_of, kept_rows
from semrules.runs.job import Job
from semrules.runs.tables import LISTS, findings_of, nothing_due

PARTY, TIME, WEEK = "@party", "@time", "@week"
FINDINGS = LISTS["findings"]
UNDECIDED = missing(reasons.UNDECIDED())
NOT_REQUESTED = missing(reasons.NOT_REQUESTED())
NO_PARTY = "(none)"


class PaymentTable(NamedTuple):
    """This is a table that has payments. `figures` maps a heading to each value that they read."""

    table: str
    payments: Sequence[Column]
    figures: dict[str, Read]


def cell_column(name: str, side: int, part: str = "") -> str:
    """Name a value's column in a slice's frame; with `part`, its `code` or its `given` flag."""
    return f"{name} {side} {part}"


def payment_tables(rules: Timeline) -> list[PaymentTable]:
    found = []
    for name, table in rules.book.tables.items():
        payments = [column for column in rules.columns_of(name) if column.summary == "payment"]
        if payments and party_read(rules, name):
            reads = dict.fromkeys(read for c in payments for read in _amounts_read(rules, c.ref))
            taken = {*table.key, *(column.ref.name for column in payments)}
            figures: dict[str, Read] = {}
            for read in (read for read in reads if read.links or read.column.name not in taken):
                short, full = read.column.name, ".".join([*read.links, read.column.name])
                figures[full if short in {*taken, *figures} else short] = read
            found.append(PaymentTable(name, payments, figures))
    return found


def _amounts_read(rules: Timeline, payment: Ref) -> Iterator[Read]:
    """Yield the amounts that a payment reads from its row or its parents, through working steps."""
    queue = [payment]
    for ref in queue:
        for rule in dict.fromkeys(ruleset.rules.get(ref) for ruleset in reversed(rules.rulesets)):
            for node in rule.nodes if rule else ():
                if isinstance(node, Read) and not node.inner:
                    column = rules.columns[node.column]
                    if column.working and not node.links and node.column not in queue:
                        queue.append(node.column)
                    elif column.unit and not column.working:
                        yield node


def party_read(rules: Timeline, table: str, links: tuple[str, ...] = ()) -> Read | None:
    """Return how to read a row's party: from the row itself, or from a parent that it must have."""
    schema = rules.book.tables[table]
    if schema.party:
        ref = Ref(table, str(schema.party))
        return Read(ref, links, type=rules.columns[ref].type)
    parents = (
        party_read(rules, str(link.table), (*links, name))
        for name, link in schema.links.items()
        if link.orphans != "missing"
    )
    return next(filter(None, parents), None)


def parties_of(engine: ColumnarEvaluator, table: str, read: Read) -> pl.Series:
    names = as_text(engine.read(table, read).values).fill_null(NO_PARTY)
    return broadcast(names, engine.rows.height(table))


def payment_rows(
    job: Job,
    rules: Timeline,
    engines: Sequence[ColumnarEvaluator],
    undecided: Undecided | None,
    source: PaymentTable,
) -> pl.DataFrame:
    """Return a table's rows. `engines` has one for each side; `undecided` describes the last."""
    first, table = engines[0], rules.book.tables[source.table]
    height, read = first.rows.height(table.name), party_read(rules, table.name)
    assert read
    cells = {PARTY: parties_of(first, table.name, read)}
    if table.dated_by:
        time = first.column(Ref(table.name, TIME_COLUMN))
        cells[TIME] = time.values
        cells[WEEK] = days_of(rules.book.calendar, time, billing_span(rules.book))
    else:
        cells[TIME] = pl.Series([None], dtype=pl.Datetime("us", "UTC"))
        cells[WEEK] = pl.Series([None], dtype=pl.Date)
    cells |= {name: first.rows.frames[table.name][name] for name in table.key}
    for side, engine in enumerate(engines):
        timeline, doubt = engine.plan.timeline, undecided if engine is engines[-1] else None
        known = timeline.columns.keys() - timeline.idle
        for name, read in source.figures.items():
            vector = constant(NOT_APPLICABLE, read.type)
            if read.column in known:
                vector = engine.read(table.name, read)
                if doubt:
                    vector = _mask_undecided(vector, doubt.reads(table.name, read))
            cells[cell_column(name, side)] = as_decimals(vector.values)
        for column in source.payments:
            ref, given = column.ref, None
            vector = constant(NOT_REQUESTED if ref in known else NOT_APPLICABLE, column.type)
            if ref in known and (not job.only or ref in job.only):
                vector, _, given = engine.result(ref)
                if doubt:
                    vector = _mask_undecided(vector, doubt.cells(ref))
            cells[cell_column(ref.name, side)] = as_decimals(vector.values)
            cells[cell_column(ref.name, side, "code")] = nothing_due(vector, ref).codes
            given = pl.Series([False]) if given is None else given
            cells[cell_column(ref.name, side, "given")] = given
    frame = pl.DataFrame({name: broadcast(series, height) for name, series in cells.items()})
    return frame.filter(broadcast(kept_rows(first, table.name, job.window), height))


def _mask_undecided(cells: Vector, undecided: pl.Series) -> Vector:
    return cells.absent_where(select_where(undecided, int_scalar(UNDECIDED.code), int_scalar(0)))


def finding_rows(job: Job, engine: ColumnarEvaluator, side: int) -> Iterator[pl.DataFrame]:
    rules = engine.plan.timeline
    for name, table in rules.book.tables.items() if not job.only else ():
        if not (height := engine.rows.height(name)) or not (read := party_read(rules, name)):
            continue
        checks = (
            c for c in rules.columns_of(name) if c.role == "check" and c.ref not in rules.idle
        )
        parts = [part for column in checks for part in findings_of(engine, column)]
        if not parts:
            continue
        parties, keys = parties_of(engine, name, read), engine.rows.frames[name].select(table.key)
        kept = broadcast(kept_rows(engine, name, job.window), height)
        for found in parts:
            rows = found["row"]
            labels: dict[str, pl.Series | pl.Expr] = {
                PARTY: parties.gather(rows),
                "keys": key_text(keys[rows], table.key),
                "table": pl.lit(name),
                "side": pl.lit(side),
            }
            labelled = found.with_columns(**labels).filter(kept.gather(rows))
            yield labelled.select(PARTY, "side", *FINDINGS)
