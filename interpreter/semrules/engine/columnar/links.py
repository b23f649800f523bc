"""Follows a link for every row of a table at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from semrules.columns.series import code_where, null_of, row_numbers, worst_codes
from semrules.columns.sort_keys import KeyIndex
from semrules.columns.vectors import Vector
from semrules.engine.access import column_read, target_of
from semrules.engine.columnar.context import ColumnarProtocol, Reached
from semrules.engine.rows import Slice, no_parent
from semrules.language.tree import link_column


class Parents(NamedTuple):
    """For each row, its parent's place among those of `slices`, or with None, of its own slice."""

    places: Vector
    slices: Sequence[Slice] | None = None


def link_keys(engine: ColumnarProtocol, table: str, name: str) -> list[Vector]:
    timeline = engine.plan.timeline
    key = timeline.book.tables[target_of(timeline.book, table, name)].key
    return [engine.read(table, column_read(timeline, table, link_column(name, one))) for one in key]


def parents_of(engine: ColumnarProtocol, table: str, name: str) -> Parents:
    parent, keys = target_of(engine.plan.book, table, name), link_keys(engine, table, name)
    found, slices = null_of(pl.UInt32()), None
    if parent in engine.rows.frames and not any(key.all_absent for key in keys):
        among = engine.reached(table, name, None)
        found, slices = places_among(among, keys), among.slices
    why = no_parent(engine.rows, engine.plan.book.tables[parent])
    places = Vector(found, code_where(found.is_null(), why) if found.has_nulls() else None)
    return Parents(places.absent_where(worst_codes(key.reasons for key in keys)), slices)


def places_among(among: Reached, keys: Sequence[Vector]) -> pl.Series:
    """Where the row with each of `keys` stands; null if nowhere."""
    engine, table = among.engine, among.table
    if not among.height:
        return null_of(pl.UInt32())
    names = engine.plan.book.tables[table].key
    theirs = [among.read(column_read(engine.plan.timeline, table, name)) for name in names]
    if all(_same(ours, one) for ours, one in zip(keys, theirs, strict=True)):
        return row_numbers(among.height)
    if among.slices is not None:
        return KeyIndex(theirs, among.height).find(keys)
    if table not in engine.rows.indexes:
        engine.rows.indexes[table] = KeyIndex(theirs, among.height)
    return engine.rows.indexes[table].find(keys)


def _same(a: Vector, b: Vector) -> bool:
    alike = (a.scale, a.data.dtype, len(a.data)) == (b.scale, b.data.dtype, len(b.data))
    return alike and len(a.data) > 1 and a.data.equals(b.data)
