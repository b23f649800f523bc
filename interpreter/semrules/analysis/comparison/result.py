"""A finished comparison, as Python sees it and as its summary reads."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl
from attrs import frozen

from semrules.analysis.comparison.gaps import lost_text, missing_text, not_computed_text
from semrules.book.structure import time_key
from semrules.book.timeline import Timeline
from semrules.columns.vectors import dtype_of
from semrules.data.writing.pandas_frames import to_pandas, with_numbers
from semrules.data.writing.spelling import key_in
from semrules.language.types import NUMBER
from semrules.messages import layout
from semrules.messages.diagnostics import counted
from semrules.messages.layout import CANNOT_TELL, format_or_unknown
from semrules.runs.days import days_text
from semrules.runs.result import Frames, Run
from semrules.runs.summary_text import grounds_lines, remarks
from semrules.tracing.text import format_row

PARTIES_SHOWN = 5  # of the winners, and of the losers
_COUNTS = {"rows": "rows", "changed": "changed", "lost": "lose their value", "gained": "gain one"}
_ENDS = ("baseline", "alternative", "change")
_FIGURES, _GAPS = ("before", "after", "change"), ("left_out", "cannot_tell")


@frozen(eq=False)
class Comparison:
    summary: dict[str, Any]
    baseline: Run
    alternative: Run
    folder: Path | None
    _changes: Callable[[], pl.DataFrame]
    _rules: Timeline

    @property
    def changes(self) -> pl.DataFrame:
        """Each cell that differs: table, keys, name, before, after, and why `after` is empty."""
        return self._changes()

    @property
    def totals(self) -> pl.DataFrame:
        return figures(self.summary["totals"], "column", "how", "unit", *_FIGURES, "cells", *_GAPS)

    @property
    def by_party(self) -> pl.DataFrame:
        return figures(self.summary["by_party"], "party", "unit", *_FIGURES, *_GAPS)

    @property
    def by_month(self) -> pl.DataFrame:
        return figures(self.summary["by_month"], "month", "unit", *_FIGURES, *_GAPS)

    def to_pandas(self, name: str | None = None) -> Any:
        """`totals`, `by_party`, `by_month` or `changes`; with no name, a dict of them."""

        def frame(one: str) -> pl.DataFrame:
            if one == "changes":
                return with_numbers(detailed(self.changes, self._rules), "before", "after")
            found: pl.DataFrame = getattr(self, one)
            return found

        return to_pandas(Frames(["totals", "by_party", "by_month", "changes"], frame), name)

    def to_json(self) -> dict[str, Any]:
        return {"out": self.folder and str(self.folder), **self.summary}

    def outline(self) -> list[list[str]]:
        summary = self.summary
        parties = summary["by_party"]
        if len(parties) > 2 * PARTIES_SHOWN:
            parties = [*parties[:PARTIES_SHOWN], *parties[-PARTIES_SHOWN:]]
        tally = " and ".join(
            counted(len(summary[f"{side}s"]), side) for side in ("winner", "loser")
        )
        if undecided := sum(row["change"] is None for row in summary["by_party"]):
            tally += f"; cannot tell for {undecided:,} more"
        return [
            layout.labelled("CAUTION", summary["cautions"]),
            layout.wrapped(headline(summary)),
            _money("Totals:", summary["totals"], "column"),
            _money(f"Net payments, with {tally}:", parties, "party"),
        ]

    def __str__(self) -> str:
        summary = self.summary
        cautions, top, totals, parties = self.outline()
        kinds = _COUNTS | ({"cannot_tell": CANNOT_TELL} if summary["cannot_tell"] else {})
        counts = [
            (name, *(f"{one[kind]:,}" for kind in kinds))
            for name, one in summary["columns"].items()
        ]
        moves = [
            (m["column"], format_row(m["keys"]), *told_ends(m), m["unit"])
            for m in summary["largest"]
        ]
        return layout.sections(
            [
                f"Baseline: {summary['baseline']}.",
                f"Alternative: {summary['alternative']}.",
                *layout.wrapped(days_text(summary["days"])),
            ],
            cautions,
            layout.wrapped(" ".join(summary["opening"]), hanging=""),
            [
                *top,
                *(layout.table(["", *kinds.values()], counts) if counts else []),
            ],
            ["Largest moves:", *layout.table(["", "", *_ENDS, ""], moves)] if moves else [],
            totals,
            _steps(summary),
            parties,
            _money("By month:", summary["by_month"], "month"),
            grounds_lines(summary["rests_on"]),
            remarks(summary),
            [f"Written to {self.folder}; open {self.folder / 'report.html'}"]
            if self.folder
            else [],
        )


def headline(summary: Mapping[str, Any]) -> str:
    changed, undecided = (
        "; ".join(
            f"{one[key]:,} of {one['rows']:,} {table}"
            for table, one in summary["rows"].items()
            if one[key]
        )
        for key in ("changed", "cannot_tell")
    )
    said = [f"Rows that change: {changed}."] if changed else []
    if undecided:
        said.append(f"Cannot tell for {counted(summary['cannot_tell'], 'cell')}, in {undecided}.")
    if not said and summary["cautions"]:
        said = ["No change shows, but that does not settle it: see the caution."]
    said = said or ["No computed figure changes."]
    return " ".join(
        [*said, *lost_text(summary), *missing_text(summary), *not_computed_text(summary)]
    )


def figures(rows: Sequence[Mapping[str, Any]], *columns: str) -> pl.DataFrame:
    """A frame with no rows still has `columns`."""
    frame = pl.DataFrame(list(rows), columns or None, infer_schema_length=None)
    return frame.with_columns(
        pl.selectors.by_name(*_FIGURES, require_all=False).cast(dtype_of(NUMBER))
    )


def detailed(changes: pl.DataFrame, rules: Timeline) -> pl.DataFrame:
    """With each cell's `change` and `unit`, and its `time` and `party` where those are keys."""
    table, units = pl.col("table"), {str(ref): c.unit or None for ref, c in rules.columns.items()}

    def key(names: Mapping[str, object]) -> pl.Expr:
        found = (
            pl.when(table == one).then(key_in(pl.col("keys"), str(name)))
            for one, name in names.items()
            if name
        )
        return pl.coalesce(*found, pl.lit(None, pl.String))

    tables = rules.book.tables
    before, after = (
        pl.col(name).cast(dtype_of(NUMBER), strict=False) for name in ("before", "after")
    )
    numbers = [str(ref) for ref, column in rules.columns.items() if column.type.kind == "number"]
    column = table + "." + pl.col("name")
    return changes.with_columns(
        change=pl.when(column.is_in(numbers)).then(after - before),
        unit=column.replace_strict(units, default=None, return_dtype=pl.String),
        time=key({name: time_key(rules.book, name) for name in tables}).str.to_datetime(
            "%Y-%m-%dT%H:%M:%S%.fZ", time_unit="us", time_zone="UTC", strict=False
        ),
        party=key({name: one.party for name, one in tables.items()}),
    )


def told_ends(row: Mapping[str, Any]) -> tuple[str, ...]:
    return (
        format_or_unknown(row["before"]),
        format_or_unknown(row["after"]),
        format_or_unknown(row["change"], signed=True),
    )


def _money(title: str, rows: Sequence[Mapping[str, Any]], key: str) -> list[str]:
    def aside(row: Mapping[str, Any]) -> str:
        gap = f", without {counted(row['left_out'], 'missing cell')}" if row["left_out"] else ""
        if row["cannot_tell"]:
            gap += f"; cannot tell for {counted(row['cannot_tell'], 'cell')}"
        return f"{row['unit']}{', mean' if row.get('how') == 'mean' else ''}{gap}"

    return (
        [
            title,
            *layout.table(
                ["", *_ENDS, ""], [(row[key], *told_ends(row), aside(row)) for row in rows]
            ),
        ]
        if rows
        else []
    )


def _steps(summary: Mapping[str, Any]) -> list[str]:
    steps = summary["steps"]
    rows = [
        (
            t["column"],
            *(format_or_unknown(s["effects"][t["column"]], signed=True) for s in steps),
            format_or_unknown(t["change"], signed=True),
        )
        for t in summary["totals"]
    ]
    lines = layout.table(["", *(step["change"] for step in steps), "together"], rows)
    return ["Each change in turn:", *lines] if len(steps) > 1 and rows else []
