"""A finding is a row in which a check fails. It has a sentence, and may have a party and a size."""

from __future__ import annotations

from collections.abc import Iterator

import polars as pl

from semrules.book.model import Column
from semrules.book.parties import party_read
from semrules.book.rules import SLOT, Rule
from semrules.book.ruleset import RuleSet
from semrules.columns.series import as_decimals, broadcast, true_rows
from semrules.columns.vectors import InexactError, dtype_of, vector_of
from semrules.data.writing.spelling import as_text
from semrules.engine.columnar.context import Context
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.plan import version_of
from semrules.engine.reference.context import Location
from semrules.language.tree import Read
from semrules.language.types import NUMBER

# Sorting by this puts the largest findings first, and leaves those with no size until last.
LARGEST_FIRST = -pl.col("size").cast(dtype_of(NUMBER)).fill_null(-1)


def findings_of(engine: ColumnarEvaluator, column: Column) -> Iterator[pl.DataFrame]:
    """Yield a check's findings in a slice, with the `row` of each. All else is text."""
    ref = column.ref
    if column.role != "check" or engine.column(ref).values.all():
        return
    epochs, present = engine.epochs(ref.table)
    for epoch in present:
        fails = ~engine.column(ref).values & (epochs.values == epoch)
        rows = true_rows(broadcast(fails, engine.rows.height(ref.table)))
        if rows.is_empty():
            continue
        rules = engine.plan.timeline.rulesets[epoch]
        check = rules.rules.get(ref) or Rule(rules.columns[ref], ())
        origin, message = check.column.origin, check.column.message
        assert origin and message
        parts = [
            pl.lit(
                _texts(engine, ref.table, check.slots.get(part), rows).fill_null("(none)")
                if index % 2
                else part
            )
            for index, part in enumerate(SLOT.split(" ".join(message.split())))
        ]
        yield rows.to_frame("row").with_columns(
            check=pl.lit(ref.name),
            clause=pl.lit(origin.cite),
            basis=pl.lit(origin.basis),
            message=pl.concat_str(parts),
            party=_texts(engine, ref.table, party_read(engine.plan.timeline, ref.table), rows),
            size=_sizes(engine, check.size, rules, rows) if check.size else pl.lit(None, pl.String),
        )


def _texts(engine: ColumnarEvaluator, table: str, read: Read | None, rows: pl.Series) -> pl.Series:
    cells = as_text(engine.read(table, read).take(rows).values) if read else None
    return broadcast(pl.Series([None], dtype=pl.String) if cells is None else cells, len(rows))


def _sizes(engine: ColumnarEvaluator, size: Rule, rules: RuleSet, rows: pl.Series) -> pl.Series:
    assert size.tree
    version, table = version_of(size, rules), size.column.ref.table
    try:
        cells = engine.evaluate(size.tree, Context(version, table, len(rows), rows))
    except (InexactError, pl.exceptions.ComputeError):
        reference = engine.reference()
        steps = (reference.run(size.tree, Location(version, table, row)) for row in rows)
        cells = vector_of([step.value for step in steps], NUMBER)
    return broadcast(as_text(as_decimals(cells.values).abs()), len(rows))
