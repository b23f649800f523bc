"""The columnar evaluator chooses how to compute an aggregate from the shape of its filter.

| the filter correlates the loop's row with the outer row by | the work |
|---|---|
| equalities | one fold for each distinct key |
| equalities, and a range on one term | a fold over each outer row's range of sorted rows |
| anything more | a fold over the pairs that those leave, in batches |
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import polars as pl
from attrs import evolve

from semrules.book.rules import Rule
from semrules.columns.groups import Groups, LabelledGroups
from semrules.columns.scaling import choose, concatenated
from semrules.columns.series import (
    broadcast,
    gather,
    max_reason_codes,
    null_scalar,
    positions_in,
    row_numbers,
    true_rows,
)
from semrules.columns.sort_keys import KeyCoder, KeyIndex
from semrules.columns.values import NOT_APPLICABLE
from semrules.columns.vectors import Vector, constant, dtype_of, not_applicable
from semrules.engine.columnar.context import ColumnarProtocol, Context
from semrules.engine.columnar.folds import NO_ROWS, FoldResult, fold, fold_in_order
from semrules.engine.columnar.joins import RangeBounds, RowMatches, match_rows, pair_counts, pairs
from semrules.engine.plan import no_rows
from semrules.engine.rows import no_table
from semrules.language.conditions import range_filters
from semrules.language.functions import AGGREGATES
from semrules.language.tree import Aggregate, Node
from semrules.messages.diagnostics import fail

FEW_PAIRS = 10_000  # so few are listed more quickly than ranges are found
PAIRS_ALLOWED = 500_000_000  # in one slice


class _InnerRows(NamedTuple):
    """These loop rows pass their own filters. `undecided` says why any may not belong."""

    rows: Context
    keys: list[Vector]
    undecided: pl.Series | None

    def subset(self, rows: pl.Series) -> _InnerRows:
        undecided = None if self.undecided is None else gather(self.undecided, rows)
        return _InnerRows(self.rows.subset(rows), [key.take(rows) for key in self.keys], undecided)

    def filtered(self, tests: Sequence[Vector]) -> _InnerRows:
        excluded = pl.Series([False])
        for test in tests:
            excluded = excluded | (~test.data).fill_null(False)
        for vector in (*tests, *self.keys):
            if vector.reasons is not None:
                excluded = excluded | not_applicable(vector)
        undecided = max_reason_codes([self.undecided, *(test.reasons for test in tests)])
        marked, height = self._replace(undecided=undecided), self.rows.height
        return marked.subset(true_rows(broadcast(~excluded, height))) if excluded.any() else marked

    @property
    def keys_known(self) -> bool:
        return all(key.reasons is None for key in self.keys)


def aggregate(engine: ColumnarProtocol, node: Aggregate, context: Context) -> Vector:
    if not engine.plan.knows_of(engine.rows, node.table):
        return constant(no_table(engine.plan.book.tables[node.table]), node.type)
    outer = [engine.evaluate(join.outer, context) for join in node.joins]
    reasons = max_reason_codes(key.reasons for key in outer)
    if any(key.all_absent for key in outer):
        return constant(NOT_APPLICABLE, node.type).absent_where(reasons)
    non_empty, results = _AggregateJoin(engine, node, context, outer).folded()
    if not non_empty.all():
        empty = AGGREGATES[node.function].empty
        if node.empty:
            fallback = engine.evaluate(node.empty, context)
        else:
            fallback = constant(no_rows(node) if empty is None else empty, node.type)
        results = choose(non_empty, results, fallback)
    if results.lazy.dtype == pl.Null:
        results = Vector(null_scalar(dtype_of(node.type)), results.reasons)
    return results.absent_where(reasons)


def matching_pairs(
    engine: ColumnarProtocol, node: Aggregate, context: Context
) -> Iterator[Context]:
    """Yield batches that pair each outer row with each loop row that passes the filter, or may."""
    outer = [engine.evaluate(join.outer, context) for join in node.joins]
    if not any(key.all_absent for key in outer):
        yield from _AggregateJoin(engine, node, context, outer).all_pairs()


class _AggregateJoin:
    """This joins the outer rows of `context` to a loop. `outer` is their side of its equalities."""

    def __init__(
        self, engine: ColumnarProtocol, node: Aggregate, context: Context, outer: Sequence[Vector]
    ) -> None:
        self.engine, self.node, self.context, self.outer = engine, node, context, outer
        self.reached = engine.reached(context.table, node, context.version)
        self.correlated_filters = [test for test in node.filters if test.reads(inner=False)]
        self.reads_outer_row = any(part.reads(inner=False) for part in (node.element, *node.by))
        self.outer_rows = (
            row_numbers(context.height) if context.outer_rows is None else context.outer_rows
        )

    def folded(self) -> FoldResult:
        """Return the aggregate's result for each outer row."""
        if not self.reached.height:
            return NO_ROWS
        if self.correlated_filters or self.reads_outer_row:
            return self._for_each_row(self._inner_rows())
        if self.reached.slices is None:
            loop = self._inner_rows()
            if loop.rows.height and loop.keys_known and self._is_by_link():
                return self._by_parent(loop)
            by_key = self._by_key(loop)
        else:  # other slices may well ask the same of the same rows
            name, loop = (self.node, self.context.version), None
            by_key = self.engine.slices_memo(
                self.reached.slices, name, lambda: self._by_key(self._inner_rows())
            )
        if by_key is None:
            return self._for_each_row(loop or self._inner_rows())
        return by_key[1].take(by_key[0].code(self.outer))

    def all_pairs(self) -> Iterator[Context]:
        if self.reached.height and (loop := self._inner_rows()).rows.height:
            candidates, rows = self._matches(loop)[0], row_numbers(self.context.height)
            yield from (passed.rows for _, passed in self._pairs(loop, candidates, rows) if passed)

    def _inner_rows(self) -> _InnerRows:
        rows = self.context.over(self.reached)
        keys = self._values([join.inner for join in self.node.joins], rows)
        tests = [test for test in self.node.filters if test not in self.correlated_filters]
        return _InnerRows(rows, keys, None).filtered(self._values(tests, rows))

    def _values(self, nodes: Sequence[Node], rows: Context) -> list[Vector]:
        return [self.engine.evaluate(node, rows) for node in nodes]

    def _fold(self, loop: _InnerRows, groups: Groups) -> FoldResult:
        function = AGGREGATES[self.node.function]
        elements = self.engine.evaluate(self.node.element, loop.rows)
        if not self.node.by:
            return fold(function, elements.absent_where(loop.undecided), groups)
        by = self._values(self.node.by, loop.rows)
        return fold_in_order(function, elements, by, loop.undecided, groups)

    def _is_by_link(self) -> bool:
        key, link = self.engine.plan.book.tables[self.context.table].key, self.node.link
        return bool(
            link and len(self.outer) == len(key) and self.engine.is_local(self.node.table, link)
        )

    def _by_parent(self, loop: _InnerRows) -> FoldResult:
        """Group rows by the parent that the link found. Orphans go to a spare, unused group."""
        parents = self.engine.parent_rows(self.node.table, str(self.node.link))
        height = self.engine.rows.height(self.context.table)
        labels = broadcast(parents.take(loop.rows.inner).data.fill_null(height), loop.rows.height)
        return self._fold(loop, LabelledGroups(labels, height + 1)).take(self.outer_rows)

    def _by_key(self, loop: _InnerRows) -> tuple[KeyCoder, FoldResult] | None:
        """Fold once for each distinct key. Return None if there is no row, or a key is absent."""
        if not loop.rows.height or not loop.keys_known:
            return None
        index = KeyIndex(loop.keys, loop.rows.height)
        return index.coder, self._fold(loop, LabelledGroups(index.codes, index.coder.size))

    def _matches(self, loop: _InnerRows) -> tuple[list[RowMatches], RangeBounds | None]:
        """Match rows by the equalities, and by the range too if they leave many pairs."""
        heights, ranges = (self.context.height, loop.rows.height), range_filters(self.node)
        candidates = match_rows(self.outer, loop.keys, heights)
        if not ranges or pair_counts(candidates).sum() <= FEW_PAIRS:
            return candidates, None
        term = self.engine.evaluate(next(iter(ranges.values())).inner, loop.rows)
        limits = [(c, self.engine.evaluate(c.outer, self.context)) for c in ranges.values()]
        bounds = RangeBounds(term, limits)
        return match_rows(self.outer, loop.keys, heights, bounds), bounds

    def _for_each_row(self, loop: _InnerRows) -> FoldResult:
        if not loop.rows.height:
            return NO_ROWS
        height, (candidates, bounds) = self.context.height, self._matches(loop)
        certain = [m for m in candidates if m.certain]
        by_range = (
            not self.reads_outer_row
            and {*self.correlated_filters} <= range_filters(self.node).keys()
        )
        if not (bounds and by_range and certain):
            return self._by_pairs(loop, candidates, row_numbers(height))

        folded = self._fold(loop.subset(certain[0].rows), certain[0].ranges)
        uncertain = bounds.missing | (pair_counts([m for m in candidates if not m.certain]) > 0)
        if not uncertain.any():
            return folded
        rows = true_rows(broadcast(uncertain, height))
        by_pairs = self._by_pairs(loop, candidates, rows).take(positions_in(rows, height))
        non_empty = choose(uncertain, Vector(by_pairs.non_empty), Vector(folded.non_empty)).data
        return FoldResult(non_empty, choose(uncertain, by_pairs.results, folded.results))

    def _by_pairs(
        self, loop: _InnerRows, candidates: Sequence[RowMatches], rows: pl.Series
    ) -> FoldResult:
        """Fold for some outer rows, giving each a copy of every loop row that may belong."""
        parts, heights = [], []
        for height, passed in self._pairs(loop, candidates, rows):
            part = NO_ROWS
            if passed:
                labels = broadcast(passed.keys[0].data, passed.rows.height)
                part = self._fold(passed, LabelledGroups(labels, height))
            parts.append(part)
            heights.append(height)
        non_empty = concatenated([Vector(part.non_empty) for part in parts], heights).data
        return FoldResult(non_empty, concatenated([part.results for part in parts], heights))

    def _pairs(
        self, loop: _InnerRows, candidates: Sequence[RowMatches], rows: pl.Series
    ) -> Iterator[tuple[int, _InnerRows | None]]:
        """Yield each batch's count of outer rows, and its pairs, keyed by outer row."""
        self._check_pair_limit(int(pair_counts(candidates)[rows].sum()))
        outer_rows, offset = self.outer_rows[rows], 0
        for height, owners, members in pairs(candidates, rows):
            passed = None
            if len(members):
                inner = loop.subset(members)
                undecided = max_reason_codes(
                    [inner.undecided, *(key.reasons for key in inner.keys)]
                )
                paired = evolve(inner.rows, outer_rows=outer_rows[owners + offset])
                tests = self._values(self.correlated_filters, paired)
                passed = _InnerRows(paired, [Vector(owners)], undecided).filtered(tests)
            yield height, passed if passed and passed.rows.height else None
            offset += height

    def _check_pair_limit(self, count: int) -> None:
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
