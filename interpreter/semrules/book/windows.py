"""Aggregates over a range of time, as read from a rule's tree."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from semrules.book.model import Rulebook
from semrules.book.rules import Rule
from semrules.book.ruleset import RuleSet
from semrules.language.conditions import Condition, time_bounds
from semrules.language.tree import Aggregate, Call, Node, Read, Ref
from semrules.messages.diagnostics import Diagnostic

_RISING = ("start_of", "end_of", "day_of", "add_hours", "add_days")  # in their first argument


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


def rising_column(term: Node) -> Ref | None:
    """The column of a term that never falls as that rises, such as the start of a time's week."""
    if isinstance(term, Call) and term.function in _RISING:
        first, second = term.arguments
        fixed = not (second.reads(inner=True) or second.reads(inner=False))
        return rising_column(first) if fixed else None
    return term.column if isinstance(term, Read) and not term.links else None


def narrowed_windows(book: Rulebook, rulesets: Sequence[RuleSet]) -> Iterator[Diagnostic]:
    """Windows over a table that links to the rule's own, which never leave the row's children."""
    for rule in dict.fromkeys(rule for rules in rulesets for rule in rules.rules.values()):
        ref = rule.column.ref
        for node, time, condition in window_bounds(book, rule):
            link = book.tables[node.table].links.get(node.link or "")
            by_time = link and any(time.name in formula for formula in link.key.values())
            own_key = rising_column(condition.outer) if isinstance(condition.outer, Read) else None
            if by_time and not (own_key and own_key.name in book.tables[ref.table].key):
                yield Diagnostic(
                    "window",
                    f"the window in {ref} holds only that row's own {node.table}, "
                    f"since they link to {ref.table}",
                    (rule.column.label.place,),
                    f"To reach the others too, write: for {node.variable} in all({node.table}).",
                )
                break
