"""The loader turns stored records into the rows of one slice."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import polars as pl
from attrs import evolve

from semrules.book.structure import sort_key
from semrules.columns.values import format_key
from semrules.columns.vectors import dtype_of
from semrules.data.records.line_keys import name_lines
from semrules.data.records.merge import Merged, merge
from semrules.data.records.pieces import Filter
from semrules.engine.access import Access
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.columnar.neighbours import Neighbours
from semrules.engine.derived import UndecidableJoinError
from semrules.engine.plan import Plan
from semrules.engine.populate import (
    KeyRows,
    PopulatingLink,
    parent_keys_of,
    populate,
    with_added_keys,
)
from semrules.engine.rows import WHOLE, Rows, Slice
from semrules.engine.slicing.partition import Partition
from semrules.language.tree import Ref
from semrules.messages.diagnostics import DiagnosticCollector, Place, fail


class SliceLoader:
    def __init__(
        self,
        plan: Plan,
        partition: Partition,
        evaluator: type[ColumnarEvaluator] = ColumnarEvaluator,
    ) -> None:
        self.plan, self.partition, self.kind = plan, partition, evaluator
        self.inputs, self.families = partition.inputs, partition.families
        self._parent_keys: dict[tuple[PopulatingLink, Slice], pl.DataFrame] = {}
        self.too_wide: set[tuple[str, Access]] = set()  # searches that find too many keys to load
        self._empty_frames = {table: self._empty_frame(table) for table in self.families.tables}

    def load(
        self, slice: Slice, neighbours: Neighbours | None, max_rows: int | None = None
    ) -> Rows:
        """Load a slice. Raise `TooManyRows` if a table would have more than `max_rows`."""
        faults, merged = DiagnosticCollector(), {}
        for table in filter(slice.has, self.inputs.columns):
            with faults.gathering():
                merged[table] = self._merged(table, slice, max_rows)
        faults.raise_any()
        with self._reporting_join_errors():
            return self._with_disputes(self._populated(slice, merged, neighbours))

    def _with_disputes(self, rows: Rows) -> Rows:
        masks = {}
        for table, merged in rows.merged.items():
            key = pl.struct(self.plan.book.tables[table].key)
            for name, records in merged.disputes.items():
                is_disputed = key.is_in(records.select(key).to_series().implode())
                masks[Ref(table, name)] = rows.frames[table].select(is_disputed).to_series()
        return evolve(rows, disputed=masks) if masks else rows

    def _populated(
        self, slice: Slice, merged: dict[str, Merged], neighbours: Neighbours | None
    ) -> Rows:
        frames = {table: records.rows for table, records in merged.items()}
        keys = {
            Ref(table, name): cells
            for table, records in merged.items()
            if records.rows.height
            for name, cells in records.keys.items()
        }
        if slice == WHOLE:
            rows = Rows(frames, slice, merged, keys)
            return populate(self.plan, rows, self.families.adding, None, self.kind)
        frames = {t: frames.get(t, empty) for t, empty in self._empty_frames.items()}
        rows, crossing = Rows(frames, slice, merged, keys), self.families.cross_slice_links()
        for link in crossing:
            if slice.has(link.parent):
                parent_keys = self._parent_keys_within(link, slice, neighbours)
                rows = with_added_keys(self.plan, rows, link.parent, parent_keys)
        local = [
            link for link in self.families.adding if slice.has(link.parent) and link not in crossing
        ]
        rows = populate(self.plan, rows, local, neighbours, self.kind)
        for link in crossing:
            if not link.joins and slice.has(link.table) and self.partition.is_standard(slice):
                engine = ColumnarEvaluator(self.plan, rows, neighbours)
                self._parent_keys[link, slice] = parent_keys_of(engine, link).frame().unique()
        return rows

    @contextmanager
    def _reporting_join_errors(self) -> Iterator[None]:
        try:
            yield
        except UndecidableJoinError as doubt:
            assert doubt.table.join
            table, places = doubt.table.join.first.table, [doubt.table.join.where.place]
            if table in self.inputs.columns:
                records = self.merge(table, self.inputs.records(table)).records
                source = self.inputs.source(table, records, doubt.key)
                places = [Place(*source), *places] if source else places
            fail(
                "join",
                f"cannot tell which rows of {doubt.table.name} come from the row of {table} with "
                f"{format_key(doubt.key)}, as {doubt.why.reason}",
                *places,
                hint="Fill that in, here or in the rows that it may be joined with. Or have the join "
                "leave such rows out, with (x if known(x) else not_applicable).",
            )

    def _empty_frame(self, table: str) -> pl.DataFrame:
        names = self.inputs.columns.get(table, self.plan.book.tables[table].key)
        columns = ChainMap(self.inputs.timeline.columns, self.plan.timeline.columns)
        return pl.DataFrame(
            schema={name: dtype_of(columns[Ref(table, name)].type) for name in names}
        )

    def _parent_keys_within(
        self, link: PopulatingLink, slice: Slice, neighbours: Neighbours | None
    ) -> list[KeyRows]:
        """Return the parent keys in `slice` that rows in any slice of a link's table name."""
        parent_keys = []
        for source in self.partition.slices_of(self.families.of[link.table]):
            if (link, source) not in self._parent_keys:
                rows = self.load(source, neighbours)
                if link.joins:  # not as the slice loads, since a join may load the others
                    engine = self.kind(self.plan, rows, neighbours)
                    self._parent_keys[link, source] = parent_keys_of(engine, link).frame()
            filters = self._filters(link.parent, slice)
            parent_keys.append(KeyRows.of(_apply_filters(self._parent_keys[link, source], filters)))
        return parent_keys

    def _filters(self, table: str, slice: Slice) -> list[Filter]:
        column = self.families.cut[table]
        if not column or slice.is_uncut:
            return []
        values = slice.keys.values if slice.keys else None
        is_of_ids = values is not None and values.dtype == pl.String
        return [Filter(column, values, slice.start, slice.end, False, is_of_ids)]

    def _merged(self, table: str, slice: Slice, max_rows: int | None) -> Merged:
        filters = self._filters(table, slice)
        if table not in self.families.dated or not filters:
            return self.merge(table, self.inputs.records(table, filters, max_rows))
        # Another record of the same row may give its time, so rows are placed once they are merged.
        records = self.records_of_rows(table, filters)
        merged = self.merge(table, records)
        test = filters[0].expression(records.schema[filters[0].column])
        in_slice = merged.rows.filter(test.fill_null(slice.start is None))
        if in_slice.height == merged.rows.height:
            return merged
        return self.merge(table, self._semi_join(table, records, in_slice))

    def records_of_rows(self, table: str, filters: Sequence[Filter]) -> pl.DataFrame:
        """Return all the records of each row that has a record which passes the filters."""
        passing = self.inputs.records(table, filters)
        key = self.plan.book.tables[table].required_key
        nearby = self.inputs.records(table, [Filter(name, passing[name].unique()) for name in key])
        return (
            nearby if nearby.height == passing.height else self._semi_join(table, nearby, passing)
        )

    def _semi_join(self, table: str, records: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
        key = list(self.plan.book.tables[table].required_key)
        return records.join(rows, key, "semi", maintain_order="left")

    def merge(self, table: str, records: pl.DataFrame) -> Merged:
        book, inputs = self.plan.book, self.inputs.origin_of(table)
        named = name_lines(book, book.tables[table], records, inputs.files)
        return merge(book.tables[table], named, sort_key(book, table), inputs)


def _apply_filters(frame: pl.DataFrame, filters: Sequence[Filter]) -> pl.DataFrame:
    return frame.filter(True, *(test.expression(frame.schema[test.column]) for test in filters))
