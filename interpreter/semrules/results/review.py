"""These types describe what `review` found: tables of figures, and what each column holds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import polars as pl
from attrs import field, frozen

from semrules.book.model import Column
from semrules.columns.values import format_value
from semrules.columns.vectors import dtype_of
from semrules.language.tree import Ref
from semrules.language.types import NUMBER
from semrules.messages.diagnostics import counted

NOTE, ROWS, SHARE_OF_ROWS, KEYS = "note", "rows", "share_of_rows", "keys"
FINDINGS = "findings"  # the name by which the failed checks are reviewed
SIDE_SUFFIXES = ("before", "after", "change")
_OVERVIEW_NAMES = {"": "value", "before": "before", "after": "after", "change": "value"}


def gaps_note(gaps: int, doubts: int) -> str:
    """Say what a group's figure lacks. The cells in doubt are among its `gaps`."""
    parts = [counted(gaps - doubts, "missing cell")] if gaps > doubts else []
    return ", ".join([*parts, f"cannot tell for {counted(doubts, 'cell')}"] if doubts else parts)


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
    is_declared: bool = True  # the rulebook says that the result is summed or averaged

    @property
    def gaps(self) -> str:
        """Name the hidden column that counts the missing cells behind each of its figures."""
        return f"@gaps {self.name}"

    @property
    def doubts(self) -> str:
        """Name the hidden column that counts those of a group's gaps whose change is unknown."""
        return f"@doubts {self.name}"


@frozen(eq=False)
class ReviewTable:
    """`labels` are the columns that say what each row is, and `party` is the one that has its party.

    `missing_cells` counts those of every group, though the frame may have only the largest groups.
    """

    frame: pl.DataFrame
    labels: Sequence[str]
    measures: Sequence[Measure]
    table: str = ""
    party: str = "party"
    missing_cells: int = 0

    @property
    def exact(self) -> pl.DataFrame:
        """Return the frame as users get it, with no hidden column. Its last column is the `NOTE`."""
        hidden = (name for measure in self.measures for name in (measure.gaps, measure.doubts))
        return self.frame.drop(hidden, strict=False)

    @property
    def first(self) -> Ref:
        """Return the result that the rows were chosen by, or else their first key."""
        return self.measures[0].column.ref if self.measures else Ref(self.table, self.labels[0])

    @property
    def by_result(self) -> dict[Column, list[Measure]]:
        results = dict.fromkeys(measure.column for measure in self.measures)
        return {column: [m for m in self.measures if m.column is column] for column in results}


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
    ranked_by: Measure | None = None  # the figure by which the largest groups were chosen
    timed_by: Ref | None = None  # the column whose time decides a row's hour, weekday or span
    draw: Draw | None = None
    is_of_findings: bool = False
    largest: Sequence[ReviewTable] = ()
    findings: Sequence[ReviewTable] = field(factory=tuple)


def overview_frame(summary: ReviewSummary) -> pl.DataFrame:
    """Return an overview as one long table. In a comparison, a `value` is a change."""
    rows: list[dict[str, Any]] = []

    def add(part: str, table: ReviewTable) -> None:
        for row in table.frame.to_dicts():
            for column, own in table.by_result.items():
                figures = {_OVERVIEW_NAMES[measure.side]: row[measure.name] for measure in own}
                gaps = row[own[0].gaps]
                note = row[NOTE] if part else gaps_note(gaps, row[own[0].doubts]) or None
                about = {
                    "name": str(column.ref),
                    "party": row.get(table.party),
                    KEYS: row.get(KEYS),
                }
                rows.append(
                    {
                        "part": part or own[0].how,
                        **about,
                        **figures,
                        "unit": column.unit,
                        NOTE: note,
                    }
                )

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
