"""Aggregates for the columnar evaluator. The shape of the filter decides how one is worked.

| the filter ties the loop's row to the own row by | the work |
|---|---|
| equalities | one fold for each distinct key |
| equalities, and a range on one term | a fold over each own row's range of sorted rows |
| anything more | the pairs that those leave, in pieces |
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import polars as pl
from attrs import evolve

from semrules.book.rules import Rule
from semrules.columns.groups import Groups, Labelled
from semrules.columns.scaling import choose, concatenated
from semrules.columns.series import (
    broadcast,
    gather,
    inverse,
    null_of,
    row_numbers,
    true_rows,
    worst_codes,
)
from semrules.columns.sort_keys import KeyCoder, KeyIndex
from semrules.columns.values import NOT_APPLICABLE
from semrules.columns.vectors import Vector, constant, dtype_of, not_applicable
from semrules.engine.columnar.context import ColumnarProtocol, Context
from semrules.engine.columnar.folds import NOTHING, Folded, fold, fold_in_order
from semrules.engine.columnar.joins import Bounds, Matches, matches, pair_counts, pairs
from semrules.engine.plan import no_rows
from semrules.engine.rows import no_table
from semrules.language.conditions import range_filters
from semrules.language.functions import AGGREGATES
from semrules.language.tree import Aggregate, Node
from semrules.messages.diagnostics import fail

FEW_PAIRS = 10_000  # so few are listed more quickly than ranges are found
PAIRS_ALLOWED = 500_000_000  # in one slice


class _Loop(NamedTuple):
    """The rows of the loop that no test of their own rules out, and why any are in doubt."""

    rows: Context
    keys: list[Vector]
    doubt: pl.Series | None

    def only(self, rows: pl.Series) -> _Loop:
        doubt = None if self.doubt is None else gather(self.doubt, rows)
        return _Loop(self.rows.only(rows), [key.take(rows) for key in self.keys], doubt)

    def passing(self, tests: Sequence[Vector]) -> _Loop:
        out = pl.Series([False])
        for test in tests:
            out = out | (~test.data).fill_null(False)
        for vector in (*tests, *self.keys):
            if vector.reasons is not None:
                out = out | not_applicable(vector)
        doubted = self._replace(doubt=worst_codes([self.doubt, *(test.reasons for test in tests)]))
        return doubted.only(true_rows(broadcast(~out, self.rows.height))) if out.any() else doubted

    @property
    def keys_known(self) -> bool:
        return all(key.reasons is None for key in self.keys)


def aggregate(engine: ColumnarProtocol, node: Aggregate, context: Context) -> Vector:
    if not engine.plan.knows_of(engine.rows, node.table):
        return constant(no_table(engine.plan.book.tables[node.table]), node.type)
    outer = [engine.evaluate(join.outer, context) for join in node.joins]
    reasons = worst_codes(key.reasons for key in outer)
    if any(key.all_absent for key in outer):
        return constant(NOT_APPLICABLE, node.type).absent_where(reasons)
    filled, answers = _Join(engine, node, context, outer).folded()
    if not filled.all():
        empty = AGGREGATES[node.function].empty
        if node.empty:
            fallback = engine.evaluate(node.empty, context)
        else:
            fallback = constant(no_rows(node) if empty is None else empty, node.type)
        answers = choose(filled, answers, fallback)
    if answers.lazy.dtype == pl.Null:
        answers = Vector(null_of(dtype_of(node.type)), answers.reasons)
    return answers.absent_where(reasons)


def matching_pairs(
    engine: ColumnarProtocol, node: Aggregate, context: Context
) -> Iterator[Context]:
    """In pieces, each own row with each row of the loop that passes the filter, or may."""
    outer = [engine.evaluate(join.outer, context) for join in node.joins]
    if not any(key.all_absent for key in outer):
        yield from _Join(engine, node, context, outer).listed()


class _Join:
    """One aggregate for the own rows of `context`, whose sides of the equalities are `outer`."""

    def __init__(
        self, engine: ColumnarProtocol, node: Aggregate, context: Context, outer: Sequence[Vector]
    ) -> None:
        self.engine, self.node, self.context, self.outer = engine, node, context, outer
        self.reached = engine.reached(context.table, node, context.version)
        self.mixed = [test for test in node.filters if test.reads(inner=False)]
        self.own_elements = any(part.reads(inner=False) for part in (node.element, *node.by))
        self.own = row_numbers(context.height) if context.own is None else context.own

    def folded(self) -> Folded:
        """For each own row."""
        if not self.reached.height:
            return NOTHING
        if self.mixed or self.own_elements:
            return self._for_each_row(self._loop())
        if self.reached.slices is None:
            loop = self._loop()
            if loop.rows.height and loop.keys_known and self._is_by_link():
                return self._by_parent(loop)
            by_key = self._by_key(loop)
        else:  # other slices may well ask the same of the same rows
            name, loop = (self.node, self.context.version), None
            by_key = self.engine.of_slices(
                self.reached.slices, name, lambda: self._by_key(self._loop())
            )
        if by_key is None:
            return self._for_each_row(loop or self._loop())
        return by_key[1].take(by_key[0].code(self.outer))

    def listed(self) -> Iterator[Context]:
        if self.reached.height and (loop := self._loop()).rows.height:
            found, rows = self._matches(loop)[0], row_numbers(self.context.height)
            yield from (kept.rows for _, kept in self._pairs(loop, found, rows) if kept)

    def _loop(self) -> _Loop:
        rows = self.context.over(self.reached)
        keys = self._values([join.inner for join in self.node.joins], rows)
        tests = [test for test in self.node.filters if test not in self.mixed]
        return _Loop(rows, keys, None).passing(self._values(tests, rows))

    def _values(self, nodes: Sequence[Node], rows: Context) -> list[Vector]:
        return [self.engine.evaluate(node, rows) for node in nodes]

    def _fold(self, loop: _Loop, groups: Groups) -> Folded:
        function = AGGREGATES[self.node.function]
        elements = self.engine.evaluate(self.node.element, loop.rows)
        if not self.node.by:
            return fold(function, elements.absent_where(loop.doubt), groups)
        by = self._values(self.node.by, loop.rows)
        return fold_in_order(function, elements, by, loop.doubt, groups)

    def _is_by_link(self) -> bool:
        key, link = self.engine.plan.book.tables[self.context.table].key, self.node.link
        return bool(
            link and len(self.outer) == len(key) and self.engine.is_local(self.node.table, link)
        )

    def _by_parent(self, loop: _Loop) -> Folded:
        """The link has already matched the rows. One with no parent goes to a group of no row."""
        parents = self.engine.parent_rows(self.node.table, str(self.node.link))
        height = self.engine.rows.height(self.context.table)
        labels = broadcast(parents.take(loop.rows.inner).data.fill_null(height), loop.rows.height)
        return self._fold(loop, Labelled(labels, height + 1)).take(self.own)

    def _by_key(self, loop: _Loop) -> tuple[KeyCoder, Folded] | None:
        """None unless there are rows, and each is known to have one key."""
        if not loop.rows.height or not loop.keys_known:
            return None
        index = KeyIndex(loop.keys, loop.rows.height)
        return index.coder, self._fold(loop, Labelled(index.codes, index.coder.size))

    def _matches(self, loop: _Loop) -> tuple[list[Matches], Bounds | None]:
        """By the equalities; and by the range too, if they leave more than a few pairs."""
        heights, ranges = (self.context.height, loop.rows.height), range_filters(self.node)
        found = matches(self.outer, loop.keys, heights)
        if not ranges or pair_counts(found).sum() <= FEW_PAIRS:
            return found, None
        term = self.engine.evaluate(next(iter(ranges.values())).inner, loop.rows)
        limits = [(one, self.engine.evaluate(one.outer, self.context)) for one in ranges.values()]
        bounds = Bounds(term, limits)
        return matches(self.outer, loop.keys, heights, bounds), bounds

    def _for_each_row(self, loop: _Loop) -> Folded:
        if not loop.rows.height:
            return NOTHING
        height, (found, bounds) = self.context.height, self._matches(loop)
        sure = [one for one in found if one.certain]
        by_range = not self.own_elements and {*self.mixed} <= range_filters(self.node).keys()
        if not (bounds and by_range and sure):
            return self._by_pairs(loop, found, row_numbers(height))

        folded = self._fold(loop.only(sure[0].rows), sure[0].ranges)
        unsure = bounds.missing | (pair_counts([one for one in found if not one.certain]) > 0)
        if not unsure.any():
            return folded
        rows = true_rows(broadcast(unsure, height))
        listed = self._by_pairs(loop, found, rows).take(inverse(rows, height))
        filled = choose(unsure, Vector(listed.filled), Vector(folded.filled)).data
        return Folded(filled, choose(unsure, listed.answers, folded.answers))

    def _by_pairs(self, loop: _Loop, found: Sequence[Matches], rows: pl.Series) -> Folded:
        """For some own rows. Each is a group of its own, with a copy of each row that may belong."""
        parts, heights = [], []
        for height, kept in self._pairs(loop, found, rows):
            part = NOTHING
            if kept:
                labels = broadcast(kept.keys[0].data, kept.rows.height)
                part = self._fold(kept, Labelled(labels, height))
            parts.append(part)
            heights.append(height)
        filled = concatenated([Vector(part.filled) for part in parts], heights).data
        return Folded(filled, concatenated([part.answers for part in parts], heights))

    def _pairs(
        self, loop: _Loop, found: Sequence[Matches], rows: pl.Series
    ) -> Iterator[tuple[int, _Loop | None]]:
        """For each piece, how many of `rows` it is for, and its pairs, keyed by which of those."""
        self._refuse_too_many(int(pair_counts(found)[rows].sum()))
        own, done = self.own[rows], 0
        for height, owners, members in pairs(found, rows):
            kept = None
            if len(members):
                some = loop.only(members)
                doubt = worst_codes([some.doubt, *(key.reasons for key in some.keys)])
                paired = evolve(some.rows, own=own[owners + done])
                tests = self._values(self.mixed, paired)
                kept = _Loop(paired, [Vector(owners)], doubt).passing(tests)
            yield height, kept if kept and kept.rows.height else None
            done += height

    def _refuse_too_many(self, count: int) -> None:
        if count <= PAIRS_ALLOWED:
            return
        rule = self.context.version.rule
        assert isinstance(rule, Rule)
        name = "the join" if rule.column.join else rule.column.ref
        fail(
            "limit",
            f"{name} would have to look at {count:,} pairs of rows, in {self.node.text}",
            rule.column.label.place,
            hint="Tie the rows by one more equality. Or leave the own row only in equalities and "
            "in a range on one term, and out of what is folded.",
        )
