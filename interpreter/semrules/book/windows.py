"""Aggregates over a range of time, as read from a rule's tree."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from semrules.book.model import Rulebook
from semrules.book.rules import Rule
from semrules.language.conditions import Condition, time_bounds
from semrules.language.rising import rising_column
from semrules.language.tree import Aggregate, Ref


class Bound(NamedTuple):
    """One end of a window on `time`: a key of the loop's table, or the input that dates it."""

    node: Aggregate
    time: Ref
    condition: Condition


def window_bounds(book: Rulebook, rule: Rule) -> Iterator[Bound]:
    for node in rule.nodes if rule.column.role != "structure" else ():
        if isinstance(node, Aggregate):
            table = book.tables[node.table]
            for condition in time_bounds(node):
                time = rising_column(condition.inner)
                if time and time.name in (*table.key, table.dated_by):
                    yield Bound(node, time, condition)
