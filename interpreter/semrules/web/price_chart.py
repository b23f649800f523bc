"""This module charts a price over time, with a link at every point. Floats only place marks.

It does not use Vega, which takes longer to start than a page may take to open.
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

from semrules.render.amounts import amount
from semrules.web.stack import ticks

MAX_POINTS = 2100  # a week of five minutes; more are drawn day by day
_LAST_LABEL = 90  # percent; one further along would stick out of a narrow page
_DAY = timedelta(1)
_STRIDES = [timedelta(minutes=m) for m in (5, 15, 30, 60, 120, 240, 360, 720)]
_STRIDES += [
    timedelta(days) for days in (1, 2, 7, 14, 28, 91, 182, 364, 728, 3640, 36400, 3_640_000)
]


@frozen
class Chart:
    """Positions are percentages, from the left and from the top.

    Each of `points` has its position, label and URL. `lines` and `bands` are SVG paths, one for
    each side. `extremes` has a label, value, time and URL for the highest and the lowest value.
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
    period_address: Callable[[datetime], str],
    day_address: Callable[[date], str],
) -> Chart | None:
    """Chart `series`, which has `time` and a column for each side. Return None if it has no value.

    A period with no value, or no row, is a gap in the line.
    """
    sides = series.columns[1:]
    known = pl.concat([series[side].drop_nulls().cast(pl.Float64) for side in sides]).sort()
    if known.is_empty():
        return None
    is_daily = series.height > MAX_POINTS
    drawn = _by_day(series) if is_daily else series
    times: list[datetime] = drawn["time"].to_list()
    strides = (b - a for a, b in pairwise(times) if b > a)
    step = _DAY if is_daily else min(strides, default=_STRIDES[0])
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
            _point_label(row, sides, unit, is_daily=is_daily),
            day_address(row["time"].date()) if is_daily else period_address(row["time"]),
        )
        for row in drawn.to_dicts()
    ]
    valued = series.drop_nulls(sides[-1]).select("time", sides[-1])
    ends = {"Highest": valued[sides[-1]].arg_max(), "Lowest": valued[sides[-1]].arg_min()}
    extremes = [
        (word, value, f"{moment:%Y-%m-%d %H:%M} UTC", period_address(moment))
        for word, at in ends.items()
        if at is not None
        for moment, value in [valued.row(at)]
    ]
    return Chart(
        is_daily,
        points,
        [line(drawn[side].to_list()) for side in sides],
        [band(side) for side in sides] if is_daily else [],
        [(x(at), label) for at, label in _time_ticks(start, end) if x(at) < _LAST_LABEL],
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


def _point_label(row: Mapping[str, Any], sides: Sequence[str], unit: str, *, is_daily: bool) -> str:
    def describe(side: str) -> str:
        if row[side] is None:
            return "no value"
        values = [row[f"{side} low"], row[f"{side} high"]] if is_daily else [row[side]]
        shown = (amount(value, unit) for value in values)
        return " to ".join(Markup(text).striptags() for text in shown) + f" {unit}"

    when = f"{row['time']:%Y-%m-%d}" if is_daily else f"{row['time']:%Y-%m-%d %H:%M} UTC"
    parts = (f"{side} {describe(side)}" if len(sides) > 1 else describe(side) for side in sides)
    return f"{when}: " + "; ".join(parts)


def _time_ticks(start: datetime, end: datetime) -> list[tuple[datetime, str]]:
    stride = next(stride for stride in _STRIDES if (end - start) / stride <= 6)
    midnight = datetime.combine(start.date(), time(), UTC)
    counts = range(-((midnight - start) // min(stride, _DAY)), -((midnight - end) // stride))
    moments = [midnight + n * stride for n in counts]
    of_day = "%b %Y" if stride >= timedelta(91) else "%b"
    return [
        (
            moment,
            f"{moment:%H:%M}" if moment.time() != time() else f"{moment.day} {moment:{of_day}}",
        )
        for moment in moments
    ]
