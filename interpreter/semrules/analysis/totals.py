"""From the effects of all slices to a comparison's summary. Every figure is exact, as text."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal, localcontext
from typing import Any

import polars as pl

from semrules.analysis.effects import LARGEST, Effects
from semrules.book.model import Column, Rulebook
from semrules.language.diagnostics import counted
from semrules.language.tree import Ref
from semrules.language.values import EXACT, kept, plain

NO_REACH = (
    "The change reaches no result that this data covers on its dates, so this is no test of it."
)
_ABSENT = ["missing", "not applicable"]
MOST_GROUPS = 31  # days in a table of shares, beyond which they are gathered into months


def summarise(
    effects: Effects, book: Rulebook, columns: Mapping[Ref, Column], steps: Sequence[str]
) -> dict[str, Any]:
    with localcontext(EXACT):
        sums = {ref: pl.concat(frames).to_dicts() for ref, frames in effects.sums.items()}
        order = sorted(
            sums, key=lambda ref: (columns[ref].summary != "mean", list(columns).index(ref))
        )
        ladders = {ref: _ladder(sums[ref], columns[ref], len(steps) + 1) for ref in order}
        totals = [
            {
                "column": str(ref),
                "how": "mean" if columns[ref].summary == "mean" else "sum",
                "unit": columns[ref].unit,
                **_ends(ladder),
                "cells": sum(row["cells"] for row in sums[ref]),
                "left_out": sum(row["left_out"] for row in sums[ref]),
            }
            for ref, ladder in ladders.items()
            if ladder
        ]
        payments = [
            (columns[ref], row)
            for ref in order
            if columns[ref].summary == "payment"
            for row in sums[ref]
        ]
        by_party = sorted(
            _money(payments, "party", len(steps)), key=lambda row: -Decimal(row["change"])
        )
        return {
            "cautions": _cautions(effects),
            "changed_cells": sum(counts["changed"] for counts in effects.counts.values()),
            "rows": effects.rows_changed,
            "columns": {
                str(ref): {"rows": effects.rows_changed[ref.table]["rows"], **counts}
                for ref, counts in effects.counts.items()
                if counts["changed"]
            },
            "totals": totals,
            "steps": [
                {
                    "change": step,
                    "effects": {
                        str(ref): plain(rungs[i + 1] - rungs[i])
                        for ref, rungs in ladders.items()
                        if rungs
                    },
                }
                for i, step in enumerate(steps)
            ],
            "largest": _largest(effects, order, columns),
            "by_party": by_party,
            "by_month": _money(payments, "month", len(steps)),
            "winners": [row["party"] for row in by_party if Decimal(row["change"]) > 0],
            "losers": [row["party"] for row in reversed(by_party) if Decimal(row["change"]) < 0],
            "shares": [
                _shares(book, name, counts)
                for name, frames in effects.shares.items()
                if not (counts := pl.concat(frames))["value"].is_in(_ABSENT).all()
            ],
        }


def _ladder(rows: Sequence[Mapping[str, Any]], column: Column, sides: int) -> list[Any]:
    """The total under the baseline and after each step; nothing where no cell counts."""
    cells = sum(row["cells"] for row in rows)
    totals = (
        [sum((row[str(side)] for row in rows), Decimal(0)) for side in range(sides)]
        if cells
        else []
    )
    return [kept(total / cells) for total in totals] if column.summary == "mean" else totals


def _ends(ladder: Sequence[Decimal]) -> dict[str, str]:
    return {
        "before": plain(ladder[0]),
        "after": plain(ladder[-1]),
        "change": plain(ladder[-1] - ladder[0]),
    }


def _money(
    payments: Sequence[tuple[Column, Mapping[str, Any]]], by: str, last: int
) -> list[dict[str, Any]]:
    """Currencies are never added to each other."""
    groups: dict[tuple[str, str], list[Any]] = defaultdict(lambda: [Decimal(0), Decimal(0), 0])
    for column, row in payments:
        if row["cells"] or row["left_out"]:
            label = str(row[by] or "(none)")[: 7 if by == "month" else None]
            group = groups[label, column.unit]
            group[:] = group[0] + row["0"], group[1] + row[str(last)], group[2] + row["left_out"]
    return [
        {by: label, "unit": unit, **_ends(group[:2]), "left_out": group[2]}
        for (label, unit), group in sorted(groups.items())
    ]


def _largest(
    effects: Effects, order: Sequence[Ref], columns: Mapping[Ref, Column]
) -> list[dict[str, Any]]:
    found = []
    for ref in sorted(
        order,
        key=lambda ref: (
            columns[ref].summary != "mean",
            len(effects.series.get(ref, [pl.DataFrame()])[0]),
        ),
    ):
        moves = sorted(
            (move for move in effects.moves if move["column"] == str(ref)),
            key=lambda move: -abs(move["change"]),
        )
        found += [
            move | {key: plain(move[key]) for key in ("before", "after", "change")}
            for move in moves[:LARGEST]
        ]
    return found


def _cautions(effects: Effects) -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for ref, pinned in effects.pinned.items():
        by_reason.setdefault(pinned["reason"], []).append(
            f"{ref} ({counted(pinned['cells'], 'cell')})"
        )
    cautions = [
        f"The published or given values of {', '.join(names)} cannot be recomputed, because {reason}. "
        f'They are the same on both sides, so "no change" in them, or in what rests on them, says '
        f"nothing about the change in the rules."
        for reason, names in by_reason.items()
    ]
    if not effects.touched and not cautions:
        cautions.append(NO_REACH)
    return cautions


def _shares(book: Rulebook, name: str, counts: pl.DataFrame) -> dict[str, Any]:
    view, per = book.views[name], str(book.views[name].settings["per"])
    if per in book.calendar.spans and counts["group"].n_unique() > MOST_GROUPS:
        counts, per = counts.with_columns(pl.col("group").str.slice(0, 7)), "month"
    values = sorted(counts["value"].unique(), key=lambda value: (value in _ABSENT, value))
    table: dict[str, Any] = {"title": view.title, "per": per, "values": values}
    for side in ("baseline", "alternative"):
        groups: dict[str, Counter[str]] = defaultdict(Counter)
        for group, value, count, _ in counts.filter(side=side).iter_rows():
            groups[group or "missing"][value] += count
        whole = sum(one.total() for one in groups.values())
        table[side] = [
            {
                "group": group,
                "rows": one.total(),
                "share": _percent(one.total(), whole),
                "shares": {v: _percent(one[v], one.total()) for v in values},
            }
            for group, one in sorted(groups.items())
        ]
    return table


def _percent(part: int, whole: int) -> str:
    return f"{Decimal(100 * part) / whole:.1f}"
