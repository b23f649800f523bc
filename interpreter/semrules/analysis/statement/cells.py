"""One slice's rows for statements: each party's payments, what they are worked from, and its findings."""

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
from semrules.runs.tables import findings_of, nothing_due

PARTY, TIME, WEEK = "@party", "@time", "@week"
FINDINGS = ("table", "keys", "check", "clause", "basis", "message")
UNDECIDED = missing(reasons.UNDECIDED())
NOT_ASKED = missing(reasons.NOT_REQUESTED())
NO_PARTY = "(none)"


class PaymentTable(NamedTuple):
    """A table that has payments. `figures` are what their formulas read, by a heading for each."""

    table: str
    payments: Sequence[Column]
    figures: dict[str, Read]


def cell_column(name: str, side: int, part: str = "") -> str:
    """A value's column in a slice's frame; with `part`, its `code` or whether it is `given`."""
    return f"{name} {side} {part}"


def sources_of(rules: Timeline) -> list[PaymentTable]:
    found = []
    for name, table in rules.book.tables.items():
        payments = [column for column in rules.columns_of(name) if column.summary == "payment"]
        if payments and party_read(rules, name):
            reads = dict.fromkeys(one for column in payments for one in _beneath(rules, column.ref))
            taken = {*table.key, *(column.ref.name for column in payments)}
            figures: dict[str, Read] = {}
            for read in (one for one in reads if one.links or one.column.name not in taken):
                own = read.column.name
                figures[".".join([*read.links, own]) if own in {*taken, *figures} else own] = read
            found.append(PaymentTable(name, payments, figures))
    return found


def _beneath(rules: Timeline, payment: Ref) -> Iterator[Read]:
    """The amounts of its own row or its parents that a payment reads, through any working steps."""
    queue = [payment]
    for ref in queue:
        for rule in dict.fromkeys(one.rules.get(ref) for one in reversed(rules.rulesets)):
            for node in rule.nodes if rule else ():
                if isinstance(node, Read) and not node.inner:
                    column = rules.columns[node.column]
                    if column.working and not node.links and node.column not in queue:
                        queue.append(node.column)
                    elif column.unit and not column.working:
                        yield node


def party_read(rules: Timeline, table: str, links: tuple[str, ...] = ()) -> Read | None:
    """How a row's party is read: from itself, or from the parent that it cannot be without."""
    own = rules.book.tables[table]
    if own.party:
        ref = Ref(table, str(own.party))
        return Read(ref, links, type=rules.columns[ref].type)
    parents = (
        party_read(rules, str(link.table), (*links, name))
        for name, link in own.links.items()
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
    """`engines` has one for each side. `undecided` is about the last."""
    first, table = engines[0], rules.book.tables[source.table]
    height, read = first.rows.height(table.name), party_read(rules, table.name)
    assert read
    cells = {PARTY: parties_of(first, table.name, read)}
    if table.dated_by:
        time = first.column(Ref(table.name, TIME_COLUMN))
        cells |= {
            TIME: time.values,
            WEEK: days_of(rules.book.calendar, time, billing_span(rules.book)),
        }
    else:
        cells |= {
            TIME: pl.Series([None], dtype=pl.Datetime("us", "UTC")),
            WEEK: pl.Series([None], dtype=pl.Date),
        }
    cells |= {name: first.rows.frames[table.name][name] for name in table.key}
    for side, engine in enumerate(engines):
        own, doubt = engine.plan.timeline, undecided if engine is engines[-1] else None
        known = own.columns.keys() - own.idle
        for name, read in source.figures.items():
            vector = (
                engine.read(table.name, read)
                if read.column in known
                else constant(NOT_APPLICABLE, read.type)
            )
            if doubt and read.column in known:
                vector = _in_doubt(vector, doubt.reads(table.name, read))
            cells[cell_column(name, side)] = as_decimals(vector.values)
        for column in source.payments:
            ref, given = column.ref, None
            vector = constant(NOT_ASKED if ref in known else NOT_APPLICABLE, column.type)
            if ref in known and (not job.only or ref in job.only):
                vector, _, given = engine.result(ref)
                if doubt:
                    vector = _in_doubt(vector, doubt.cells(ref))
            cells[cell_column(ref.name, side)] = as_decimals(vector.values)
            cells[cell_column(ref.name, side, "code")] = nothing_due(vector, ref).codes
            cells[cell_column(ref.name, side, "given")] = (
                pl.Series([False]) if given is None else given
            )
    frame = pl.DataFrame({name: broadcast(series, height) for name, series in cells.items()})
    return frame.filter(broadcast(kept_rows(first, table.name, job.window), height))


def _in_doubt(cells: Vector, undecided: pl.Series) -> Vector:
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
            about: dict[str, pl.Series | pl.Expr] = {
                PARTY: parties.gather(rows),
                "keys": key_text(keys[rows], table.key),
                "table": pl.lit(name),
                "side": pl.lit(side),
            }
            own = found.with_columns(**about).filter(kept.gather(rows))
            yield own.select(PARTY, "side", *FINDINGS)
