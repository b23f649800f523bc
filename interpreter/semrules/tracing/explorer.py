"""This module finds a cell of a finished run and traces it, loading as little data as it can."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import polars as pl
from attrs import evolve

from semrules.book.selection import as_text
from semrules.columns.values import Value, format_value
from semrules.columns.vectors import constant
from semrules.data.formats.sheet import UNNAMED
from semrules.data.records.pieces import Filter
from semrules.data.writing.spelling import key_text
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.plan import Cell
from semrules.engine.rows import WHOLE, Keys, Slice
from semrules.engine.slicing.carry import carriers
from semrules.language.literals import read_value
from semrules.language.tree import Ref
from semrules.messages.diagnostics import Place, SemrulesError, counted, fail, listed, suggest
from semrules.runs.job import Job
from semrules.tracing.trace import Trace, Tracer, TraceTooLargeError

ROWS_IN_TEXT, ROWS_IN_PAGE = 3, 60
CELLS_IN_PAGE = 3000
_LESSER_DEPTHS, _LEAST_DEPTH = (6, 4), 2


class Explorer:
    """An explorer traces the cells of one run, and keeps the last few slices that it loaded."""

    def __init__(self, job: Job) -> None:
        self.job = job if job.engine == "columnar" else evolve(job, engine="columnar")
        self.loaded = lru_cache(maxsize=3)(self.job.evaluator)

    def trace(
        self, name: str, row: Mapping[str, Any], rows: int, depth: int | None = None
    ) -> Trace:
        tracer, cell = self.tracer(name, row, rows, depth)
        return tracer.cell(cell)

    def trace_for_page(
        self, name: str, row: Mapping[str, Any], depth: int | None
    ) -> tuple[Trace, int | None]:
        """Trace a figure to `depth`, or to less if that would not fit a page. Return the depth too."""
        for tried in (depth, *(less for less in _LESSER_DEPTHS if depth is None or less < depth)):
            tracer, cell = self.tracer(name, row, ROWS_IN_PAGE, tried)
            tracer.cells_left = CELLS_IN_PAGE
            with suppress(TraceTooLargeError):
                return tracer.cell(cell), tried
        return self.trace(name, row, ROWS_IN_PAGE, _LEAST_DEPTH), _LEAST_DEPTH

    def tracer(
        self, name: str, row: Mapping[str, Any], rows: int = 1, depth: int | None = None
    ) -> tuple[Tracer, Cell]:
        ref = self.job.timeline.find(name)
        engine, index = self.find(ref.table, row, ref)
        return Tracer(self.job, engine, rows, depth), Cell(ref, index)

    def find(
        self, table: str, row: Mapping[str, Any], column: Ref | None = None, *, whole: bool = False
    ) -> tuple[ColumnarEvaluator, int]:
        """Return the evaluator of a slice that holds a row, and the row's index in it."""
        key = self._key(table, row)
        found: list[tuple[Slice, pl.DataFrame]] = []
        example = pl.DataFrame()
        for slice in [WHOLE] if whole else self._slices(table, key, column):
            frame = self.loaded(slice).rows.frames.get(table, pl.DataFrame())
            if frame.height:
                example = frame.head(1)
                tests = (pl.col(name) == value for name, value in key.items())
                names = self.job.timeline.book.tables[table].key
                found.append((slice, frame.select(names).with_row_index("@").filter(True, *tests)))
        matching = [
            rows.with_columns(pl.lit(n).alias("@slice")) for n, (_, rows) in enumerate(found)
        ]
        match = self._only_row(pl.concat(matching or [example]), table, key, example)
        return self.loaded(found[match["@slice"]][0]), match["@"]

    def _slices(self, table: str, key: Mapping[str, Value], column: Ref | None) -> list[Slice]:
        """Return the slices in which the row may be: as little as its own day, or its own key."""
        store = self.job.store
        partition, families = store.partition, store.families
        if partition.is_small() or table not in families.of or not families.can_be_cut:
            return [WHOLE]
        cut, family = families.cut[table], families.of[table]
        value: Any = key.get(cut or "")
        if table in families.dated and key:
            filters = [
                Filter(name, _cell(value, self.job, Ref(table, name)))
                for name, value in key.items()
            ]
            times = store.loader.records_of_rows(table, filters)[str(cut)].unique()
            return list(dict.fromkeys(partition.slice_containing(table, time) for time in times))
        if value is None:
            return partition.slices_of(family)
        if table not in families.timed:
            return [Slice(family, keys=Keys(_cell(value, self.job, Ref(table, str(cut)))))]
        # What is carried is recorded for the start of each of the run's own slices.
        carried = {trace.column for trace in carriers(self.job.plan, families)}
        if column and carried & set(store.dependencies(column)):
            return [partition.slice_containing(table, value)]
        return [partition.day_of(table, value)]

    def _key(self, table: str, row: Mapping[str, Any]) -> dict[str, Value]:
        timeline, names = self.job.timeline, self.job.timeline.book.tables[table].key
        for name in row:
            if name not in names:
                fail(
                    "row",
                    f"{name} is not a key of {table}",
                    Place("--row"),
                    hint=suggest(name, names),
                )
        return {
            name: read_value(
                as_text(value, f"--row {name}"), timeline.columns[Ref(table, name)].type
            )
            for name, value in row.items()
        }

    def _only_row(
        self, found: pl.DataFrame, table: str, key: Mapping[str, Value], example: pl.DataFrame
    ) -> dict[str, Any]:
        names = self.job.timeline.book.tables[table].key
        line_key = self.job.timeline.book.tables[table].line_key
        if found.height > 1 and line_key and len(key) == len(names) - 1:
            unnamed = found.filter(pl.col(line_key.name) == UNNAMED)
            found = unnamed if unnamed.height and line_key.name not in key else found
        if found.height == 1:
            return found.row(0, named=True)
        near = found if found.height else example
        hint = (
            f"For example: --row '{key_text(near.head(1), names)[0]}'"
            if near.height
            else f"Its key is {listed(names)}."
        )
        many = counted(found.height, "row") if found.height else "no row"
        wanted = "".join(f" {name}={format_value(value)}" for name, value in key.items())
        fail("row", f"{table} has {many}{' with' if wanted else ''}{wanted}", hint=hint)


def on_each_side(
    sides: Sequence[Explorer],
    ref: Ref,
    row: Mapping[str, Any],
    rows: int = 1,
    depth: int | None = None,
) -> list[tuple[Tracer, Cell] | None]:
    """Find one cell on each side, or None where a side lacks its rule or its row. One must have it."""
    found: dict[int, tuple[Tracer, Cell]] = {}
    faults: list[SemrulesError] = []
    # A side is tried again once the other has given the row's whole key.
    for index in (*range(len(sides)), 0):
        side = sides[index]
        if index in found or ref not in side.job.timeline.columns:
            continue
        key = side.job.timeline.book.tables[ref.table].key
        whole = [tracer.formatted_keys(ref.table, cell.row) for tracer, cell in found.values()]
        asked = {name: value for name, value in whole[0].items() if name in key} if whole else row
        try:
            found[index] = side.tracer(str(ref), asked, rows, depth)
        except SemrulesError as error:
            if error.diagnostics[0].code != "row":
                raise
            faults.append(error)
    if not found:
        raise faults[0]
    return [found.get(index) for index in range(len(sides))]


def side_by_side(
    sides: Sequence[Explorer], ref: Ref, row: Mapping[str, Any], rows: int, depth: int | None = None
) -> list[Trace]:
    """Trace a figure on each side of a comparison."""
    traces = [pair and pair[0].cell(pair[1]) for pair in on_each_side(sides, ref, row, rows, depth)]
    keys = next(trace.keys for trace in traces if trace)
    none = Trace("computed", ref.name, absent="missing", table=ref.table, keys=keys)
    return [
        trace
        or (
            evolve(none, absent="no_row", reason="this run has no such row")
            if ref in side.job.timeline.columns
            else evolve(none, reason="there is no such rule")
        )
        for side, trace in zip(sides, traces, strict=True)
    ]


def _cell(value: Value, job: Job, column: Ref) -> pl.Series:
    return constant(value, job.timeline.columns[column].type).values
