"""A `stack` view draws a row's children as adjacent bars, from columns that the rulebook names."""

from __future__ import annotations

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from semrules.book.model import View
from semrules.book.selection import as_list
from semrules.book.views import child_link
from semrules.columns.series import broadcast
from semrules.columns.values import Absent, format_value
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.language.tree import Ref
from semrules.messages.diagnostics import fail, suggest
from semrules.web.open_runs import OpenRun

LEFT, RIGHT, TOP, BOTTOM = 70, 830, 20, 320  # the plot's edges, in the picture's own units


def stack_data(run: OpenRun, name: str, keys: Mapping[str, str]) -> dict[str, Any]:
    stacks = run.job.timeline.book.stacks
    if name not in stacks:
        fail("name", f"there is no view {name}", hint=suggest(name, stacks))
    with run.lock:
        view = stacks[name]
        engine, row = run.explorer.find(view.table, keys)
        if not engine.is_local(str(view.settings["rows"]), child_link(engine.plan.timeline, view)):
            engine, row = run.explorer.find(view.table, keys, whole=True)
        return _gather(engine, view, row)


def _gather(engine: ColumnarEvaluator, view: View, row: int) -> dict[str, Any]:
    timeline, settings, table = engine.plan.timeline, view.settings, str(view.settings["rows"])
    names = [
        str(n)
        for key in ("order", "label", "width", "height", "flag", "shares")
        for n in as_list(settings.get(key))
    ]

    def cells(home: str, index: int, wanted: Any) -> dict[str, str | None]:
        values = {str(n): engine.column(timeline.find(f"{home}.{n}")).at(index) for n in wanted}
        return {
            n: None if isinstance(value, Absent) else format_value(value)
            for n, value in values.items()
        }

    children: Any = []
    if height := engine.rows.height(table):
        children = broadcast(
            engine.parent_rows(table, child_link(timeline, view)).values == row, height
        ).arg_true()
    rows = [
        {"keys": cells(table, i, timeline.book.tables[table].key), "cells": cells(table, i, names)}
        for i in children
    ]
    rows.sort(key=lambda child: Decimal(child["cells"][settings["order"]] or "Infinity"))
    units = {n: timeline.columns[Ref(table, n)].unit for n in names}
    return {
        "title": view.title,
        "table": view.table,
        "keys": cells(view.table, row, timeline.book.tables[view.table].key),
        "settings": {str(key): value for key, value in settings.items()},
        "units": units,
        "levels": cells(view.table, row, settings.get("levels", [])),
        "rows": rows,
    }


def drawing(stack: Mapping[str, Any]) -> dict[str, Any] | None:
    """Lay out the bars, with those of negative width left of zero. Floats only place marks."""
    settings = stack["settings"]
    rows = [
        r
        for r in stack["rows"]
        if all(r["cells"][settings[key]] for key in ("order", "width", "height"))
    ]
    if not rows:
        return None
    widths, heights = (
        [float(row["cells"][settings[key]]) for row in rows] for key in ("width", "height")
    )
    across = ticks(sum(w for w in widths if w < 0), sum(w for w in widths if w > 0))
    up = ticks(min(0, *heights), max(0, *heights))

    def x(value: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * (value - across[0]) / (across[-1] - across[0]), 1)

    def y(value: float) -> float:
        return round(
            BOTTOM - (BOTTOM - TOP) * (min(max(value, up[0]), up[-1]) - up[0]) / (up[-1] - up[0]), 1
        )

    bars, edge = [], {True: sum(w for w in widths if w < 0), False: 0.0}
    for row, width, height in zip(rows, widths, heights, strict=True):
        start = edge[width < 0]
        edge[width < 0] += abs(width)
        top, span = min(y(height), y(0)), x(start + abs(width)) - x(start)
        shares = [span * float(row["cells"][name] or 0) for name in settings.get("shares", [])]
        flagged = row["cells"].get(settings.get("flag")) == "0"
        bars.append(
            {
                "row": row,
                "x": x(start),
                "y": top,
                "width": span,
                "height": max(abs(y(height) - y(0)), 2),
                "flagged": flagged,
                "shares": shares,
            }
        )
    levels: list[dict[str, Any]] = []
    for name, value in sorted(
        ((n, v) for n, v in stack["levels"].items() if v), key=lambda level: -float(level[1])
    ):
        at = y(float(value))
        label_at = max(at, levels[-1]["label_y"] + 15) if levels else at
        levels.append(
            {
                "name": name,
                "value": value,
                "y": at,
                "label_y": label_at,
                "off_scale": not up[0] <= float(value) <= up[-1],
            }
        )
    axes = {
        "across": [(f"{tick:g}", x(tick)) for tick in across],
        "up": [(f"{tick:g}", y(tick)) for tick in up],
    }
    return {
        "bars": bars,
        "levels": levels,
        **axes,
        "zero": (x(0), y(0)),
        "edges": (LEFT, RIGHT, TOP, BOTTOM),
    }


def ticks(low: float, high: float) -> list[float]:
    rough = (high - low or 1) / 7
    step = min(
        s for s in (m * 10 ** math.floor(math.log10(rough)) for m in (1, 2, 5, 10)) if s >= rough
    )
    first = math.floor(low / step)
    return [index * step for index in range(first, max(math.ceil(high / step), first + 1) + 1)]
