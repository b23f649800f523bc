"""Kinds of condition: a filter that sets the loop's row against the rule's own, and a test for a gap."""

from __future__ import annotations

from typing import NamedTuple

from semrules.language.tree import Aggregate, Call, Node

_MIRRORED = {"==": "==", "<": ">", "<=": ">=", ">": "<", ">=": "<="}


class Condition(NamedTuple):
    """`inner`, of a row that is sought, must stand in this relation to `outer`, of the own row."""

    inner: Node
    sign: str
    outer: Node

    @property
    def is_lower_bound(self) -> bool:
        return self.sign.startswith(">")


def as_condition(test: Node) -> Condition | None:
    """A comparison with the loop's row on one side alone, and the rule's own row not on that side."""
    if isinstance(test, Call) and test.function in _MIRRORED:
        a, b = test.arguments
        for inner, sign, outer in ((a, test.function, b), (b, _MIRRORED[test.function], a)):
            if inner.reads(inner=True) and not (
                inner.reads(inner=False) or outer.reads(inner=True)
            ):
                return Condition(inner, sign, outer)
    return None


def tests_for_a_gap(node: Node) -> bool:
    """Whether a node asks if a value is missing, and so has a value even where that one has none."""
    return isinstance(node, Call) and node.function in ("known", "exists")


def range_filters(node: Aggregate) -> dict[Node, Condition]:
    """The filters that bound one term of the loop's row by the own row: the term that most do."""
    by_term: dict[Node, dict[Node, Condition]] = {}
    for test in node.filters:
        if (found := as_condition(test)) and found.sign != "==" and test.reads(inner=False):
            by_term.setdefault(found.inner, {})[test] = found
    return max(by_term.values(), key=len, default={})


def time_bounds(node: Aggregate) -> list[Condition]:
    """The filters that bound an instant or a date of the loop's row by the own row."""
    found = (as_condition(test) for test in node.filters if test.reads(inner=False))
    return [one for one in found if one and one.inner.type.kind in ("instant", "date")]
