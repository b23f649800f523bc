"""Functions of a row's place among the rows of its group. Each has one value as its state."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal

from semrules.columns.scaling import choose
from semrules.columns.series import broadcast, code_where, true_rows, worst_codes
from semrules.columns.values import EXACT, NOT_APPLICABLE, Absent, Value, round_to_scale
from semrules.columns.vectors import Vector, vector_of
from semrules.language.functions.aggregates import summable
from semrules.language.functions.arithmetic import FUNCTIONS
from semrules.language.functions.sequences import (
    Arguments,
    OrderedFunction,
    SortedGroups,
    State,
    check_arity,
)
from semrules.language.functions.spec import Site
from semrules.language.types import INTEGER, PRESENT, Type

_RANK = "rank(per=group, by=order)"
_RUNNING_SUM = "running_sum(x, per=group, by=order)"
_PREVIOUS = "previous(x, per=group, by=order)"


def _is_one_value(state: State) -> bool:
    return list(map(len, state)) == [1]


def _is_one_number(state: State) -> bool:
    return _is_one_value(state) and isinstance(state[0][0], Decimal | Absent)


def _carried_in(groups: SortedGroups, otherwise: Value) -> Vector:
    """For each row, the value in its group's state."""
    values = [state[0][0] if state else otherwise for state in groups.before or ()]
    return vector_of(values, groups.type).narrow.take(groups.number)


def _carried_out(groups: SortedGroups, vector: Vector) -> list[State]:
    """Each group's last value, as its state."""
    if groups.before is None:
        return []
    lasts = true_rows((groups.start != groups.start.shift(-1)).fill_null(True))
    return [((value,),) for value in vector.take(lasts).cells(len(lasts))]


def _continued(groups: SortedGroups, totals: Vector) -> tuple[Vector, list[State]]:
    if any(groups.before or ()):
        earlier = _carried_in(groups, Decimal(0))
        reasons = worst_codes([totals.reasons, earlier.reasons])
        totals = FUNCTIONS["+"].columnar(totals, earlier).absent_where(reasons)
    return totals, _carried_out(groups, totals)


def _rank_type(site: Site) -> Type:
    check_arity(site, _RANK, fits=not site.arguments)
    return INTEGER


def _rank(rows: Arguments, state: State) -> tuple[list[Value], State]:
    before = state[0][0] if state else Decimal(0)
    return [before + place + 1 for place in range(len(rows))], ((before + len(rows),),)


def _rank_column(groups: SortedGroups, _: Sequence[Vector]) -> tuple[Vector, list[State]]:
    return _continued(groups, Vector((groups.position - groups.start).cast(int) + 1))


def _running_type(site: Site) -> Type:
    check_arity(site, _RUNNING_SUM, fits=len(site.arguments) == 1)
    return site.need(0, "number")


def _running_sum(rows: Arguments, state: State) -> tuple[list[Value], State]:
    answers: list[Value] = []
    so_far = state[0][0] if state else Decimal(0)
    for (amount,) in rows:
        gaps = [one for one in (so_far, amount) if isinstance(one, Absent)]
        so_far = max(gaps) if gaps else EXACT.add(so_far, amount)
        answers.append(so_far if isinstance(so_far, Absent) else round_to_scale(so_far))
    return answers, ((so_far,),)


def _running_sum_column(
    groups: SortedGroups, arguments: Sequence[Vector]
) -> tuple[Vector, list[State]]:
    import polars as pl

    height = len(groups.start)
    amount = summable(arguments[0], height)
    amounts = broadcast(amount.data, height).fill_null(0)
    so_far = amounts.cum_sum()
    totals = Vector(so_far - (so_far - amounts)[groups.start], None, amount.scale)
    if amount.reasons is not None:
        gaps = pl.DataFrame({"reason": broadcast(amount.reasons, height), "group": groups.start})
        totals = totals.absent_where(
            gaps.select(pl.col("reason").cum_max().over("group"))["reason"]
        )
    return _continued(groups, totals)


def _previous_type(site: Site) -> Type:
    check_arity(site, _PREVIOUS, fits=len(site.arguments) == 1)
    return site.need(0, *PRESENT)


def _previous(rows: Arguments, state: State) -> tuple[list[Value], State]:
    values = [state[0][0] if state else NOT_APPLICABLE, *(row[0] for row in rows)]
    return values[:-1], ((values[-1],),)


def _previous_column(
    groups: SortedGroups, arguments: Sequence[Vector]
) -> tuple[Vector, list[State]]:
    earlier = arguments[0].take(groups.position.shift(1, fill_value=0))
    first = groups.position == groups.start
    if any(groups.before or ()):
        answer = choose(first, _carried_in(groups, NOT_APPLICABLE), earlier)
    else:
        answer = earlier.absent_where(code_where(first, NOT_APPLICABLE))
    return answer, _carried_out(groups, arguments[0])


def _last_before(position: int, state: State) -> Iterator[tuple[str, Value]]:
    if not position:
        yield "the row before", state[0][0]


ORDERED_FUNCTIONS = {
    "rank": OrderedFunction(
        _RANK,
        _rank_type,
        _rank,
        _rank_column,
        lambda _, position: range(position + 1),
        lambda _, state: [("earlier rows", state[0][0])],
        _is_one_number,
    ),
    "running_sum": OrderedFunction(
        _RUNNING_SUM,
        _running_type,
        _running_sum,
        _running_sum_column,
        lambda _, position: range(position + 1),
        lambda _, state: [("sum of earlier rows", state[0][0])],
        _is_one_number,
    ),
    "previous": OrderedFunction(
        _PREVIOUS,
        _previous_type,
        _previous,
        _previous_column,
        lambda _, position: range(max(position - 1, 0), position),
        _last_before,
        _is_one_value,
    ),
}
