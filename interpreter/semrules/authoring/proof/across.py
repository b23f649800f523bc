"""Aggregates and ordered functions over the world's rows: which rows they take, and in what order."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from itertools import combinations

from attrs import evolve

from semrules.authoring.proof.forms import aggregates, ordered, terms
from semrules.authoring.proof.forms.aggregates import Member
from semrules.authoring.proof.forms.terms import Term, both, no, some
from semrules.authoring.proof.forms.values import (
    INAPPLICABLE,
    Gap,
    Symbolic,
    choose,
    gaps_of,
    merged,
    only_if,
)
from semrules.authoring.proof.world import Group, Here, Row, World
from semrules.columns.values import TIE, Value
from semrules.engine.access import link_formula
from semrules.engine.plan import no_rows
from semrules.engine.rows import no_table
from semrules.language.functions import AGGREGATES
from semrules.language.tree import Aggregate, Call, Constant, Node, Ordered, Read


def _of_own_row(node: Node) -> Node | None:
    """A term of the loop's row as that row's own formula would have it, if it is a simple one."""
    match node:
        case Read():
            return evolve(node, inner=False)
        case Constant():
            return node
        case Call():
            parts = [part for part in map(_of_own_row, node.arguments) if part]
            return (
                evolve(node, arguments=tuple(parts)) if len(parts) == len(node.arguments) else None
            )
    return None


def _rules_out(state: Symbolic) -> Term:
    return terms.either(state.is_(False), state.is_inapplicable)


class AcrossRows:
    def __init__(self, world: World, evaluate: Callable[[Node, Here], Symbolic]) -> None:
        self.world, self.evaluate, self.theory = world, evaluate, world.theory
        self.rules = world.extent.rules
        self._sequences: dict[Hashable, tuple[Sequence[Term], dict[Row, Symbolic]]] = {}

    def aggregate(self, node: Aggregate, here: Here) -> Symbolic:
        if node.table not in self.world.extent.tables:
            return Symbolic(None, {Gap(no_table(self.world.book.tables[node.table]), "data"): True})
        wanted = [self.evaluate(join.outer, here) for join in node.joins]
        if any(one.has_value is False for one in wanted):
            return Symbolic(None, gaps_of(wanted))
        tied = self._tied_terms(node, here.row.table)
        members, matches = [], []
        for row in self._group_of(node, here, tied, wanted).rows:
            inside, states = here._replace(inner=row), []
            for join, term, value in zip(node.joins, tied, wanted, strict=True):
                key = self.world.term(term, row) if term else self.evaluate(join.inner, inside)
                states.append(Symbolic(terms.equal(key.term, value.term), key.gaps))
            matches.append(both(row.exists, no(some(map(_rules_out, states)))))
            members.append(self._member(node, inside, states))
        members = [one for one in members if one.taken is not False]
        value = self._over_no_rows(node, here, some(matches))
        if members:
            folded = aggregates.AGGREGATES[node.function](self.theory, members)
            is_neutral = AGGREGATES[node.function].empty is not None
            value = folded if is_neutral else choose(some(m.taken for m in members), folded, value)
        return value.unless(gaps_of(wanted))

    def _tied_terms(self, node: Aggregate, own: str) -> list[Node | None]:
        """The inner term of each join, if it may pick a group: one that no rule can change."""
        found = [_of_own_row(join.inner) for join in node.joins]
        found = [term if term and self.rules.is_fixed(term) else None for term in found]
        for index, key in enumerate(self.world.book.tables[own].key if node.link else ()):
            found[index] = link_formula(
                self.rules.plans[0].timeline, node.table, str(node.link), key
            )
        return found

    def _group_of(
        self, node: Aggregate, here: Here, tied: Sequence[Node | None], wanted: Sequence[Symbolic]
    ) -> Group:
        """A row's children are one group, whatever else is asked of them."""
        count = len(here.row.key) if node.link else len(tied)
        pairs = zip(tied[:count], wanted, strict=False)
        ties = {term: value.term for term, value in reversed(list(pairs)) if term}
        narrower = {
            term: self.theory.term_of(value)
            for term, value in _fixed_values(node.filters)
            if term in self.world.key_reads(node.table)
        } | ties
        is_one_row = all(read in narrower for read in self.world.key_reads(node.table))
        return self.world.group(node.table, narrower if is_one_row and not node.link else ties)

    def _member(self, node: Aggregate, here: Here, states: list[Symbolic]) -> Member:
        assert here.inner
        states = states + [self.evaluate(test, here) for test in node.filters]
        taken = both(here.inner.exists, no(some(map(_rules_out, states))))
        if taken is False:
            return Member(False, Symbolic(None))
        doubts = gaps_of(states)
        order = [self.evaluate(term, here).unless(doubts) for term in node.by]
        taken = both(taken, no(some(one.is_inapplicable for one in order)))
        return Member(taken, self.evaluate(node.element, here).unless(doubts), order)

    def _over_no_rows(self, node: Aggregate, here: Here, is_filtered: Term) -> Symbolic:
        """Having no rows at all is a lack of data, but a filter that leaves none is the rule's doing."""
        if node.empty:
            return self.evaluate(node.empty, here)
        if (empty := AGGREGATES[node.function].empty) is not None:
            return Symbolic(self.theory.term_of(empty))
        reason = no_rows(node)
        is_filtered = is_filtered if node.filters or node.by else False
        gaps = {Gap(reason, "fault"): is_filtered, Gap(reason, "data"): no(is_filtered)}
        return Symbolic(None, gaps)

    def ordered(self, node: Ordered, here: Here) -> Symbolic:
        per = [self.world.term(term, here.row).term for term in node.per]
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
            self._sequences[name] = per, self._answers(node, here, group, per)
        return self._sequences[name][1][here.row]

    def _answers(
        self, node: Ordered, here: Here, group: Group, per: Sequence[Term]
    ) -> dict[Row, Symbolic]:
        places = [here._replace(row=row) for row in group.rows]
        orders = [[self.evaluate(term, place) for term in node.by] for place in places]
        stands_aside = [some(term.is_inapplicable for term in order) for order in orders]
        takes_part = [
            both(
                row.exists,
                terms.all_equal([self.world.term(t, row).term for t in node.per], per),
                no(aside),
            )
            for row, aside in zip(group.rows, stands_aside, strict=True)
        ]
        keys = [
            (takes, [t.term for t in order])
            for takes, order in zip(takes_part, orders, strict=True)
        ]
        unknown = merged(*map(only_if, takes_part, map(gaps_of, orders)))
        is_tie = some(both(a, b, terms.all_equal(x, y)) for (a, x), (b, y) in combinations(keys, 2))
        entries = [
            ordered.OrderedRow(
                takes,
                [self.evaluate(argument, place) for argument in node.arguments],
                [both(other, terms.precedes(theirs, own)) for other, theirs in keys],
            )
            for place, (takes, own) in zip(places, keys, strict=True)
        ]
        answers = ordered.ORDERED_FUNCTIONS[node.function](self.theory, entries)
        return {
            row: answer.unless({Gap(TIE, "fault"): is_tie})
            .unless(unknown)
            .unless({INAPPLICABLE: aside})
            for row, answer, aside in zip(group.rows, answers, stands_aside, strict=True)
        }


def _fixed_values(filters: Sequence[Node]) -> list[tuple[Node, Value]]:
    """The columns of the loop's row that a filter holds to a constant."""
    found: list[tuple[Node, Value]] = []
    for test in filters:
        match test:
            case Call("==", (Read(_, (), True) as read, Constant(value))):
                found.append((evolve(read, inner=False), value))
    return found
