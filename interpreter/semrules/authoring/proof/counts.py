"""This module finds how many rows a proof needs where a formula compares a count with a number.

A count is anything that grows by a bounded step with each row: `count`, `rank`, and a sum of
constants or flags. It stays one through other rules, arithmetic with constants, `min` and `max`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import combinations
from typing import NamedTuple

from semrules.authoring.proof.day_rules import DayRules
from semrules.book.ruleset import RuleSet
from semrules.language.tree import (
    Aggregate,
    Call,
    Choice,
    Constant,
    Lookup,
    Node,
    Ordered,
    Parameter,
    Read,
    Ref,
)

_ZERO, _ONE = Decimal(0), Decimal(1)
_COMPARING = ("==", "!=", "<", "<=", ">", ">=", "min", "max")


class Magnitude(NamedTuple):
    """A number can be as large as `constant`, plus `step` for each row that `counts` take.

    `counts` are the counting nodes, each with its table. If the number `is_unbounded`, it also
    depends on an input that has no bounds.
    """

    constant: Decimal = _ZERO
    counts: frozenset[tuple[str, Node]] = frozenset()
    step: Decimal = _ZERO
    is_unbounded: bool = False


_UNBOUNDED = Magnitude(is_unbounded=True)


def rows_needed(rules: DayRules, refs: Iterable[Ref]) -> dict[str, int]:
    """Return, for each counted table, how many rows let its counts in `refs` pass their numbers."""
    needed: dict[str, dict[frozenset[Node], int]] = {}
    for side in rules.rulesets:
        sizes = _MagnitudeAnalysis(side)
        for size in (size for ref in refs for size in sizes.compared_in(ref) if size.counts):
            for table in {table for table, _ in size.counts}:
                nodes = frozenset(
                    node for counted_table, node in size.counts if counted_table == table
                )
                known = needed.setdefault(table, {})
                known[nodes] = max(known.get(nodes, 0), int(size.constant / size.step))
    # Different counts of one table may take different rows of one group.
    return {table: sum(by_count.values()) + 1 for table, by_count in needed.items()}


def _combined(sizes: Iterable[Magnitude], *, is_added: bool = False) -> Magnitude:
    """Return the magnitude of the numbers' sum if `is_added`, and otherwise of any one of them."""
    sizes = list(sizes)
    constants = [size.constant for size in sizes]
    return Magnitude(
        sum(constants, _ZERO) if is_added else max(constants, default=_ZERO),
        frozenset(count for size in sizes for count in size.counts),
        min((size.step for size in sizes if size.counts), default=_ZERO),
        any(size.is_unbounded for size in sizes),
    )


def _of_constants(values: Iterable[object]) -> Magnitude:
    return _combined(Magnitude(abs(value)) for value in values if isinstance(value, Decimal))


def _scaled(size: Magnitude, factor: Decimal) -> Magnitude:
    return size._replace(constant=size.constant * factor, step=size.step * factor)


def _product(a: Magnitude, b: Magnitude, *, divides: bool) -> Magnitude:
    if a.is_unbounded or b.is_unbounded:
        return _UNBOUNDED
    if not b.counts and b.constant:
        return _scaled(a, _ONE / b.constant if divides else b.constant)
    if not a.counts and a.constant and not divides:
        return _scaled(b, a.constant)
    return _combined([a, b])


class _MagnitudeAnalysis:
    """This works out the magnitude of each number under one set of rules."""

    def __init__(self, rules: RuleSet) -> None:
        self.rules = rules
        self._columns: dict[Ref, Magnitude] = {}

    def compared_in(self, ref: Ref) -> Iterator[Magnitude]:
        """Yield the magnitude of each difference that a rule tests, in bounds and lookups too."""
        if not (rule := self.rules.in_force(ref)) or not rule.tree:
            return
        bounds = _of_constants([rule.column.low, rule.column.high])
        pairs = [(self.of(rule.tree, ref.table), bounds)] if bounds.constant else []
        for node in rule.nodes:
            if isinstance(node, Call) and node.function in _COMPARING:
                pairs += combinations((self.of(part, ref.table) for part in node.arguments), 2)
            elif isinstance(node, Lookup):
                keys = zip(*self.rules.lookups[node.name].rows, strict=True)
                sought = (self.of(key, ref.table) for key in node.keys)
                pairs += zip(sought, map(_of_constants, keys), strict=False)
            elif isinstance(node, Ordered) and node.function == "within_limits":
                used = self._summed(node, ref.table, self.of(node.arguments[0], ref.table))
                pairs += ((used, self.of(limit, ref.table)) for limit in node.arguments[1::2])
        yield from (_combined(pair, is_added=True) for pair in pairs)

    def of(self, node: Node, table: str) -> Magnitude:
        """Return a node's magnitude. `table` is the table of the rule that holds the node."""
        if node.type.kind != "number":
            return Magnitude()
        match node:
            case Constant():
                return _of_constants([node.value])
            case Parameter():
                return _of_constants([self.rules.value(node.name)])
            case Lookup():
                rows = self.rules.lookups[node.name].rows.values()
                return _of_constants(row.cells[str(node.column)] for row in rows)
            case Read():
                return self._of_column(node.column)
            case Choice():
                return _combined([self.of(node.then, table), self.of(node.otherwise, table)])
            case Aggregate("count") | Ordered("rank"):
                return self._summed(node, table, Magnitude(_ONE))
            case Aggregate("sum"):
                return self._summed(node, table, self.of(node.element, table))
            case Ordered("running_sum"):
                return self._summed(node, table, self.of(node.arguments[0], table))
            case Aggregate():
                return self.of(node.element, table)
            case Ordered():
                return self.of(node.arguments[0], table)
        assert isinstance(node, Call)
        return self._of_call(node, [self.of(part, table) for part in node.arguments])

    def _of_call(self, node: Call, parts: list[Magnitude]) -> Magnitude:
        if node.function in ("*", "/"):
            return _product(parts[0], parts[1], divides=node.function == "/")
        if node.function == "sign":
            return Magnitude(_ONE)
        if node.function.endswith("_between"):
            return _UNBOUNDED
        is_added = node.function in ("+", "-")
        return parts[0] if node.function == "round" else _combined(parts, is_added=is_added)

    def _summed(self, node: Node, own_table: str, element: Magnitude) -> Magnitude:
        if element.is_unbounded or not (step := element.step or element.constant):
            return Magnitude(is_unbounded=element.is_unbounded)
        table = node.table if isinstance(node, Aggregate) else own_table
        return Magnitude(_ZERO, element.counts | {(table, node)}, step)

    def _of_column(self, ref: Ref) -> Magnitude:
        if ref not in self._columns:
            column, rule = self.rules.columns[ref], self.rules.in_force(ref)
            size = self.of(rule.tree, ref.table) if rule and rule.tree else _UNBOUNDED
            is_bounded = column.low is not None and column.high is not None
            if not size.counts and (size.is_unbounded or column.role == "input"):
                size = _of_constants([column.low, column.high]) if is_bounded else _UNBOUNDED
            self._columns[ref] = size
        return self._columns[ref]
