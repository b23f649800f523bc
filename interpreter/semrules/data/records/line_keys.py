"""This module fills in a table's line key, which the data may leave out."""

from __future__ import annotations

from collections.abc import Sequence

import polars as pl

from semrules.book.model import LineKey, Rulebook, Table
from semrules.columns.vectors import constant
from semrules.data.formats.sheet import FILE, LINE, UNNAMED
from semrules.language.literals import read_value
from semrules.language.tree import Ref
from semrules.messages.diagnostics import Place, fail


def name_lines(
    book: Rulebook, table: Table, records: pl.DataFrame, files: Sequence[str]
) -> pl.DataFrame:
    """Give a line to each record that has none.

    Records with the same other keys are one row, unless one file tells them apart by the inputs
    that the table names for that. Then they are numbered from 1, in the order of that file.
    """
    if not table.line_key:
        return records
    line, group = table.line_key.name, table.required_key
    marks = _row_marks(book, table.name, table.line_key, records.columns)
    if not marks:
        return records.with_columns(pl.col(line).fill_null(UNNAMED))
    marked = records.with_columns(pl.struct(marks).alias("@marks"))
    kinds = pl.col("@marks").n_unique()
    split = (
        marked.filter(pl.col(line).is_null())
        .with_columns(
            kinds.over(*group, FILE).alias("@in_file"), kinds.over(group).alias("@in_all")
        )
        .filter(pl.col("@in_file").max().over(group) > 1)
    )
    for row in split.filter(pl.col("@in_file") != pl.col("@in_all")).head(1).to_dicts():
        message = (
            f"cannot tell which {line} this row of {table.name} is, as another file has others"
        )
        hint = f"Name each in a column called {line}."
        fail("conflict", message, Place(files[row[FILE]], row[LINE]), hint=hint)
    number = (pl.int_range(pl.len()).over(group) + 1).cast(pl.String).alias("@number")
    numbers = split.select(*group, "@marks").unique(maintain_order=True).with_columns(number)
    numbered = marked.join(
        numbers, [*group, "@marks"], "left", nulls_equal=True, maintain_order="left"
    )
    named = numbered.with_columns(pl.coalesce(line, "@number", pl.lit(UNNAMED)))
    return named.select(records.columns)


def _row_marks(
    book: Rulebook, table: str, line_key: LineKey, present: Sequence[str]
) -> list[pl.Expr]:
    marks = []
    for name in (name for name in line_key.told_apart_by if name in present):
        mark, kind = pl.col(name), book.columns[Ref(table, name)].type
        if name in line_key.if_empty:
            value = constant(read_value(line_key.if_empty[name], kind), kind).values
            mark = mark.fill_null(pl.lit(value).first())
        marks.append(mark)
    return marks
