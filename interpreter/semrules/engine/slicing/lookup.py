"""Which rows of other slices an access may reach, from the values that one slice's rows ask for."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from datetime import timedelta
from typing import Any

import polars as pl
from attrs import evolve, frozen

from semrules.columns.series import as_decimals, broadcast, distinct_of, min_and_max, true_rows
from semrules.columns.values import NOT_APPLICABLE, Absent
from semrules.columns.vectors import Inexact, dtype_of
from semrules.data.records.pieces import Filter
from semrules.engine.access import Access, conditions_of, target_of
from semrules.engine.columnar.context import ColumnarProtocol, Reached
from semrules.engine.columnar.links import link_keys, places_among
from semrules.engine.plan import FormulaVersion
from semrules.engine.rows import Keys, Slice
from semrules.engine.slicing.loading import Loader
from semrules.language.conditions import Condition
from semrules.language.rising import rises_with, value_at
from semrules.language.tree import Aggregate, Node, Read, Ref

_INSTANT = timedelta(microseconds=1)


@frozen(eq=False)
class RowSearch:
    """An access from the `asking` rows of the evaluator's `table`; None stands for all of them.

    The stored cells of an `altered` column are not those that formulas see.
    """

    loader: Loader
    engine: ColumnarProtocol
    table: str
    access: Access
    version: FormulaVersion | None
    altered: Collection[Ref]
    asking: pl.Series | None = None

    @property
    def target(self) -> str:
        return target_of(self.engine.plan.book, self.table, self.access)

    def beyond_own_rows(self) -> RowSearch | None:
        """For a link: that of the rows whose parent is not in their own slice, if there are any."""
        keys = link_keys(self.engine, self.table, str(self.access))
        lost = places_among(Reached(self.engine, self.target, None), keys).is_null()
        for key in keys:
            lost = lost & (key.codes == 0)
        height = self.engine.rows.height(self.table)
        return evolve(self, asking=true_rows(broadcast(lost, height))) if lost.any() else None

    def standard_slices(self) -> list[Slice]:
        """Those that may hold a row that is reached; or fewer and wider, if derived rows can be left out."""
        partition, families, target = self.loader.partition, self.loader.families, self.target
        tables, cut = families.of[target], families.cut[target]
        if isinstance(self.access, str) and target not in families.timed:
            tables = families.needed_for_link(self.table, self.access, self.engine.plan.timeline)
        slices = partition.slices_of_part(families.of[target], tables)
        if len(slices) == 1:
            return slices
        found = slices
        for condition in self._conditions():
            if rises_with(condition.inner, cut) and (wanted := self._filter(condition)):
                found = [one for one in found if wanted.overlaps(*self._ends(condition.inner, one))]
        if target not in families.dated:
            return found
        if len(found) == len(slices) and (filters := list(self._on_records())):
            times = self.loader.records_of_rows(target, filters)[str(cut)].unique()
            holding = {partition.holding(target, time) for time in times}
            return [one for one in slices if one in holding]
        undated = any(one.gaps for one in self.loader.inputs.extents(target, str(cut)))
        return [one for one in slices if one in found or (undated and one is slices[0])]

    def picked_slice(self) -> Slice | None:
        """One made of just the keys that are reached, where keys cut the table and those are few."""
        partition, families, target = self.loader.partition, self.loader.families, self.target
        cut = families.cut[target]
        if not cut or target in families.timed or partition.is_small(families.of[target]):
            return None
        filters = list(self._on_records())
        values = next((f.values for f in filters if f.column == cut and f.values is not None), None)
        if values is None and filters and target not in families.added_to:
            values = self.loader.inputs.distinct(target, cut, filters, partition.rows // 2)
        if values is None:
            return None
        tables = families.of[target]
        if isinstance(self.access, Aggregate):
            tables = families.needed_for(self.access, self.engine.plan.timeline)
        elif isinstance(self.access, str):
            tables = families.needed_for_link(self.table, self.access, self.engine.plan.timeline)
        return Slice(tables, keys=Keys(values))

    def _conditions(self) -> list[Condition]:
        return conditions_of(self.engine.plan.timeline, self.table, self.access)

    def _on_records(self) -> Iterator[Filter]:
        """The conditions that the stored records can be held to."""
        timeline, target = self.engine.plan.timeline, self.target
        stored = self.loader.inputs.columns.get(target, timeline.book.tables[target].key)
        for condition in self._conditions():
            if isinstance(read := condition.inner, Read) and not read.links:
                is_input = timeline.columns[read.column].role == "input"
                usable = is_input and read.column.name in stored and read.column not in self.altered
                if usable and (found := self._filter(condition)):
                    yield evolve(found, column=read.column.name)

    def _filter(self, condition: Condition) -> Filter | None:
        """What the inner term must pass for any asking row. None if that rules nothing out."""
        own, outer = Reached(self.engine, self.table, None), condition.outer
        try:
            if isinstance(outer, Read):
                asked = own.read(outer).take(self.asking)
            else:
                assert self.version
                asked = own.evaluate(outer, self.version).take(self.asking)
        except (Inexact, pl.exceptions.ComputeError):
            return None
        values, dtype = asked.values.drop_nulls(), dtype_of(condition.inner.type)
        values = as_decimals(values) if dtype.is_decimal() else values
        if values.dtype != dtype:
            return None
        # A missing value leaves every row in doubt, unless it is the own row's side of a join.
        is_join = condition.sign == "==" and outer.reads(inner=False)
        if not is_join and (asked.codes > NOT_APPLICABLE.code).any():
            return None
        if condition.sign == "==":
            return Filter("", distinct_of(values))
        if values.is_empty():
            return Filter("", values)
        low, high = min_and_max(values)
        return Filter("", low=low) if condition.is_lower_bound else Filter("", high=high)

    def _ends(self, term: Node, slice: Slice) -> Iterator[Any]:
        """The least and the greatest that a rising term can be in a slice; None if unbounded."""
        by_time = self.target in self.loader.families.timed
        for edge in (slice.start, slice.end and slice.end - _INSTANT if by_time else slice.end):
            if edge is None or isinstance(term, Read):
                yield edge
            else:
                parameters = self.version.parameters if self.version else {}
                value = value_at(term, edge, self.engine.plan.book.calendar, parameters)
                yield None if isinstance(value, Absent) else value
