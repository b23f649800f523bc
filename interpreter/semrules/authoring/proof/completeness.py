"""The goals of `--complete`: each result that a fault of its own steps could leave missing."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from itertools import chain

from attrs import evolve

from semrules.authoring.proof.day_rules import DayRules
from semrules.authoring.proof.extent import extent_of
from semrules.authoring.proof.forms.values import Gap
from semrules.authoring.proof.goals import Complete, ExtentAttempt
from semrules.authoring.proof.questions import Question, widening
from semrules.authoring.sides import Sides
from semrules.book.rules import link_keys
from semrules.columns.values import Absent, is_missing
from semrules.language.functions import AGGREGATES
from semrules.language.tree import Aggregate, Call, Constant, Lookup, Node, Ordered, Ref
from semrules.messages.diagnostics import listed


def about_completeness(sides: Sides, day: date, found: list[Gap]) -> Question:
    """Of every result; or with two sides, of those that differ, and those downstream in their tables.

    `found` gathers the faults as they are met, so that each is shown once whatever its days.
    """
    rules, notes = DayRules(sides, day, {}), []
    results = [r for r in rules.columns if rules.is_shown(r) and rules.rulesets[0].in_force(r)]
    alone, later = rules.first_side, list[Ref]()
    if len(sides.timelines) > 1:
        first = [ref for ref in rules.first_results if ref in results]
        tables = {table for ref in first for table in extent_of(rules, [ref], ()).tables}
        rest = [ref for ref in results if ref in rules.affected and ref not in first]
        later = [ref for ref in rest if tables >= set(extent_of(rules, [ref], ()).tables)]
        results = first + later
        if others := listed(str(ref) for ref in rest if ref not in later):
            notes.append(f"Not examined, since they need other tables: {others}.")
    own, taken, goals = dict[Ref, list[Ref]](), list[Ref](), []
    out_of_force = {ref for ref in rules.columns if not rules.rulesets[0].in_force(ref)}
    for ref in results:
        # The first side's own bounds hold, unless the second is needed to tell what is new.
        steps = _steps(rules if ref in later else alone, ref, {*rules.affected, *out_of_force})
        narrow, own[ref] = steps[0].extent, _own_steps(rules, ref)
        if len(sides.timelines) > 1:
            taken += [one for one in rules.columns if one in narrow.free]
            if ref not in later:  # no other goal will look at the results beneath it
                lower = (_own_steps(rules, rule.column.ref) for rule in narrow.computed)
                own[ref] = list(dict.fromkeys(chain(own[ref], *lower)))
        if narrow.has_huge_numbers or any(_may_fail(rules, step) for step in own[ref]):
            goals.append(Complete(ref, steps, frozenset(own[ref]), found, ref in later))
    if taken:
        notes.append(
            "Gaps in the free values are not examined. For those, use --with in place of MOD."
        )
    nodes = list(_nodes(rules, list(dict.fromkeys(step for some in own.values() for step in some))))
    if needy := listed(dict.fromkeys(str(ref) for ref, node in nodes if _needs_rows(node))):
        notes.append(f"An aggregate with no rows at all counts as inputs not given, in {needy}.")
    on_purpose = dict.fromkeys((ref, why) for ref, node in nodes if (why := _stated_reason(node)))
    return Question(rules, goals, results, notes, list(on_purpose), taken)


def _steps(rules: DayRules, result: Ref, computed: Collection[Ref]) -> list[ExtentAttempt]:
    steps = widening(rules, [result], computed)
    return [ExtentAttempt(evolve(extent, looks_for_empties=False), may) for extent, may in steps]


def _own_steps(rules: DayRules, result: Ref) -> list[Ref]:
    """A result, with the working steps, defaults and links between it and other results.

    A result that is not in force has no goal of its own, so it counts as a step of those that read it.
    """
    found, side = [result], rules.rulesets[0]
    for ref in found:
        rule = side.in_force(ref)
        reads = dict.fromkeys([*rule.reads, *link_keys(rules.book, rule)] if rule else ())
        steps = (read for read in reads if not (rules.is_shown(read) and side.in_force(read)))
        found += [step for step in steps if step not in found]
    return found


def _nodes(rules: DayRules, refs: Sequence[Ref]) -> Iterator[tuple[Ref, Node]]:
    for ref in refs:
        if rule := rules.rulesets[0].in_force(ref):
            yield from ((ref, node) for node in rule.nodes)


def _stated_reason(node: Node) -> str:
    value = node.value if isinstance(node, Constant) else None
    return value.reason if is_missing(value) else ""


def _needs_rows(node: Node) -> bool:
    return (
        isinstance(node, Aggregate) and not node.empty and AGGREGATES[node.function].empty is None
    )


def _may_fail(rules: DayRules, ref: Ref) -> bool:
    """Whether its own formula has any way to give a fault. Most have none, and need no solver."""
    (version,) = rules.plans[0].versions(ref)
    if isinstance(version.rule, Absent):
        return rules.columns[ref].role != "input"

    def is_risk(node: Node) -> bool:
        if isinstance(node, Aggregate):
            return bool(node.by or (node.filters and _needs_rows(node)))
        return isinstance(node, Lookup | Ordered) or (
            isinstance(node, Call) and node.function == "/"
        )

    has_no_value = any(isinstance(one, Absent) for one in version.parameters.values())
    return has_no_value or bool(version.rule.column.domain) or any(map(is_risk, version.rule.nodes))
