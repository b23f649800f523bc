"""This module evaluates a few columns from a run's stored tables, and computes nothing they hold.

That is many times quicker than computing the run again. It serves where each column is stored, or
follows from what is stored in its own row and in its parents.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

import polars as pl

from semrules.columns.series import broadcast
from semrules.columns.values import NOT_APPLICABLE, missing
from semrules.columns.vectors import Vector, dtype_of
from semrules.data.formats.parquet import parquet_errors
from semrules.data.formats.sheet import UNNAMED
from semrules.data.writing.spelling import key_text
from semrules.data.writing.stored import read_back, typed_column
from semrules.engine.access import target_of
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.rows import Rows
from semrules.engine.slicing import partition
from semrules.engine.slicing.families import accesses, rules_of
from semrules.language.tree import TIME_COLUMN, Ref, link_column
from semrules.messages.catalog import reasons
from semrules.results.run import RunSummary
from semrules.runs.job import Job
from semrules.runs.record.handle import Record
from semrules.runs.tables import file_of

LARGEST_PARENT = 2_000_000  # rows; a parent's table is held in memory whole
_LISTED = missing(reasons.LISTED_AS_MISSING())


class StoredRows:
    """`job` has the run's own rules, and perhaps some hidden columns more."""

    def __init__(self, record: Record, summary: RunSummary, job: Job) -> None:
        self.record, self.summary, self.job = record, summary, job
        self._header, self._missing_keys = cache(self._read_header), cache(self._read_missing_keys)

    def evaluators(self, table: str, wanted: Sequence[Ref]) -> Iterator[ColumnarEvaluator] | None:
        """Return an evaluator for each batch of a table's rows, or None if the tables cannot serve."""
        needed = self._needed(table, wanted) if self.record.format != "xlsx" else None
        return self._evaluators(table, needed) if needed else None

    def _needed(self, table: str, wanted: Sequence[Ref]) -> dict[str, list[str]] | None:
        """Return the stored columns that the wanted ones are, or follow from, by their table."""
        timeline, needed, queue = self.job.timeline, dict[str, list[str]](), list(wanted)
        book = timeline.book

        def enter(name: str) -> bool:
            if name not in needed and (stored := self.summary.tables.get(name)):
                # The days that a run leaves out may hold a row's parent.
                if name != table and (stored.rows > LARGEST_PARENT or self.summary.days):
                    return False
                needed[name] = list(book.tables[name].key)
                queue.extend([Ref(name, TIME_COLUMN)] if book.tables[name].dated_by else [])
            return name in needed

        if not enter(table):
            return None
        for ref in queue:
            if not enter(ref.table):
                return None
            if ref.name in self._header(ref.table):
                needed[ref.table] += [] if ref.name in needed[ref.table] else [ref.name]
                if not self._may_need_its_default(ref):
                    continue
            elif ref.name in self.job.inputs.columns.get(ref.table, ()):
                return None
            for rule in rules_of(timeline, ref):
                reads = list(rule.reads)
                for source, access in accesses(book, rule):
                    if not isinstance(access, str) or not enter(target_of(book, source, access)):
                        return None
                    link = book.tables[source].links[access]
                    reads += (Ref(source, link_column(access, key)) for key in link.key)
                queue += [read for read in dict.fromkeys(reads) if read not in queue]
        return needed

    def _may_need_its_default(self, ref: Ref) -> bool:
        """Only its default can say whether an empty input is missing, or does not apply.

        An empty owner is simply unknown.
        """
        timeline = self.job.timeline
        if ref.name == timeline.book.tables[ref.table].owner:
            return False
        if timeline.columns[ref].role == "rule" or not any(
            r.reads for r in rules_of(timeline, ref)
        ):
            return False
        with self.record.using(file_of(ref.table, self.record.format)) as path:
            return bool(read_back(path).select(pl.col(ref.name).has_nulls()).collect().item())

    def _evaluators(self, table: str, needed: dict[str, list[str]]) -> Iterator[ColumnarEvaluator]:
        parents = {
            name: pl.concat(self._batches(name, columns))
            for name, columns in needed.items()
            if name != table
        }
        known = {ref: cells for pair in parents.items() for ref, cells in self._results(*pair)}
        for batch in self._batches(table, needed[table]):
            if batch.height:
                cells = known | dict(self._results(table, batch))
                yield ColumnarEvaluator(self.job.plan, Rows({**parents, table: batch}, known=cells))

    def _batches(self, table: str, names: Sequence[str]) -> Iterator[pl.DataFrame]:
        columns, lines = self.job.timeline.columns, self.job.timeline.book.tables[table].line_key
        file = file_of(table, self.record.format)
        with self.record.using(file) as path, parquet_errors(str(path)):
            rows, schema = read_back(path), self._header(table)
            types = {name: dtype_of(columns[Ref(table, name)].type) for name in names}
            rows = rows.select(typed_column(name, schema[name], types[name]) for name in names)
            rows = rows.with_columns(pl.col(lines.name).fill_null(UNNAMED)) if lines else rows
            yield pl.DataFrame(schema=types)
            yield from rows.collect_batches(chunk_size=partition.SLICE_ROWS)

    def _read_header(self, table: str) -> pl.Schema:
        with self.record.using(file_of(table, self.record.format)) as path:
            return read_back(path).collect_schema()

    def _results(self, table: str, frame: pl.DataFrame) -> Iterator[tuple[Ref, Vector]]:
        """An empty cell is missing if problems.csv lists it, and otherwise does not apply."""
        key = self.job.timeline.book.tables[table].key
        for values in frame:
            ref, is_empty = Ref(table, values.name), values.is_null()
            if self.job.timeline.columns[ref].role != "rule":
                continue
            codes = broadcast(pl.Series([0], dtype=pl.Int64), len(values))
            codes = codes.set(is_empty, NOT_APPLICABLE.code)
            if values.has_nulls() and any(p.column == str(ref) for p in self.summary.problems):
                empty = is_empty.arg_true()
                is_listed = key_text(frame[empty], key).hash().is_in(self._missing_keys(ref))
                codes = codes.scatter(empty.filter(is_listed), _LISTED.code)
            yield ref, Vector(values, codes if values.has_nulls() else None)

    def _read_missing_keys(self, ref: Ref) -> pl.Series:
        """Return the hashes of the keys in which a column is missing, which take little memory."""
        with self.record.using(file_of("problems", "csv")) as path:
            listed = read_back(path).filter(table=ref.table, name=ref.name)
            return listed.select(pl.col("keys").hash().implode()).collect(engine="streaming")[
                "keys"
            ]
