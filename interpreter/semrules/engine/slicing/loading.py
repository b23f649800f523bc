"""From stored records to the rows of one slice."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import polars as pl

from semrules.book.structure import sort_key
from semrules.columns.values import format_key
from semrules.columns.vectors import dtype_of
from semrules.data.records.line_keys import name_lines
from semrules.data.records.merge import Merged, merge
from semrules.data.records.pieces import Filter
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.columnar.neighbours import Neighbours
from semrules.engine.derived import JoinInDoubt
from semrules.engine.plan import Plan
from semrules.engine.populate import AddingLink, named_parents, populate, with_rows
from semrules.engine.rows import WHOLE, Rows, Slice
from semrules.engine.slicing.partition import Partition
from semrules.language.tree import Ref
from semrules.messages.diagnostics import DiagnosticCollector, Place, fail


class Loader:
    def __init__(
        self, plan: Plan, partition: Partition, kind: type[ColumnarEvaluator] = ColumnarEvaluator
    ) -> None:
        self.plan, self.partition, self.kind = plan, partition, kind
        self.inputs, self.families = partition.inputs, partition.families
        self._named: dict[tuple[AddingLink, Slice], pl.DataFrame] = {}

    def load(self, slice: Slice, neighbours: Neighbours | None, most: int | None = None) -> Rows:
        """Raises `TooManyRows` if a table would have more than `most`."""
        faults, merged = DiagnosticCollector(), {}
        for table in filter(slice.has, self.inputs.columns):
            with faults.gathering():
                merged[table] = self._merged(table, slice, most)
        faults.raise_any()
        with self._refusing_doubt():
            return self._populated(slice, merged, neighbours)

    def _populated(
        self, slice: Slice, merged: dict[str, Merged], neighbours: Neighbours | None
    ) -> Rows:
        frames = {table: one.rows for table, one in merged.items()}
        if slice == WHOLE:
            rows = Rows(frames, slice, merged)
            return populate(self.plan, rows, self.families.adding, None, self.kind)
        frames = {t: frames[t] if t in frames else self._blank(t) for t in self.families.tables}
        crossing = self.families.crossing()
        for link in crossing:
            if slice.has(link.parent):
                named = self._named_within(link, slice, neighbours)
                key = sort_key(self.plan.book, link.parent)
                frames[link.parent] = with_rows(frames[link.parent], named, key)
        local = [
            one for one in self.families.adding if slice.has(one.parent) and one not in crossing
        ]
        rows = populate(self.plan, Rows(frames, slice, merged), local, neighbours, self.kind)
        for link in crossing:
            if not link.joins and slice.has(link.table) and self.partition.is_standard(slice):
                engine = ColumnarEvaluator(self.plan, rows, neighbours)
                self._named[link, slice] = named_parents(engine, link).unique()
        return rows

    @contextmanager
    def _refusing_doubt(self) -> Iterator[None]:
        try:
            yield
        except JoinInDoubt as doubt:
            assert doubt.table.join
            table, places = doubt.table.join.first.table, [doubt.table.join.where.place]
            if table in self.inputs.columns:
                records = self._merge(table, self.inputs.records(table)).records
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

    def _blank(self, table: str) -> pl.DataFrame:
        names = self.inputs.columns.get(table, self.plan.book.tables[table].key)
        columns = ChainMap(self.inputs.timeline.columns, self.plan.timeline.columns)
        return pl.DataFrame(
            schema={name: dtype_of(columns[Ref(table, name)].type) for name in names}
        )

    def _named_within(
        self, link: AddingLink, slice: Slice, neighbours: Neighbours | None
    ) -> list[pl.DataFrame]:
        """The parents that all the slices of a link's table name, as far as they are in `slice`."""
        found = []
        for one in self.partition.slices_of(self.families.of[link.table]):
            if (link, one) not in self._named:
                rows = self.load(one, neighbours)
                if link.joins:  # not as the slice loads, since a join may load the others
                    engine = self.kind(self.plan, rows, neighbours)
                    self._named[link, one] = named_parents(engine, link)
            found.append(_passing(self._named[link, one], self._filters(link.parent, slice)))
        return found

    def _filters(self, table: str, slice: Slice) -> list[Filter]:
        column = self.families.cut[table]
        if not column or slice.is_uncut:
            return []
        values = slice.keys.values if slice.keys else None
        return [Filter(column, values, slice.start, slice.end, high_included=False)]

    def _merged(self, table: str, slice: Slice, most: int | None) -> Merged:
        filters = self._filters(table, slice)
        if table not in self.families.dated or not filters:
            return self._merge(table, self.inputs.records(table, filters, most))
        # Another record of the same row may give its time, so rows are placed once they are merged.
        records = self.records_of_rows(table, filters)
        merged = self._merge(table, records)
        test = filters[0].expression(records.schema[filters[0].column])
        own = merged.rows.filter(test.fill_null(slice.start is None))
        if own.height == merged.rows.height:
            return merged
        return self._merge(table, self._sharing_keys(table, records, own))

    def records_of_rows(self, table: str, filters: Sequence[Filter]) -> pl.DataFrame:
        """All the records of each row that has one that passes."""
        passing, key = (
            self.inputs.records(table, filters),
            self.plan.book.tables[table].required_key,
        )
        near = self.inputs.records(table, [Filter(name, passing[name].unique()) for name in key])
        return near if near.height == passing.height else self._sharing_keys(table, near, passing)

    def _sharing_keys(self, table: str, records: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
        key = list(self.plan.book.tables[table].required_key)
        return records.join(rows, key, "semi", maintain_order="left")

    def _merge(self, table: str, records: pl.DataFrame) -> Merged:
        book = self.plan.book
        named = name_lines(book, book.tables[table], records, self.inputs.files)
        return merge(book.tables[table], named, sort_key(book, table), self.inputs)


def _passing(frame: pl.DataFrame, filters: Sequence[Filter]) -> pl.DataFrame:
    return frame.filter(True, *(one.expression(frame.schema[one.column]) for one in filters))
