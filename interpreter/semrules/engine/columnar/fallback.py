"""For `--engine reference`, the reference evaluator takes the columnar one's place."""

from __future__ import annotations

import polars as pl

from semrules.columns.vectors import Vector, vector_of
from semrules.engine.access import States
from semrules.engine.columnar.evaluator import ColumnarEvaluator, ColumnResult
from semrules.engine.columnar.neighbours import Neighbours
from semrules.engine.plan import Cell, FormulaUse, FormulaVersion, Plan
from semrules.engine.rows import Rows
from semrules.language.tree import Ordered, Ref


class ReferenceFallback(ColumnarEvaluator):
    """This evaluator returns whole columns, but the reference evaluator computes every cell."""

    def __init__(self, plan: Plan, rows: Rows, neighbours: Neighbours | None = None) -> None:
        super().__init__(plan, rows, neighbours)
        self._reference = self.reference()

    def states_after(self, table: str, node: Ordered, version: FormulaVersion) -> States:
        return self._reference.formula.ordered_groups.states_after(table, node, version)

    def _compute_result(self, ref: Ref) -> ColumnResult:
        kind = self.plan.timeline.columns[ref].type
        cells = [Cell(ref, row) for row in range(self.rows.height(ref.table))]
        if self.rows.supplied(ref) is None:
            return ColumnResult(vector_of([self._reference.value(cell) for cell in cells], kind))
        derived = [self._reference.derive(cell) for cell in cells]
        given = pl.Series([item.supplied for item in derived], dtype=pl.Boolean)
        return ColumnResult(vector_of([item.value for item in derived], kind), None, given)

    def formulas_used(self) -> dict[Ref, FormulaUse]:
        for ref in list(self.taken):
            self.result(ref)
        return super().formulas_used()

    def computed(self, ref: Ref) -> Vector:
        values = [self._reference.computed(ref, row) for row in range(self.rows.height(ref.table))]
        return vector_of(values, self.plan.timeline.columns[ref].type)
