"""From the effects of all slices to a comparison's summary. Every figure is exact, as text."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal, localcontext
from typing import Any

import polars as pl

from semrules.analysis.comparison.effects import LARGEST, Effects
from semrules.book.model import Column, Rulebook
from semrules.columns.values import EXACT, format_value, round_to_scale
from semrules.language.tree import Ref
from semrules.messages.layout import CANNOT_TELL
from semrules.runs.cautions.blind_spots import comparison_cautions

_ABSENT = ["missing", "not applicable", CANNOT_TELL]
MOST_GROUPS = 31  # days in a table of shares, beyond which they are gathered into months


def summarise(
    effects: Effects,
    book: Rulebook,
    columns: Mapping[Ref, Column],
    steps: Sequence[str],
    unread: Sequence[str],
) -> dict[str, Any]:
    effects.put_in_order(book)
    uncovered = effects.gaps.not_computed()
    with localcontext(EXACT):
        sums = {
            ref: pl.concat(frames).to_dicts()
            for ref, frames in effects.sums.items()
            if ref in effects.gaps.covered
        }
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
                "cannot_tell": sum(row[f"?{len(steps)}"] for row in sums[ref]),
            }
            for ref, ladder in ladders.items()
            if ladder
        ]
        paid = [ref for ref in order if columns[ref].summary == "payment"]
        paid = paid if any(ladders[ref] for ref in paid) else []
        payments = [(columns[ref], row) for ref in paid for row in sums[ref]]
        parties = _money(payments, "party", len(steps))
        known = [row for row in parties if row["change"] is not None]
        known.sort(key=lambda row: -Decimal(row["change"]))
        changed, undecided = (
            sum(counts[key] for counts in effects.counts.values())
            for key in ("changed", "cannot_tell")
        )
        return {
            "cautions": comparison_cautions(effects.spots, unread, changed=bool(changed)),
            "changed_cells": changed,
            "cannot_tell": undecided,
            **effects.gaps.to_json(),
            "not_computed": {
                str(ref): uncovered[ref]
                for ref, column in columns.items()
                if column.summary and ref in uncovered
            },
            "rows": effects.rows_changed,
            "columns": {
                str(ref): {"rows": effects.rows_changed[ref.table]["rows"], **counts}
                for ref, counts in effects.counts.items()
                if counts["changed"] or counts["cannot_tell"]
            },
            "totals": totals,
            "steps": [
                {
                    "change": step,
                    "effects": {
                        str(ref): _ends(rungs[i : i + 2])["change"]
                        for ref, rungs in ladders.items()
                        if rungs
                    },
                }
                for i, step in enumerate(steps)
            ],
            "largest": _largest(effects, order, columns),
            "by_party": [*known, *(row for row in parties if row["change"] is None)],
            "by_month": _money(payments, "month", len(steps)),
            "winners": [row["party"] for row in known if Decimal(row["change"]) > 0],
            "losers": [row["party"] for row in reversed(known) if Decimal(row["change"]) < 0],
            "shares": [
                _shares(book, name, counts)
                for name, frames in effects.shares.items()
                if not (counts := pl.concat(frames))["value"].is_in(_ABSENT).all()
            ],
        }


def _ladder(rows: Sequence[Mapping[str, Any]], column: Column, sides: int) -> list[Any]:
    """The total under the baseline and after each step; nothing where it would say nothing.

    A total is None where there is no telling for one of its cells.
    """
    cells = sum(row["cells"] for row in rows)
    totals = [] if _says_nothing(rows, sides) else [_total(rows, side) for side in range(sides)]
    if column.summary == "mean":
        return [None if total is None else round_to_scale(total / cells) for total in totals]
    return totals


def _says_nothing(rows: Sequence[Mapping[str, Any]], sides: int) -> bool:
    """No cell counts; or only zeros do, beside missing cells that may hold the whole amount."""
    if not any(row["cells"] for row in rows):
        return True
    zeros = not any(row[str(side)] or row.get(f"?{side}") for row in rows for side in range(sides))
    return zeros and any(row["left_out"] for row in rows)


def _total(rows: Sequence[Mapping[str, Any]], side: int) -> Decimal | None:
    if any(row.get(f"?{side}") for row in rows):
        return None
    return sum((row[str(side)] for row in rows), Decimal(0))


def _ends(ladder: Sequence[Decimal | None]) -> dict[str, str | None]:
    before, after = ladder[0], ladder[-1]
    change = None if before is None or after is None else after - before
    ends = {"before": before, "after": after, "change": change}
    return {name: None if number is None else format_value(number) for name, number in ends.items()}


def _money(
    payments: Sequence[tuple[Column, Mapping[str, Any]]], by: str, last: int
) -> list[dict[str, Any]]:
    """Currencies are never added to each other."""
    groups: dict[tuple[str, str], list[Mapping[str, Any]]] = defaultdict(list)
    for column, row in payments:
        if row["cells"] or row["left_out"]:
            label = str(row[by] or "(none)")[: 7 if by == "month" else None]
            groups[label, column.unit].append(row)
    return [
        {
            by: label,
            "unit": unit,
            **_ends(_net(rows, last)),
            "left_out": sum(row["left_out"] for row in rows),
            "cannot_tell": sum(row[f"?{last}"] for row in rows),
        }
        for (label, unit), rows in sorted(groups.items())
    ]


def _net(rows: Sequence[Mapping[str, Any]], last: int) -> list[Decimal | None]:
    """Where a payment has a value on one side only, the rest being equal does not show no change."""
    before, after = _total(rows, 0), _total(rows, last)
    if _says_nothing(rows, last + 1) or (before == after and any(row["one_sided"] for row in rows)):
        return [None]
    return [before, after]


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
            move | {key: format_value(move[key]) for key in ("before", "after", "change")}
            for move in moves[:LARGEST]
        ]
    return found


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
