"""This module checks how rules depend on each other: in no circle, and not too deeply."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from attrs import frozen

from semrules.book.fixed import check_fixed, dependencies, filling_order
from semrules.book.model import Column, Rulebook
from semrules.book.rules import Rule, link_keys
from semrules.language.conditions import time_bounds
from semrules.language.tree import Aggregate, Read, Ref
from semrules.messages.diagnostics import DiagnosticCollector, fail

MAX_DEPENDENCY_DEPTH = 600  # steps of formulas, down through the rules that they use


@frozen(eq=False)
class DependencyGraph:
    """This records enough of a sound set of rules to tell quickly that a change keeps it sound.

    Every column has a greater `rank` than all that it reads, and no column is deeper than `deepest`.
    The columns in `fixed` decide rows, links or times.
    """

    rank: Mapping[Ref, int]
    deepest: int
    fixed: frozenset[Ref]

    def after(self, rules: Mapping[Ref, Rule], changed: Iterable[Ref]) -> DependencyGraph | None:
        """Return the graph once these columns have changed, or None if it needs a full check."""
        rank, deepest = dict(self.rank), self.deepest
        for ref in changed:
            rule = rules.get(ref)
            if ref in self.fixed or (rule and not rank.keys() >= rule.reads.keys()):
                return None
            beneath = max((rank[read] for read in rule.reads), default=0) if rule else -1
            depth = beneath + (rule.height if rule else 1)
            if ref not in rank:
                deepest += rule.height if rule else 0
            if rank.setdefault(ref, depth) <= beneath:
                return None
            deepest += max(0, depth - rank[ref])
        is_within_limit = deepest <= MAX_DEPENDENCY_DEPTH
        return DependencyGraph(rank, deepest, self.fixed) if is_within_limit else None


def checked_graph(
    book: Rulebook,
    columns: Mapping[Ref, Column],
    rules: Mapping[Ref, Rule],
    faults: DiagnosticCollector,
) -> DependencyGraph | None:
    """Check all the dependencies. If any is at fault, add it to `faults` and return None."""
    found, depths = DiagnosticCollector(), {}
    structure = [ref for ref, column in columns.items() if column.role == "structure"]
    for ref in structure:
        with found.gathering():
            if ref in rules:
                check_fixed(book, columns, rules, rules[ref])
    with found.gathering():
        depths = _depths(book, rules)
        filling_order(book, rules)
    faults.extend(found.found)
    fixed = frozenset(read for ref in structure for read in dependencies(book, rules, ref))
    return None if found.found else DependencyGraph(depths, max(depths.values(), default=0), fixed)


def _depths(book: Rulebook, rules: Mapping[Ref, Rule]) -> dict[Ref, int]:
    graph = {ref: [*rule.reads] for ref, rule in rules.items()}
    for ref, rule in rules.items():
        graph[ref] += link_keys(book, rule) if rule.column.role == "structure" else ()
    try:
        order = list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        loop = error.args[1][::-1]
        places = [rules[ref].column.label.place for ref in loop[:-1]]
        places += dict.fromkeys(
            use.definition.formula.place
            for ref, used in pairwise(loop)
            for use in rules[ref].uses
            if any(isinstance(node, Read) and node.column == used for node in use.body.walk())
        )
        message = f"a rule depends on itself: {' -> '.join(map(str, loop))}"
        hint = "One of these must not use the next."
        aggregates = (n for ref in loop for n in rules[ref].nodes if isinstance(n, Aggregate))
        if any(time_bounds(node) for node in aggregates):
            hint += (
                " Let the window read another rule, which holds the figure before it is changed."
            )
        fail("cycle", message, *places[:4], hint=hint)
    depth: dict[Ref, int] = {}
    for ref in order:
        height = rules[ref].height if ref in rules else 0
        depth[ref] = height + max((depth[used] for used in graph.get(ref, [])), default=0)
        if depth[ref] > MAX_DEPENDENCY_DEPTH:
            message = f"a formula and the rules beneath it may be at most {MAX_DEPENDENCY_DEPTH} steps deep"
            fail("limit", message, rules[ref].column.label.place, hint="Merge some of its steps.")
    return depth
