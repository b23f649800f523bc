"""A partition says where each family of tables is cut."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any

import polars as pl

from semrules.columns.vectors import dtype_of
from semrules.data.records.inputs import Inputs, TimeRange
from semrules.engine.derived import join_of
from semrules.engine.plan import Plan
from semrules.engine.rows import WHOLE, Slice
from semrules.engine.slicing.families import Families, Family
from semrules.language.calendar import Calendar
from semrules.language.tree import Aggregate, Read, Ref

SLICE_ROWS = 500_000
_SLACK = 0.1  # an excess of up to this share of two slices does not add two more
_SMALL_RATIO = 10  # tables this many times smaller than a slice are loaded whole, not by key
Cuts = Mapping[str, Sequence[Any]]  # by the first of a family's tables, in the order of their names


class Partition:
    """A slice has up to about `SLICE_ROWS` records, unless `cuts` says where a run was cut."""

    def __init__(self, plan: Plan, inputs: Inputs, cuts: Cuts | None = None) -> None:
        self.inputs, self.calendar = inputs, plan.book.calendar
        self.rows, self.families = SLICE_ROWS, Families(plan, inputs)
        self._fixed_cuts = cuts
        self._slices: dict[Family, list[Slice]] = {}
        self._heights = {table: inputs.height(table) for table in inputs.columns}
        for link in (link for link in self.families.adding if link.joins):
            matches = _estimate_fanout(inputs, join_of(plan, plan.book.tables[link.parent]))
            self._heights[link.parent] = int(self._heights.get(link.table, 0) * matches)

    def height(self, tables: Family | None = None) -> int:
        """Return the number of records in these tables, plus an estimate of their derived rows."""
        return sum(self._heights.get(table, 0) for table in tables or self._heights)

    def is_small(self, tables: Family | None = None) -> bool:
        return self.height(tables) * _SMALL_RATIO <= self.rows

    def slices(self) -> list[Slice]:
        """Return the slices in evaluation order. Data that fits in one slice is not cut at all."""
        fits = not self._fixed_cuts if self._fixed_cuts is not None else self.height() <= self.rows
        if fits or not self.families.can_be_cut:
            return [WHOLE]
        return [slice for family in self.families.order for slice in self.slices_of(family)]

    def cuts(self) -> Cuts:
        families = dict.fromkeys(slice.tables for slice in self.slices() if slice.tables)
        return {
            min(family): [slice.start for slice in self.slices_of(family)[1:]]
            for family in families
        }

    def slices_of(self, family: Family) -> list[Slice]:
        if family not in self._slices:
            edges = pairwise([None, *self._cuts(family), None])
            self._slices[family] = [Slice(family, start, end) for start, end in edges]
        return self._slices[family]

    def slices_of_part(self, family: Family, tables: Family) -> list[Slice]:
        """Return slices of some of a family's tables, merged to be about the usual size."""
        slices = self.slices_of(family)
        if tables == family:
            return slices
        step = max(1, self.height(family) // max(1, self.height(tables)))
        starts = [slice.start for slice in slices[::step]]
        return [Slice(tables, start, end) for start, end in pairwise([*starts, None])]

    def is_standard(self, slice: Slice) -> bool:
        """Return whether this is one of the slices that a run goes through."""
        family = slice.tables
        standard = family and slice.keys is None and family == self.families.of[min(family)]
        return bool(family and standard and slice in self.slices_of(family))

    def _cuts(self, family: Family) -> Sequence[Any]:
        columns = {table: self.families.cut[table] for table in sorted(family)}
        if not all(columns.values()):
            return []
        if self._fixed_cuts is not None:
            cuts = self._fixed_cuts.get(min(family), [])
            dtype = dtype_of(
                self.families.timeline.columns[Ref(min(family), str(columns[min(family)]))].type
            )
            if pl.Series(cuts).dtype.base_type() not in (dtype.base_type(), pl.Null):
                raise ValueError(f"{min(family)} cannot be cut there")
        elif self.height(family) <= self.rows:
            cuts = []
        else:
            by_key = not family <= self.families.timed
            samples = (
                self.inputs.sample(t, str(name), scattered=by_key) for t, name in columns.items()
            )
            values = sorted(value for sample in samples for value in sample)
            # The count is even, so that two workers finish together.
            count = 2 * math.ceil(self.height(family) / self.rows / 2 - _SLACK)
            cuts = [values[len(values) * index // count] for index in range(1, count) if values]
            if not by_key:
                cuts = [self.calendar.start_of(time, self.calendar.day) for time in cuts]
            cuts = [cut for cut in cuts if cut > values[0]]
        if family <= self.families.timed:
            cuts = [cut for cut in cuts if _is_day_boundary(self.calendar, cut)]
        return sorted(set(cuts))

    def slice_containing(self, table: str, value: Any) -> Slice:
        """Return the standard slice whose cut column holds `value`, or the first for None."""
        slices = self.slices_of(self.families.of[table])
        return slices[
            0 if value is None else bisect_right([slice.start for slice in slices[1:]], value)
        ]

    def day_of(self, table: str, time: datetime) -> Slice:
        """Return the smallest slice, a day if possible, that holds a time of a table cut by time."""
        start, end = (
            edge(time, self.calendar.day) for edge in (self.calendar.start_of, self.calendar.end_of)
        )
        if _is_day_boundary(self.calendar, start) and _is_day_boundary(self.calendar, end):
            return Slice(self.families.of[table], start, end)
        return self.slice_containing(table, time)

    def time_range(self, table: str) -> TimeRange:
        """Return a range that contains the times of all of a table's rows."""
        families = self.families
        family = families.of[table]
        if table not in families.timed or any(
            link.parent in family for link in families.cross_slice_links()
        ):
            return TimeRange()
        extents = [
            extent for t in family for extent in self.inputs.extents(t, str(families.cut[t]))
        ]
        if not extents or any(extent.gaps for extent in extents):
            return TimeRange()
        return TimeRange(
            self.calendar.start_of(min(extent.least for extent in extents), self.calendar.day),
            self.calendar.end_of(max(extent.greatest for extent in extents), self.calendar.day),
        )


def _estimate_fanout(inputs: Inputs, join: Aggregate) -> float:
    """Estimate records per join key from the first piece. Assume 1 for any other kind of filter."""
    keys = [equality.inner for equality in join.joins]
    names = [key.column.name for key in keys if isinstance(key, Read) and not key.links]
    for piece in inputs.pieces.get(join.table, [])[:1]:
        if not join.filters and len(names) == len(keys) and {*names} <= {*piece.columns}:
            distinct = piece.select([], pl.struct(*{*names}).n_unique()).item()
            return float(piece.height / max(distinct, 1))
    return 1


def _is_day_boundary(calendar: Calendar, time: datetime) -> bool:
    """Return whether a day starts at this time, and no period runs across it."""
    spans = (name for name, span in calendar.spans.items() if span.minutes or name == calendar.day)
    return all(calendar.start_of(time, name) == time for name in spans)
