"""Charts, drawn with Altair and set as SVG, so that a page needs no script and prints as it looks.

Floats appear here alone: they place marks, and no figure is read from them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import altair as alt
import polars as pl
import vl_convert
from markupsafe import Markup

WIDTH = 760
MOST_POINTS = 1500
MOST_BARS = 30
SIDES = ["baseline", "alternative"]
_BLUE, _ORANGE = "#2563a8", "#d1590a"


def _svg(chart: Any, height: int = 260) -> Markup:
    styled = chart.properties(width=WIDTH, height=height).configure_axis(
        labelFontSize=12, titleFontSize=12, gridColor="#e8e8e8"
    )
    specification = styled.configure_legend(
        orient="top", title=None, labelFontSize=12, labelLimit=400
    ).to_dict(validate=False)
    return Markup(vl_convert.vegalite_to_svg(specification, allowed_base_urls=[]))


def _chart(frame: pl.DataFrame) -> Any:
    plain = frame.with_columns(
        pl.selectors.decimal().cast(pl.Float64), pl.selectors.datetime().dt.epoch("ms")
    )
    return alt.Chart({"values": plain.to_dicts()})


def _by_side() -> dict[str, Any]:
    """Colour and dashes both, so that the sides can be told apart in grey."""
    return {
        "color": alt.Color("side:N", scale=alt.Scale(domain=SIDES, range=[_BLUE, _ORANGE])),
        "strokeDash": alt.StrokeDash(
            "side:N", scale=alt.Scale(domain=SIDES, range=[[1, 0], [4, 2]])
        ),
    }


def over_time(series: pl.DataFrame, axis: str) -> tuple[Markup, bool]:
    """`series` has time, baseline and alternative. The flag says that it was cut to daily figures."""
    long = series.unpivot(SIDES, index="time", variable_name="side").with_columns(
        pl.col("value").cast(pl.Float64)
    )
    daily = series.height > MOST_POINTS
    if daily:
        value = pl.col("value")
        long = long.group_by("side", pl.col("time").dt.truncate("1d")).agg(
            value.mean(), low=value.min(), high=value.max()
        )
    step: Any = long["time"].unique().sort().diff().min() or "1d"
    whole = (
        long.sort("side", "time").upsample("time", every=step, group_by="side")
        if long["time"].n_unique() > 1
        else long
    )
    if whole.height <= 20 * long.height:  # a gap in the data is a gap in the line
        long = whole
    ticks = alt.Axis(
        labelExpr="utcFormat(datum.value, utchours(datum.value) || utcminutes(datum.value) ? '%H:%M' : '%e %b %Y')",
        tickCount=8,
    )
    base = _chart(long).encode(
        x=alt.X("time:T", title="Time (UTC)", scale=alt.Scale(type="utc"), axis=ticks)
    )
    line = base.mark_line(
        interpolate="linear" if daily else "step-after", strokeWidth=1.4, point=series.height < 10
    )
    drawn = line.encode(y=alt.Y("value:Q", title=axis), **_by_side())
    if daily:
        band = base.mark_area(opacity=0.13).encode(
            y=alt.Y("low:Q", title=axis),
            y2="high:Q",
            fill=alt.Fill("side:N", scale=_by_side()["color"]["scale"], legend=None),
        )
        drawn = band + drawn
    return _svg(drawn), daily


def duration_curve(series: pl.DataFrame, axis: str) -> Markup:
    curves = []
    for side in SIDES:
        values = (
            series[side].drop_nulls().sort(descending=True).to_frame("value").with_row_index("rank")
        )
        every = max(1, values.height // (MOST_POINTS // 3))
        kept = values.filter(
            (pl.col("rank") % every == 0)
            | (pl.col("rank") < 50)
            | (pl.col("rank") >= values.height - 50)
        )
        curves.append(
            kept.with_columns(
                share=100 * (pl.col("rank") + 1) / max(values.height, 1), side=pl.lit(side)
            )
        )
    x = alt.X(
        "share:Q", title="Periods at or above the value (%)", scale=alt.Scale(domain=[0, 100])
    )
    line = _chart(pl.concat(curves)).mark_line(
        interpolate="step-before", strokeWidth=1.6, point=series.height < 10
    )
    return _svg(line.encode(x=x, y=alt.Y("value:Q", title=axis), **_by_side()))


def bars(names: Sequence[str], values: Sequence[Any], axis: str, label: str) -> Markup:
    """The largest gains and losses; `values` come in falling order."""
    frame = pl.DataFrame({"name": names, "value": [float(value) for value in values]})
    if frame.height > MOST_BARS:
        frame = pl.concat([frame.head(MOST_BARS // 2), frame.tail(MOST_BARS // 2)])
    colour = alt.condition("datum.value >= 0", alt.value(_BLUE), alt.value(_ORANGE))
    drawn = (
        _chart(frame)
        .mark_bar()
        .encode(
            x=alt.X("value:Q", title=axis), y=alt.Y("name:N", title=label, sort=None), color=colour
        )
    )
    return _svg(drawn, 22 * frame.height)


def lines(points: pl.DataFrame, x_axis: str, y_axis: str) -> Markup:
    """`points` has x, y and series; x is a number or a name."""
    numeric = points["x"].dtype.is_numeric()
    x = (
        alt.X("x:Q", title=x_axis, scale=alt.Scale(zero=False))
        if numeric
        else alt.X("x:N", title=x_axis, sort=None, axis=alt.Axis(labelAngle=-20, labelLimit=260))
    )
    several = points["series"].n_unique() > 1
    colour = (
        alt.Color("series:N", sort=None, legend=alt.Legend(columns=2))
        if several
        else alt.value(_BLUE)
    )
    mark = (
        _chart(points).mark_line(point=True)
        if numeric
        else _chart(points).mark_point(filled=True, size=90, opacity=1)
    )
    return _svg(
        mark.encode(x=x, y=alt.Y("y:Q", title=y_axis, scale=alt.Scale(zero=False)), color=colour),
        220,
    )
