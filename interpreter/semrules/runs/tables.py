"""This module builds a slice's tables, and its lists of missing cells, given cells and findings."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import polars as pl

from semrules.book.model import Column
from semrules.book.presentation import presentation_of
from semrules.columns.series import (
    broadcast,
    distinct_values,
    int_scalar,
    min_and_max,
    select_where,
    true_rows,
)
from semrules.columns.values import FIRST_UNCOVERED_CODE, NOT_APPLICABLE, absent_of
from semrules.columns.vectors import Vector
from semrules.compat.runs import finding_columns_added_after
from semrules.data.records.inputs import TimeRange
from semrules.data.writing.spelling import keys_of_rows, without_unnamed
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.plan import no_rule
from semrules.language.tree import Ref
from semrules.runs.days import kept_rows
from semrules.runs.findings import disputes_of, findings_of
from semrules.runs.job import Job
from semrules.runs.key_order import with_keys

LISTS = {
    "problems": ("table", "keys", "name", "reason"),
    "findings": ("table", "keys", "check", "clause", "basis", "message", "party", "size", "owner"),
    "given": ("table", "keys", "name"),
}
Layout = Mapping[str, Sequence[Column]]  # the tables to write, with their columns and checks


def columns_of_lists(job: Job) -> dict[str, Sequence[str]]:
    """Return the columns of each list, as the release that made the run wrote them."""
    later = finding_columns_added_after(job.summary_version)
    return {**LISTS, "findings": [name for name in LISTS["findings"] if name not in later]}


def file_of(name: str, format: str) -> str:
    """Return the file name of a table, or of one of the lists, which are always CSV."""
    return f"{name}.{'csv' if name in LISTS else format}"


class Tally(NamedTuple):
    """A tally counts a column's cells. `reasons` counts the missing ones by code, and `failed`
    those in which a check is false.
    """

    values: int = 0
    given: int = 0
    reasons: Mapping[int, int] = {}
    failed: int = 0

    def plus(self, other: Tally) -> Tally:
        codes = {*self.reasons, *other.reasons}
        reasons = {code: self.reasons.get(code, 0) + other.reasons.get(code, 0) for code in codes}
        return Tally(
            self.values + other.values,
            self.given + other.given,
            reasons,
            self.failed + other.failed,
        )

    @property
    def uncovered(self) -> bool:
        """Return whether no cell has a value, only because the data does not cover the subject."""
        return not self.values and min(self.reasons, default=0) >= FIRST_UNCOVERED_CODE


def is_shown(engine: ColumnarEvaluator, column: Column) -> bool:
    """A working step is shown if the data supplies it, so that no given value goes unseen."""
    supplied = column.role == "rule" and engine.rows.supplied(column.ref) is not None
    return supplied or not column.working


def wanted_columns(job: Job, engine: ColumnarEvaluator) -> list[Column]:
    tables = {ref.table for ref in job.only} or set(engine.rows.frames)
    return [
        column
        for table in job.timeline.book.tables
        if table in tables and (engine.rows.slice.has(table) or table not in engine.rows.frames)
        for column in job.timeline.columns_of(table)
        if column.ref in job.only
        or (
            is_shown(engine, column)
            and (column.role == "input" or not job.only)
            and column.ref not in job.timeline.idle
        )
    ]


def _kept_indices(engine: ColumnarEvaluator, table: str, window: TimeRange) -> pl.Series | None:
    """Return the indices of the rows that are kept, or None if all are."""
    kept = kept_rows(engine, table, window)
    return None if kept.all() else true_rows(broadcast(kept, engine.rows.height(table)))


def tally(engine: ColumnarEvaluator, column: Column, window: TimeRange) -> Tally:
    notes = engine.notes(column.ref)
    if (Tally, window) not in notes:
        notes[Tally, window] = _count(engine, column, window)
    counts: Tally = notes[Tally, window]
    return counts


def _count(engine: ColumnarEvaluator, column: Column, window: TimeRange) -> Tally:
    height = engine.rows.height(column.ref.table)
    if not height:
        return Tally()
    cells, _, given = engine.result(column.ref)
    if (rows := _kept_indices(engine, column.ref.table, window)) is not None:
        given = None if given is None else broadcast(given, height).gather(rows)
        cells, height = cells.take(rows), len(rows)
    if not height:
        return Tally()

    def count(mask: pl.Series) -> int:
        return int(mask.sum()) * (height if len(mask) == 1 else 1)

    missing = cells.codes.filter(cells.codes > NOT_APPLICABLE.code)
    least, most = min_and_max(missing)
    reasons = {} if most is None else {most: count(cells.codes == most)}
    return Tally(
        count(cells.codes == 0),
        count(given) if given is not None and column.role == "rule" else 0,
        reasons if least == most else dict(missing.value_counts().rows()),
        count(~cells.data) if column.role == "check" and not cells.all_absent else 0,
    )


def layout_of(job: Job, tallies: Mapping[Ref, Tally]) -> Layout:
    """Choose the columns to write. Omit uncovered ones, and tables with no data and no results.

    A volume that the rulebook leads with counts as a result, since it may be derived by its default.
    """
    volumes = presentation_of(job.timeline.book).volumes
    layout: dict[str, list[Column]] = {}
    for ref, counts in tallies.items():
        column, supplied = job.timeline.columns[ref], job.inputs.columns.get(ref.table, ())
        if column.role == "input":
            key = job.timeline.book.tables[ref.table].key
            kept = ref.name in supplied or ref.name in key or counts.values
        else:
            kept = ref in job.only or not counts.uncovered
        if kept:
            layout.setdefault(ref.table, []).append(column)
    return {
        table: columns
        for table, columns in layout.items()
        if table in job.inputs.columns
        or any(c.ref in job.only or (c.role != "input" and any(tallies[c.ref])) for c in columns)
        or any(str(c.ref) in volumes and tallies[c.ref].values for c in columns)
    }


def table_frame(
    engine: ColumnarEvaluator, columns: Sequence[Column], window: TimeRange, *, keyed: bool
) -> pl.DataFrame:
    table = engine.plan.book.tables[columns[0].ref.table]
    height = engine.rows.height(table.name)
    written = (column.ref for column in columns if column.role != "check")
    frame = pl.DataFrame(
        {ref.name: broadcast(engine.column(ref).values, height) for ref in written}
    )
    if table.line_key and table.line_key.name in frame:
        frame = frame.with_columns(without_unnamed(frame[table.line_key.name]))
    rows = _kept_indices(engine, table.name, window)
    frame = frame if rows is None else frame[rows]
    return with_keys(frame, engine, table.name, rows) if keyed else frame


def listed_cells(
    name: str, job: Job, engine: ColumnarEvaluator, columns: Sequence[Column]
) -> pl.DataFrame:
    """Return a table's entries in one of `LISTS`, by row and then column, or an empty frame."""
    table, (listed, count) = columns[0].ref.table, _LISTERS[name]
    results = (
        c for c in columns if c.role != "input" and getattr(tally(engine, c, job.window), count)
    )
    parts = [part for column in results for part in listed(engine, column) if part.height]
    parts += disputes_of(engine, table) if name == "findings" else ()
    if (rows := _kept_indices(engine, table, job.window)) is not None:
        parts = [part.filter(pl.col("row").is_in(rows.implode())) for part in parts]
    if not any(part.height for part in parts):
        return pl.DataFrame()
    found = pl.concat(parts).sort("row", maintain_order=True)
    key = engine.plan.book.tables[table].key
    keys = keys_of_rows(engine.rows.frames[table], key, found["row"])
    cells = found.with_columns(keys, table=pl.lit(table)).select(columns_of_lists(job)[name])
    return with_keys(cells, engine, table, found["row"])


def _rows(mask: pl.Series, engine: ColumnarEvaluator, ref: Ref) -> pl.DataFrame:
    return true_rows(broadcast(mask, engine.rows.height(ref.table))).to_frame("row")


def reason_text(codes: pl.Series) -> pl.Series:
    reasons = {code: absent_of(code).reason for code in distinct_values(codes) if code}
    return codes.replace_strict(reasons, default=None, return_dtype=pl.String)


def missing_cells(engine: ColumnarEvaluator, column: Column) -> Iterator[pl.DataFrame]:
    """Yield the row, name and reason of each of a column's cells that is missing."""
    cells = engine.column(column.ref)
    if cells.reasons is not None:
        rows = _rows(cells.reasons > NOT_APPLICABLE.code, engine, column.ref)
        codes = broadcast(cells.reasons, engine.rows.height(column.ref.table)).gather(rows["row"])
        yield rows.with_columns(name=pl.lit(column.ref.name), reason=reason_text(codes))


def _given(engine: ColumnarEvaluator, column: Column) -> Iterator[pl.DataFrame]:
    if (given := engine.result(column.ref).given) is not None:
        yield _rows(given, engine, column.ref).with_columns(name=pl.lit(column.ref.name))


def nothing_due(payments: Vector, ref: Ref) -> Vector:
    """Mark a payment as not applicable where the rules have no such payment: nothing is paid."""
    if payments.reasons is None or not (unruled := payments.reasons == no_rule(ref).code).any():
        return payments
    codes = select_where(unruled, int_scalar(NOT_APPLICABLE.code), payments.reasons)
    return payments.with_data(payments.data, codes)


def findings_outside(engine: ColumnarEvaluator, column: Column, window: TimeRange) -> int:
    table = column.ref.table
    if column.role != "check" or (kept := kept_rows(engine, table, window)).all():
        return 0
    failed = ~engine.column(column.ref).values
    return int(broadcast(failed & ~kept, engine.rows.height(table)).sum())


# Each list has a function that finds a column's entries, and a field of `Tally` that counts them.
_LISTERS = {
    "problems": (missing_cells, "reasons"),
    "findings": (findings_of, "failed"),
    "given": (_given, "given"),
}
