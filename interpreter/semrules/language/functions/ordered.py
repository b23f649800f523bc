"""These functions depend on a row's position in its group. Each has one value as its state."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal

from semrules.columns.scaling import choose
from semrules.columns.series import broadcast, code_where, max_reason_codes, true_rows
from semrules.columns.values import EXACT, NOT_APPLICABLE, Absent, Value, round_to_scale
from semrules.columns.vectors import Vector, vector_of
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
from semrules.language.types import INTEGER, VALUE_KINDS, Type

_RANK = "rank(per=group, by=order)"
_RUNNING_SUM = "running_sum(x, per=group, by=order)"
_PREVIOUS = "previous(x, per=group, by=order)"


def _is_single_value(state: State) -> bool:
    return list(map(len, state)) == [1]


def _is_single_number(state: State) -> bool:
    return _is_single_value(state) and isinstance(state[0][0], Decimal | Absent)


def _carried_in(groups: SortedGroups, otherwise: Value) -> Vector:
    """For each row, return the value that its group's state carries in, or else `otherwise`."""
    values = [state[0][0] if state else otherwise for state in groups.before or ()]
    return vector_of(values, groups.type).narrow.take(groups.number)


def _carried_out(groups: SortedGroups, vector: Vector) -> list[State]:
    """Return each group's last value as its state, or nothing if no state is carried."""
    if groups.before is None:
        return []
    last_rows = true_rows((groups.start != groups.start.shift(-1)).fill_null(True))
    return [((value,),) for value in vector.take(last_rows).cells(len(last_rows))]


def _add_carried_totals(groups: SortedGroups, totals: Vector) -> tuple[Vector, list[State]]:
    if any(groups.before or ()):
        earlier = _carried_in(groups, Decimal(0))
        reasons = max_reason_codes([totals.reasons, earlier.reasons])
        totals = FUNCTIONS["+"].columnar(totals, earlier).absent_where(reasons)
    return totals, _carried_out(groups, totals)


def _rank_type(site: CallSite) -> Type:
    check_arity(site, _RANK, fits=not site.arguments)
    return INTEGER


def _rank(rows: Arguments, state: State) -> tuple[list[Value], State]:
    before = state[0][0] if state else Decimal(0)
    return [before + position + 1 for position in range(len(rows))], ((before + len(rows),),)


def _rank_column(groups: SortedGroups, _: Sequence[Vector]) -> tuple[Vector, list[State]]:
    return _add_carried_totals(groups, Vector((groups.position - groups.start).cast(int) + 1))


def _running_type(site: CallSite) -> Type:
    check_arity(site, _RUNNING_SUM, fits=len(site.arguments) == 1)
    return site.expect(0, "number")


def _running_sum(rows: Arguments, state: State) -> tuple[list[Value], State]:
    results: list[Value] = []
    total = state[0][0] if state else Decimal(0)
    for (amount,) in rows:
        absences = [value for value in (total, amount) if isinstance(value, Absent)]
        total = max(absences) if absences else EXACT.add(total, amount)
        results.append(total if isinstance(total, Absent) else round_to_scale(total))
    return results, ((total,),)


def _running_sum_column(
    groups: SortedGroups, arguments: Sequence[Vector]
) -> tuple[Vector, list[State]]:
    import polars as pl

    height = len(groups.start)
    amount = widen_for_sum(arguments[0], height)
    amounts = broadcast(amount.data, height).fill_null(0)
    total = amounts.cum_sum()
    totals = Vector(total - (total - amounts)[groups.start], None, amount.scale)
    if amount.reasons is not None:
        absences = pl.DataFrame(
            {"reason": broadcast(amount.reasons, height), "group": groups.start}
        )
        totals = totals.absent_where(
            absences.select(pl.col("reason").cum_max().over("group"))["reason"]
        )
    return _add_carried_totals(groups, totals)


def _previous_type(site: CallSite) -> Type:
    check_arity(site, _PREVIOUS, fits=len(site.arguments) == 1)
    return site.expect(0, *VALUE_KINDS)


def _previous(rows: Arguments, state: State) -> tuple[list[Value], State]:
    values = [state[0][0] if state else NOT_APPLICABLE, *(row[0] for row in rows)]
    return values[:-1], ((values[-1],),)


def _previous_column(
    groups: SortedGroups, arguments: Sequence[Vector]
) -> tuple[Vector, list[State]]:
    earlier = arguments[0].take(groups.position.shift(1, fill_value=0))
    first = groups.position == groups.start
    if any(groups.before or ()):
        result = choose(first, _carried_in(groups, NOT_APPLICABLE), earlier)
    else:
        result = earlier.absent_where(code_where(first, NOT_APPLICABLE))
    return result, _carried_out(groups, arguments[0])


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
        _is_single_number,
    ),
    "running_sum": OrderedFunction(
        _RUNNING_SUM,
        _running_type,
        _running_sum,
        _running_sum_column,
        lambda _, position: range(position + 1),
        lambda _, state: [("sum of earlier rows", state[0][0])],
        _is_single_number,
    ),
    "previous": OrderedFunction(
        _PREVIOUS,
        _previous_type,
        _previous,
        _previous_column,
        lambda _, position: range(max(position - 1, 0), position),
        _last_before,
        _is_single_value,
    ),
}
