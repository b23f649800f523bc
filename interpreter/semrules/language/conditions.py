"""These functions recognise an aggregate's comparisons with the rule's own row, and `known`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from semrules.language.tree import Aggregate, Call, Logic, Node

_MIRRORED = {"==": "==", "<": ">", "<=": ">=", ">": "<", ">=": "<="}


class Condition(NamedTuple):
    """A filter requires `inner sign outer`: `inner` reads the loop's row, `outer` the rule's."""

    inner: Node
    sign: str
    outer: Node

    @property
    def is_lower_bound(self) -> bool:
        return self.sign.startswith(">")


def as_condition(test: Node) -> Condition | None:
    """Return a comparison as a condition, if the loop's row has one side of it to itself."""
    if isinstance(test, Call) and test.function in _MIRRORED:
        a, b = test.arguments
        for inner, sign, outer in ((a, test.function, b), (b, _MIRRORED[test.function], a)):
            if inner.reads(inner=True) and not (
                inner.reads(inner=False) or outer.reads(inner=True)
            ):
                return Condition(inner, sign, outer)
    return None


def conjuncts(node: Node) -> Iterator[Node]:
    """Yield the conditions that `and` joins."""
    if isinstance(node, Logic) and not node.decisive:
        for part in node.parts:
            yield from conjuncts(part)
    else:
        yield node


def is_presence_test(node: Node) -> bool:
    """Return whether a node tests for a missing value, and so has a value where that has none."""
    return isinstance(node, Call) and node.function in ("known", "exists")


def range_filters(node: Aggregate) -> dict[Node, Condition]:
    """Return the range filters on the term of the loop's row that has the most of them."""
    by_term: dict[Node, dict[Node, Condition]] = {}
    for test in node.filters:
        if (cond := as_condition(test)) and cond.sign != "==" and test.reads(inner=False):
            by_term.setdefault(cond.inner, {})[test] = cond
    return max(by_term.values(), key=len, default={})


def time_bounds(node: Aggregate) -> list[Condition]:
    """Return the filters that bound an instant or date of the loop's row by the rule's row."""
    conditions = (as_condition(test) for test in node.filters if test.reads(inner=False))
    return [cond for cond in conditions if cond and cond.inner.type.kind in ("instant", "date")]
