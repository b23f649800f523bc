"""This module finds the input cells in which two runs differ."""

from __future__ import annotations

import filecmp
from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from semrules.book.structure import time_key
from semrules.book.timeline import Timeline
from semrules.columns.series import as_decimals
from semrules.data.formats.sheet import FILE, LINE
from semrules.data.reader import Progress
from semrules.data.records.inputs import Inputs
from semrules.data.records.merge import Merged
from semrules.data.records.pieces import Filter, Piece
from semrules.data.writing.spelling import as_text, key_text
from semrules.engine.slicing.families import has_editions
from semrules.language.tree import Ref
from semrules.results.comparison import REVISED_COLUMNS, InputChanges
from semrules.runs.job import Job
from semrules.runs.matching_rows import (
    PRESENT,
    Spool,
    key_columns,
    key_ranges,
    matched,
    ranges_between,
    shared_key,
)


class RevisedInputs:
    """`tables` has each table whose data differs, and `cells` a row for each cell that does.

    A cell's file and line are those of the later run, unless only the earlier one has a value.
    """

    def __init__(self, jobs: Sequence[Job], rules: Timeline, progress: Progress) -> None:
        self.jobs, self.rules = jobs, rules
        self.tables: dict[str, InputChanges] = {}
        self.columns: set[Ref] = set()  # those that differ in a row that both runs have
        self.cells = Spool()
        inputs = [job.inputs for job in jobs]
        parts = [
            (table, filters)
            for table in rules.book.tables
            if not _are_stored_alike(inputs, table)
            for filters in self._ranges(table)
        ]
        for done, (table, filters) in enumerate(parts):
            progress("Comparing inputs", done, len(parts))
            found = self._compare(table, filters)
            # A column that is supplied empty does not mean the same as one that is not supplied.
            columns = [{*side.columns.get(table, ())} for side in inputs]
            lines = {*self._key(table)} if all(columns) else set()
            if found != InputChanges() or columns[0] - lines != columns[1] - lines:
                self.tables[table] = self.tables.get(table, InputChanges()).plus(found)

    def frames(self) -> Iterator[pl.DataFrame]:
        yield pl.DataFrame(schema=dict.fromkeys(REVISED_COLUMNS, pl.String))
        yield from self.cells.frames()

    def among(self, cells: Sequence[tuple[Ref, str]]) -> pl.DataFrame:
        """Return those of some cells that differ, in their order. Each is a column and keys."""
        names = ["table", "name", "keys"]
        rows = [(*ref, keys) for ref, keys in cells]
        wanted = pl.DataFrame(rows, dict.fromkeys(names, pl.String), orient="row")
        filters = [Filter("keys", wanted["keys"].unique())]
        pieces = (p for table in wanted["table"].unique() for p in self.cells.pieces.get(table, ()))
        found = pl.concat([next(self.frames()), *(piece.select(filters) for piece in pieces)])
        return wanted.join(found, names, maintain_order="left")

    def _key(self, table: str) -> list[str]:
        return shared_key([job.timeline.book for job in self.jobs], table)

    def _ranges(self, table: str) -> list[list[Filter]]:
        """Split the table as a run would, so that a report's editions replace the same rows."""
        book, inputs = self.rules.book, [job.inputs for job in self.jobs]
        pieces = [piece for side in inputs for piece in side.pieces.get(table, ())]
        first = self._key(table)[0]
        ranges = key_ranges(pieces, first)
        if time_key(book, table):
            times = (filters[0].low for filters in ranges[1:])
            days = [book.calendar.start_of(time, book.calendar.day) for time in times]
            return ranges_between(first, days) if days else [[]]
        return [[]] if any(has_editions(side, table) for side in inputs) else ranges

    def _compare(self, table: str, filters: Sequence[Filter]) -> InputChanges:
        key = self._key(table)
        merged = [
            job.store.loader.merge(table, job.inputs.records(table, filters))
            if table in job.inputs.columns
            else None
            for job in self.jobs
        ]
        old, new = matched([side and _with_key(side.rows, key) for side in merged], key)
        in_both, parts, changed = old[PRESENT] & new[PRESENT], [], 0
        for name in dict.fromkeys([*old.columns, *new.columns]):
            if name in (*key, PRESENT):
                continue
            before, after = _comparable(old, new, name)
            if (rows := before.ne_missing(after).arg_true()).is_empty():
                continue
            changed += int(in_both[rows].sum())
            self.columns |= {Ref(table, name)} if in_both[rows].any() else set()
            cells = old.select(key)[rows].with_columns(
                rows.alias("@row"),
                pl.lit(name).alias("@name"),
                as_text(before[rows]).alias("@before"),
                as_text(after[rows]).alias("@after"),
            )
            parts.append(self._with_places(cells, merged, key, name))
        if parts:
            self._keep(table, pl.concat(parts).sort("@row", maintain_order=True))
        added, removed = (int((~side[PRESENT]).sum()) for side in (old, new))
        return InputChanges(changed, added, removed)

    def _with_places(
        self, cells: pl.DataFrame, merged: Sequence[Merged | None], key: Sequence[str], name: str
    ) -> pl.DataFrame:
        places = []
        for job, side in zip(self.jobs[::-1], merged[::-1], strict=True):
            if side and name in side.records:
                records = _with_key(side.records.drop_nulls(name), key).join(cells, key, "semi")
                files = pl.Series(job.inputs.files, dtype=pl.String).gather(records[FILE])
                places.append(records.select(*key, files.alias(FILE), pl.col(LINE).cast(pl.String)))
        first = pl.concat(places).unique(key, keep="first")
        return cells.join(first, key, "left", maintain_order="left")

    def _keep(self, table: str, cells: pl.DataFrame) -> None:
        columns = (
            pl.lit(table),
            pl.lit(key_text(cells, self.rules.book.tables[table].key)),
            *map(pl.col, ("@name", "@before", "@after", FILE, LINE)),
        )
        frame = cells.select(**dict(zip(REVISED_COLUMNS, columns, strict=True)))
        self.cells.add(table, self.cells.stored(frame))


def _with_key(rows: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    return rows.with_columns(key_columns(rows, key))


def _comparable(old: pl.DataFrame, new: pl.DataFrame, name: str) -> list[pl.Series]:
    """Return a column of each side in one type. A side that lacks it has empty cells."""
    found = [side[name] for side in (old, new) if name in side]
    if len({column.dtype for column in found}) > 1:
        are_numbers = all(column.dtype.is_numeric() for column in found)
        found = list(map(as_decimals if are_numbers else as_text, found))
    empty = found[0].clear(old.height)
    return [found[0] if name in old else empty, found[-1] if name in new else empty]


def _are_stored_alike(sides: Sequence[Inputs], table: str) -> bool:
    """Tell whether two sealed runs hold a table in the same bytes, which saves comparing its rows."""
    old, new = ([piece.content for piece in side.pieces.get(table, ())] for side in sides)
    if sides[0].columns.get(table) != sides[1].columns.get(table) or len(old) != len(new):
        return False
    revisions = [
        {n: side.revisions.get(n, 0) for piece in side.pieces[table] for n in _files_of(piece)}
        for side in sides
        if old and any(one.revisions for one in sides)
    ]
    return revisions[:1] == revisions[1:] and all(
        isinstance(a, Path) and isinstance(b, Path) and filecmp.cmp(a, b, shallow=False)
        for a, b in zip(old, new, strict=True)
    )


def _files_of(piece: Piece) -> pl.Series:
    return piece.select([], pl.col(FILE).unique()).to_series()
