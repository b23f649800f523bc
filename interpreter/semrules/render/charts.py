"""This module draws Vega-Lite charts as SVG, so that a page needs no script and prints well.

Floats appear here alone: they place marks, and no figure is read from them.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import polars as pl
from markupsafe import Markup

from semrules.render.document import BarChart, EventChart, LineChart, Paragraph, TimeChart

try:
    import vl_convert
except ImportError:  # some platforms have no wheel of it
    CAN_DRAW = False
else:
    CAN_DRAW = True

NO_CHART = Paragraph(
    "No chart is shown, because the library that draws it, vl-convert-python, could not be loaded.",
    "small",
)
WIDTH = 760
MOST_POINTS = 1500
MOST_EVENT_ROWS = 40
SIDES = ["baseline", "alternative"]
_BLUE, _ORANGE = "#2563a8", "#d1590a"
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
    """Escape control characters, which are invalid in SVG and would abort the chart library."""
    if isinstance(part, dict):
        return {key: _printable(value) for key, value in part.items()}
    if isinstance(part, list | tuple):
        return [_printable(value) for value in part]
    if isinstance(part, str) and not part.isprintable():
        return "".join(c if c.isprintable() or c == "\xa0" else ascii(c)[1:-1] for c in part)
    return part


def _by_line(series: pl.DataFrame) -> Layer:
    """Lines differ in both colour and dashes, so that they can be told apart in grey."""
    ranges = {"color": [_BLUE, _ORANGE], "strokeDash": [[1, 0], [4, 2]]}
    return {
        channel: {"field": "side", "scale": {"domain": series.columns[1:], "range": values}}
        for channel, values in ranges.items()
    }


def _layer(mark: Layer, **encoding: Any) -> Layer:
    return {"mark": mark, "encoding": encoding}


def _amount(field: str, title: str, **more: Any) -> Layer:
    return {"field": field, "type": "quantitative", "title": title, **more}


def draw(chart: TimeChart | BarChart | LineChart | EventChart) -> Iterator[tuple[Markup, str]]:
    """Yield each drawing of a chart, with its caption. Unless `CAN_DRAW`, show `NO_CHART` instead."""
    if isinstance(chart, LineChart):
        yield _lines(chart.points, chart.x_axis, chart.y_axis), ""
    elif isinstance(chart, EventChart):
        yield from ((drawing, chart.caption) for drawing in _events(chart))
    elif isinstance(chart, BarChart):
        yield _bars(chart), chart.caption
    else:
        series = chart.frame.rename({chart.frame.columns[0]: "time"})
        axis = f"{chart.label.symbol} ({chart.unit})"
        if series.height <= MOST_POINTS:
            yield _over_time(series, axis, daily=False), f"{chart.label}, in each period."
        else:
            bands = "The bands run from each day's lowest value to its highest."
            yield _over_time(series, axis, daily=True), f"{chart.label}, as daily means. {bands}"
            if series.columns[1:] == SIDES:
                caption = "The largest rise and the largest fall of any period in each day."
                yield _change_over_time(series, f"Change in {axis}"), caption
        caption = "Duration curve: the same values, from the highest to the lowest."
        yield _duration_curve(series, axis), caption


def _over_time(series: pl.DataFrame, axis: str, *, daily: bool) -> Markup:
    value = pl.col("value")
    long = series.unpivot(index="time", variable_name="side").cast({"value": pl.Float64})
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
        color=_by_line(series)["color"],
        **shared,
    )
    line = _layer(mark, y=_amount("value", axis), **shared, **_by_line(series))
    return _svg(long, band, line) if daily else _svg(long, line)


def _change_over_time(series: pl.DataFrame, axis: str) -> Markup:
    """Draw each day's largest rise and fall, which a year of means would hide."""
    change = pl.col("alternative") - pl.col("baseline")
    days = series.group_by(pl.col("time").dt.truncate("1d")).agg(
        low=change.min(), high=change.max()
    )
    days = days.with_columns(pl.col("low").clip(upper_bound=0), pl.col("high").clip(0)).sort("time")
    mark = {"type": "rule", "color": _ORANGE, "strokeWidth": 2}
    return _svg(
        days, _layer(mark, x=_TIME, y=_amount("low", axis), y2={"field": "high"}), height=160
    )


def _duration_curve(series: pl.DataFrame, axis: str) -> Markup:
    curves, rank = [], pl.col("rank")
    for side in series.columns[1:]:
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
    return _svg(pl.concat(curves), _layer(mark, x=x, y=_amount("value", axis), **_by_line(series)))


def _bars(chart: BarChart) -> Markup:
    frame = pl.DataFrame(
        [(name, float(value)) for name, value in chart.drawn], ["name", "value"], orient="row"
    )
    axis, label = f"{chart.title} ({chart.unit})" if chart.unit else chart.title, chart.category
    colour = {"condition": {"test": "datum.value >= 0", "value": _BLUE}, "value": _ORANGE}
    y = {
        "field": "name",
        "type": "nominal",
        "title": label,
        "sort": None,
        "axis": {"labelLimit": 320},
    }
    x = _amount("value", axis, axis={"tickCount": 6})
    if chart.in_order:
        is_crowded = sum(len(name) + 2 for name, _ in chart.bars) > WIDTH / 7
        names = y | {"axis": {"labelAngle": -45 if is_crowded else 0, "labelOverlap": "greedy"}}
        return _svg(frame, _layer({"type": "bar"}, x=names, y=x, color=colour))
    return _svg(frame, _layer({"type": "bar"}, x=x, y=y, color=colour), height=22 * frame.height)


def _events(chart: EventChart) -> Iterator[Markup]:
    """Draw as many rows as fit a page in each drawing. Kinds differ in both colour and shape."""
    frame = pl.DataFrame(chart.events, ["name", "kind", "time"], orient="row")
    frame = frame.cast({"time": pl.Datetime("ms")})
    names, kinds = (
        frame[column].unique(maintain_order=True).to_list() for column in ("name", "kind")
    )
    kind = {"field": "kind", "scale": {"domain": kinds}}
    for first in range(0, len(names), MOST_EVENT_ROWS):
        shown = names[first : first + MOST_EVENT_ROWS]
        x = _TIME | {
            "title": None,
            "axis": {"tickCount": 8},
            "scale": {"type": "utc", "padding": 15},
        }
        y = {
            "field": "name",
            "type": "nominal",
            "title": None,
            "sort": shown,
            "axis": {"grid": True},
        }
        line = _layer({"type": "line", "color": "#aab1bb"}, x=x, y=y, detail={"field": "name"})
        mark = {"type": "point", "size": 80, "strokeWidth": 2, "opacity": 1}
        points = _layer(mark, x=x, y=y, color=kind, shape=kind)
        yield _svg(frame.filter(pl.col("name").is_in(shown)), line, points, height=22 * len(shown))


def as_png(chart: Markup) -> bytes:
    return vl_convert.svg_to_png(str(chart), scale=2)


def _lines(points: pl.DataFrame, x_axis: str, y_axis: str) -> Markup:
    """`points` has x, y and series; x is a number or a name."""
    mark: Layer = {"type": "line", "point": True}
    x = _amount("x", x_axis, scale={"zero": False})
    if not points["x"].dtype.is_numeric():
        mark = {"type": "point", "filled": True, "size": 90, "opacity": 1}
        labels = {"labelAngle": -20, "labelLimit": 260}
        x = {"field": "x", "type": "nominal", "title": x_axis, "sort": None, "axis": labels}
    several = points["series"].n_unique() > 1
    colour = (
        {"field": "series", "sort": None, "legend": {"columns": 2}} if several else {"value": _BLUE}
    )
    y = _amount("y", y_axis, scale={"zero": False})
    return _svg(points, _layer(mark, x=x, y=y, color=colour), height=220)
