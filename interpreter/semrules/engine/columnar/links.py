"""This module follows a link for every row of a table at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from semrules.columns.series import code_where, max_reason_codes, null_scalar, row_numbers
from semrules.columns.sort_keys import KeyIndex
from semrules.columns.vectors import Vector
from semrules.engine.access import column_read, target_of
from semrules.engine.columnar.context import ColumnarProtocol, ReachedRows
from semrules.engine.rows import Slice, no_parent
from semrules.language.tree import link_column


class Parents(NamedTuple):
    """This holds each row's parent's position in `slices` or, if that is None, in its own slice."""

    positions: Vector
    slices: Sequence[Slice] | None = None


def link_keys(engine: ColumnarProtocol, table: str, name: str) -> list[Vector]:
    timeline = engine.plan.timeline
    key = timeline.book.tables[target_of(timeline.book, table, name)].key
    return [
        engine.read(table, column_read(timeline, table, link_column(name, part))) for part in key
    ]


def parents_of(engine: ColumnarProtocol, table: str, name: str) -> Parents:
    parent, keys = target_of(engine.plan.book, table, name), link_keys(engine, table, name)
    found, slices = null_scalar(pl.UInt32()), None
    if parent in engine.rows.frames and not any(key.all_absent for key in keys):
        reached = engine.reached(table, name, None)
        found, slices = find_rows(reached, keys), reached.slices
    reason = no_parent(engine.rows, engine.plan.book.tables[parent])
    positions = Vector(found, code_where(found.is_null(), reason) if found.has_nulls() else None)
    return Parents(positions.absent_where(max_reason_codes(key.reasons for key in keys)), slices)


def find_rows(reached: ReachedRows, keys: Sequence[Vector]) -> pl.Series:
    """Return the position of the row that has each of `keys`, or null if there is none."""
    engine, table = reached.engine, reached.table
    if not reached.height:
        return null_scalar(pl.UInt32())
    names = engine.plan.book.tables[table].key
    targets = [reached.read(column_read(engine.plan.timeline, table, name)) for name in names]
    if all(_vectors_equal(key, target) for key, target in zip(keys, targets, strict=True)):
        return row_numbers(reached.height)
    if reached.slices is not None:
        return KeyIndex(targets, reached.height).find(keys)
    if table not in engine.rows.indexes:
        engine.rows.indexes[table] = KeyIndex(targets, reached.height)
    return engine.rows.indexes[table].find(keys)


def _vectors_equal(a: Vector, b: Vector) -> bool:
    same_layout = (a.scale, a.data.dtype, len(a.data)) == (b.scale, b.data.dtype, len(b.data))
    return same_layout and a.names is b.names and len(a.data) > 1 and a.data.equals(b.data)
