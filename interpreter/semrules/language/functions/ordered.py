"""Functions of a row's place among the rows of its group."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from attrs import frozen

from semrules.columns.values import EXACT, NOT_APPLICABLE, Absent, Value, kept, worst
from semrules.columns.vectors import (
    Vector,
    broadcast,
    choose,
    code_series,
    code_where,
    not_applicable,
    vector_of,
    wide,
)
from semrules.language.functions.spec import Site
from semrules.language.types import INTEGER, NUMBER, PRESENT, Mismatch, Type, common

if TYPE_CHECKING:
    import polars as pl

Rows = Sequence[Sequence[Any]]  # the arguments of each row of one group, in order


@frozen
class Runs:
    """Rows sorted into groups: each row's position, and that of the first row of its group."""

    position: pl.Series
    start: pl.Series


@frozen
class OrderedFunction:
    """`uses` gives the positions that a row's answer rests on.

    `shortcut` gives the answer where the arguments alone show that the order cannot matter.
    """

    usage: str
    typed: Callable[[Site], Type]
    reference: Callable[[Rows], list[Value]]
    columnar: Callable[[Runs, Sequence[Vector]], Vector]
    uses: Callable[[Rows, int], Sequence[int]]
    shortcut: Callable[[Sequence[Vector]], Vector | None] = lambda _: None


def _arity(site: Site, fits: bool) -> None:
    if not fits:
        hint = f"Write it as {ORDERED_FUNCTIONS[site.name].usage}."
        raise Mismatch("call", f"wrong number of arguments for {site.name}", hint)


def _rank_type(site: Site) -> Type:
    _arity(site, not site.arguments)
    return INTEGER


def _running_type(site: Site) -> Type:
    _arity(site, len(site.arguments) == 1)
    return site.need(0, "number")


def _running_sum(rows: Rows) -> list[Value]:
    answers: list[Value] = []
    so_far, gap = Decimal(0), None
    for (amount,) in rows:
        if isinstance(amount, Absent):
            gap = amount if gap is None else max(gap, amount)
        else:
            so_far = EXACT.add(so_far, amount)
        answers.append(kept(so_far) if gap is None else gap)
    return answers


def _running_sum_column(runs: Runs, arguments: Sequence[Vector]) -> Vector:
    import polars as pl

    height, (amount,) = len(runs.start), arguments
    amounts = broadcast(wide(amount.values), height).fill_null(0)
    so_far = amounts.cum_sum()
    answer = Vector(so_far - (so_far - amounts).gather(runs.start))
    if amount.reasons is None:
        return answer
    gaps = pl.DataFrame({"reasons": broadcast(amount.reasons, height), "group": runs.start})
    return answer.absent_where(gaps.select(pl.col("reasons").cum_max().over("group")).to_series())


def _previous_type(site: Site) -> Type:
    _arity(site, len(site.arguments) == 1)
    return site.need(0, *PRESENT)


def _previous_column(runs: Runs, arguments: Sequence[Vector]) -> Vector:
    earlier = arguments[0].take(runs.position.shift(1, fill_value=0))
    return earlier.absent_where(code_where(runs.position == runs.start, NOT_APPLICABLE))


def _limits_type(site: Site) -> Type:
    _arity(site, len(site.arguments) >= 3 and len(site.arguments) % 2 == 1)
    for window in range(2, len(site.arguments), 2):
        site.need(window, *PRESENT)
    amounts = [site.need(0, "number"), *site.types[1::2]]
    return common(amounts, site.units, "cannot limit {} by {}")


def _within_limits(rows: Rows) -> list[Value]:
    """Each positive amount is cut to what earlier rows left of every limit in its window."""
    used: dict[tuple[int, Value], Decimal | Absent] = {}
    unplaced: dict[int, Absent] = {}  # limits that were drawn on in a window that is not known
    answers: list[Value] = []
    for amount, *terms in rows:
        if amount is NOT_APPLICABLE or (isinstance(amount, Decimal) and amount <= 0):
            answers.append(amount)
            continue
        windows = list(enumerate(terms[1::2]))
        limits: list[tuple[Any, ...]] = [
            (limit, window[1], used.get(window, Decimal(0)), unplaced.get(window[0], True))
            for limit, window in zip(terms[::2], windows, strict=True)
            if limit is not NOT_APPLICABLE
        ]
        answer: Any = worst([amount, *(part for limit in limits for part in limit)])
        if answer is None:
            left = (max(EXACT.subtract(limit, spent), Decimal(0)) for limit, _, spent, _ in limits)
            answer = min([amount, *left])
        for window in windows:
            spent: Any = used.get(window, Decimal(0))
            gap = worst([spent, answer])
            used[window] = EXACT.add(spent, answer) if gap is None else gap
            if isinstance(window[1], Absent) and window[1] is not NOT_APPLICABLE:
                unplaced[window[0]] = window[1]
        answers.append(answer)
    return answers


def _within_limits_column(runs: Runs, arguments: Sequence[Vector]) -> Vector:
    """Each answer depends on those before it, so the rows that draw on a limit go one by one."""
    height, amount = len(runs.start), arguments[0]
    idle = (wide(amount.values) <= wide(code_series(0))).fill_null(False) | not_applicable(amount)
    drawing = broadcast(~idle, height)
    rows = drawing.arg_true()
    if rows.is_empty():
        return amount
    cells = zip(*(argument.take(rows).cells(len(rows)) for argument in arguments), strict=True)
    groups: dict[int, list[Sequence[Value]]] = {}
    for start, row in zip(runs.start.gather(rows), cells, strict=True):
        groups.setdefault(start, []).append(row)
    answers = [answer for group in groups.values() for answer in _within_limits(group)]
    source = (drawing.cum_sum().cast(int) - 1).clip(0)
    return choose(drawing, vector_of(answers, NUMBER).take(source), amount)


def _no_limit_applies(arguments: Sequence[Vector]) -> Vector | None:
    amount, limits = arguments[0], arguments[1::2]
    constant = all(len(limit.codes) == 1 and not_applicable(limit).all() for limit in limits)
    return amount if constant else None


def _drawing_before(rows: Rows, position: int) -> list[int]:
    own = rows[position]
    if not isinstance(own[0], Absent) and own[0] <= 0:
        return [position]
    limited = [i + 1 for i in range(1, len(own), 2) if own[i] is not NOT_APPLICABLE]
    earlier = (
        index
        for index, row in enumerate(rows[:position])
        if row[0] != 0 and any(row[window] == own[window] for window in limited)
    )
    return [*earlier, position]


ORDERED_FUNCTIONS = {
    "rank": OrderedFunction(
        "rank(per=group, by=order)",
        _rank_type,
        lambda rows: [Decimal(place + 1) for place in range(len(rows))],
        lambda runs, _: Vector((runs.position - runs.start).cast(int) + 1),
        lambda _, position: range(position + 1),
    ),
    "running_sum": OrderedFunction(
        "running_sum(x, per=group, by=order)",
        _running_type,
        _running_sum,
        _running_sum_column,
        lambda _, position: range(position + 1),
    ),
    "previous": OrderedFunction(
        "previous(x, per=group, by=order)",
        _previous_type,
        lambda rows: [NOT_APPLICABLE, *(row[0] for row in rows[:-1])],
        _previous_column,
        lambda _, position: range(max(position - 1, 0), position),
    ),
    "within_limits": OrderedFunction(
        "within_limits(amount, limit, window, ..., per=group, by=order)",
        _limits_type,
        _within_limits,
        _within_limits_column,
        _drawing_before,
        _no_limit_applies,
    ),
}
