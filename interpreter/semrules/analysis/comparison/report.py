"""A comparison's report page."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from semrules.analysis.comparison.effects import Effects
from semrules.analysis.comparison.result import headline
from semrules.book.amend import split_ref
from semrules.columns.values import format_value
from semrules.pages import charts
from semrules.pages.redline import Diff, diff_of
from semrules.pages.render import write_page
from semrules.runs.collector import Collector
from semrules.runs.summary_text import data_text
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
        data=data_text(sides[0].job.inputs.files),
        charts=drawn.result(),
        fork=fork,
        diffs=_diffs(*sides),
    )


def _charts(summary: Mapping[str, Any], effects: Effects, base: Collector) -> dict[str, Any]:
    drawn: dict[str, Any] = {"parties": charts.party_bars(summary["by_party"])}
    series = effects.prices()
    if series:
        ref = min(series, key=lambda ref: (series[ref].height < 2, series[ref].height))
        column = base.job.inputs.timeline.columns[ref]
        axis = f"{ref.name} ({column.unit})"
        drawn["over_time"], drawn["daily"] = charts.over_time(series[ref], axis)
        if drawn["daily"]:
            drawn["change"] = charts.change_over_time(series[ref], f"Change in {axis}")
        drawn |= {"title": column.title, "duration": charts.duration_curve(series[ref], axis)}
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
            diff = diff_of(
                timelines[1].book, before, after, "", f"For rows from {format_value(start)}:"
            )
            if (meaning := [(c.name, c.before, c.after) for c in diff.changes]) not in seen:
                seen.append(meaning)
                found.append(diff)
    return [diff for diff in found if diff.changes] or found[:1]
