"""A window is an aggregate over a range of time, as found in a rule's tree."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from semrules.book.model import Rulebook
from semrules.book.rules import Rule
from semrules.language.conditions import Condition, as_condition, time_bounds
from semrules.language.rising import rising_column
from semrules.language.tree import Aggregate, Ref


class WindowBound(NamedTuple):
    """This is one end of a window. `time` is a key of the loop's table, or the input that dates it."""

    node: Aggregate
    time: Ref
    condition: Condition


def window_bounds(book: Rulebook, rule: Rule) -> Iterator[WindowBound]:
    """Yield each window's bounds. If the rule's row sets one, the other may be a fixed date."""
    for node in rule.windows if rule.column.role != "structure" else ():
        table, terms = book.tables[node.table], {bound.inner for bound in time_bounds(node)}
        for condition in filter(None, map(as_condition, node.filters)):
            time = rising_column(condition.inner)
            is_end = condition.inner in terms and condition.sign != "=="
            if is_end and time and time.name in (*table.key, table.dated_by):
                yield WindowBound(node, time, condition)
