"""Charts, as Vega-Lite set to SVG, so that a page needs no script and prints as it looks.

Floats appear here alone: they place marks, and no figure is read from them.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl
import vl_convert
from markupsafe import Markup

WIDTH = 760
MOST_POINTS = 1500
MOST_BARS = 30
SIDES = ["baseline", "alternative"]
_BLUE, _ORANGE = "#2563a8", "#d1590a"
_COLOUR = {"field": "side", "scale": {"domain": SIDES, "range": [_BLUE, _ORANGE]}}
# Colour and dashes both, so that the sides can be told apart in grey.
_BY_SIDE = {
    "color": _COLOUR,
    "strokeDash": {"field": "side", "scale": {"domain": SIDES, "range": [[1, 0], [4, 2]]}},
}
_STYLE = {
    "axis": {"labelFontSize": 12, "titleFontSize": 12, "gridColor": "#e8e8e8"},
    "legend": {
        "orient": "top",
        "title": None,
        "labelFontSize": 12,
        "labelLimit": 400,
        "symbolOpacity": 1,
    },
}
_TICK = "utcFormat(datum.value, utchours(datum.value) || utcminutes(datum.value) ? '%H:%M' : '%e %b %Y')"
_TIME = {
    "field": "time",
    "type": "temporal",
    "title": "Time (UTC)",
    "scale": {"type": "utc"},
    "axis": {"labelExpr": _TICK, "tickCount": 8},
}
Layer = dict[str, Any]


def _svg(frame: pl.DataFrame, *layers: Layer, height: int = 260) -> Markup:
    rows = frame.with_columns(
        pl.selectors.decimal().cast(pl.Float64), pl.selectors.datetime().dt.epoch("ms")
    )
    chart = {
        "data": {"values": rows.to_dicts()},
        "layer": layers,
        "width": WIDTH,
        "height": height,
        "config": _STYLE,
    }
    return Markup(vl_convert.vegalite_to_svg(_printable(chart), allowed_base_urls=[]))


def _printable(part: Any) -> Any:
    """A control character is not valid in SVG, and the chart library would abort the process."""
    if isinstance(part, dict):
        return {key: _printable(value) for key, value in part.items()}
    if isinstance(part, list | tuple):
        return [_printable(value) for value in part]
    if isinstance(part, str) and not part.isprintable():
        return "".join(c if c.isprintable() or c == "\xa0" else ascii(c)[1:-1] for c in part)
    return part


def _layer(mark: Layer, **encoding: Any) -> Layer:
    return {"mark": mark, "encoding": encoding}


def _amount(field: str, title: str, **more: Any) -> Layer:
    return {"field": field, "type": "quantitative", "title": title, **more}


def over_time(series: pl.DataFrame, axis: str) -> tuple[Markup, bool]:
    """`series` has time, baseline and alternative. The flag says that it was cut to daily figures."""
    value = pl.col("value")
    long = series.unpivot(SIDES, index="time", variable_name="side").cast({"value": pl.Float64})
    daily = series.height > MOST_POINTS
    if daily:
        days = long.group_by("side", pl.col("time").dt.truncate("1d"))
        long = days.agg(value.mean(), low=value.min(), high=value.max())
    long = long.with_columns(drawn=pl.col("side") != SIDES[0])
    # A gap in the data is a gap in the line: each unbroken stretch is drawn on its own.
    apart = pl.col("time").diff().over("side")
    long = long.sort("drawn", "time").with_columns(
        stretch=(apart > apart.min()).fill_null(False).cum_sum()
    )
    shared: dict[str, Any] = {"x": _TIME, "detail": {"field": "stretch"}}
    sparse = long.height < 4 * long["stretch"].n_unique() + 20
    mark = {
        "type": "line",
        "interpolate": "linear" if daily else "step-after",
        "strokeWidth": 1.4,
        "point": sparse,
    }
    band = _layer(
        {"type": "area", "opacity": 0.13},
        y=_amount("low", axis),
        y2={"field": "high"},
        color=_COLOUR,
        **shared,
    )
    return _svg(
        long,
        *([band] if daily else []),
        _layer(mark, y=_amount("value", axis), **shared, **_BY_SIDE),
    ), daily


def change_over_time(series: pl.DataFrame, axis: str) -> Markup:
    """Each day's largest rise and fall, which a year of means would hide."""
    change = pl.col("alternative") - pl.col("baseline")
    days = series.group_by(pl.col("time").dt.truncate("1d")).agg(
        low=change.min(), high=change.max()
    )
    days = days.with_columns(pl.col("low").clip(upper_bound=0), pl.col("high").clip(0)).sort("time")
    mark = {"type": "rule", "color": _ORANGE, "strokeWidth": 2}
    return _svg(
        days, _layer(mark, x=_TIME, y=_amount("low", axis), y2={"field": "high"}), height=160
    )


def duration_curve(series: pl.DataFrame, axis: str) -> Markup:
    curves, rank = [], pl.col("rank")
    for side in SIDES:
        values = (
            series[side].drop_nulls().sort(descending=True).to_frame("value").with_row_index("rank")
        )
        every = max(1, values.height // (MOST_POINTS // 3))
        kept = values.filter((rank % every == 0) | (rank < 50) | (rank >= values.height - 50))
        curves.append(
            kept.with_columns(share=100 * (rank + 1) / max(values.height, 1), side=pl.lit(side))
        )
    x = _amount("share", "Periods at or above the value (%)", scale={"domain": [0, 100]})
    mark = {
        "type": "line",
        "interpolate": "step-before",
        "strokeWidth": 1.6,
        "point": series.height < 10,
    }
    return _svg(pl.concat(curves), _layer(mark, x=x, y=_amount("value", axis), **_BY_SIDE))


def bars(names: Sequence[str], values: Sequence[Any], axis: str, label: str) -> Markup:
    """The largest gains and losses; `values` come in falling order."""
    frame = pl.DataFrame({"name": names, "value": [float(value) for value in values]})
    if frame.height > MOST_BARS:
        frame = pl.concat([frame.head(MOST_BARS // 2), frame.tail(MOST_BARS // 2)])
    colour = {"condition": {"test": "datum.value >= 0", "value": _BLUE}, "value": _ORANGE}
    y = {"field": "name", "type": "nominal", "title": label, "sort": None}
    return _svg(
        frame,
        _layer({"type": "bar"}, x=_amount("value", axis, axis={"tickCount": 6}), y=y, color=colour),
        height=22 * frame.height,
    )


def party_bars(by_party: Sequence[Mapping[str, Any]]) -> list[Markup]:
    """One chart for each currency in which a party's net payment moves."""
    moved, drawn = [row for row in by_party if float(row["change"] or 0)], []
    for unit in sorted({row["unit"] for row in moved}):
        pairs = ((row["party"], row["change"]) for row in moved if row["unit"] == unit)
        names, changes = zip(*pairs, strict=True)
        drawn.append(bars(names, changes, f"Change in net payment ({unit})", "Party"))
    return drawn


def as_png(chart: Markup) -> bytes:
    return vl_convert.svg_to_png(str(chart), scale=2)


def lines(points: pl.DataFrame, x_axis: str, y_axis: str) -> Markup:
    """`points` has x, y and series; x is a number or a name."""
    mark: Layer = {"type": "line", "point": True}
    x = _amount("x", x_axis, scale={"zero": False})
    if not points["x"].dtype.is_numeric():
        mark = {"type": "point", "filled": True, "size": 90, "opacity": 1}
        x = {
            "field": "x",
            "type": "nominal",
            "title": x_axis,
            "sort": None,
            "axis": {"labelAngle": -20, "labelLimit": 260},
        }
    several = points["series"].n_unique() > 1
    colour = (
        {"field": "series", "sort": None, "legend": {"columns": 2}} if several else {"value": _BLUE}
    )
    return _svg(
        points,
        _layer(mark, x=x, y=_amount("y", y_axis, scale={"zero": False}), color=colour),
        height=220,
    )
