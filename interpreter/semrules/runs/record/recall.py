"""This module lets a what-if read from a sealed run the results that its change does not reach.

It only saves work. Whatever the run does not hold, such as a working step or the reasons in a
column that has several, is computed from the inputs as usual.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import accumulate

import polars as pl
from attrs import evolve, frozen

from semrules.columns.series import code_where
from semrules.columns.values import NOT_APPLICABLE, absent_of
from semrules.columns.vectors import Vector, constant, dtype_of
from semrules.data.formats.parquet import parquet_errors
from semrules.data.records.inputs import TimeRange
from semrules.data.records.pieces import Filter
from semrules.data.writing.parquet import ParquetColumn, read_chunk, row_groups, rows_in
from semrules.data.writing.stored import read_back, read_csv_part, typed, typed_column
from semrules.data.writing.thrift import Struct
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.plan import FormulaUse, Plan
from semrules.engine.rows import Slice
from semrules.language.tree import Ref
from semrules.language.types import INSTANT
from semrules.runs.collector import TablePart
from semrules.runs.job import Job
from semrules.runs.record.handle import Record
from semrules.runs.record.tallies import (
    TALLIES,
    TALLIES_VERSION,
    has_tallies,
    tallies_from_json,
)
from semrules.runs.tables import Tally, file_of


def recalling(
    job: Job, record: Record | None, changes: Sequence[Plan] = (), format: str = ""
) -> Job:
    """Return a job that reads its results from its run, if the run allows that.

    `job` must have the run's own rules and inputs. If it will be sealed beside an alternative, give
    their `format` and the alternative's `changes`. The run says which formulas it used, but not in
    which slices, so what those changes reach is then computed on both sides, to list just their own.
    """
    if not record or not has_tallies(record.manifest):
        return job
    if not all(map(record.is_intact, record.manifest["files"])):
        return job
    cut = record.slices()
    job = evolve(job, cuts=cut.cuts if cut else {}, recorded=cut.states if cut else None)
    with record.translate_errors():
        stored = tallies_from_json(record.versioned(TALLIES, TALLIES_VERSION) or {}, job.plan)
        slices = dict(zip(job.store.partition.slices(), stored.slices, strict=True))
    kept = {ref for parts in stored.slices for part in parts.values() for ref in part.tallies}
    used = stored.used
    if changes:
        variants = [job.store.variant(plan, None) for plan in changes]
        kept = {ref for ref in kept if all(variant.is_unchanged(ref) for variant in variants)}
        beneath = {read for ref in kept for read in job.store.dependencies(ref)}
        used = {ref: use for ref, use in used.items() if ref in beneath}
    recall = _Recall(record, job, slices, kept, used, format == record.format == "parquet")
    return evolve(job, recall=recall.start)


class _Recall:
    """`kept` has the columns that may be read from the run, and `used` the formulas beneath them.

    With `copies`, the run's Parquet columns are handed on as they are encoded.
    """

    def __init__(
        self,
        record: Record,
        job: Job,
        slices: Mapping[Slice, Mapping[str, TablePart]],
        kept: set[Ref],
        used: Mapping[Ref, FormulaUse],
        copies: bool,
    ) -> None:
        self.record, self.slices, self.kept, self.used = record, slices, kept, used
        self.columns, self.copies = job.timeline.columns, copies
        # The file of a table that an input dates is in the order of its keys, and not of its slices.
        families = job.store.families
        self.dated_by = {table: str(families.cut[table]) for table in families.dated}
        written = record.manifest["tables"] if record.format != "xlsx" else ()
        self.scans = {table: self._scan(table) for table in written}
        self.headers = {table: scan.collect_schema() for table, scan in self.scans.items()}
        self._row_groups = cache(self._read_row_groups)

    def _scan(self, table: str) -> pl.LazyFrame:
        with self.record.using(file_of(table, self.record.format)) as path:
            return read_back(path)

    def start(self, engine: ColumnarEvaluator) -> None:
        """Give a slice's evaluator all that the run knows of it."""
        parts = self.slices.get(engine.rows.slice, {})
        if not parts or any(
            part.rows != engine.rows.height(table) for table, part in parts.items()
        ):
            return
        engine.recalled = _RecalledSlice(self, engine.rows.slice, {})
        for table, part in parts.items():
            for ref in self.kept & part.tallies.keys():
                engine.notes(ref)[Tally, TimeRange()] = part.tallies[ref]
            if self.copies and table in self.headers.keys() - self.dated_by.keys():
                for name, column in self._encoded(engine.rows.slice, table).items():
                    engine.notes(Ref(table, name))["parquet", TimeRange()] = column

    def parts_before(self, slice: Slice, table: str) -> list[TablePart]:
        earlier = list(self.slices.values())[: list(self.slices).index(slice)]
        return [parts[table] for parts in earlier if table in parts]

    def _read_row_groups(self, table: str) -> list[dict[str, Struct]]:
        with self.record.using(file_of(table, "parquet")) as path, path.open("rb") as file:
            return row_groups(file)

    def _encoded(self, slice: Slice, table: str) -> dict[str, ParquetColumn]:
        """Return a slice's columns as they lie in the run's file, where no row group spans two slices."""
        first = sum(part.rows for part in self.parts_before(slice, table))
        with self.record.translate_errors():
            groups = self._row_groups(table)
            edges = [0, *accumulate(rows_in(next(iter(group.values()))) for group in groups)]
            groups = groups[
                edges.index(first) : edges.index(first + self.slices[slice][table].rows)
            ]
            with self.record.using(file_of(table, "parquet")) as path, path.open("rb") as file:
                return {
                    name: ParquetColumn(dtype, [read_chunk(file, group[name]) for group in groups])
                    for name, dtype in self.headers[table].items()
                }


@frozen(eq=False)
class _RecalledSlice:
    run: _Recall
    slice: Slice
    _frames: dict[str, pl.DataFrame]  # the tables that are read once, for all their columns

    @property
    def used(self) -> Mapping[Ref, FormulaUse]:
        return self.run.used

    def cells(self, ref: Ref) -> Vector | None:
        """Return a column if the run shows its values, and one reason explains all its empty cells."""
        part = self.run.slices[self.slice].get(ref.table)
        if ref not in self.run.kept or not part or not part.rows or ref not in part.tallies:
            return None
        tally, kind = part.tallies[ref], self.run.columns[ref].type
        reasons = list(map(absent_of, tally.reasons))
        reasons += [NOT_APPLICABLE] * (tally.values + sum(tally.reasons.values()) < part.rows)
        if len(reasons) > 1:
            return None
        if not tally.values:
            return constant(reasons[0], kind)
        if ref.name not in self.run.headers.get(ref.table, ()) or not self.run.columns[ref].cases:
            return None
        values = typed(self._read(ref, part), {ref.name: dtype_of(kind)}).to_series().rechunk()
        if (len(values), values.count()) != (part.rows, tally.values):
            return None
        return Vector(values, code_where(values.is_null(), reasons[0]) if reasons else None)

    def _read(self, ref: Ref, part: TablePart) -> pl.DataFrame:
        record, before = self.run.record, self.run.parts_before(self.slice, ref.table)
        with record.using(file_of(ref.table, record.format)) as path, parquet_errors(str(path)):
            if record.format == "parquet" and ref.table not in self.run.dated_by:
                first = sum(earlier.rows for earlier in before)
                return self.run.scans[ref.table].slice(first, part.rows).select(ref.name).collect()
            if ref.table not in self._frames:
                start = max((earlier.end for earlier in before), default=0)
                is_dated = ref.table in self.run.dated_by
                rows = (
                    self._dated_rows(ref.table)
                    if is_dated
                    else read_csv_part(path, start, part.end)
                )
                kept = (self.run.columns[kept] for kept in self.run.kept if kept.table == ref.table)
                names = {c.ref.name for c in kept if c.cases} & {*self.run.headers[ref.table]}
                self._frames[ref.table] = rows.select(*names).collect()
        return self._frames[ref.table].select(ref.name)

    def _dated_rows(self, table: str) -> pl.LazyFrame:
        """Return the rows whose times are in this slice. Those with no time are in the first."""
        name, dtype, (start, end) = self.run.dated_by[table], dtype_of(INSTANT), self.slice[1:3]
        rows = self.run.scans[table].with_columns(
            typed_column(name, self.run.headers[table][name], dtype)
        )
        test = Filter(name, None, start, end, high_included=False).expression(dtype)
        return rows.filter(test.fill_null(start is None))
