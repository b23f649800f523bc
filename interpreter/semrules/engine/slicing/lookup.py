"""A search finds the slices that an access may reach, from the values that one slice asks for."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from datetime import timedelta
from typing import Any

import polars as pl
from attrs import evolve, frozen

from semrules.columns.series import as_decimals, broadcast, distinct_values, min_and_max, true_rows
from semrules.columns.values import NOT_APPLICABLE, Absent
from semrules.columns.vectors import InexactError, dtype_of
from semrules.data.records.pieces import Filter
from semrules.engine.access import Access, conditions_of, target_of
from semrules.engine.columnar.context import ColumnarProtocol, ReachedRows
from semrules.engine.columnar.links import find_rows, link_keys
from semrules.engine.plan import FormulaVersion
from semrules.engine.rows import Keys, Slice
from semrules.engine.slicing.families import Family
from semrules.engine.slicing.loading import SliceLoader
from semrules.language.conditions import Condition
from semrules.language.rising import rises_with, value_at
from semrules.language.tree import Aggregate, Node, Read, Ref

_MICROSECOND = timedelta(microseconds=1)


@frozen(eq=False)
class RowSearch:
    """This follows an access from `source_rows` of the evaluator's `table`, or from all if None.

    The stored cells of an `altered` column are not those that formulas see.
    """

    loader: SliceLoader
    engine: ColumnarProtocol
    table: str
    access: Access
    version: FormulaVersion | None
    altered: Collection[Ref]
    source_rows: pl.Series | None = None

    @property
    def target(self) -> str:
        return target_of(self.engine.plan.book, self.table, self.access)

    def for_parents_elsewhere(self) -> RowSearch | None:
        """Narrow a link's search to rows whose parent is in another slice, or return None."""
        keys = link_keys(self.engine, self.table, str(self.access))
        not_found = find_rows(ReachedRows(self.engine, self.target, None), keys).is_null()
        for key in keys:
            not_found = not_found & (key.codes == 0)
        height = self.engine.rows.height(self.table)
        if not not_found.any():
            return None
        return evolve(self, source_rows=true_rows(broadcast(not_found, height)))

    def standard_slices(self) -> list[Slice]:
        """Return the slices that may hold a reached row, merged if some tables are not needed."""
        partition, families, target = self.loader.partition, self.loader.families, self.target
        tables, cut = families.of[target], families.cut[target]
        if target not in families.timed and (isinstance(self.access, str) or self._is_from_afar):
            tables = self._tables_needed()
        slices = partition.slices_of_part(families.of[target], tables)
        if len(slices) == 1:
            return slices
        candidates = slices
        for condition in self._conditions():
            if rises_with(condition.inner, cut) and (test := self._filter(condition)):
                term = condition.inner
                candidates = [s for s in candidates if test.overlaps(*self._term_range(term, s))]
        if target not in families.dated:
            return candidates
        if len(candidates) == len(slices) and (filters := list(self._record_filters())):
            times = self.loader.records_of_rows(target, filters)[str(cut)].unique()
            holding = {partition.slice_containing(target, time) for time in times}
            return [slice for slice in slices if slice in holding]
        undated = any(extent.gaps for extent in self.loader.inputs.extents(target, str(cut)))
        return [
            slice for slice in slices if slice in candidates or (undated and slice is slices[0])
        ]

    def keyed_slice(self) -> Slice | None:
        """Return a slice of just the keys reached, if the table is cut by keys and they are few."""
        partition, families, target = self.loader.partition, self.loader.families, self.target
        cut = families.cut[target]
        if not cut or target in families.timed or partition.is_small(families.of[target]):
            return None
        filters = list(self._record_filters())
        values = next((f.values for f in filters if f.column == cut and f.values is not None), None)
        if values is None and filters and target not in families.populated_tables:
            if (search := (self.table, self.access)) not in self.loader.too_wide:
                values = self.loader.inputs.distinct(target, cut, filters, partition.rows // 2)
            if values is None:  # it will be so for other slices too, which can share the answer
                self.loader.too_wide.add(search)
        if values is None:
            return None
        return Slice(self._tables_needed(), keys=Keys(values))

    @property
    def _is_from_afar(self) -> bool:
        """Return whether the access leaves its family, so that its own slice is not among those reached."""
        return self.table not in self.loader.families.of[self.target]

    def _tables_needed(self) -> Family:
        families, timeline = self.loader.families, self.engine.plan.timeline
        if isinstance(self.access, Aggregate):
            return families.tables_for_aggregate(self.access, timeline)
        if isinstance(self.access, str):
            return families.tables_for_link(self.table, self.access, timeline)
        return families.of[self.target]

    def _conditions(self) -> list[Condition]:
        return conditions_of(self.engine.plan.timeline, self.table, self.access)

    def _record_filters(self) -> Iterator[Filter]:
        """Yield the conditions that can be tested on the stored records."""
        timeline, target = self.engine.plan.timeline, self.target
        stored = self.loader.inputs.columns.get(target, timeline.book.tables[target].key)
        for condition in self._conditions():
            if isinstance(read := condition.inner, Read) and not read.links:
                is_input = timeline.columns[read.column].is_read_from_data
                usable = is_input and read.column.name in stored and read.column not in self.altered
                if usable and (test := self._filter(condition)):
                    yield evolve(test, column=read.column.name)

    def _filter(self, condition: Condition) -> Filter | None:
        """Return a filter that the inner term must pass for any source row, or None if unknown."""
        source, outer = ReachedRows(self.engine, self.table, None), condition.outer
        try:
            if isinstance(outer, Read):
                outer_values = source.read(outer).take(self.source_rows)
            else:
                assert self.version
                outer_values = source.evaluate(outer, self.version).take(self.source_rows)
        except (InexactError, pl.exceptions.ComputeError):
            return None
        distinct = (
            distinct_values(outer_values.data)
            if condition.sign == "=="
            else outer_values.data.drop_nulls()
        )
        values, dtype = outer_values.with_data(distinct).values, dtype_of(condition.inner.type)
        values = as_decimals(values) if dtype.is_decimal() else values
        if values.dtype != dtype:
            return None
        # A missing value leaves every row in doubt, unless it is the own row's side of a join.
        is_join = condition.sign == "==" and outer.reads(inner=False)
        if not is_join and (outer_values.codes > NOT_APPLICABLE.code).any():
            return None
        if condition.sign == "==":
            return Filter("", values)
        if values.is_empty():
            return Filter("", values)
        low, high = min_and_max(values)
        return Filter("", low=low) if condition.is_lower_bound else Filter("", high=high)

    def _term_range(self, term: Node, slice: Slice) -> Iterator[Any]:
        """Yield the least and greatest values of a rising term in a slice, or None if unbounded."""
        by_time = self.target in self.loader.families.timed
        for edge in (slice.start, slice.end and slice.end - _MICROSECOND if by_time else slice.end):
            if edge is None or isinstance(term, Read):
                yield edge
            else:
                parameters = self.version.parameters if self.version else {}
                value = value_at(term, edge, self.engine.plan.book.calendar, parameters)
                yield None if isinstance(value, Absent) else value
