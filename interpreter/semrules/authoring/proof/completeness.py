"""This module makes the goals of `--complete`: one for each result that could be left missing."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from itertools import chain

from attrs import evolve

from semrules.authoring.proof.day_rules import DayRules
from semrules.authoring.proof.extent import extent_of
from semrules.authoring.proof.forms.values import Gap
from semrules.authoring.proof.goals import CompletenessGoal, ExtentAttempt
from semrules.authoring.proof.questions import Question, widening_attempts
from semrules.authoring.sides import Sides
from semrules.book.rules import link_keys
from semrules.columns.values import Absent, is_missing
from semrules.language.functions import AGGREGATES
from semrules.language.tree import Aggregate, Call, Constant, Lookup, Node, Ordered, Ref
from semrules.messages.diagnostics import listed


def completeness_question(sides: Sides, day: date, found: list[Gap]) -> Question:
    """Ask of every result; or with two sides, of changed ones and those downstream in their tables.

    `found` gathers the faults as they are met, so that each is shown once for all days.
    """
    rules, notes = DayRules(sides, day, {}), []
    results = [
        r for r in rules.columns if rules.is_result_or_check(r) and rules.rulesets[0].in_force(r)
    ]
    first_side, downstream = rules.first_side, list[Ref]()
    if len(sides.timelines) > 1:
        first = [ref for ref in rules.first_results if ref in results]
        tables = {table for ref in first for table in extent_of(rules, [ref], ()).tables}
        rest = [ref for ref in results if ref in rules.affected and ref not in first]
        downstream = [ref for ref in rest if tables >= set(extent_of(rules, [ref], ()).tables)]
        results = first + downstream
        if others := listed(str(ref) for ref in rest if ref not in downstream):
            notes.append(f"Not examined, since they need other tables: {others}.")
    working, assumed, goals = dict[Ref, list[Ref]](), list[Ref](), []
    out_of_force = {ref for ref in rules.columns if not rules.rulesets[0].in_force(ref)}
    for ref in results:
        # The first side's own bounds hold, unless the second is needed to tell what is new.
        attempts = _attempts(
            rules if ref in downstream else first_side, ref, {*rules.affected, *out_of_force}
        )
        narrow, working[ref] = attempts[0].extent, _working_steps(rules, ref)
        if len(sides.timelines) > 1:
            assumed += [column for column in rules.columns if column in narrow.free]
            if ref not in downstream:  # no other goal will look at the results beneath it
                lower = (_working_steps(rules, rule.column.ref) for rule in narrow.computed)
                working[ref] = list(dict.fromkeys(chain(working[ref], *lower)))
        if narrow.has_huge_numbers or any(_may_fail(rules, step) for step in working[ref]):
            goals.append(
                CompletenessGoal(ref, attempts, frozenset(working[ref]), found, ref in downstream)
            )
    if assumed:
        notes.append(
            "Gaps in the free values are not examined. For those, use --with in place of MOD."
        )
    nodes = list(
        _nodes(rules, list(dict.fromkeys(step for refs in working.values() for step in refs)))
    )
    if need_rows := listed(dict.fromkeys(str(ref) for ref, node in nodes if _needs_rows(node))):
        notes.append(
            f"An aggregate with no rows at all counts as inputs not given, in {need_rows}."
        )
    on_purpose = dict.fromkeys((ref, why) for ref, node in nodes if (why := _stated_reason(node)))
    return Question(rules, goals, results, notes, list(on_purpose), assumed)


def _attempts(rules: DayRules, result: Ref, computed: Collection[Ref]) -> list[ExtentAttempt]:
    steps = widening_attempts(rules, [result], computed)
    return [
        ExtentAttempt(evolve(extent, looks_for_empties=False), may_refute)
        for extent, may_refute in steps
    ]


def _working_steps(rules: DayRules, result: Ref) -> list[Ref]:
    """Return a result, with the working steps, defaults and links between it and other results.

    A result that is not in force has no goal, so it counts as a step of those that read it.
    """
    found, side = [result], rules.rulesets[0]
    for ref in found:
        rule = side.in_force(ref)
        reads = dict.fromkeys([*rule.reads, *link_keys(rules.book, rule)] if rule else ())
        steps = (
            read for read in reads if not (rules.is_result_or_check(read) and side.in_force(read))
        )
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
    """Return whether the column's own formula can give a fault. Most cannot, and need no solver."""
    (version,) = rules.plans[0].versions(ref)
    if isinstance(version.rule, Absent):
        return rules.columns[ref].role != "input"

    def is_risk(node: Node) -> bool:
        if isinstance(node, Aggregate):
            return bool(node.by or (node.filters and _needs_rows(node)))
        return isinstance(node, Lookup | Ordered) or (
            isinstance(node, Call) and node.function == "/"
        )

    has_no_value = any(isinstance(parameter, Absent) for parameter in version.parameters.values())
    return has_no_value or bool(version.rule.column.domain) or any(map(is_risk, version.rule.nodes))
