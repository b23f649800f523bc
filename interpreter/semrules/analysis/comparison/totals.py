"""This module turns the effects of all slices into a comparison's summary, with exact figures."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal, localcontext
from typing import Any

import polars as pl
from attrs import asdict, evolve

from semrules.analysis.comparison.effects import EARLIER_OWNER, LABELS, LARGEST, Effects
from semrules.book.model import Column, Rulebook
from semrules.book.parties import NO_OWNER, NO_PARTY
from semrules.book.timeline import Timeline
from semrules.columns.values import EXACT, round_to_scale
from semrules.language.tree import Ref
from semrules.messages.catalog.comparisons import NO_EFFECT_ON_DATA
from semrules.messages.catalog.runs import DIFFERS_FROM_SUPPLIED
from semrules.messages.layout import CANNOT_TELL
from semrules.messages.message import Message
from semrules.results.comparison import (
    CellChange,
    CellCounts,
    ComparisonSummary,
    EffectSummary,
    GroupShares,
    MonthChange,
    PartyChange,
    RowCounts,
    RowsOfOneSide,
    SharesView,
    StepEffect,
    TotalChange,
)
from semrules.results.run import RunSummary
from semrules.runs.assumptions import merged_assumptions
from semrules.runs.cautions.blind_spots import cautions, unread_cautions

_ABSENT = ["missing", "not applicable", CANNOT_TELL]
MOST_GROUPS = 31  # days in a table of shares, beyond which they are gathered into months
Payments = Sequence[tuple[Column, Mapping[str, Any]]]  # each with one row of its sums


def summarise(
    effects: Effects,
    rules: Timeline,
    steps: Sequence[Message],
    alternative: Timeline,
    unread: Sequence[str] = (),
) -> EffectSummary:
    """Summarise the effects. `rules` has both sides' columns; `unread` files fed no table."""
    effects.sort_by_table(rules.book)
    columns, gaps, last = rules.columns, effects.gaps, len(steps)
    uncovered = gaps.not_computed()
    means = {ref for ref, c in columns.items() if c.summary == "mean"}
    with localcontext(EXACT):
        sums = {
            ref: pl.concat(frames).group_by(LABELS, maintain_order=True).sum().to_dicts()
            for ref, frames in effects.sums.items()
            if ref in gaps.covered
        }
        order = sorted(sums, key=lambda ref: (ref not in means, list(columns).index(ref)))
        by_step = {ref: _step_totals(sums[ref], columns[ref], last + 1) for ref in order}
        by_step = {ref: totals for ref, totals in by_step.items() if totals}
        paid = [ref for ref in order if columns[ref].summary == "payment"]
        payments = [
            (columns[ref], row) for ref in paid if by_step.keys() & paid for row in sums[ref]
        ]
        parties = _ranked(payments, "party", last)
        owners = _ranked(list(_with_each_owner(payments, last)), "owner", last)
        companies = [row for row in owners if row.party != NO_OWNER]
        changed = sum(counts["changed"] for counts in effects.counts.values())
        found = cautions(effects.spots)
        if not (found or changed or effects.spots.reached):
            found.append(_no_effect(effects, alternative))
        return EffectSummary(
            cautions=[*found, *unread_cautions(unread)],
            changed_cells=changed,
            cannot_tell=sum(counts["cannot_tell"] for counts in effects.counts.values()),
            lost_because=gaps.by_reason(gaps.lost),
            missing_on_both_sides=gaps.by_reason(gaps.on_both_sides),
            not_computed={
                str(ref): uncovered[ref]
                for ref, c in columns.items()
                if c.summary and ref in uncovered
            },
            rows={table: RowCounts(**counts) for table, counts in effects.rows_changed.items()},
            columns={
                str(ref): CellCounts(rows=effects.rows_changed[ref.table]["rows"], **counts)
                for ref, counts in effects.counts.items()
                if counts["changed"] or counts["cannot_tell"]
            },
            totals=[
                TotalChange(
                    column=str(ref),
                    how="mean" if ref in means else "sum",
                    cells=sum(row["cells"] for row in sums[ref]),
                    **_amounts(columns[ref].unit, totals, sums[ref], last),
                )
                for ref, totals in by_step.items()
            ],
            steps=[
                StepEffect(
                    step, {str(ref): _change(totals[i : i + 2]) for ref, totals in by_step.items()}
                )
                for i, step in enumerate(steps)
            ],
            largest=list(_largest_moves(effects, order, means)),
            by_party=parties,
            by_owner=[*companies, *(row for row in owners if companies and row.party == NO_OWNER)],
            by_month=[
                MonthChange(month=month, **net)
                for month, net in _net_payments(payments, "month", last)
            ],
            winners=_movers(parties, 1),
            losers=_movers(parties[::-1], -1),
            winning_owners=_movers(companies, 1),
            losing_owners=_movers(companies[::-1], -1),
            payments_counted=list(dict.fromkeys(str(column.ref) for column, _ in payments)),
            payments_left_out=[
                str(ref)
                for ref in effects.sums
                if columns[ref].summary == "payment" and ref not in sums
            ],
            shares=[
                _shares(rules.book, name, values)
                for name, frames in effects.shares.items()
                if not (values := pl.concat(frames))["value"].is_in(_ABSENT).all()
            ],
            only_on_one_side={
                table: RowsOfOneSide(**counts)
                for table, counts in effects.rows_of_one_side.items()
                if any(counts.values())
            },
            titles={
                str(ref): c.title
                for ref, c in columns.items()
                if c.summary or ref in effects.counts
            },
        )


def _ranked(payments: Payments, by: str, last: int) -> list[PartyChange]:
    """Return the nets from the largest gain to the largest loss, and then those that are unknown."""
    rows = [PartyChange(party=name, **net) for name, net in _net_payments(payments, by, last)]
    return sorted(rows, key=lambda row: (row.change is None, -(row.change or 0)))


def _with_each_owner(payments: Payments, last: int) -> Iterator[tuple[Column, Mapping[str, Any]]]:
    """A payment that the two sides give to different owners ends for one, and starts for the other."""
    for column, row in payments:
        if row[EARLIER_OWNER] == row["owner"]:
            yield column, row
            continue
        for owner, lacking in ((row[EARLIER_OWNER], last), (row["owner"], 0)):
            nothing = {f"{mark}{lacking}": 0 for mark in ("", "#", "!", "?")}
            yield column, {**row, **nothing, "owner": owner}


def _movers(rows: Sequence[PartyChange], sign: int) -> list[str]:
    return [row.party for row in rows if sign * (row.change or 0) > 0]


def _no_effect(effects: Effects, alternative: Timeline) -> Message:
    """Give the dates, where the whole change starts after the data ends."""
    starts = [modification.effective for modification in alternative.requested]
    dated = [start for start in starts if start]
    if effects.last_times and dated and len(dated) == len(alternative.selection.steps):
        first, last = min(dated, key=lambda start: start.instant), max(effects.last_times)
        if first.instant > last:
            calendar = alternative.book.calendar
            return NO_EFFECT_ON_DATA(starts=first, data_ends=calendar.day_of(last, calendar.day))
    return NO_EFFECT_ON_DATA(starts=None, data_ends=None)


def _step_totals(rows: Sequence[Mapping[str, Any]], column: Column, sides: int) -> list[Any]:
    """Return the total under the baseline and after each step, or [] if they are uninformative.

    A total is None where the amount of one of its cells is unknown.
    """
    totals = [] if _is_uninformative(rows, sides) else [_total(rows, side) for side in range(sides)]
    if column.summary == "mean":
        counts = (sum(row[f"#{side}"] for row in rows) for side in range(sides))
        pairs = zip(totals, counts, strict=False)
        return [
            round_to_scale(total / n) if n and total is not None else None for total, n in pairs
        ]
    return totals


def _is_uninformative(rows: Sequence[Mapping[str, Any]], sides: int) -> bool:
    """Return whether no cell counts, or only zeros do while missing cells may hold the amount."""
    if not any(row["cells"] for row in rows):
        return True
    zeros = not any(row[str(side)] or row.get(f"?{side}") for row in rows for side in range(sides))
    return zeros and any(row["left_out"] for row in rows)


def _total(rows: Sequence[Mapping[str, Any]], side: int) -> Decimal | None:
    """A total is unknown if a cell is undecided, or if the side has missing cells and no others."""
    has_values, has_gaps = (any(row.get(f"{mark}{side}") for row in rows) for mark in "#!")
    if any(row.get(f"?{side}") for row in rows) or (has_gaps and not has_values):
        return None
    return sum((row[str(side)] for row in rows), Decimal(0))


def _change(totals: Sequence[Decimal | None]) -> Decimal | None:
    before, after = totals[0], totals[-1]
    return None if before is None or after is None else after - before


def _amounts(
    unit: str, totals: Sequence[Decimal | None], rows: Sequence[Mapping[str, Any]], last: int
) -> dict[str, Any]:
    """Return the fields that every `AmountChange` has."""
    return {
        "unit": unit,
        "before": totals[0],
        "after": totals[-1],
        "change": _change(totals),
        "left_out": sum(row["left_out"] for row in rows),
        "cannot_tell": sum(row[f"?{last}"] for row in rows),
    }


def _net_payments(payments: Payments, by: str, last: int) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each party, owner or month with its amounts. Currencies are never added to each other."""
    groups: dict[tuple[str, str], list[Mapping[str, Any]]] = defaultdict(list)
    for column, row in payments:
        if row["cells"] or row["left_out"]:
            name = str(row[by] or (NO_OWNER if by == "owner" else NO_PARTY))
            label = name[:7] if by == "month" else name
            groups[label, column.unit].append(row)
    for (label, unit), rows in sorted(groups.items()):
        yield label, _amounts(unit, _net(rows, last), rows, last)


def _net(rows: Sequence[Mapping[str, Any]], last: int) -> list[Decimal | None]:
    """Return the net before and after; it is unknown if they match but a payment is one-sided."""
    before, after = _total(rows, 0), _total(rows, last)
    hides_change = before == after and any(row["one_sided"] for row in rows)
    return [None] if hides_change or _is_uninformative(rows, last + 1) else [before, after]


def _largest_moves(effects: Effects, order: Sequence[Ref], means: set[Ref]) -> Iterator[CellChange]:
    """Means come first, and of those the series with the longest periods."""

    def rank(ref: Ref) -> tuple[bool, int]:
        return ref not in means, sum(map(len, effects.series.get(ref, ())))

    for ref in sorted(order, key=rank):
        moves = (move for move in effects.moves if move.column == str(ref))
        yield from sorted(moves, key=lambda move: -move.size)[:LARGEST]


def _shares(book: Rulebook, name: str, counts: pl.DataFrame) -> SharesView:
    view, per = book.views[name], str(book.views[name].settings["per"])
    if per in book.calendar.spans and counts["group"].n_unique() > MOST_GROUPS:
        counts, per = counts.with_columns(pl.col("group").str.slice(0, 7)), "month"
    values = sorted(counts["value"].unique(), key=lambda value: (value in _ABSENT, value))

    def of_side(side: str) -> list[GroupShares]:
        groups: dict[str, Counter[str]] = defaultdict(Counter)
        for group, value, count, _ in counts.filter(side=side).iter_rows():
            groups[group or "missing"][value] += count
        whole = sum(rows.total() for rows in groups.values())
        return [
            GroupShares(
                group,
                rows.total(),
                _percent(rows.total(), whole),
                {value: _percent(rows[value], rows.total()) for value in values},
            )
            for group, rows in sorted(groups.items())
        ]

    return SharesView(view.title, per, values, of_side("baseline"), of_side("alternative"))


def _percent(part: int, whole: int) -> str:
    return f"{Decimal(100 * part) / whole:.1f}"


def with_both_runs(
    effect: EffectSummary, before: RunSummary, after: RunSummary
) -> ComparisonSummary:
    cells = list(before.differ_from_supplied.items())
    differing = [DIFFERS_FROM_SUPPLIED(cells=cells, in_baseline=True)] if cells else []
    assumed = [*before.rests_on, *after.rests_on]
    summary = ComparisonSummary(
        **asdict(effect, recurse=False),
        baseline=before.rules,
        alternative=after.rules,
        rulebook=before.rulebook,
        period=before.period,
    )
    return evolve(
        summary,
        days=before.days,
        rests_on=merged_assumptions({(a.basis, str(a.what)): a for a in assumed}.values()),
        warnings=_once_each([*before.warnings, *after.warnings, *differing]),
        notes=_once_each([*before.notes, *after.notes]),
        guesses=sorted({*before.guesses, *after.guesses}),
    )


def _once_each(notices: Sequence[Message]) -> list[Message]:
    """A run of an earlier release has sentences with no codes, so repeats are known by their words."""
    return list({str(notice): notice for notice in notices}.values())
