"""A finding is a row in which a check fails, or on which two published reports disagree.

It has a sentence, and may have a party, its owner, and a size.
"""

from __future__ import annotations

from collections.abc import Iterator

import polars as pl

from semrules.book.model import Column
from semrules.book.parties import party_read
from semrules.book.rules import SLOT, Rule
from semrules.book.ruleset import RuleSet
from semrules.columns.series import as_decimals, broadcast, true_rows
from semrules.columns.values import format_value
from semrules.columns.vectors import InexactError, dtype_of, vector_of
from semrules.data.records.merge import REPORT_NAME
from semrules.data.writing.spelling import as_text
from semrules.engine.columnar.context import Context
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.plan import version_of
from semrules.engine.reference.context import Location
from semrules.language.tree import Read
from semrules.language.types import NUMBER
from semrules.messages.catalog.runs import REPORTS_DISAGREE
from semrules.messages.layout import format_row
from semrules.runs.owners import owners_of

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
            owner=owners_of(engine, ref.table).gather(rows),
        )


def disputes_of(engine: ColumnarEvaluator, table: str) -> Iterator[pl.DataFrame]:
    """Yield a table's disputes as findings, each under the name of its column.

    Where one field feeds several columns, it is reported once, as a result if it feeds one.
    """
    timeline, merged = engine.plan.timeline, engine.rows.merged.get(table)
    if not merged or not merged.disputes:
        return
    key, seen = timeline.book.tables[table].key, set()
    numbered = engine.rows.frames[table].select(key).with_row_index("row")
    disputed = (
        column for column in timeline.columns_of(table) if column.ref.name in merged.disputes
    )
    for column in sorted(disputed, key=lambda column: column.role == "input"):
        name, found = column.ref.name, []
        records = merged.disputes[name].join(numbered, key).sort("row", REPORT_NAME)
        for (row,), versions in records.group_by("row", maintain_order=True):
            values = [(report, format_value(v)) for report, v in versions[REPORT_NAME, name].rows()]
            if (row, *values) not in seen:
                seen.add((row, *values))
                keys = format_row({part: format_value(versions[part][0]) for part in key})
                text = REPORTS_DISAGREE(column=name, row=keys, values=values, unit=column.unit)
                found.append((row, "; ".join(report for report, _ in values), text.statement))
        if found:
            schema = {"row": pl.UInt32, "clause": pl.String, "message": pl.String}
            frame = pl.DataFrame(found, schema, orient="row")
            yield frame.select(
                "row",
                pl.lit(name).alias("check"),
                "clause",
                pl.lit("observed").alias("basis"),
                "message",
                party=_texts(engine, table, party_read(timeline, table), frame["row"]),
                size=pl.lit(None, pl.String),
                owner=owners_of(engine, table).gather(frame["row"]),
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
