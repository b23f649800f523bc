"""This module recovers from a checked tree the definitions by which its author wrote it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from attrs import evolve

from semrules.language.conditions import conjuncts
from semrules.language.tree import Aggregate, Call, Choice, Logic, Lookup, Node, Ordered, Use
from semrules.messages.diagnostics import Place


def uses_of(node: Node) -> list[Use]:
    """Return the uses that this very node stands for, outermost first."""
    uses, name = [], node.written
    while name:
        uses += [name] if isinstance(name, Use) else []
        name = name.body.written if name.body else None
    return uses


def filter_uses(node: Node) -> list[Use]:
    """Return the uses in an aggregate's filter that have no node, as the filter was split up."""
    if not isinstance(node, Aggregate):
        return []
    kept = {id(use) for child in node.children for part in child.walk() for use in uses_of(part)}
    return [use for use in uses_in(node.written_filter) if id(use) not in kept]


def uses_in(trees: Iterable[Node | None]) -> Iterator[Use]:
    """Yield every use of a definition in these formulas, and in the definitions that they use."""
    for node in (node for tree in trees if tree for node in tree.walk()):
        yield from (*uses_of(node), *filter_uses(node))


def definitions_behind(*values: Node) -> list[Place]:
    """Return the places of the first few definitions that may have given these values their types."""
    uses = (use for value in values for use in uses_in([value]) if use.type.kind == value.type.kind)
    return list(dict.fromkeys(use.definition.formula.place for use in uses))[:3]


def as_written(node: Node) -> Node:
    """Return a tree to show, not to evaluate, with each name in place of what it stands for."""
    match node.written or node:
        case Use() | Call() as call:
            return evolve(call, arguments=_each(call.arguments))
        case Logic() as logic:
            return evolve(logic, parts=_each(logic.parts))
        case Choice() as choice:
            test, then, otherwise = _each(choice.children)
            return evolve(choice, test=test, then=then, otherwise=otherwise)
        case Lookup() as lookup:
            return evolve(lookup, keys=_each(lookup.keys))
        case Ordered() as ordered:
            arguments, per, by = map(_each, (ordered.arguments, ordered.per, ordered.by))
            return evolve(ordered, arguments=arguments, per=per, by=by)
        case Aggregate() as aggregate:
            return _aggregate_as_written(aggregate)
        case leaf:
            return leaf


def _each(nodes: Iterable[Node]) -> tuple[Node, ...]:
    return tuple(map(as_written, nodes))


def _aggregate_as_written(node: Aggregate) -> Aggregate:
    if any(part.written for test in node.written_filter for part in test.walk()):
        tests = tuple(part for test in _each(node.written_filter) for part in conjuncts(test))
        of_link = tuple(join for join in node.joins if join.is_of_link)
        node = evolve(node, joins=of_link, filters=tests)
    empty = node.empty and as_written(node.empty)
    return evolve(node, element=as_written(node.element), by=_each(node.by), empty=empty)
