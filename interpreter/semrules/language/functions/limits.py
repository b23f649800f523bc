"""`within_limits` cuts each positive amount to what earlier rows left of every limit.

Its state has a row (limit's number, window, amount used) for each window that was drawn on, and a
row (limit's number, reason) for each limit that was drawn on in a window that is not known.
"""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal, localcontext
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from semrules.columns.scaling import choose
from semrules.columns.series import broadcast, physical, positions_in, run_starts, true_rows
from semrules.columns.values import (
    EXACT,
    NOT_APPLICABLE,
    Absent,
    Value,
    highest_priority_absence,
    is_missing,
)
from semrules.columns.vectors import Vector, constant, not_applicable, vector_of
from semrules.language.functions.aggregates import widen_for_sum
from semrules.language.functions.arithmetic import FUNCTIONS
from semrules.language.functions.sequences import (
    Arguments,
    OrderedFunction,
    SortedGroups,
    State,
    check_arity,
)
from semrules.language.functions.spec import CallSite
from semrules.language.types import NUMBER, VALUE_KINDS, Type, common_type

if TYPE_CHECKING:
    import polars as pl

_USAGE = "within_limits(amount, limit, window, ..., per=group, by=order)"
_ZERO = Decimal(0)


def _result_type(site: CallSite) -> Type:
    check_arity(site, _USAGE, fits=len(site.arguments) >= 3 and len(site.arguments) % 2 == 1)
    for window in range(2, len(site.arguments), 2):
        site.expect(window, *VALUE_KINDS)
    amounts = [site.expect(0, "number"), *site.types[1::2]]
    return common_type(amounts, site.units, "cannot limit {} by {}")


def _draws(amount: Value) -> bool:
    return amount > 0 if isinstance(amount, Decimal) else amount is not NOT_APPLICABLE


def _within_limits(rows: Arguments, state: State) -> tuple[list[Value], State]:
    used: dict[tuple[int, Value], Any] = {(int(r[0]), r[1]): r[2] for r in state if len(r) == 3}
    unplaced: dict[int, Absent] = {int(r[0]): r[1] for r in state if len(r) == 2}
    results: list[Value] = []
    with localcontext(EXACT):
        for amount, *terms in rows:
            results.append(_draw(amount, terms, used, unplaced) if _draws(amount) else amount)
    after = [(Decimal(number), window, spent) for (number, window), spent in used.items()]
    return results, (*after, *((Decimal(number), absent) for number, absent in unplaced.items()))


def _draw(
    amount: Any,
    terms: Sequence[Any],
    used: dict[tuple[int, Value], Any],
    unplaced: dict[int, Absent],
) -> Value:
    windows = list(enumerate(terms[1::2]))
    allowed = amount
    absent = highest_priority_absence([amount])
    for limit, window in zip(terms[::2], windows, strict=True):
        if limit is not NOT_APPLICABLE:
            spent = used.get(window, _ZERO)
            absent = highest_priority_absence(
                [absent, limit, window[1], spent, unplaced.get(window[0])]
            )
            if absent is None:
                allowed = min(allowed, max(limit - spent, _ZERO))
    result: Value = allowed if absent is None else absent
    for window in windows:
        spent = used.get(window, _ZERO)
        known = absent is None and not isinstance(spent, Absent)
        used[window] = spent + allowed if known else highest_priority_absence([spent, absent])
        if is_missing(window[1]):
            unplaced[window[0]] = window[1]
    return result


def _columnar(groups: SortedGroups, arguments: Sequence[Vector]) -> tuple[Vector, list[State]]:
    """Each answer depends on those before it, so the draws on a limit must go one by one.

    Consecutive rows with the same limits and windows draw as one, and then share what they got.
    """
    amount, states = arguments[0], list(groups.before or ())
    draws_nothing = (physical(amount.data) <= 0).fill_null(False) | not_applicable(amount)
    drawing = broadcast(~draws_nothing, len(groups.start))
    rows = true_rows(drawing)
    if rows.is_empty():
        return amount, states
    asked, *terms = (argument.take(rows) for argument in arguments)
    is_first = run_starts(group_starts := groups.start[rows])
    for series in (asked.codes, *(part for term in terms for part in (term.data, term.codes))):
        is_first = is_first | run_starts(series) if len(series) > 1 else is_first
    first = true_rows(is_first)
    asked = widen_for_sum(asked, len(rows))
    sizes = broadcast(asked.data, len(rows)).fill_null(0)
    before = (so_far := sizes.cum_sum()) - sizes
    last = first.shift(-1, fill_value=len(rows)) - 1
    totals = Vector(so_far[last] - before[first], None, asked.scale)
    draws = [totals.absent_where(asked.take(first).reasons), *(term.take(first) for term in terms)]
    numbers = true_rows(groups.position == groups.start).search_sorted(group_starts[first])
    granted = vector_of(_draw_in_turn(draws, numbers, states), NUMBER).at_min_scale

    run = is_first.cum_sum() - 1
    granted, earlier = granted.take(run), Vector(before - before[first][run], None, asked.scale)
    left = FUNCTIONS["max"].columnar(
        FUNCTIONS["-"].columnar(granted, earlier), constant(_ZERO, NUMBER)
    )
    allowed = FUNCTIONS["min"].columnar(asked, left).absent_where(granted.reasons)
    return choose(drawing, allowed.take(positions_in(rows, len(drawing))), amount), states


def _draw_in_turn(draws: Sequence[Vector], groups: pl.Series, states: list[State]) -> list[Value]:
    """Apply the reference meaning to each group's draws, and update any `states` that are carried."""
    cells = list(zip(*(argument.cells(len(groups)) for argument in draws), strict=True))
    starts, results = true_rows(run_starts(groups)), []
    for number, (start, end) in zip(groups[starts], pairwise([*starts, len(groups)]), strict=True):
        group_results, after = _within_limits(cells[start:end], states[number] if states else ())
        results += group_results
        if states:
            states[number] = after
    return results


def _no_limit_applies(arguments: Sequence[Vector]) -> Vector | None:
    amount, limits = arguments[0], arguments[1::2]
    constant = all(len(limit.codes) == 1 and not_applicable(limit).all() for limit in limits)
    return amount if constant else None


def _applicable_windows(row: Sequence[Any]) -> list[int]:
    """Return the index, among a row's arguments, of each window whose limit applies."""
    return [i + 1 for i in range(1, len(row), 2) if row[i] is not NOT_APPLICABLE]


def _contributing_rows(rows: Arguments, position: int) -> list[int]:
    current = rows[position]
    if not isinstance(current[0], Absent) and current[0] <= 0:
        return [position]
    windows = _applicable_windows(current)
    earlier = (
        index
        for index, row in enumerate(rows[:position])
        if row[0] != 0 and any(row[window] == current[window] for window in windows)
    )
    return [*earlier, position]


class LimitBalance(NamedTuple):
    """A balance says how much of one limit was used and left when a row came to draw on it.

    `argument` is the limit's index among the arguments, and its window's is the next. `used` is the
    sum of `brought_forward`, from earlier slices, and the results of the rows at `drawn_by`.
    """

    argument: int
    used: Value
    left: Value
    brought_forward: Value | None
    drawn_by: list[int]


def balances(rows: Arguments, position: int, state: State) -> list[LimitBalance]:
    """Return the balance of each limit that applies to a row, or none if it draws nothing."""
    current, result = rows[position], []
    results, state_before = _within_limits(rows[:position], state)
    for window_index in _applicable_windows(current) if _draws(current[0]) else ():
        limit, window = current[window_index - 1], current[window_index]
        used = (
            window if isinstance(window, Absent) else _used_in(state_before, window_index, window)
        )
        used = _ZERO if used is None else used
        absent = highest_priority_absence([limit, used])
        left = max(EXACT.subtract(limit, cast(Decimal, used)), _ZERO) if absent is None else absent
        drawn_by = [
            index
            for index, (row, allowed) in enumerate(zip(rows, results, strict=False))
            if _draws(allowed) and (row[window_index] == window or is_missing(row[window_index]))
        ]
        result.append(
            LimitBalance(
                window_index - 1, used, left, _used_in(state, window_index, window), drawn_by
            )
        )
    return result


def _used_in(state: State, index: int, window: Value) -> Any:
    """Return the amount used of the window at that argument index, or None if not in `state`."""
    amounts = [
        row[-1] for row in state if row[0] == index // 2 - 1 and row[1:-1] in ((), (window,))
    ]
    absent = highest_priority_absence(amounts)
    return next(iter(amounts), None) if absent is None else absent


def _is_state(state: State) -> bool:
    last: dict[int, Any] = {2: Absent, 3: Decimal | Absent}
    return all(
        len(r) in last and isinstance(r[0], Decimal) and isinstance(r[-1], last[len(r)])
        for r in state
    )


def _open_windows(state: State, rising: Sequence[bool]) -> State:
    """Drop closed windows: of those that only rise, none but the last can be drawn on again."""

    def is_closed(row: tuple[Any, ...]) -> bool:
        if len(row) == 2 or isinstance(row[1], Absent) or not rising[2 * int(row[0]) + 2]:
            return False
        return bool(row[1] != last[row[0]])

    last = {row[0]: row[1] for row in state if not isinstance(row[1], Absent)}
    return tuple(row for row in state if not is_closed(row))


WITHIN_LIMITS = OrderedFunction(
    _USAGE,
    _result_type,
    _within_limits,
    _columnar,
    _contributing_rows,
    lambda _position, _state: (),  # each limit's balance has its own
    _is_state,
    _no_limit_applies,
    lambda rows: any(map(_applicable_windows, rows)),
    _open_windows,
)
