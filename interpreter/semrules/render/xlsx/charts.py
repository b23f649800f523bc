"""This module adds native charts, which read the cells of a workbook's own tables."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from semrules.render.xlsx.sheets import COUNT, SheetRange, SummarySheet

ROWS = 17  # that a chart takes up
_COLOURS = ("#1D5A9E", "#D9730D")
_GRID = {"visible": True, "line": {"color": "#D9DDE3"}}
_SIZE = {"width": 860, "height": 330}
_FEW_POINTS = 60


def over_time(
    page: SummarySheet,
    row: int,
    title: str,
    unit: str,
    table: Sequence[SheetRange],
    time: str,
    lines: Sequence[str],
    ends: tuple[datetime, datetime],
) -> None:
    """Draw a line for each of the columns in `lines`. An empty cell leaves a gap."""
    chart = page.book.file.add_chart({"type": "scatter", "subtype": "straight"})
    for column, colour in zip(lines, _COLOURS, strict=False):
        dots = {"type": "circle", "size": 4, "fill": {"color": colour}, "border": {"none": True}}
        for part in table:
            chart.add_series(
                {
                    "name": column,
                    "categories": part.cells(time),
                    "values": part.cells(column),
                    "line": {"color": colour, "width": 1.25},
                    "marker": dots if part.height < _FEW_POINTS else {"type": "none"},
                }
            )
    first, last = (end.replace(minute=0, second=0, microsecond=0, tzinfo=None) for end in ends)
    days = (last - first).days
    if days >= 2:
        first, step = first.replace(hour=0), timedelta(-(-days // 9))
    else:
        step = timedelta(hours=-(-(last - first) // timedelta(hours=8)) or 1)
    axis = {
        "name": "UTC",
        "num_format": "d mmm yy" if days >= 2 else "d mmm hh:mm",
        "min": _serial(first),
        "max": _serial(last + timedelta(hours=1)),
        "major_unit": step / timedelta(1),
        "label_position": "low",
    }
    chart.set_x_axis(axis)
    chart.show_blanks_as("gap")
    repeats = [index for index in range(len(lines) * len(table)) if index % len(table)]
    legend = {"position": "bottom", "delete_series": repeats} if len(lines) > 1 else {"none": True}
    _insert(page, row, chart, title, unit, legend)


def bars(
    page: SummarySheet, row: int, title: str, unit: str, table: SheetRange, label: str, value: str
) -> None:
    chart = page.book.file.add_chart({"type": "column"})
    chart.add_series(
        {
            "name": title,
            "categories": table.cells(label),
            "values": table.cells(value),
            "fill": {"color": _COLOURS[0]},
            "gap": 60,
        }
    )
    chart.set_x_axis({"label_position": "low"})
    _insert(page, row, chart, title, unit, {"none": True})


def _serial(moment: datetime) -> float:
    return (moment - datetime(1899, 12, 30)) / timedelta(1)


def _insert(
    page: SummarySheet, row: int, chart: Any, title: str, unit: str, legend: object
) -> None:
    """XlsxWriter takes a name that looks like a cell's address for a formula, so each starts with a space."""
    chart.set_title({"name": f" {title}", "name_font": {"size": 12}})
    chart.set_y_axis({"name": f" {unit}", "major_gridlines": _GRID, "num_format": f"{COUNT}.00"})
    chart.set_legend(legend)
    chart.set_size(_SIZE)
    page.sheet.insert_chart(row, 0, chart, {"description": title})
