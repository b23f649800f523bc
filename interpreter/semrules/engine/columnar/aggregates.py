"""Aggregates for the columnar evaluator: a join on the filter's equalities, then a grouped fold."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import polars as pl
from attrs import evolve

from semrules.columns.sort_keys import packed, row_numbers
from semrules.columns.values import NOT_APPLICABLE, TIE
from semrules.columns.vectors import (
    Vector,
    alike,
    broadcast,
    choose,
    code_series,
    constant,
    height_of,
    not_applicable,
    null_of,
    pick,
    worst_codes,
)
from semrules.engine.locality import stay_in_slice
from semrules.engine.plan import no_rows, no_table
from semrules.language.functions import AGGREGATES
from semrules.language.tree import Aggregate

if TYPE_CHECKING:
    from semrules.engine.columnar.evaluator import Columnar
    from semrules.engine.columnar.expressions import Context


def positions(keys: Sequence[pl.Series], among: pl.DataFrame) -> pl.Series:
    """Where each row of `keys` stands in `among`, whose rows are distinct; null if nowhere."""
    height = height_of(keys)
    if among.width == 1 and among.dtypes[0] == pl.UInt32:  # row numbers, which place themselves
        ends: list[Any] = [keys[0].max(), among.to_series().max()]
        slots = pl.repeat(None, max(ends) + 1, dtype=pl.UInt32, eager=True)
        return slots.scatter(among.to_series(), row_numbers(among.height)).gather(keys[0])
    if (
        among.width == 1
        and not keys[0].has_nulls()
        and keys[0].is_sorted()
        and (known := among.to_series()).is_sorted()
    ):
        near = known[:-1].search_sorted(keys[0], "left")
        return pick(known.gather(near) == keys[0], near, null_of(near.dtype))
    wanted = pl.DataFrame(
        {n: broadcast(k, height) for n, k in zip(among.columns, keys, strict=True)}
    )
    found = wanted.join(among.with_row_index("@"), among.columns, "left", maintain_order="left")
    return found["@"]


def fold_columns(engine: Columnar, node: Aggregate, context: Context) -> Vector:
    if not engine.plan.knows_of(engine.rows, node.table):
        return constant(no_table(node.table), node.type)
    outer = [engine.evaluate(join.outer, context) for join in node.joins]
    reasons = worst_codes(key.reasons for key in outer)
    if any(key.all_absent for key in outer):
        return constant(NOT_APPLICABLE, node.type).absent_where(reasons)
    if engine.sliced:
        stay_in_slice(engine.plan, engine.rows, context.table, node)
    groups, folded = _grouped(engine, node, context, outer)
    if groups.has_nulls():
        empty = AGGREGATES[node.function].empty
        if node.empty:
            fallback = engine.evaluate(node.empty, context)
        else:
            fallback = constant(no_rows(node) if empty is None else empty, node.type)
        some = fallback if folded is None else folded.take(groups.fill_null(0))
        return choose(groups.is_null(), fallback, some).absent_where(reasons)
    assert folded is not None
    return folded.take(groups).absent_where(reasons)


def _grouped(
    engine: Columnar, node: Aggregate, context: Context, outer: list[Vector]
) -> tuple[pl.Series, Vector | None]:
    """The fold of each group of rows, and each outer row's group: null where it has no rows."""
    nothing = pl.Series([None], dtype=pl.UInt32), None
    height = engine.rows.height(node.table)
    if not height:
        return nothing
    rows = context.whole(height, node.table)
    mixed = [test for test in node.filters if test.reads(inner=False)]
    keys = [engine.evaluate(join.inner, rows) for join in node.joins]
    tests = [engine.evaluate(test, rows) for test in node.filters if not test.reads(inner=False)]
    kept, doubt = _sift(tests, keys, height)
    if kept is not None:
        rows, keys = rows.only(kept), [key.take(kept) for key in keys]
    if not rows.height:
        return nothing

    own = row_numbers(context.height) if context.own is None else context.own
    keys_known = all(key.reasons is None for key in keys)
    if keys_known and node.link and len(keys) == len(engine.plan.book.tables[context.table].key):
        parents = engine.parent_rows(node.table, node.link).take(kept).values
        # A row whose parent does not exist goes to a group that no row asks for.
        ours, theirs = [own], [parents.fill_null(engine.rows.height(context.table))]
    else:
        pairs = [alike(a.values, b.values) for a, b in zip(outer, keys, strict=True)]
        ours, theirs = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    left, right = _frame(ours, context.height), _frame(theirs, rows.height)

    if mixed or not keys_known or any(part.reads(inner=False) for part in (node.element, *node.by)):
        # Each outer row is a group of its own, with a copy of each row that may belong to it.
        matches = pl.concat(_pairs(left, right))
        if matches.is_empty():
            return nothing
        inner = matches["inner"]
        rows = evolve(rows.only(inner), own=own.gather(matches["outer"]))
        doubts = [
            doubt if doubt is None else _take(doubt, inner),
            *(key.take(inner).reasons for key in keys),
        ]
        kept, doubt = _sift(
            [engine.evaluate(test, rows) for test in mixed], [], rows.height, doubts
        )
        left = _frame([row_numbers(context.height)], context.height)
        right = _frame([matches["outer"]], rows.height)
        if kept is not None:
            rows, right = rows.only(kept), right[kept]
        if not rows.height:
            return nothing
    folded = _fold(engine, node, rows, right, doubt)
    if folded.is_empty():
        return nothing
    reasons = folded["reasons"] if folded["reasons"].max() else None
    values = Vector(folded["value"]).absent_where(reasons)
    return positions(left.get_columns(), folded.select(right.columns)), values


def _frame(keys: Sequence[pl.Series], height: int) -> pl.DataFrame:
    return pl.DataFrame({f"key{index}": broadcast(key, height) for index, key in enumerate(keys)})


def _take(series: pl.Series, rows: pl.Series) -> pl.Series:
    return series if len(series) == 1 else series.gather(rows)


def _sift(
    tests: Sequence[Vector],
    keys: Sequence[Vector],
    height: int,
    doubts: Sequence[pl.Series | None] = (),
) -> tuple[pl.Series | None, pl.Series | None]:
    """The rows that no test rules out (None if that is all), and for those, why they are in doubt."""
    out = pl.Series([False])
    for test in tests:
        out = out | (~test.values).fill_null(False)
    for vector in (*tests, *keys):
        if vector.reasons is not None:
            out = out | not_applicable(vector)
    doubt = worst_codes([*doubts, *(test.reasons for test in tests)])
    if not out.any():
        return None, doubt
    kept = broadcast(~out, height).arg_true()
    return kept, doubt if doubt is None else _take(doubt, kept)


def _pairs(left: pl.DataFrame, right: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Rows that agree on every key that the inner row has: one that it lacks may match anything."""
    names = right.columns
    left = left.with_row_index("outer").drop_nulls()
    gaps = right.with_row_index("inner").with_columns(gaps=pl.struct(pl.col(names).is_null()))
    for some in gaps.partition_by("gaps"):
        known = [name for name in names if not some["gaps"][0][name]]
        joined = left.join(some, known) if known else left.join(some, how="cross")
        yield joined.select("outer", "inner")


def _fold(
    engine: Columnar, node: Aggregate, rows: Context, groups: pl.DataFrame, doubt: pl.Series | None
) -> pl.DataFrame:
    fold, keys = AGGREGATES[node.function], groups.columns
    element = engine.evaluate(node.element, rows).absent_where(doubt)
    frame = groups.with_columns(value=broadcast(fold.prepare(element.values), rows.height))
    if node.by:
        frame = frame.with_columns(reasons=broadcast(element.codes, rows.height))
        return _fold_in_order(engine, node, rows, frame, doubt)
    value, reasons = fold.columnar(pl.col("value")), pl.lit(0, pl.Int64)
    if element.reasons is not None:
        frame, reasons = (
            frame.with_columns(reasons=broadcast(element.reasons, rows.height)),
            pl.col("reasons").max(),
        )
        if fold.decisive is not None:
            reasons = pl.when((pl.col("value") == fold.decisive).any()).then(0).otherwise(reasons)
    if len(keys) == 1 and frame[keys[0]].is_sorted():
        frame = frame.set_sorted(keys[0])
    return frame.group_by(keys).agg(value=value, reasons=reasons)


def _fold_in_order(
    engine: Columnar, node: Aggregate, rows: Context, frame: pl.DataFrame, doubt: pl.Series | None
) -> pl.DataFrame:
    keys = frame.columns[:-2]
    order, out, unknown = sort_order([engine.evaluate(term, rows) for term in node.by], rows.height)
    if doubt is not None:
        unknown = pick(doubt > 0, doubt, unknown)
    frame = frame.with_columns(order=order, unknown=broadcast(unknown, rows.height))
    frame = frame.filter(~broadcast(out & (unknown == 0), rows.height))
    best = pl.col("order").min() if node.function == "first" else pl.col("order").max()
    chosen = frame.with_columns(pl.col("unknown").max().over(keys)).filter(
        pl.col("order") == best.over(keys)
    )
    tied = pl.when(pl.col("value").n_unique() > 1).then(TIE.code).otherwise(0)
    unknown_or = pl.when(pl.col("unknown").max() > 0).then(pl.col("unknown").max())
    reasons = (
        unknown_or.when(pl.col("reasons").max() > 0).then(pl.col("reasons").max()).otherwise(tied)
    )
    value = AGGREGATES[node.function].columnar(pl.col("value"))
    return chosen.group_by(keys).agg(value=value, reasons=reasons.cast(pl.Int64))


def sort_order(terms: Sequence[Vector], height: int) -> tuple[pl.Series, pl.Series, pl.Series]:
    """One sort key; the rows that take no part; and why each other row's place is unknown, or 0."""
    out = pl.Series([False])
    for term in terms:
        out = out | not_applicable(term)
    reasons = worst_codes(term.reasons for term in terms)
    unknown = code_series(0) if reasons is None else pick(out, code_series(0), reasons)
    filled = (
        term.values
        if term.reasons is None
        else pick(
            term.reasons == 0, term.values, term.values.gather((term.reasons == 0).arg_max() or 0)
        )
        for term in terms
        if not term.all_absent
    )
    return packed(filled, height), out, unknown
