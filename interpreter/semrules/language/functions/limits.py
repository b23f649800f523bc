"""`within_limits`: each positive amount is cut to what earlier rows left of every limit.

Its state has a row (limit's number, window, amount used) for each window that was drawn on, and a
row (limit's number, reason) for each limit that was drawn on in a window that is not known.
"""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal, localcontext
from itertools import pairwise
from typing import Any, NamedTuple, cast

from semrules.columns.scaling import choose
from semrules.columns.series import broadcast, differs, physical, true_rows
from semrules.columns.values import (
    EXACT,
    NOT_APPLICABLE,
    Absent,
    Value,
    highest_priority_absence,
    is_missing,
)
from semrules.columns.vectors import Vector, not_applicable, vector_of
from semrules.language.functions.sequences import (
    Arguments,
    OrderedFunction,
    SortedGroups,
    State,
    check_arity,
)
from semrules.language.functions.spec import Site
from semrules.language.types import NUMBER, PRESENT, Type, common

_USAGE = "within_limits(amount, limit, window, ..., per=group, by=order)"
_ZERO = Decimal(0)


def _typed(site: Site) -> Type:
    check_arity(site, _USAGE, fits=len(site.arguments) >= 3 and len(site.arguments) % 2 == 1)
    for window in range(2, len(site.arguments), 2):
        site.need(window, *PRESENT)
    amounts = [site.need(0, "number"), *site.types[1::2]]
    return common(amounts, site.units, "cannot limit {} by {}")


def _draws(amount: Value) -> bool:
    return amount > 0 if isinstance(amount, Decimal) else amount is not NOT_APPLICABLE


def _within_limits(rows: Arguments, state: State) -> tuple[list[Value], State]:
    used: dict[tuple[int, Value], Any] = {(int(r[0]), r[1]): r[2] for r in state if len(r) == 3}
    unplaced: dict[int, Absent] = {int(r[0]): r[1] for r in state if len(r) == 2}
    answers: list[Value] = []
    with localcontext(EXACT):
        for amount, *terms in rows:
            answers.append(_draw(amount, terms, used, unplaced) if _draws(amount) else amount)
    after = [(Decimal(number), window, spent) for (number, window), spent in used.items()]
    return answers, (*after, *((Decimal(number), gap) for number, gap in unplaced.items()))


def _draw(
    amount: Any,
    terms: Sequence[Any],
    used: dict[tuple[int, Value], Any],
    unplaced: dict[int, Absent],
) -> Value:
    windows, answer, gap = list(enumerate(terms[1::2])), amount, highest_priority_absence([amount])
    for limit, window in zip(terms[::2], windows, strict=True):
        if limit is not NOT_APPLICABLE:
            spent = used.get(window, _ZERO)
            gap = highest_priority_absence([gap, limit, window[1], spent, unplaced.get(window[0])])
            if gap is None:
                answer = min(answer, max(limit - spent, _ZERO))
    result: Value = answer if gap is None else gap
    for window in windows:
        spent = used.get(window, _ZERO)
        known = gap is None and not isinstance(spent, Absent)
        used[window] = spent + answer if known else highest_priority_absence([spent, gap])
        if is_missing(window[1]):
            unplaced[window[0]] = window[1]
    return result


def _columnar(groups: SortedGroups, arguments: Sequence[Vector]) -> tuple[Vector, list[State]]:
    """Each answer depends on those before it, so the rows that draw on a limit go one by one."""
    amount, states = arguments[0], list(groups.before or ())
    idle = (physical(amount.data) <= 0).fill_null(False) | not_applicable(amount)
    drawing = broadcast(~idle, len(groups.start))
    rows = true_rows(drawing)
    if rows.is_empty():
        return amount, states
    cells = list(zip(*(one.take(rows).cells(len(rows)) for one in arguments), strict=True))
    numbers = groups.number[rows]
    firsts, answers = true_rows(differs(numbers)), []
    for number, (start, end) in zip(numbers[firsts], pairwise([*firsts, len(rows)]), strict=True):
        some, after = _within_limits(cells[start:end], states[number] if states else ())
        answers += some
        if states:
            states[number] = after
    source = (drawing.cum_sum().cast(int) - 1).clip(0)
    return choose(drawing, vector_of(answers, NUMBER).narrow.take(source), amount), states


def _no_limit_applies(arguments: Sequence[Vector]) -> Vector | None:
    amount, limits = arguments[0], arguments[1::2]
    constant = all(len(limit.codes) == 1 and not_applicable(limit).all() for limit in limits)
    return amount if constant else None


def _windows_that_bind(row: Sequence[Any]) -> list[int]:
    """The place, among a row's arguments, of each window whose limit applies."""
    return [i + 1 for i in range(1, len(row), 2) if row[i] is not NOT_APPLICABLE]


def _drawing_before(rows: Arguments, position: int) -> list[int]:
    own = rows[position]
    if not isinstance(own[0], Absent) and own[0] <= 0:
        return [position]
    windows = _windows_that_bind(own)
    earlier = (
        index
        for index, row in enumerate(rows[:position])
        if row[0] != 0 and any(row[window] == own[window] for window in windows)
    )
    return [*earlier, position]


class LimitBalance(NamedTuple):
    """How one limit stood when a row came to draw on it.

    `argument` is the limit's place among the arguments, and its window's is the next. `used` is
    the sum of `brought_forward`, from earlier slices, and the answers of the rows at `drawn_by`.
    """

    argument: int
    used: Value
    left: Value
    brought_forward: Value | None
    drawn_by: list[int]


def balances(rows: Arguments, position: int, state: State) -> list[LimitBalance]:
    """The balance of each limit that applies to a row. It is empty if the row draws on none."""
    own, found = rows[position], []
    answers, reached = _within_limits(rows[:position], state)
    for place in _windows_that_bind(own) if _draws(own[0]) else ():
        limit, window = own[place - 1], own[place]
        used = window if isinstance(window, Absent) else _used_in(reached, place, window)
        used = _ZERO if used is None else used
        gap = highest_priority_absence([limit, used])
        left = max(EXACT.subtract(limit, cast(Decimal, used)), _ZERO) if gap is None else gap
        drawn_by = [
            index
            for index, (row, answer) in enumerate(zip(rows, answers, strict=False))
            if _draws(answer) and (row[place] == window or is_missing(row[place]))
        ]
        found.append(LimitBalance(place - 1, used, left, _used_in(state, place, window), drawn_by))
    return found


def _used_in(state: State, place: int, window: Value) -> Any:
    """What a state holds for the window at that place among the arguments, or else None."""
    held = [row[-1] for row in state if row[0] == place // 2 - 1 and row[1:-1] in ((), (window,))]
    gap = highest_priority_absence(held)
    return next(iter(held), None) if gap is None else gap


def _is_state(state: State) -> bool:
    last: dict[int, Any] = {2: Absent, 3: Decimal | Absent}
    return all(
        len(r) in last and isinstance(r[0], Decimal) and isinstance(r[-1], last[len(r)])
        for r in state
    )


def _open_windows(state: State, rising: Sequence[bool]) -> State:
    """Of windows that only rise, none but the last can be drawn on again."""

    def is_closed(row: tuple[Any, ...]) -> bool:
        if len(row) == 2 or isinstance(row[1], Absent) or not rising[2 * int(row[0]) + 2]:
            return False
        return bool(row[1] != last[row[0]])

    last = {row[0]: row[1] for row in state if not isinstance(row[1], Absent)}
    return tuple(row for row in state if not is_closed(row))


WITHIN_LIMITS = OrderedFunction(
    _USAGE,
    _typed,
    _within_limits,
    _columnar,
    _drawing_before,
    lambda _position, _state: (),  # each limit's balance has its own
    _is_state,
    _no_limit_applies,
    lambda rows: any(map(_windows_that_bind, rows)),
    _open_windows,
)
