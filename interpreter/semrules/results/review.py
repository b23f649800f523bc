"""These types describe what `review` found: tables of figures, and what each column holds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import polars as pl
from attrs import field, frozen

from semrules.book.model import Column
from semrules.columns.values import format_value
from semrules.columns.vectors import dtype_of
from semrules.language.types import NUMBER

NOTE, ROWS, SHARE_OF_ROWS, KEYS = "note", "rows", "share_of_rows", "keys"
SIDE_SUFFIXES = ("before", "after", "change")
_OVERVIEW_NAMES = {"": "value", "before": "before", "after": "after", "change": "value"}


@frozen
class Measure:
    """One column of figures, which is called `name` in the frame and in a CSV file.

    A share is the fraction of a group's rows in which the result has the `value`. In a comparison,
    `side` is one of `SIDE_SUFFIXES`.
    """

    name: str
    column: Column
    how: Literal["sum", "mean", "share", "value"]
    side: str = ""
    value: str = ""


@frozen(eq=False)
class ReviewTable:
    """`labels` are the columns that say what each row is. The last column of `frame` is the `NOTE`."""

    frame: pl.DataFrame
    labels: Sequence[str]
    measures: Sequence[Measure]
    table: str = ""


@frozen
class RowsLookedAt:
    """These count a table's rows: all of them, those that the filter kept, and those it could not judge.

    Of those that were kept, the first result that was named is `missing` in some.
    """

    rows: int = 0
    kept: int = 0
    undecided: int = 0
    missing: int = 0


@frozen
class Draw:
    """A sample was drawn from `population` rows, and the largest `certain` of them were sure to be in it."""

    seed: int
    weighted: bool
    population: int
    certain: int = 0


@frozen(eq=False, kw_only=True)
class ReviewSummary:
    """`kind` says what was asked for. An overview has its totals as the `main` table."""

    kind: Literal["overview", "groups", "top", "rows", "sample"]
    main: ReviewTable
    counts: dict[str, RowsLookedAt]
    by: Sequence[str] = ()
    where: str | None = None
    top: int | None = None
    draw: Draw | None = None
    is_of_findings: bool = False
    largest: Sequence[ReviewTable] = ()
    findings: Sequence[ReviewTable] = field(factory=tuple)


def overview_frame(summary: ReviewSummary) -> pl.DataFrame:
    """Return an overview as one long table. In a comparison, a `value` is a change."""
    rows: list[dict[str, Any]] = []

    def add(part: str, table: ReviewTable) -> None:
        for row in table.frame.to_dicts():
            for column in dict.fromkeys(measure.column for measure in table.measures):
                own = [measure for measure in table.measures if measure.column is column]
                figures = {_OVERVIEW_NAMES[measure.side]: row[measure.name] for measure in own}
                gaps = row.get(f"{column.ref}_missing", row.get(f"{column.ref.name}_missing"))
                note = row[NOTE] if gaps is None else f"{gaps} missing" if gaps else None
                about = {"name": str(column.ref), "unit": column.unit, KEYS: row.get(KEYS)}
                rows.append({"part": part or own[0].how, **about, **figures, NOTE: note})

    add("", summary.main)
    for table in summary.largest:
        add("largest", table)
    counts = [dict(table.frame.select("party", ROWS).rows()) for table in summary.findings]
    for party in dict.fromkeys(party for side in reversed(counts) for party in side):
        before, after = (side.get(party, 0) for side in (counts[0], counts[-1]))
        figures = {"before": before, "after": after, "value": after - before * bool(counts[1:])}
        rows.append({"part": "findings", "party": party, **figures})
    amounts = ["before", "after", "value"] if counts[1:] else ["value"]
    names = ["part", "name", "party", KEYS, *amounts, "unit", NOTE]
    texts = [[None if row.get(n) is None else format_value(row[n]) for n in names] for row in rows]
    frame = pl.DataFrame(texts, dict.fromkeys(names, pl.String), orient="row")
    return frame.cast(dict.fromkeys(amounts, dtype_of(NUMBER)))
