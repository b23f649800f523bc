"""This module prints a small case, and writes it as files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from semrules.authoring.search.shrink import MANY_ROWS
from semrules.book.model import Rulebook
from semrules.book.selection import suggested_command
from semrules.data.writing.folders import atomic_folder, write_manifest
from semrules.data.writing.spelling import as_text
from semrules.data.writing.tables import write_table
from semrules.messages import layout
from semrules.messages.layout import format_row
from semrules.runs.result import json_rows
from semrules.tracing.divergence import Divergence, divergence
from semrules.tracing.trace import Trace


def table_rows(frame: pl.DataFrame) -> list[tuple[str, ...]]:
    """Return the rows as text. Of a long table, return only the first and the last three."""
    rows = pl.DataFrame([as_text(column).fill_null("") for column in frame]).rows()
    return [*rows[:3], ("...",) * frame.width, *rows[-3:]] if len(rows) > MANY_ROWS else rows


def table_lines(name: str, frame: pl.DataFrame) -> list[str]:
    if not frame.height:
        return [f"{name} has no rows"]
    if frame.height > MANY_ROWS:
        name += f" (the ends of {frame.height:,} rows; --out writes them all)"
    return [name, *layout.table(frame.columns, table_rows(frame))]


def outcome_lines(side: str, trace: Trace) -> list[str]:
    return [
        f"{side}{': ' if side else ''}{trace.name} = {trace.shown}",
        *(f"  {line}" for line in Divergence.account(trace)),
    ]


def disagreement_heading(outcomes: Sequence[Trace]) -> tuple[str, str]:
    """Return a heading for the rows, and where the difference starts if that is in a lower step."""
    first, fork = outcomes[0], divergence(*reversed(outcomes))  # the baseline comes first
    where = f"{first.table}.{first.name}, for {format_row(first.keys)}"
    return f"They disagree on {where}, given these rows:", "" if fork.parts else str(fork)


def disagreement(
    sides: Sequence[str], outcomes: Sequence[Trace], tables: Mapping[str, pl.DataFrame]
) -> list[list[str]]:
    """Return the sections that show the rows, each side's figure, and where they diverge."""
    heading, origin = disagreement_heading(outcomes)
    return [
        [heading],
        *(table_lines(name, frame) for name, frame in tables.items()),
        *map(outcome_lines, sides, outcomes),
        [origin] if origin else [],
    ]


def case_json(
    sides: Sequence[str], outcomes: Sequence[Trace], tables: Mapping[str, pl.DataFrame]
) -> dict[str, Any]:
    traces = zip(sides, outcomes, strict=False)
    return {
        "tables": {name: json_rows(frame) for name, frame in tables.items()},
        "outcomes": [{"rules": side, **trace.to_json()} for side, trace in traces],
    }


def written_lines(
    folder: Path | None, rulebook: Rulebook | None, *, is_one_of_several: bool = False
) -> list[str]:
    lead = "The first case is written" if is_one_of_several else "Written"
    command = f"`{suggested_command(rulebook, 'run')}`"
    return [f"{lead} to {folder}, as tables that {command} reads."] if folder else []


def write_case(
    out: Path, kind: str, tables: Mapping[str, pl.DataFrame], about: Mapping[str, Any]
) -> None:
    with atomic_folder(out) as folder:
        for name, frame in tables.items():
            write_table(folder / f"{name}.csv", frame)
        write_manifest(folder, kind, {**about, "tables": list(tables)})
