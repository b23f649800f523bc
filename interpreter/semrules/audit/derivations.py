"""This module derives cells with the reference evaluator, and compares them with the columnar."""

from __future__ import annotations

import random

from attrs import evolve

from semrules.audit.differences import Difference
from semrules.columns.values import Value, format_value
from semrules.data.writing.spelling import key_text
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.columnar.replay import replayer
from semrules.engine.plan import Cell
from semrules.runs.collector import SliceResult
from semrules.runs.job import Job
from semrules.runs.tables import file_of

SAMPLE = 1000  # cells
MOST_ROWS = 50_000  # that the sampled cells of one column may fold, beyond one cell in a slice


class Derivations:
    """With `rng`, sampled cells are derived from their inputs. Without, all are derived afresh."""

    def __init__(self, job: Job, format: str, rng: random.Random | None) -> None:
        self.format, self.rng = format, rng
        self.slices = len(job.store.partition.slices())
        self.reference_job = evolve(job, engine="reference")
        self.derived: set[int] = set()
        self.differences: list[Difference] = []

    def check(self, part: SliceResult) -> None:
        """Check one slice. A sample draws equally on every computed column, even working steps."""
        engine = part.engine
        refs = sorted(ref for ref, epochs in part.usage.epochs.items() if epochs)
        # What is carried into a slice is derived afresh too.
        is_reused = self.rng or not engine.neighbours
        source = engine if is_reused else self.reference_job.evaluator(engine.rows.slice)
        reference = replayer(source) if self.rng else source.reference()
        for ref in refs:
            rows = range(engine.rows.height(ref.table))
            if not self.rng:
                for cell in (Cell(ref, row) for row in rows):
                    self._compare(engine, cell, reference.value(cell))
                continue
            count, folded = -(-SAMPLE // (self.slices * len(refs))), 0
            for row in self.rng.sample(rows, min(len(rows), count)):
                derivation = reference.derive(Cell(ref, row))
                self._compare(engine, derivation.cell, derivation.value)
                folded += sum(len(step.rows) for top in derivation.steps for step in top.walk())
                if folded * self.slices > MOST_ROWS:
                    break

    def _compare(self, engine: ColumnarEvaluator, cell: Cell, derived: Value) -> None:
        ref, frame = cell.column, engine.rows.frames[cell.column.table]
        key = engine.plan.book.tables[ref.table].key
        self.derived.add(hash((ref, *(frame[name][cell.row] for name in key))))
        if derived != (columnar := engine.column(ref).at(cell.row)):
            keys = key_text(frame.slice(cell.row, 1), key)[0]
            message = (
                f"{ref.name} for {keys} is {format_value(columnar)}, "
                f"but the reference evaluator gives {format_value(derived)}"
            )
            file = file_of(ref.table, self.format)
            self.differences.append(
                {"file": file, "keys": keys, "name": ref.name, "message": message}
            )
