"""The folder of `compare --readings`: a table, a page and perhaps a workbook."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from semrules.analysis.comparison.workbook import FIELDS, with_note
from semrules.analysis.readings.result import LIMIT, Readings, aside, outcome
from semrules.data.writing.folders import write_manifest
from semrules.data.writing.sheets import CENTS, CHANGE, Cell, SummarySheet, write_workbook
from semrules.data.writing.tables import write_table
from semrules.messages.layout import CANNOT_TELL
from semrules.pages.render import write_page
from semrules.runs.days import days_text
from semrules.runs.summary_text import NOT_SEMO, data_text


def write_readings(folder: Path, result: Readings, files: Sequence[str], *, workbook: bool) -> None:
    summary = result.summary
    about = " ".join([f"Rules: {summary['rules']}.", data_text(files), days_text(summary["days"])])
    write_table(folder / "readings.csv", result.table)
    words = {"about": about, "limit": LIMIT, "aside": aside, "outcome": outcome}
    write_page(folder / "report.html", "readings.html", result=result, summary=summary, **words)
    if workbook:
        title = "What the uncertainty in the rules is worth"
        with write_workbook(folder / "readings.xlsx", title, "semrules readings") as book:
            page = SummarySheet(book, "summary", (30, 32, 17, 17, 17, 24))
            page.title(title)
            page.text([" ".join(result.opening()), LIMIT, about])
            page.text(summary["cautions"], "alert")
            for heading, moves in result.groups().items():
                page.heading(heading)
                header = ("alternative", "total", "baseline", "with it", "change", "")
                page.table(header, list(map(_row, moves)), ("", "", CENTS, CENTS, CHANGE, ""))
            page.section("Each alternative", result.outcomes())
            page.section("Warnings", summary["warnings"])
            page.section("Notes", [*summary["notes"], NOT_SEMO])
            book.table("moves", [with_note(result.table)], FIELDS, 1)
    write_manifest(folder, "readings", summary)


def _row(move: Mapping[str, Any]) -> list[Cell]:
    ends = (move[key] for key in ("before", "after", "change"))
    figures: list[Cell] = [CANNOT_TELL if one is None else Decimal(one) for one in ends]
    return [move["alternative"], move["column"], *figures, aside(move)]
