"""This module sets out single rows of a table, each with the keys that `explain` takes."""

from __future__ import annotations

from collections.abc import Sequence

import polars as pl

from semrules.analysis.review.cells import amount, gap_of, is_missing, present_on, value_of
from semrules.analysis.review.groups import short_names
from semrules.analysis.review.picking import SIZE
from semrules.book.model import Column, Table
from semrules.book.parties import PARTY
from semrules.columns.vectors import dtype_of
from semrules.data.writing.spelling import key_text, without_unnamed
from semrules.language.types import NUMBER
from semrules.results.review import KEYS, NOTE, SIDE_SUFFIXES, Measure, ReviewTable


def with_size(frame: pl.DataFrame, column: Column, sides: range) -> pl.DataFrame:
    """Add the size of a result, or of its change."""
    is_number = column.type.kind == "number"
    size = amount(column, sides).abs() if is_number else pl.lit(None, dtype_of(NUMBER))
    return frame.with_columns(size.alias(SIZE))


def applies(column: Column, sides: range) -> pl.Expr:
    """Mark the rows in which a result has a value, or should have one, on any side."""
    names = [value_of(column, side) for side in sides]
    return pl.any_horizontal(pl.col(names).is_not_null(), *map(gap_of, names))


def rows_table(
    rows: pl.DataFrame, table: Table, columns: Sequence[Column], sides: range
) -> ReviewTable:
    """The party has a column of its own, unless it is a key."""
    if not rows.width:
        empty = pl.DataFrame(schema=dict.fromkeys((*table.key, KEYS, NOTE), pl.String))
        return ReviewTable(empty, table.key, [], table.name)
    labels = {name: without_unnamed(rows[name]) for name in table.key}
    if table.party not in table.key and rows[PARTY].count():
        labels["party"] = rows[PARTY]
    cells: dict[Measure, tuple[pl.Expr, pl.Expr]] = {}  # the values, and where they are missing
    notes = []
    for column, name in short_names(
        [c for c in columns if c.ref.name not in table.key], labels
    ).items():
        for side in sides:
            suffix, values = SIDE_SUFFIXES[side] if sides[1:] else "", value_of(column, side)
            measure = Measure(f"{name}_{suffix}" if suffix else name, column, "value", suffix)
            cells[measure] = pl.col(values).cast(dtype_of(column.type)), pl.col(gap_of(values))
            note = f"{name} is unknown {suffix}" if suffix else f"{name} is missing"
            notes.append(pl.when(gap_of(values)).then(pl.lit(note)))
        if sides[1:] and column.type.kind == "number":
            change = Measure(f"{name}_change", column, "value", "change")
            cells[change] = amount(column, sides), is_missing(column, sides)
    for side, other in zip(sides, ("later", "earlier"), strict=False):
        notes.append(pl.when(~pl.col(present_on(side))).then(pl.lit(f"only in the {other} run")))
    frame = rows.select(
        **labels,
        **{measure.name: values for measure, (values, _) in cells.items()},
        **{measure.gaps: gaps for measure, (_, gaps) in cells.items()},
        **{KEYS: key_text(rows, table.key)},
        **{NOTE: pl.concat_str(notes, separator="; ", ignore_nulls=True).replace("", None)},
    )
    return ReviewTable(
        frame,
        list(labels),
        list(cells),
        table.name,
        str(table.party) if table.party in table.key else "party",
    )
