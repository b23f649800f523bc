"""This module encodes aggregates and ordered functions: which rows they take, and in what order."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from itertools import combinations

from attrs import evolve

from semrules.authoring.proof.forms import aggregates, ordered, terms
from semrules.authoring.proof.forms.aggregates import AggregateMember
from semrules.authoring.proof.forms.terms import Term, any_of, both, negate
from semrules.authoring.proof.forms.values import (
    INAPPLICABLE,
    Gap,
    Symbolic,
    choose,
    gaps_of,
    merge_gaps,
    only_if,
)
from semrules.authoring.proof.world import EncodingContext, SymbolicGroup, SymbolicRow, World
from semrules.columns.values import TIE, Value
from semrules.engine.access import link_formula
from semrules.engine.plan import no_rows
from semrules.engine.rows import no_table
from semrules.language.functions import AGGREGATES
from semrules.language.tree import Aggregate, Call, Constant, Node, Ordered, Read


def _as_own_formula(node: Node) -> Node | None:
    """Rewrite a simple expression of an aggregate's row as that row's own formula, or give None."""
    match node:
        case Read():
            return evolve(node, inner=False)
        case Constant():
            return node
        case Call():
            parts = [part for part in map(_as_own_formula, node.arguments) if part]
            return (
                evolve(node, arguments=tuple(parts)) if len(parts) == len(node.arguments) else None
            )
    return None


def _excludes_row(state: Symbolic) -> Term:
    return terms.either(state.is_(False), state.is_inapplicable)


class MultiRowEncoder:
    """This part of the encoder handles the nodes that read many rows."""

    def __init__(self, world: World, evaluate: Callable[[Node, EncodingContext], Symbolic]) -> None:
        self.world, self.evaluate, self.theory = world, evaluate, world.theory
        self.rules = world.extent.rules
        self._sequences: dict[Hashable, tuple[Sequence[Term], dict[SymbolicRow, Symbolic]]] = {}

    def aggregate(self, node: Aggregate, here: EncodingContext) -> Symbolic:
        if node.table not in self.world.extent.tables:
            return Symbolic(None, {Gap(no_table(self.world.book.tables[node.table]), "data"): True})
        wanted = [self.evaluate(join.outer, here) for join in node.joins]
        if any(value.has_value is False for value in wanted):
            return Symbolic(None, gaps_of(wanted))
        grouping = self._grouping_terms(node, here.row.table)
        members, matches = [], []
        for row in self._group_of(node, here, grouping, wanted).rows:
            row_context, states = here._replace(inner=row), []
            for join, term, value in zip(node.joins, grouping, wanted, strict=True):
                key = (
                    self.world.grouping_value(term, row)
                    if term
                    else self.evaluate(join.inner, row_context)
                )
                states.append(Symbolic(terms.equal(key.term, value.term), key.gaps))
            matches.append(both(row.exists, negate(any_of(map(_excludes_row, states)))))
            members.append(self._member(node, row_context, states))
        members = [member for member in members if member.taken is not False]
        value = self._over_no_rows(node, here, any_of(matches))
        if members:
            folded = aggregates.AGGREGATES[node.function](self.theory, members)
            is_neutral = AGGREGATES[node.function].empty is not None
            value = (
                folded if is_neutral else choose(any_of(m.taken for m in members), folded, value)
            )
        return value.unless(gaps_of(wanted))

    def _grouping_terms(self, node: Aggregate, table: str) -> list[Node | None]:
        """Return each join's inner expression, or None where a rule could change it."""
        expressions = [_as_own_formula(join.inner) for join in node.joins]
        expressions = [term if term and self.rules.is_fixed(term) else None for term in expressions]
        for index, key in enumerate(self.world.book.tables[table].key if node.link else ()):
            expressions[index] = link_formula(
                self.rules.plans[0].timeline, node.table, str(node.link), key
            )
        return expressions

    def _group_of(
        self,
        node: Aggregate,
        here: EncodingContext,
        grouping: Sequence[Node | None],
        wanted: Sequence[Symbolic],
    ) -> SymbolicGroup:
        """Return the rows to aggregate over. A row's children are one group, whatever the filter."""
        count = len(here.row.key) if node.link else len(grouping)
        pairs = zip(grouping[:count], wanted, strict=False)
        bindings = {term: value.term for term, value in reversed(list(pairs)) if term}
        narrower = {
            term: self.theory.term_of(value)
            for term, value in _fixed_values(node.filters)
            if term in self.world.key_reads(node.table)
        } | bindings
        is_one_row = all(read in narrower for read in self.world.key_reads(node.table))
        return self.world.group(node.table, narrower if is_one_row and not node.link else bindings)

    def _member(
        self, node: Aggregate, here: EncodingContext, states: list[Symbolic]
    ) -> AggregateMember:
        assert here.inner
        states = states + [self.evaluate(test, here) for test in node.filters]
        taken = both(here.inner.exists, negate(any_of(map(_excludes_row, states))))
        if taken is False:
            return AggregateMember(False, Symbolic(None))
        filter_gaps = gaps_of(states)
        order = [self.evaluate(term, here).unless(filter_gaps) for term in node.by]
        taken = both(taken, negate(any_of(term.is_inapplicable for term in order)))
        return AggregateMember(taken, self.evaluate(node.element, here).unless(filter_gaps), order)

    def _over_no_rows(self, node: Aggregate, here: EncodingContext, is_filtered: Term) -> Symbolic:
        """Encode an empty aggregate: having no rows is a lack of data, but an empty filter is a
        fault.
        """
        if node.empty:
            return self.evaluate(node.empty, here)
        if (empty := AGGREGATES[node.function].empty) is not None:
            return Symbolic(self.theory.term_of(empty))
        reason = no_rows(node)
        is_filtered = is_filtered if node.filters or node.by else False
        gaps = {Gap(reason, "fault"): is_filtered, Gap(reason, "data"): negate(is_filtered)}
        return Symbolic(None, gaps)

    def ordered(self, node: Ordered, here: EncodingContext) -> Symbolic:
        per = [self.world.grouping_value(term, here.row).term for term in node.per]
        group = self.world.group(here.row.table, dict(zip(node.per, per, strict=True)), here.row)
        # A group that is wider than `per` is worked out for each row, so the key holds the terms.
        name = (
            node,
            here.side,
            here.version,
            group.rows[0],
            group.rows[-1],
            *map(terms.identity, per),
        )
        if name not in self._sequences:
            self._sequences[name] = per, self._encode_sequence(node, here, group, per)
        return self._sequences[name][1][here.row]

    def _encode_sequence(
        self, node: Ordered, here: EncodingContext, group: SymbolicGroup, per: Sequence[Term]
    ) -> dict[SymbolicRow, Symbolic]:
        contexts = [here._replace(row=row) for row in group.rows]
        orders = [[self.evaluate(term, here) for term in node.by] for here in contexts]
        is_excluded = [any_of(term.is_inapplicable for term in order) for order in orders]
        takes_part = [
            both(
                row.exists,
                terms.all_equal([self.world.grouping_value(t, row).term for t in node.per], per),
                negate(excluded),
            )
            for row, excluded in zip(group.rows, is_excluded, strict=True)
        ]
        keys = [
            (takes, [t.term for t in order])
            for takes, order in zip(takes_part, orders, strict=True)
        ]
        unknown = merge_gaps(*map(only_if, takes_part, map(gaps_of, orders)))
        is_tie = any_of(
            both(a, b, terms.all_equal(x, y)) for (a, x), (b, y) in combinations(keys, 2)
        )
        entries = [
            ordered.OrderedRow(
                takes,
                [self.evaluate(argument, here) for argument in node.arguments],
                [both(other, terms.precedes(other_key, order_key)) for other, other_key in keys],
            )
            for here, (takes, order_key) in zip(contexts, keys, strict=True)
        ]
        answers = ordered.ORDERED_FUNCTIONS[node.function](self.theory, entries)
        return {
            row: answer.unless({Gap(TIE, "fault"): is_tie})
            .unless(unknown)
            .unless({INAPPLICABLE: excluded})
            for row, answer, excluded in zip(group.rows, answers, is_excluded, strict=True)
        }


def _fixed_values(filters: Sequence[Node]) -> list[tuple[Node, Value]]:
    """Return the columns of the aggregate's row that a filter requires to equal a constant."""
    found: list[tuple[Node, Value]] = []
    for test in filters:
        match test:
            case Call("==", (Read(_, (), True) as read, Constant(value))):
                found.append((evolve(read, inner=False), value))
    return found
