"""The cells of a revised file replace those that other files give for the same key."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import polars as pl

from semrules.data.formats.sheet import EDITION, FILE
from semrules.data.records.inputs import Inputs
from semrules.language.tree import Ref

ROW, REVISION = "@row", "@revision"
CHANGED, SAME, NEW_ROWS, WITHDRAWN_ROWS = "changed", "same", "new rows", "withdrawn rows"
# Cells are counted under CHANGED or SAME with their column, and rows with their table.
RevisionCounts = Counter[tuple[str, str]]


def revision_of_records(records: pl.DataFrame, inputs: Inputs) -> pl.Series | None:
    """Return each record's revision, which is 0 for the original data; or None if all are that."""
    if not inputs.revisions:
        return None
    numbers = records[FILE].replace_strict(inputs.revisions, default=0, return_dtype=pl.UInt32)
    return numbers.alias(REVISION) if numbers.max() else None


def apply_revisions(
    table: str, records: pl.DataFrame, values: Sequence[str]
) -> tuple[pl.DataFrame, pl.DataFrame, RevisionCounts]:
    """Return the records without the cells that are replaced, those cells alone, and the counts.

    The records have the columns `ROW` and `REVISION`. An empty cell replaces nothing. Where a report
    is published in editions, a revised edition replaces the old one whole, as a later one would.
    """
    revision, is_outdated = pl.col(REVISION), pl.lit(False)
    if EDITION in records:
        is_outdated = pl.col(EDITION).is_not_null() & (revision < revision.max().over(EDITION))
    is_touched = records[ROW].is_in(records.filter((revision > 0) | is_outdated)[ROW].implode())
    touched = records.filter(is_touched)

    def is_replaced(name: str) -> pl.Expr:
        latest = pl.when(pl.col(name).is_not_null()).then(revision).max().over(ROW)
        return (revision < latest) | is_outdated

    standing = touched.with_columns(pl.when(~is_replaced(n)).then(n).alias(n) for n in values)
    standing = standing.filter(~is_outdated)
    replaced = touched.with_columns(pl.when(is_replaced(n)).then(n).alias(n) for n in values)
    original = touched.filter(revision == 0)
    counts = RevisionCounts({(NEW_ROWS, table): touched[ROW].n_unique() - original[ROW].n_unique()})
    counts[WITHDRAWN_ROWS, table] = touched[ROW].n_unique() - standing[ROW].n_unique()
    for name in values:
        new = standing.filter(revision > 0).select(ROW, name).drop_nulls().unique()
        same = new.join(original, [ROW, name], "semi").height
        column = str(Ref(table, name))
        counts.update({(SAME, column): same, (CHANGED, column): new.height - same})
    return records.filter(~is_touched).merge_sorted(standing, ROW), replaced, +counts
