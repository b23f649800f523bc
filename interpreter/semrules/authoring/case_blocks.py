"""This module sets out a few made-up rows, and what each set of rules makes of them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from semrules.authoring.search.display import outcome_lines, table_rows
from semrules.book.timeline import Timeline
from semrules.language.tree import Ref
from semrules.render.document import DocumentBlock, Only, Paragraph, TableBlock
from semrules.tracing.trace import Trace


def case_blocks(
    tables: Mapping[str, pl.DataFrame],
    sides: Sequence[str],
    outcomes: Sequence[Trace],
    rules: Timeline | None = None,
) -> Iterator[DocumentBlock]:
    """Yield the rows and each side's outcome. With `rules`, each heading has its unit."""
    for name, frame in tables.items():
        yield rows_block(name, name, frame.columns, table_rows(frame), frame.height, rules)
    pairs = list(zip(sides, outcomes, strict=False))
    rows = [
        (
            side,
            f"{trace.name} = {trace.shown}",
            "Supplied with the rows"
            if trace.kind in ("given", "input")
            else trace.drafting or trace.reason,
        )
        for side, trace in pairs
    ]
    yield Only(("docx",), [TableBlock(["Rules", "Result", "By the case"], rows)])
    yield Only(
        ("workbench",), [Paragraph("\n".join(outcome_lines(*pair)), "code") for pair in pairs]
    )


def rows_block(
    caption: str,
    table: str,
    names: Sequence[str],
    rows: Sequence[Sequence[str]],
    height: int,
    rules: Timeline | None,
) -> DocumentBlock:
    """`rows` may be only the two ends of a table that has `height` rows."""
    if not rows:
        return Paragraph(f"{caption} has no rows.", "small")
    columns = (rules.columns.get(Ref(table, name)) if rules else None for name in names)
    header = [
        f"{name} ({column.unit})" if column and column.unit else str(name)
        for name, column in zip(names, columns, strict=True)
    ]
    key = rules.book.tables[table].key if rules else ()
    keys = next((index for index, name in enumerate(names) if name not in key), 0)
    more = f" (the ends of {height:,} rows)" if height > len(rows) else ""
    return TableBlock(header, rows, caption + more, key_columns=keys)
