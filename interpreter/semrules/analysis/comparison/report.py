"""A comparison's report page and workbook."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path
from typing import Any

import polars as pl

from semrules.analysis.comparison.effects import Effects
from semrules.analysis.comparison.result import figures, headline
from semrules.book.amend import split_ref
from semrules.columns.values import plain
from semrules.data.writing.workbook import SHEET_ROWS, write_workbook
from semrules.messages.diagnostics import listed
from semrules.pages import charts
from semrules.pages.redline import Diff, diff_of
from semrules.pages.render import write_page
from semrules.runs.collector import Collector
from semrules.tracing.divergence import divergence
from semrules.tracing.explorer import ROWS_IN_FULL, Explorer, side_by_side


def write_report(
    path: Path, summary: Mapping[str, Any], effects: Effects, sides: Sequence[Collector]
) -> None:
    fork = None
    with ThreadPoolExecutor(1) as beside:
        drawn = beside.submit(_charts, summary, effects, sides[0])
        if summary["largest"]:
            move = summary["largest"][0]
            explorers = [Explorer(side.job) for side in sides]
            ref = split_ref(move["column"])
            fork = divergence(*side_by_side(explorers, ref, move["keys"], ROWS_IN_FULL))
    write_page(
        path,
        "report.html",
        summary=summary,
        headline=headline(summary),
        data=listed((Path(name).name for name in sides[0].job.inputs.files), 8),
        charts=drawn.result(),
        fork=fork,
        diffs=_diffs(*sides),
    )


def _charts(summary: Mapping[str, Any], effects: Effects, base: Collector) -> dict[str, Any]:
    drawn: dict[str, Any] = {"parties": []}
    # A line drawn through supplied values would show "cannot tell" as no change.
    undecided = {ref for ref, counts in effects.counts.items() if counts["cannot_tell"]}
    series = {
        ref: pl.concat(frames) for ref, frames in effects.series.items() if ref not in undecided
    }
    if series:
        ref = min(series, key=lambda ref: (series[ref].height < 2, series[ref].height))
        column = base.job.inputs.timeline.columns[ref]
        axis = f"{ref.name} ({column.unit})"
        drawn["over_time"], drawn["daily"] = charts.over_time(series[ref], axis)
        if drawn["daily"]:
            drawn["change"] = charts.change_over_time(series[ref], f"Change in {axis}")
        drawn |= {"title": column.title, "duration": charts.duration_curve(series[ref], axis)}
    moved = [row for row in summary["by_party"] if Decimal(row["change"] or 0)]
    for unit in sorted({row["unit"] for row in moved}):
        names, changes = zip(
            *((row["party"], row["change"]) for row in moved if row["unit"] == unit), strict=True
        )
        drawn["parties"].append(
            charts.bars(names, changes, f"Change in net payment ({unit})", "Party")
        )
    return drawn


def _diffs(base: Collector, other: Collector) -> list[Diff]:
    """A redline for each stretch of the data's time in which the two sides differ in a new way."""
    timelines, found = (base.job.timeline, other.job.timeline), []
    used = [
        {epoch for epochs in side.usage.over_whole_tables().epochs.values() for epoch in epochs}
        for side in (base, other)
    ]
    seen: list[object] = []
    for start in sorted({start for one in timelines for start in one.starts}):
        if all(
            one.index(start) in some or not some for one, some in zip(timelines, used, strict=True)
        ):
            before, after = (one.on(start) for one in timelines)
            diff = diff_of(before, after, "", f"For rows from {plain(start)}:")
            if (meaning := [(c.name, c.before, c.after) for c in diff.changes]) not in seen:
                seen.append(meaning)
                found.append(diff)
    return [diff for diff in found if diff.changes] or found[:1]


def write_comparison_workbook(
    path: Path, summary: Mapping[str, Any], changes: pl.DataFrame
) -> None:
    cut = (
        [f"Only the first {SHEET_ROWS:,} changes fit here; changes.csv has all."]
        if changes.height > SHEET_ROWS
        else []
    )
    about = [
        f"Baseline: {summary['baseline']}",
        f"Alternative: {summary['alternative']}",
        headline(summary),
    ]
    steps = [
        {"step": s["change"], "column": c, "change": v}
        for s in summary["steps"]
        for c, v in s["effects"].items()
    ]
    sheets = {
        "about": pl.DataFrame(
            {"about": [*about, *summary["cautions"], *summary["warnings"], *summary["notes"], *cut]}
        ),
        **{name: figures(summary[name]) for name in ("totals", "by_party", "by_month")},
        "steps": figures(steps),
        "changes": changes.head(SHEET_ROWS),
        "rests_on": pl.DataFrame(summary["rests_on"]).drop("results", strict=False),
    }
    write_workbook(
        path,
        {name: frame for name, frame in sheets.items() if frame.width},
        numeric=("before", "after"),
    )
