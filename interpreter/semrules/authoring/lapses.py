"""This module warns of a rule that stays in force while a rule or parameter it reads does not."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

from semrules.authoring.days import day_or_today
from semrules.book.rules import Rule
from semrules.book.ruleset import RuleSet
from semrules.book.timeline import Timeline, instant_of
from semrules.language.conditions import is_presence_test
from semrules.language.tree import Choice, Constant, Node, Parameter, Read
from semrules.messages.diagnostics import Diagnostic


def lapses(timeline: Timeline) -> Iterator[Diagnostic]:
    """Warn of each lapse once, for the first day from today onward on which it happens."""
    book, seen = timeline.book, set[tuple[object, str]]()
    now = instant_of(book, day_or_today(book, None))
    for rules in timeline.rulesets[timeline.index(now) :]:
        when = rules.instant if timeline.selection.rules_on else max(now, rules.instant)
        day = book.calendar.day_of(when, book.calendar.day)
        for rule in filter(None, map(rules.in_force, rules.rules)):
            ref = rule.column.ref
            for name, state in _lapsed_in(rule, rules):
                if (ref, name) not in seen:
                    seen.add((ref, name))
                    yield Diagnostic(
                        "lapsed",
                        f"{ref} reads {name}, which {state} on {day}, and is then missing "
                        "in every row that needs it",
                        (rule.column.label.place,),
                        f"Give {ref.name} the same dates, or say what it is without {name}.",
                        "warning",
                    )


def _lapsed_in(rule: Rule, rules: RuleSet) -> Iterator[tuple[str, str]]:
    for node in _unguarded(rule.tree) if rule.tree else ():
        if isinstance(node, Parameter) and not rules.parameters[node.name].at(rules.instant):
            yield node.name, "has no value"
        elif (
            isinstance(node, Read)
            and rules.columns[node.column].role != "input"
            and not rules.in_force(node.column)
        ):
            yield str(node.column), "is not in force"


def _unguarded(node: Node) -> Iterator[Node]:
    """Yield a formula's nodes, except those reached only after a test of a date or of a gap."""
    if is_presence_test(node):
        return
    yield node
    is_guarded = isinstance(node, Choice) and any(map(_is_a_guard, node.test.walk()))
    for child in node.children[:1] if is_guarded else node.children:
        yield from _unguarded(child)


def _is_a_guard(node: Node) -> bool:
    is_a_time = isinstance(node, Parameter) and node.type.kind in ("date", "instant")
    is_a_time |= isinstance(node, Constant) and isinstance(node.value, date)
    return is_a_time or is_presence_test(node)
