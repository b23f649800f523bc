"""Ordered functions for the columnar evaluator: sort, work along each group, and put back."""

from __future__ import annotations

from typing import TYPE_CHECKING

import polars as pl

from semrules.columns.sort_keys import differs, inverse, packed, row_numbers
from semrules.columns.values import NOT_APPLICABLE, TIE
from semrules.columns.vectors import Vector, broadcast, code_where, constant, pick
from semrules.engine.columnar.aggregates import sort_order
from semrules.engine.locality import stay_in_slice
from semrules.language.functions import ORDERED_FUNCTIONS
from semrules.language.functions.ordered import Runs
from semrules.language.tree import Ordered, Read

if TYPE_CHECKING:
    from semrules.engine.columnar.evaluator import Columnar
    from semrules.engine.columnar.expressions import Context


def order_columns(engine: Columnar, node: Ordered, context: Context) -> Vector:
    function, height = ORDERED_FUNCTIONS[node.function], engine.rows.height(context.table)
    whole = context.whole(height)
    arguments = [engine.evaluate(argument, whole) for argument in node.arguments]
    named = {t.column.name for t in (*node.per, *node.by) if isinstance(t, Read) and not t.links}
    by_keys = named == set(engine.plan.book.tables[context.table].key) and all(
        isinstance(term, Read) and not term.links for term in node.by
    )
    if by_keys and (answer := function.shortcut(arguments)):
        return answer.take(context.own)
    if engine.sliced:
        stay_in_slice(engine.plan, engine.rows, context.table, node)

    group = packed((engine.evaluate(term, whole).values for term in node.per), height)
    order, out, unknown = sort_order([engine.evaluate(term, whole) for term in node.by], height)
    if out.all():
        return constant(NOT_APPLICABLE, node.type)
    key = packed([group, order], height)
    members = (~out).arg_true() if out.any() else row_numbers(height)
    rows = members.gather(key.gather(members).arg_sort())
    group, position = group.gather(rows), row_numbers(len(rows))
    start = pick(differs(group), position, position[:1])
    runs = Runs(position, broadcast(start, len(rows)).cum_max())
    answer = function.columnar(runs, [argument.take(rows) for argument in arguments])

    # A row whose place is unknown, or two that tie, leave every place in their group unknown.
    for reasons in (
        code_where(~differs(key.gather(rows)), TIE),
        unknown if unknown.max() else None,
    ):
        if reasons is not None:
            spread = (
                reasons if reasons is not unknown or len(reasons) == 1 else reasons.gather(rows)
            )
            frame = pl.DataFrame({"reasons": broadcast(spread, len(rows)), "group": group})
            answer = answer.absent_where(
                frame.select(pl.col("reasons").max().over("group")).to_series()
            )
    back = inverse(rows, height)
    return answer.take(back).absent_where(code_where(out, NOT_APPLICABLE)).take(context.own)
