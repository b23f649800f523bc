"""The reference evaluator gets other slices, and the cells that it reads, from a columnar one."""

from __future__ import annotations

import weakref
from collections.abc import Sequence

import polars as pl
from attrs import evolve

from semrules.columns.series import broadcast, true_rows
from semrules.columns.values import Value
from semrules.columns.vectors import constant
from semrules.engine.access import Access, States, column_read
from semrules.engine.columnar.context import ColumnarProtocol, ReachedRows
from semrules.engine.plan import Cell, FormulaVersion
from semrules.engine.reference.context import RowTest
from semrules.engine.reference.evaluator import ReferenceEvaluator
from semrules.engine.rows import Rows, Slice
from semrules.language.functions import FUNCTIONS
from semrules.language.tree import Ordered


class OtherSlicesFromColumns:
    """This gives access to other slices. It holds the evaluator weakly, to avoid a cycle."""

    def __init__(self, engine: ColumnarProtocol) -> None:
        assert engine.neighbours
        self.engine: ColumnarProtocol = weakref.proxy(engine)
        self.neighbours = engine.neighbours

    def rows(self, slice: Slice) -> Rows:
        rows: Rows = self.neighbours.evaluator(slice).rows
        return rows

    def reached(
        self, slice: Slice, table: str, access: Access, version: FormulaVersion
    ) -> Sequence[Slice]:
        carried = isinstance(access, Ordered) and self.neighbours.is_carried(slice, table, access)
        if carried or self.neighbours.is_local(slice, table, access):
            return [slice]
        is_current = slice == self.engine.rows.slice
        engine: ColumnarProtocol = self.engine if is_current else self.neighbours.evaluator(slice)
        return engine.reached(table, access, version).slices or ()

    def reaches_all(
        self, slice: Slice, table: str, access: Access, version: FormulaVersion
    ) -> bool:
        if self.neighbours.is_local(slice, table, access):
            return True
        return any(target.is_uncut for target in self.reached(slice, table, access, version))

    def states_before(
        self, slice: Slice, table: str, node: Ordered, version: FormulaVersion
    ) -> States | None:
        if not self.neighbours.is_carried(slice, table, node):
            return None
        return self.neighbours.states_before(slice, table, node, version)


class PrecomputedFromColumns:
    """This supplies cells and searches, so that a cell is replayed without its dependencies."""

    def __init__(self, engine: ColumnarProtocol) -> None:
        self.engine = engine
        self._rows: dict[tuple[Slice, str], ReachedRows] = {}

    def _reached(self, slice: Slice, table: str) -> ReachedRows:
        if (slice, table) not in self._rows:
            is_current = slice == self.engine.rows.slice
            self._rows[slice, table] = ReachedRows(
                self.engine, table, None if is_current else [slice]
            )
        return self._rows[slice, table]

    def value(self, slice: Slice, cell: Cell) -> Value:
        read = column_read(self.engine.plan.timeline, *cell.column)
        return self._reached(slice, cell.column.table).read(read).at(cell.row)

    def candidates(
        self, slice: Slice, table: str, tests: Sequence[RowTest], version: FormulaVersion
    ) -> list[int]:
        rows, match = self._reached(slice, table), pl.Series([True])
        if not rows.height:
            return []
        for term, sign, value in tests:
            sides = rows.evaluate(term, version), constant(value, evolve(term.type, whole=False))
            match = match & FUNCTIONS[sign].columnar(*sides).data
        return true_rows(broadcast(match.fill_null(True), rows.height)).to_list()


def replayer(engine: ColumnarProtocol) -> ReferenceEvaluator:
    others = OtherSlicesFromColumns(engine) if engine.neighbours else None
    return ReferenceEvaluator(engine.plan, engine.rows, others, PrecomputedFromColumns(engine))
