"""A derived table's rows are the keys of each pair of rows that its join finds."""

from __future__ import annotations

from collections.abc import Iterator

import polars as pl

from semrules.book.derived import join_ref
from semrules.book.model import Table
from semrules.columns.series import broadcast, true_rows
from semrules.columns.values import NOT_APPLICABLE, Absent, Value
from semrules.columns.vectors import dtype_of, vector_of
from semrules.engine.columnar.aggregates import matching_pairs
from semrules.engine.columnar.context import Context
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.columnar.fallback import ReferenceFallback
from semrules.engine.plan import Cell, Plan
from semrules.language.tree import Aggregate, Read, Ref


class UndecidableJoinError(Exception):
    """It is unknown which rows of `table` come from its first source's row with `key`."""

    def __init__(self, table: Table, key: dict[str, Value], why: Absent) -> None:
        super().__init__(table.name)
        self.table, self.key, self.why = table, key, why


def join_of(plan: Plan, table: Table) -> Aggregate:
    tree = plan.timeline.rulesets[-1].rules[join_ref(table)].tree
    assert isinstance(tree, Aggregate)
    return tree


def derived_keys(engine: ColumnarEvaluator, table: Table) -> pl.DataFrame:
    """Return the keys that the evaluator's rows of the first source make, in no fixed order."""
    ref, reads = join_ref(table), _key_reads(engine.plan, table)
    empty = pl.DataFrame(schema={name: dtype_of(read.type) for name, read in reads.items()})
    if not engine.rows.height(ref.table):
        return empty
    counts = engine.column(ref)
    for row in true_rows(counts.codes > NOT_APPLICABLE.code)[:1]:
        names, why = engine.plan.book.tables[ref.table].key, counts.at(row)
        assert isinstance(why, Absent)
        raise UndecidableJoinError(
            table, {n: engine.column(Ref(ref.table, n)).at(row) for n in names}, why
        )
    by_reference = isinstance(engine, ReferenceFallback) or ref in engine.delegated
    return pl.concat(
        [empty, *(_reference_keys if by_reference else _columnar_keys)(engine, table, reads)]
    )


def _key_reads(plan: Plan, table: Table) -> dict[str, Read]:
    """Map each key of a derived table to the source column that it comes from."""
    assert table.join
    reads = {
        name: Read(ref, inner=side is table.join.second, type=plan.timeline.columns[ref].type)
        for side in (table.join.second, table.join.first)
        for source_key, name in side.keys.items()
        for ref in [Ref(side.table, source_key)]
    }
    return {name: reads[name] for name in table.key}


def _columnar_keys(
    engine: ColumnarEvaluator, table: Table, reads: dict[str, Read]
) -> Iterator[pl.DataFrame]:
    ref = join_ref(table)
    context = Context(engine.plan.versions(ref)[-1], ref.table, engine.rows.height(ref.table))
    for pairs in matching_pairs(engine, join_of(engine.plan, table), context):
        cells = {name: engine.evaluate(read, pairs).values for name, read in reads.items()}
        yield pl.DataFrame(
            {name: broadcast(values, pairs.height) for name, values in cells.items()}
        )


def _reference_keys(
    engine: ColumnarEvaluator, table: Table, reads: dict[str, Read]
) -> Iterator[pl.DataFrame]:
    ref, reference = join_ref(table), engine.reference()
    steps = (reference.work(Cell(ref, row)).result for row in range(engine.rows.height(ref.table)))
    pairs = [(row, use.row) for row, step in enumerate(steps) if step for use in step.rows]
    cells = {
        name: vector_of(
            [reference.value(Cell(read.column, pair[read.inner])) for pair in pairs], read.type
        )
        for name, read in reads.items()
    }
    if pairs:
        yield pl.DataFrame({name: vector.values for name, vector in cells.items()})
