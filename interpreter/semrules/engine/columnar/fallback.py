"""Each evaluator in the other's place."""

from __future__ import annotations

from collections.abc import Sequence

import polars as pl
from attrs import evolve

from semrules.columns.values import Value
from semrules.columns.vectors import Vector, alike, broadcast, constant, vector_of
from semrules.engine.columnar.evaluator import Columnar, ColumnResult
from semrules.engine.columnar.expressions import Context
from semrules.engine.plan import CaseId, Cell, Plan, Rows, Version
from semrules.engine.reference.evaluator import Reference
from semrules.language.tree import Node, Ref


class ByReference(Columnar):
    """Gives whole columns, but every cell comes from the reference evaluator."""

    def __init__(self, plan: Plan, rows: Rows, *, sliced: bool = False) -> None:
        super().__init__(plan, rows, sliced=sliced)
        self.reference = Reference(plan, rows, sliced=sliced)
        self.reference.taken = self.taken

    def _work(self, ref: Ref) -> ColumnResult:
        kind = self.plan.timeline.columns[ref].type
        cells = [Cell(ref, row) for row in range(self.rows.height(ref.table))]
        if self.rows.supplied(ref) is None:
            return ColumnResult(vector_of([self.reference.value(cell) for cell in cells], kind))
        derived = [self.reference.derive(cell) for cell in cells]
        given = pl.Series([one.supplied for one in derived], dtype=pl.Boolean)
        return ColumnResult(vector_of([one.value for one in derived], kind), None, given)

    def formulas_used(self) -> dict[Ref, set[CaseId]]:
        for ref in list(self.taken):
            self.result(ref)
        return super().formulas_used()

    def computed(self, ref: Ref) -> Vector:
        values = [self.reference.computed(ref, row) for row in range(self.rows.height(ref.table))]
        return vector_of(values, self.plan.timeline.columns[ref].type)


class FromColumns:
    """Lets the reference evaluator replay one cell without deriving all that lies beneath it."""

    def __init__(self, engine: Columnar) -> None:
        self.engine = engine
        self._terms: dict[object, Vector] = {}

    def value(self, cell: Cell) -> Value:
        return self.engine.column(cell.column).at(cell.row)

    def candidates(
        self, table: str, terms: tuple[Node, ...], wanted: Sequence[Value], version: Version
    ) -> list[int]:
        height, match = self.engine.rows.height(table), pl.Series([True])
        for term, value in zip(terms, wanted, strict=True):
            if (name := (table, term, version)) not in self._terms:
                self._terms[name] = self.engine.evaluate(
                    term, Context(version, table, height, None, table)
                )
            kind = evolve(term.type, whole=False)
            column, one = alike(self._terms[name].values, constant(value, kind).values)
            match = match & (column == one)
        return broadcast(match.fill_null(True), height).arg_true().to_list()


def replayer(engine: Columnar) -> Reference:
    return Reference(engine.plan, engine.rows, sliced=False, known=FromColumns(engine))
