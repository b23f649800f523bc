"""This module computes a calculator's results with the columnar evaluator, as a run would."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

import polars as pl

from semrules.book.model import Table
from semrules.columns.series import broadcast, positions_in, row_numbers, true_rows
from semrules.columns.sort_keys import KeyIndex, pack_keys, stable_argsort
from semrules.columns.vectors import Vector
from semrules.data.formats.sheet import FILE, LINE
from semrules.data.writing.spelling import keys_of_rows, without_unnamed
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.rows import no_table
from semrules.language.tree import Ref
from semrules.messages.diagnostics import fail
from semrules.runs.job import Job
from semrules.runs.tables import LISTS, missing_cells

_INTEGERS = {7: pl.Int8, 15: pl.Int16, 31: pl.Int32, 63: pl.Int64}  # by the bits that they hold
_SHORT_DECIMAL, _LONG_DECIMAL = 18, 38  # digits


def calculate_columns(job: Job) -> tuple[dict[str, pl.DataFrame], pl.DataFrame]:
    """Return each table's keys and wanted results, and the list of those that are missing."""
    engine, frames = job.evaluator(), {}
    problems = [pl.DataFrame(schema=dict.fromkeys(LISTS["problems"], pl.String))]
    for name in dict.fromkeys(ref.table for ref in job.only):
        table, wanted = job.timeline.book.tables[name], [r for r in job.only if r.table == name]
        if name not in engine.rows.frames:
            hint = f"Give its rows under the name {name}."
            fail("table", f"{wanted[0]} has no rows, as {no_table(table).reason}", hint=hint)
        order = _given_order(engine, table, job.inputs.reports)
        results = _results(engine, table, wanted)
        frames[name] = results if order is None else results[order]
        problems += _problems(engine, table, wanted, order)
    return frames, pl.concat(problems)


def _results(engine: ColumnarEvaluator, table: Table, wanted: Sequence[Ref]) -> pl.DataFrame:
    keys = engine.rows.frames[table.name].select(table.key)
    columns = {
        key.name: _narrowest(Vector(key)) if key.dtype.is_decimal() else without_unnamed(key)
        for key in keys
    }
    for ref in (ref for ref in wanted if ref.name not in table.key):
        columns[ref.name] = broadcast(_narrowest(engine.column(ref)), keys.height)
    return pl.DataFrame(columns)


def _problems(
    engine: ColumnarEvaluator, table: Table, wanted: Sequence[Ref], order: pl.Series | None
) -> Iterator[pl.DataFrame]:
    """Yield the list of a table's missing results, in the order of its rows, if it has any."""
    frame, columns = engine.rows.frames[table.name], engine.plan.timeline.columns
    found = [part for ref in wanted for part in missing_cells(engine, columns[ref]) if part.height]
    if found:
        rows = (row_numbers(frame.height) if order is None else order).to_frame("row")
        listed = rows.join(pl.concat(found), "row", maintain_order="left_right")
        keys = keys_of_rows(frame, table.key, listed["row"])
        yield listed.with_columns(keys, table=pl.lit(table.name)).select(LISTS["problems"])


def _given_order(
    engine: ColumnarEvaluator, table: Table, reports: Collection[int]
) -> pl.Series | None:
    """Return the row of each record as it was given, and then each other row once.

    `reports` has the numbers of the frames that are published reports. Many lines of one may feed the
    same row, so their rows are among the others. Return None if the rows are in this order already.
    """
    merged, frame = engine.rows.merged.get(table.name), engine.rows.frames[table.name]
    if not merged or not merged.records.height:
        return None
    records = merged.records
    is_one_frame = records[FILE].min() == records[FILE].max()
    given = records[LINE] if is_one_frame else pack_keys(records[[FILE, LINE]], records.height)
    if is_one_frame and records.height == merged.rows.height == frame.height:
        return None if given.is_sorted() else stable_argsort(given)
    index = KeyIndex([engine.column(Ref(table.name, name)) for name in table.key], frame.height)
    rows = broadcast(index.find([Vector(records[name]) for name in table.key]), records.height)
    implied = true_rows(positions_in(rows, frame.height, None).is_null())
    order = stable_argsort(given)
    rows, is_reported = rows[order], records[FILE][order].is_in(list(reports))
    own, reported = rows.filter(~is_reported), rows.filter(is_reported).unique(maintain_order=True)
    return pl.concat([own, reported.filter(~reported.is_in(own.implode())), implied])


def _narrowest(cells: Vector) -> pl.Series:
    """Return numbers in the smallest type that holds them exactly, and other cells as they are."""
    cells = cells.at_min_scale if not cells.is_text else cells
    if not cells.is_integer:
        return cells.values
    if cells.scale is None:
        bits = cells.measure_bound().bit_length()
        fitting = next((kind for most, kind in _INTEGERS.items() if bits <= most), pl.Int64)
        return cells.data.cast(fitting, wrap_numerical=True)
    is_short = cells.bound < 10**_SHORT_DECIMAL or cells.measure_bound() < 10**_SHORT_DECIMAL
    dtype = pl.Decimal(_SHORT_DECIMAL if is_short else _LONG_DECIMAL, cells.scale)
    return cells.data.cast(pl.Int128, wrap_numerical=True).reinterpret(dtype=dtype)
