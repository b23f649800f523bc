"""A price over time, whose every point leads somewhere. Floats only place marks.

It is drawn here and not by Vega, which takes longer to start than a page may take to open.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import Any

import polars as pl
from attrs import frozen
from markupsafe import Markup

from semrules.columns.values import format_value
from semrules.render.amounts import amount
from semrules.web.stack import ticks

MOST_POINTS = 2100  # a week of five minutes; more are drawn day by day
_LAST_LABEL = 90  # percent; one further along would stick out of a narrow page
_DAY = timedelta(1)
_STRIDES = [timedelta(minutes=m) for m in (5, 15, 30, 60, 120, 240, 360, 720)]
_STRIDES += [
    timedelta(days) for days in (1, 2, 7, 14, 28, 91, 182, 364, 728, 3640, 36400, 3_640_000)
]


@frozen
class Chart:
    """Places are percentages, from the left and from the top.

    Each of `points` has its place, its words, and the address that it opens. `lines` and `bands`
    are SVG paths, one for each side. `extremes` has words and an address for the highest and lowest.
    """

    is_daily: bool
    points: list[tuple[float, str, str]]
    lines: list[str]
    bands: list[str]
    across: list[tuple[float, str]]
    up: list[tuple[float, str]]
    extremes: list[tuple[str, Decimal, str, str]]
    missing: int


def chart_of(
    series: pl.DataFrame,
    unit: str,
    period_address: Callable[[str], str],
    day_address: Callable[[date], str],
) -> Chart | None:
    """`series` has `time`, and a column for each side. None if no period has a value.

    A period with no value, or no row, is a gap in the line.
    """
    sides = series.columns[1:]
    known = pl.concat([series[side].drop_nulls().cast(pl.Float64) for side in sides]).sort()
    if known.is_empty():
        return None
    is_daily = series.height > MOST_POINTS
    drawn = _by_day(series) if is_daily else series
    times: list[datetime] = drawn["time"].to_list()
    step = _DAY if is_daily else min((b - a for a, b in pairwise(times)), default=_STRIDES[0])
    start, end = times[0], times[-1] + step
    up = ticks(min(0, known[0]), max(0, known[-1]))

    def x(moment: datetime) -> float:
        return round(100 * ((moment - start) / (end - start)), 3)

    def y(value: Any) -> float:
        return round(100 * (up[-1] - float(value)) / (up[-1] - up[0]), 2)

    def line(values: Sequence[Any]) -> str:
        parts, reached = [], None
        for moment, value in zip(times, values, strict=True):
            if value is not None:
                move = f"V{y(value)}" if reached == moment else f"M{x(moment)} {y(value)}"
                parts.append(f"{move}H{x(reached := moment + step)}")
        return "".join(parts)

    def band(side: str) -> str:
        days = drawn.select("time", f"{side} low", f"{side} high").drop_nulls().rows()
        return "".join(
            f"M{x(t)} {y(low)}V{y(high)}H{x(t + step)}V{y(low)}Z" for t, low, high in days
        )

    points = [
        (
            x(row["time"] + step / 2),
            _words(row, sides, unit, is_daily=is_daily),
            day_address(row["time"].date())
            if is_daily
            else period_address(format_value(row["time"])),
        )
        for row in drawn.to_dicts()
    ]
    valued = series.drop_nulls(sides[-1]).select("time", sides[-1])
    ends = {"Highest": valued[sides[-1]].arg_max(), "Lowest": valued[sides[-1]].arg_min()}
    extremes = [
        (word, value, f"{moment:%Y-%m-%d %H:%M} UTC", period_address(format_value(moment)))
        for word, at in ends.items()
        if at is not None
        for moment, value in [valued.row(at)]
    ]
    return Chart(
        is_daily,
        points,
        [line(drawn[side].to_list()) for side in sides],
        [band(side) for side in sides] if is_daily else [],
        [
            (x(moment), words)
            for moment, words in _time_ticks(start, end)
            if x(moment) < _LAST_LABEL
        ],
        [(y(tick), f"{tick:,g}") for tick in up],
        extremes,
        series.height - series.drop_nulls().height,
    )


def _by_day(series: pl.DataFrame) -> pl.DataFrame:
    values = pl.exclude("time")
    return (
        series.group_by(pl.col("time").dt.truncate("1d"))
        .agg(
            values.cast(pl.Float64).mean(),
            values.min().name.suffix(" low"),
            values.max().name.suffix(" high"),
        )
        .sort("time")
    )


def _words(row: Mapping[str, Any], sides: Sequence[str], unit: str, *, is_daily: bool) -> str:
    def said(side: str) -> str:
        if row[side] is None:
            return "no value"
        values = [row[f"{side} low"], row[f"{side} high"]] if is_daily else [row[side]]
        shown = (amount(value, unit) for value in values)
        return " to ".join(Markup(one).striptags() for one in shown) + f" {unit}"

    when = f"{row['time']:%Y-%m-%d}" if is_daily else f"{row['time']:%Y-%m-%d %H:%M} UTC"
    return f"{when}: " + "; ".join(f"{s} {said(s)}" if len(sides) > 1 else said(s) for s in sides)


def _time_ticks(start: datetime, end: datetime) -> list[tuple[datetime, str]]:
    stride = next(one for one in _STRIDES if (end - start) / one <= 6)
    midnight = datetime.combine(start.date(), time(), UTC)
    counts = range(-((midnight - start) // min(stride, _DAY)), -((midnight - end) // stride))
    moments = [midnight + n * stride for n in counts]
    of_day = "%b %Y" if stride >= timedelta(91) else "%b"
    return [
        (one, f"{one:%H:%M}" if one.time() != time() else f"{one.day} {one:{of_day}}")
        for one in moments
    ]
