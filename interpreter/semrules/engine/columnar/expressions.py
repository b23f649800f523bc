"""This module evaluates one formula for many rows at once."""

from __future__ import annotations

from functools import reduce
from operator import and_, or_

import polars as pl
from attrs import evolve

from semrules.columns.scaling import choose
from semrules.columns.series import (
    int_scalar,
    max_reason_codes,
    positions_in,
    select_where,
    true_rows,
)
from semrules.columns.values import NOT_APPLICABLE, Value
from semrules.columns.vectors import Vector, constant, map_distinct
from semrules.engine.columnar.aggregates import aggregate
from semrules.engine.columnar.context import ColumnarProtocol, Context
from semrules.engine.columnar.ordered import ordered
from semrules.engine.plan import no_lookup_row
from semrules.language.functions import MEANINGS
from semrules.language.tree import (
    Aggregate,
    Call,
    Choice,
    Constant,
    Logic,
    Lookup,
    Node,
    Ordered,
    Parameter,
    Read,
)
from semrules.language.types import Type

_SPARSE_RATIO = 4  # a branch taken by under 1 row in this many is computed for just those rows


def evaluate(engine: ColumnarProtocol, node: Node, context: Context) -> Vector:
    match node:
        case Constant():
            return constant(node.value, node.type)
        case Parameter():
            return constant(context.version.parameters[node.name], node.type)
        case Read(inner=True):
            assert context.loop
            return context.loop.read(node).take(context.inner)
        case Read():
            return engine.read(context.table, node).take(context.outer_rows)
        case Call():
            arguments = [evaluate(engine, argument, context) for argument in node.arguments]
            return MEANINGS[engine.plan.function_name(node)].on_vectors(
                engine.plan.book.calendar, node.type, arguments
            )
        case Logic():
            return _logic(engine, node, context)
        case Choice():
            return _choice(engine, node, context)
        case Lookup():
            return _lookup(engine, node, context)
        case Aggregate():
            return aggregate(engine, node, context)
    assert isinstance(node, Ordered)
    return ordered(engine, node, context)


def _logic(engine: ColumnarProtocol, node: Logic, context: Context) -> Vector:
    parts = []
    for part in node.parts:
        parts.append(evaluate(engine, part, context))
        if (parts[-1].data == node.decisive).all(ignore_nulls=False):
            return parts[-1]
    values = reduce(or_ if node.decisive else and_, (part.data for part in parts))
    reasons = max_reason_codes(part.reasons for part in parts)
    if reasons is None or not values.has_nulls():
        return Vector(values)
    return Vector(values, select_where(values.is_null(), reasons, int_scalar(0)))


def _choice(engine: ColumnarProtocol, node: Choice, context: Context) -> Vector:
    test = evaluate(engine, node.test, context)
    then, otherwise = (
        _branch(engine, branch, taken, context, node.type)
        for branch, taken in ((node.then, test.data), (node.otherwise, ~test.data))
    )
    return choose(test.data, then, otherwise).absent_where(test.reasons)


def _branch(
    engine: ColumnarProtocol, node: Node, taken: pl.Series, context: Context, result_type: Type
) -> Vector:
    taken = taken if context.live is None else taken & context.live
    count = int(taken.sum())  # a null takes neither branch
    if not count:
        return constant(NOT_APPLICABLE, result_type)
    context.taken.add(id(node))
    if not node.children:
        return evaluate(engine, node, context)
    if count * _SPARSE_RATIO > len(taken):
        return evaluate(engine, node, evolve(context, live=taken))
    rows = true_rows(taken)
    return evaluate(engine, node, context.subset(rows)).take(positions_in(rows, len(taken)))


def _lookup(engine: ColumnarProtocol, node: Lookup, context: Context) -> Vector:
    rows = context.version.lookups[node.name].rows

    def find(*key: Value) -> Value:
        if node.column is None:
            return key in rows
        return rows[key].cells[node.column] if key in rows else no_lookup_row(node.name)

    keys = [evaluate(engine, key, context) for key in node.keys]
    found = map_distinct(find, node.type, *keys)
    return found.absent_where(max_reason_codes(key.reasons for key in keys))
