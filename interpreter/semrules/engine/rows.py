"""An evaluator works on the rows of one slice of the data."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import polars as pl
from attrs import field, frozen

from semrules.book.model import Table
from semrules.columns.sort_keys import KeyIndex
from semrules.columns.values import Absent, missing, uncovered
from semrules.columns.vectors import Vector
from semrules.data.records.merge import Merged
from semrules.language.tree import Ref
from semrules.messages.catalog import reasons


@frozen(eq=False)
class Keys:
    """These are distinct values of a cut column. They compare by identity, to hash cheaply."""

    values: pl.Series


class Slice(NamedTuple):
    """A slice has the rows of `tables` whose cut column is in [`start`, `end`), or in `keys`.

    None sets no bound. `WHOLE` is every row of every table.
    """

    tables: frozenset[str] | None = None
    start: Any = None
    end: Any = None
    keys: Keys | None = None

    @property
    def is_uncut(self) -> bool:
        return self.start is None and self.end is None and self.keys is None

    def has(self, table: str) -> bool:
        return self.tables is None or table in self.tables


WHOLE = Slice()
WITHHELD, DISPUTED = uncovered(reasons.WITHHELD()), missing(reasons.DISPUTED())


@frozen(eq=False)
class Rows:
    """This holds each table's rows, with unique keys.

    A table that is not in the data has no frame, and a table of another slice has an empty one.
    `merged` holds the records that the rows came from. `withheld` marks supplied cells that are
    absent wherever their value would have been used, and `disputed` likewise those on which two
    published reports disagree.
    """

    frames: Mapping[str, pl.DataFrame]
    slice: Slice = WHOLE
    merged: Mapping[str, Merged] = field(factory=dict)
    known: Mapping[Ref, Vector] = field(factory=dict)  # columns that are worked out already
    indexes: dict[str, KeyIndex] = field(factory=dict)  # of the tables' keys, likewise
    withheld: Mapping[Ref, pl.Series] = field(factory=dict)
    disputed: Mapping[Ref, pl.Series] = field(factory=dict)

    def set_aside(self, ref: Ref) -> list[tuple[pl.Series, Absent]]:
        """Return masks of the supplied cells whose value may not be used, each with its reason."""
        marks = (self.withheld, WITHHELD), (self.disputed, DISPUTED)
        return [(masks[ref], reason) for masks, reason in marks if ref in masks]

    def height(self, table: str) -> int:
        return self.frames[table].height if table in self.frames else 0

    def supplied(self, ref: Ref) -> pl.Series | None:
        frame = self.frames.get(ref.table)
        return None if frame is None else frame.get_column(ref.name, default=None)


def no_table(table: Table) -> Absent:
    return _no_table(table.name, bool(table.join))


@cache
def _no_table(name: str, is_derived: bool) -> Absent:
    return uncovered((reasons.NO_SOURCE_TABLE if is_derived else reasons.NO_TABLE)(table=name))


def no_row(table: Table) -> Absent:
    return missing(reasons.NO_MATCHING_ROW(table=table.name))


def no_parent(rows: Rows, table: Table) -> Absent:
    return no_row(table) if table.name in rows.frames else no_table(table)
