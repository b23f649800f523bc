"""comparison.xlsx. Its sheets keep the names and first columns that release 0.1 gave them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import polars as pl

from semrules.analysis.comparison.effects import Effects
from semrules.analysis.comparison.result import detailed, figures, headline
from semrules.book.timeline import Timeline
from semrules.columns.vectors import dtype_of
from semrules.data.writing import sheet_charts
from semrules.data.writing.sheets import (
    CENTS,
    CHANGE,
    COUNT,
    Field,
    SummarySheet,
    WorkbookWriter,
    field_for,
    write_workbook,
)
from semrules.data.writing.stored import in_batches, read_back
from semrules.data.writing.tables import as_os_error
from semrules.language.types import NUMBER
from semrules.messages.layout import CANNOT_TELL
from semrules.runs.days import days_text
from semrules.runs.summary_text import NOT_SEMO, data_text

MOST_BARS = 24
FIELDS = {
    "before": Field(shown=CENTS),
    "after": Field(shown=CENTS),
    "change": Field(shown=CHANGE),
    **dict.fromkeys(("cells", "left_out", "cannot_tell"), Field(shown=COUNT)),
}
_MANNER = (
    "Before is the baseline and after is the alternative. A payment above zero goes to the party. An "
    f"empty figure is not zero: its note or reason says why. Times are in UTC. {NOT_SEMO}"
)


def write_comparison_workbook(
    path: Path,
    summary: Mapping[str, Any],
    effects: Effects,
    rules: Timeline,
    files: Sequence[str],
    changes: Path,
) -> None:
    title = f"Comparison: {summary['alternative']}"
    with as_os_error(), write_workbook(path, title, "semrules comparison") as book:
        page = SummarySheet(book, "about", (122,))
        page.title("about")
        page.text(summary["opening"])
        page.text(summary["cautions"], "alert")
        for name in ("totals", "by_party", "by_month"):
            _figures(book, name, summary[name])
        steps = [
            {
                "step": step["change"],
                "column": total["column"],
                "change": step["effects"][total["column"]],
                "unit": total["unit"],
            }
            for step in summary["steps"]
            for total in summary["totals"]
        ]
        _figures(book, "steps", steps)
        mixed = dict.fromkeys(("before", "after"), Field(mixed=True))
        frames = (detailed(frame, rules) for frame in in_batches(read_back(changes)))
        book.table("changes", frames, mixed)
        if grounds := summary["rests_on"]:
            book.table("rests_on", [pl.DataFrame(grounds).drop("results")])
        _party_charts(page, summary["by_party"])
        _price_charts(page, effects, rules)
        about = [f"Baseline: {summary['baseline']}", f"Alternative: {summary['alternative']}"]
        about += filter(None, [headline(summary), days_text(summary["days"]), data_text(files)])
        page.section("What was compared", about)
        page.section("Warnings", summary["warnings"])
        page.section("Notes", [*summary["notes"], _MANNER])


def _figures(book: WorkbookWriter, name: str, rows: Sequence[Mapping[str, Any]]) -> None:
    if rows:
        book.table(name, [with_note(figures(rows))], FIELDS, 1)


def with_note(frame: pl.DataFrame) -> pl.DataFrame:
    """A spreadsheet takes an empty cell for zero, so each is explained beside it."""
    note: Any = pl.when(pl.col("change").is_null()).then(pl.lit(CANNOT_TELL))
    if "left_out" in frame.columns:
        note = note.when(pl.col("left_out") > 0).then(pl.lit("without the missing cells"))
    return frame.with_columns(note=note)


def _party_charts(page: SummarySheet, parties: Sequence[Mapping[str, Any]]) -> None:
    moved = [row for row in parties if Decimal(row["change"] or 0)]
    for unit in sorted({row["unit"] for row in moved}):
        rows = [row for row in moved if row["unit"] == unit]
        largest = sorted(rows, key=lambda row: -abs(Decimal(row["change"])))[:MOST_BARS]
        frame = figures([row for row in rows if row in largest]).select("party", "change")
        fields = {"change": Field(f"change ({unit})", CHANGE)}
        placed = page.book.table(f"most moved, {unit}", [frame], fields)
        title = "Change in net payment" + f": the {MOST_BARS} largest" * (len(rows) > MOST_BARS)
        row = page.keep_room(sheet_charts.ROWS)
        sheet_charts.bars(page, row, title, unit, placed[0], "party", "change")


def _price_charts(page: SummarySheet, effects: Effects, rules: Timeline) -> None:
    for ref, frame in sorted(effects.prices().items(), key=lambda pair: pair[1].height):
        column, sides = rules.columns[ref], ("baseline", "alternative")
        frame = frame.with_columns(pl.col(sides).cast(dtype_of(NUMBER)))
        frame = frame.with_columns(change=pl.col("alternative") - pl.col("baseline"))
        fields = {name: field_for(name, column.unit, frame[name].dtype) for name in frame.columns}
        placed = page.book.table(str(ref), [frame], fields, 1)
        ends, lines = (frame["time"][0], frame["time"][-1]), {side: side for side in sides}
        row = page.keep_room(sheet_charts.ROWS)
        sheet_charts.over_time(page, row, column.title, column.unit, placed, "time", lines, ends)
