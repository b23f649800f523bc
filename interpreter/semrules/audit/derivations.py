"""Has the reference evaluator derive cells of a run, and sets them beside the columnar ones."""

from __future__ import annotations

import random

from attrs import evolve

from semrules.audit.differences import Difference
from semrules.columns.values import Value, format_value
from semrules.data.writing.spelling import key_text
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.columnar.replay import replayer
from semrules.engine.plan import Cell
from semrules.runs.collector import Evaluated
from semrules.runs.job import Job
from semrules.runs.tables import file_of

SAMPLE = 1000  # cells
ROWS_A_COLUMN = 50_000  # that the sampled cells of one column may fold, beyond one cell in a slice


class Derivations:
    """With `chance`, a sample of cells is derived from those beneath them. Without, all are, afresh."""

    def __init__(self, job: Job, format: str, chance: random.Random | None) -> None:
        self.format, self.chance = format, chance
        self.slices = len(job.store.partition.slices())
        self.afresh = evolve(job, engine="reference")
        self.derived: set[int] = set()
        self.differences: list[Difference] = []

    def check(self, part: Evaluated) -> None:
        """A sample takes as many cells from each computed column, working steps among them."""
        engine = part.engine
        refs = sorted(ref for ref, epochs in part.usage.epochs.items() if epochs)
        # What is carried into a slice is derived afresh too.
        source = (
            engine
            if self.chance or not engine.neighbours
            else self.afresh.evaluator(engine.rows.slice)
        )
        reference = replayer(source) if self.chance else source.reference()
        for ref in refs:
            rows = range(engine.rows.height(ref.table))
            if not self.chance:
                for cell in (Cell(ref, row) for row in rows):
                    self._compare(engine, cell, reference.value(cell))
                continue
            count, folded = -(-SAMPLE // (self.slices * len(refs))), 0
            for row in self.chance.sample(rows, min(len(rows), count)):
                derivation = reference.derive(Cell(ref, row))
                self._compare(engine, derivation.cell, derivation.value)
                folded += sum(len(step.rows) for whole in derivation.steps for step in whole.walk())
                if folded * self.slices > ROWS_A_COLUMN:
                    break

    def _compare(self, engine: ColumnarEvaluator, cell: Cell, again: Value) -> None:
        ref, frame = cell.column, engine.rows.frames[cell.column.table]
        key = engine.plan.book.tables[ref.table].key
        self.derived.add(hash((ref, *(frame[name][cell.row] for name in key))))
        if again != (bulk := engine.column(ref).at(cell.row)):
            keys = key_text(frame.slice(cell.row, 1), key)[0]
            message = (
                f"{ref.name} for {keys} is {format_value(bulk)}, "
                f"but the reference evaluator gives {format_value(again)}"
            )
            file = file_of(ref.table, self.format)
            self.differences.append(
                {"file": file, "keys": keys, "name": ref.name, "message": message}
            )
