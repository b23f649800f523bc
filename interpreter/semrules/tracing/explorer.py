"""Finds a cell of a finished run and traces it, loading no more of the data than it must."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from datetime import datetime
from functools import lru_cache
from typing import Any, TypeVar

import polars as pl
from attrs import evolve

from semrules.book.selection import as_text
from semrules.book.structure import clock
from semrules.columns.values import Value, plain
from semrules.data.inputs import TimeRange
from semrules.data.lines import UNNAMED
from semrules.data.writing.spelling import key_text
from semrules.engine.columnar.evaluator import Columnar
from semrules.engine.locality import BeyondSlice
from semrules.engine.plan import Cell
from semrules.language.literals import read_value
from semrules.language.tree import Ref
from semrules.messages.diagnostics import Place, counted, fail, listed, suggest
from semrules.runs.job import Job, Slice
from semrules.tracing.trace import Trace, Tracer

ROWS_IN_TEXT, ROWS_IN_FULL = 3, 60
T = TypeVar("T")


class Explorer:
    def __init__(self, job: Job) -> None:
        self.job = evolve(job, engine="columnar")
        self.loaded = lru_cache(maxsize=4)(self._load)

    def _load(self, stretch: TimeRange) -> tuple[Slice, Columnar]:
        data = self.job.load(stretch)
        return data, self.job.evaluator(data)

    def trace(
        self, name: str, row: Mapping[str, Any], rows: int, depth: int | None = None
    ) -> Trace:
        ref = self.job.timeline.find(name)
        return self.at_row(
            ref.table,
            row,
            lambda data, engine, index: Tracer(self.job, data, engine, rows, depth).cell(
                Cell(ref, index)
            ),
        )

    def at_row(
        self, table: str, row: Mapping[str, Any], work: Callable[[Slice, Columnar, int], T]
    ) -> T:
        """Do `work` with the row's day alone, or with all the data if the day is not enough."""
        key = self._key(table, row)
        time = key.get(clock(self.job.timeline.book, table) or "")

        def within(stretch: TimeRange) -> T:
            data, engine = self.loaded(stretch)
            return work(data, engine, self._find(engine, table, key))

        try:
            return within(self.job.day_of(time) if isinstance(time, datetime) else TimeRange())
        except BeyondSlice:
            return within(TimeRange())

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

    def _find(self, engine: Columnar, table: str, key: Mapping[str, Value]) -> int:
        names = self.job.timeline.book.tables[table].key
        frame = engine.rows.frames.get(table, pl.DataFrame())
        found = (
            frame.with_row_index("@").filter(True, *(pl.col(n) == v for n, v in key.items()))
            if frame.height
            else frame
        )
        line_key = self.job.timeline.book.tables[table].line_key
        if found.height > 1 and line_key and len(key) == len(names) - 1:
            unnamed = found.filter(pl.col(line_key.name) == UNNAMED)
            found = unnamed if unnamed.height and line_key.name not in key else found
        if found.height == 1:
            return int(found["@"][0])
        near = found if found.height else frame
        hint = (
            f"For example: --row '{key_text(near.head(1), names)[0]}'"
            if near.height
            else f"Its key is {listed(names)}."
        )
        many = counted(found.height, "row") if found.height else "no row"
        asked = "".join(f" {name}={plain(value)}" for name, value in key.items())
        fail(
            "row",
            f"{table} has {many}{' with' if asked else ''}{asked}",
            hint=hint,
        )
