"""Lets the reference evaluator use a columnar one: for other slices, and for cells beneath its own."""

from __future__ import annotations

import weakref
from collections.abc import Sequence

import polars as pl
from attrs import evolve

from semrules.columns.series import broadcast, true_rows
from semrules.columns.values import Value
from semrules.columns.vectors import constant
from semrules.engine.access import Access, States, column_read
from semrules.engine.columnar.context import ColumnarProtocol, Reached
from semrules.engine.plan import Cell, FormulaVersion
from semrules.engine.reference.context import Test
from semrules.engine.reference.evaluator import ReferenceEvaluator
from semrules.engine.rows import Rows, Slice
from semrules.language.functions import FUNCTIONS
from semrules.language.tree import Ordered


class OtherSlicesFromColumns:
    """The other slices. The evaluator may hold this, so it is not held in turn."""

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
        own = slice == self.engine.rows.slice
        engine: ColumnarProtocol = self.engine if own else self.neighbours.evaluator(slice)
        return engine.reached(table, access, version).slices or ()

    def reaches_all(
        self, slice: Slice, table: str, access: Access, version: FormulaVersion
    ) -> bool:
        if self.neighbours.is_local(slice, table, access):
            return True
        return any(one.is_uncut for one in self.reached(slice, table, access, version))

    def states_before(
        self, slice: Slice, table: str, node: Ordered, version: FormulaVersion
    ) -> States | None:
        if not self.neighbours.is_carried(slice, table, node):
            return None
        return self.neighbours.states_before(slice, table, node, version)


class FromColumns:
    """Cells and searches, so that one cell can be replayed without all that lies beneath it."""

    def __init__(self, engine: ColumnarProtocol) -> None:
        self.engine = engine
        self._rows: dict[tuple[Slice, str], Reached] = {}

    def _of(self, slice: Slice, table: str) -> Reached:
        if (slice, table) not in self._rows:
            own = slice == self.engine.rows.slice
            self._rows[slice, table] = Reached(self.engine, table, None if own else [slice])
        return self._rows[slice, table]

    def value(self, slice: Slice, cell: Cell) -> Value:
        read = column_read(self.engine.plan.timeline, *cell.column)
        return self._of(slice, cell.column.table).read(read).at(cell.row)

    def candidates(
        self, slice: Slice, table: str, tests: Sequence[Test], version: FormulaVersion
    ) -> list[int]:
        rows, match = self._of(slice, table), pl.Series([True])
        if not rows.height:
            return []
        for term, sign, value in tests:
            sides = rows.evaluate(term, version), constant(value, evolve(term.type, whole=False))
            match = match & FUNCTIONS[sign].columnar(*sides).data
        return true_rows(broadcast(match.fill_null(True), rows.height)).to_list()


def replayer(engine: ColumnarProtocol) -> ReferenceEvaluator:
    others = OtherSlicesFromColumns(engine) if engine.neighbours else None
    return ReferenceEvaluator(engine.plan, engine.rows, others, FromColumns(engine))
