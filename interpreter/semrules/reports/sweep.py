"""The report of a sweep gives each variant's change from the rules in force."""

from __future__ import annotations

import re
from pathlib import Path

import polars as pl
from attrs import evolve

from semrules.book.model import Rulebook
from semrules.messages.diagnostics import counted
from semrules.render.document import (
    Document,
    Figure,
    LineChart,
    Only,
    Paragraph,
    Section,
    TableBlock,
    TableCell,
    in_terminal,
)
from semrules.reports import common
from semrules.results.sweep import SweepSummary

_COUNTS = {
    "changed_cells": "Cells changed",
    "cells_cannot_tell": "Cannot tell",
    "cells_left_out": "Left out",
}


def sweep_report(summary: SweepSummary, book: Rulebook, folder: Path, reused: int) -> Document:
    """In the terminal, titles are too long to head the table's columns, so a key follows it."""
    if "with" in summary.axes:  # The way up from the scenario's folder says nothing about a draft.
        shorter = summary.table["with"].str.replace_all("../", "", literal=True)
        if shorter.n_unique() == summary.table["with"].n_unique():
            summary = evolve(summary, table=summary.table.with_columns(shorter))
    table, variants = summary.table, counted(summary.table.height, "variant")
    moved = [name for name in summary.totals if table[f"{name}.change"].ne_missing(0).any()]
    counts = [name for name in _COUNTS if name == "changed_cells" or table[name].sum()]
    symbols = [name.partition(".")[2] for name in moved]
    headings = [
        symbol if symbols.count(symbol) == 1 else name
        for name, symbol in zip(moved, symbols, strict=True)
    ]
    rows: list[list[TableCell]] = [
        [
            *(row[name] for name in (*summary.axes, *counts)),
            *(Figure(row[f"{name}.change"], signed=True) for name in moved),
        ]
        for row in table.to_dicts()
    ]
    key = [
        (
            heading,
            summary.titles[name],
            common.amount_note(summary.totals[name].unit, summary.totals[name].how),
        )
        for heading, name in zip(headings, moved, strict=True)
    ]
    header = [*summary.axes, *(_COUNTS[name] for name in counts)]
    titled = [
        f"{common.label(name, summary.titles)}, {note}"
        for name, (*_, note) in zip(moved, key, strict=True)
    ]
    # A line would pass over the variants whose total is unknown.
    charted = [name for name in moved or list(summary.totals)[:1] if not table[name].has_nulls()]
    blocks = [
        Paragraph(
            f"{summary.title}: the change from the rules in force, in each of {variants}.", "lead"
        ),
        *common.caution_blocks(summary),
        in_terminal(TableBlock([*header, *headings], rows), TableBlock([], key)),
        Only(("html", "workbench"), [TableBlock([*header, *titled], rows)]),
        *(
            Section(str(common.label(name, summary.titles)), [_chart(summary, name)])
            for name in charted
        ),
        *common.note_blocks(summary.notes),
        *common.rulebook_line(book),
        in_terminal(Paragraph(f"{variants}, {reused:,} of them finished before.")),
        common.written_line(folder, "sweep.html"),
    ]
    return common.new_document(book, summary.title, "sweep", blocks)


def _chart(summary: SweepSummary, name: str) -> LineChart:
    table, (*others, axis) = summary.table, summary.axes
    is_numeric = all(re.fullmatch(r"[-+]?[\d.]+", value) for value in table[axis])
    series = [", ".join(f"{other} {row[other]}" for other in others) for row in table.to_dicts()]
    points = pl.DataFrame(
        {
            "x": table[axis].cast(pl.Float64) if is_numeric else table[axis],
            "series": series,
            "y": table[name],
        }
    )
    total = summary.totals[name]
    y_axis = f"{name.partition('.')[2]} ({common.amount_note(total.unit, total.how)})"
    return LineChart(f"{axis} ({summary.axis_unit})" if summary.axis_unit else axis, y_axis, points)
