"""This module extracts from a slice each party's payments, and the figures that they read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import polars as pl

from semrules.book.model import Column
from semrules.book.parties import NO_PARTY, OWNER, PARTY, party_read
from semrules.book.presentation import billing_span
from semrules.book.structure import sort_key
from semrules.book.timeline import Timeline
from semrules.columns.series import as_decimals, broadcast
from semrules.columns.values import NOT_APPLICABLE, missing
from semrules.columns.vectors import constant, dtype_of
from semrules.data.writing.spelling import as_text
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.language.tree import TIME_COLUMN, Read, Ref
from semrules.language.types import NUMBER
from semrules.messages.catalog import reasons
from semrules.runs.cautions.undecided import Undecided, decided_cells
from semrules.runs.days import days_of, kept_rows
from semrules.runs.job import Job
from semrules.runs.matching_rows import PRESENT, key_columns, matched
from semrules.runs.owners import owners_of
from semrules.runs.tables import LISTS, nothing_due

TIME, WEEK = "@time", "@week"
FINDINGS = LISTS["findings"]
NOT_REQUESTED = missing(reasons.NOT_REQUESTED())


class PaymentTable(NamedTuple):
    """This is a table that has payments. `figures` maps a heading to each value that they read."""

    table: str
    payments: Sequence[Column]
    figures: dict[str, Read]


Rows = Sequence[tuple[PaymentTable, pl.DataFrame]]  # those of one statement, from each table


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


def parties_of(engine: ColumnarEvaluator, table: str, read: Read) -> pl.Series:
    names = as_text(engine.read(table, read).values).fill_null(NO_PARTY)
    return broadcast(names, engine.rows.height(table))


def payment_rows(
    job: Job,
    rules: Timeline,
    engine: ColumnarEvaluator,
    doubt: Undecided | None,
    source: PaymentTable,
    side: int,
) -> pl.DataFrame:
    """Return one side's rows of a table. `doubt` has the cells that a change leaves unknown."""
    timeline, table = engine.plan.timeline, rules.book.tables[source.table]
    height, read = engine.rows.height(table.name), party_read(timeline, table.name)
    cells = {PARTY: parties_of(engine, table.name, read) if read else pl.Series([NO_PARTY])}
    cells[OWNER] = owners_of(engine, table.name)
    if table.dated_by:
        time = engine.column(Ref(table.name, TIME_COLUMN))
        cells[TIME] = time.values
        cells[WEEK] = days_of(rules.book.calendar, time, billing_span(rules.book))
    else:
        cells[TIME] = pl.Series([None], dtype=pl.Datetime("us", "UTC"))
        cells[WEEK] = pl.Series([None], dtype=pl.Date)
    cells |= key_columns(engine.rows.frames[table.name], table.key).to_dict()
    known = timeline.columns.keys() - timeline.idle
    for name, read in source.figures.items():
        vector = constant(NOT_APPLICABLE, read.type)
        if read.column in known and _has_links(timeline, table.name, read):
            vector = decided_cells(engine, doubt, table.name, read)
        cells[cell_column(name, side)] = as_decimals(vector.values)
    for column in source.payments:
        ref, given = column.ref, None
        vector = constant(NOT_REQUESTED if ref in known else NOT_APPLICABLE, column.type)
        if ref in known and (not job.only or ref in job.only):
            vector, given = decided_cells(engine, doubt, table.name, ref), engine.result(ref).given
        cells[cell_column(ref.name, side)] = as_decimals(vector.values)
        cells[cell_column(ref.name, side, "code")] = nothing_due(vector, ref).codes
        cells[cell_column(ref.name, side, "given")] = pl.Series([False]) if given is None else given
    frame = pl.DataFrame({name: broadcast(series, height) for name, series in cells.items()})
    return frame.filter(broadcast(kept_rows(engine, table.name, job.window), height))


def _has_links(rules: Timeline, table: str, read: Read) -> bool:
    """Tell whether a side's rulebook has the links by which the other's reads a figure."""
    for name in read.links:
        if not (link := rules.book.tables[table].links.get(name)):
            return False
        table = str(link.table)
    return table == read.column.table


def owned_rows(
    rules: Timeline, source: PaymentTable, sides: Sequence[pl.DataFrame | None], owner: str
) -> list[pl.DataFrame | None]:
    """Keep each side's rows of one owner. A row whose own side names no owner has the other side's."""
    key, is_owned = sort_key(rules.book, source.table), pl.col(OWNER) == owner
    named = pl.concat(rows.filter(is_owned).select(key) for rows in sides if rows is not None)
    is_theirs = is_owned.fill_null(pl.struct(key).is_in(named.to_struct().implode()))
    return [None if rows is None else rows.filter(is_theirs) for rows in sides]


def both_sides(
    rules: Timeline, source: PaymentTable, sides: Sequence[pl.DataFrame | None]
) -> pl.DataFrame:
    """Set each side's rows beside the other's, in order of time. A side that lacks a row pays nothing."""
    key, shared = sort_key(rules.book, source.table), (PARTY, TIME, WEEK)
    frames = matched(sides, key, shared)
    rows = frames[0].select(*key, *shared)
    payments = [column.ref.name for column in source.payments]
    for side, frame in enumerate(frames):
        blanks = {
            **{
                cell_column(n, side): pl.lit(None, dtype_of(NUMBER))
                for n in (*source.figures, *payments)
            },
            **{cell_column(n, side, "code"): pl.lit(NOT_APPLICABLE.code) for n in payments},
            **{cell_column(n, side, "given"): pl.lit(False) for n in payments},
        }
        filled = {n: pl.coalesce(n, blank) if n in frame else blank for n, blank in blanks.items()}
        own = frame.with_columns(**filled).select(
            *blanks, pl.col(PRESENT).alias(cell_column(PRESENT, side))
        )
        rows = rows.hstack(own)
    return rows.sort(TIME, maintain_order=True)
