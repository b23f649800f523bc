"""The solver's form of each ordered function, where the order is known and has no ties."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from semrules.authoring.proof.forms import terms
from semrules.authoring.proof.forms.terms import ONE, ZERO, Term, both, equal, no, pick
from semrules.authoring.proof.forms.theory import Theory
from semrules.authoring.proof.forms.values import (
    INAPPLICABLE,
    Gaps,
    Symbolic,
    alike,
    choose,
    gaps_of,
    merged,
    only_if,
)


class OrderedRow(NamedTuple):
    """A row of a group. `after` says, for each row, whether that one takes part and comes first."""

    takes_part: Term
    arguments: Sequence[Symbolic]
    after: Sequence[Term]

    @property
    def place(self) -> Term:
        return terms.how_many(self.after)


def _select(options: Iterable[tuple[Term, Symbolic]], otherwise: Symbolic) -> Symbolic:
    for condition, value in options:
        otherwise = choose(condition, value, otherwise)
    return otherwise


def _rank(_theory: Theory, entries: Sequence[OrderedRow]) -> list[Symbolic]:
    return [Symbolic(terms.plus(one.place, ONE)) for one in entries]


def _running_sum(theory: Theory, entries: Sequence[OrderedRow]) -> list[Symbolic]:
    amounts, answers = [one.arguments[0] for one in entries], []
    for entry in entries:
        parts = [(True, entry.arguments[0]), *zip(entry.after, amounts, strict=True)]
        whole = terms.total(pick(counts, amount.term, ZERO) for counts, amount in parts)
        gaps = merged(*(only_if(counts, amount.gaps) for counts, amount in parts))
        answers.append(theory.held(Symbolic(whole, gaps)))
    return answers


def _previous(_theory: Theory, entries: Sequence[OrderedRow]) -> list[Symbolic]:
    def just_before(entry: OrderedRow, index: int) -> Term:
        between = (
            both(one, other.after[index]) for one, other in zip(entry.after, entries, strict=True)
        )
        return both(entry.after[index], no(terms.some(between)))

    return [
        _select(
            ((just_before(entry, index), one.arguments[0]) for index, one in enumerate(entries)),
            Symbolic(entry.arguments[0].term, {INAPPLICABLE: True}),
        )
        for entry in entries
    ]


class _Draw(NamedTuple):
    draws: Term
    windows: Sequence[Symbolic]
    answer: Symbolic


def _within_limits(_theory: Theory, entries: Sequence[OrderedRow]) -> list[Symbolic]:
    """Each answer depends on those before it, so the rows are first put in their places."""
    places = [one.place for one in entries]
    is_at = [
        [
            both(one.takes_part, equal(place, terms.number(n)))
            for one, place in zip(entries, places, strict=True)
        ]
        for n in range(len(entries))
    ]
    done: list[_Draw] = []
    for here in is_at:
        columns = zip(*(one.arguments for one in entries), strict=True)
        amount, *rest = (_select(zip(here, some, strict=True), some[0]) for some in columns)
        draws = pick(amount.has_value, terms.less(ZERO, amount.term), amount.is_missing)
        answer = choose(draws, _cut(amount, rest[::2], rest[1::2], done), amount)
        done.append(_Draw(draws, rest[1::2], answer))
    answers = [one.answer for one in done]
    return [_select(zip(own, answers, strict=True), answers[0]) for own in zip(*is_at, strict=True)]


def _cut(
    amount: Symbolic, limits: Sequence[Symbolic], windows: Sequence[Symbolic], done: list[_Draw]
) -> Symbolic:
    for index, (limit, window) in enumerate(zip(limits, windows, strict=True)):
        if (binds := no(limit.is_inapplicable)) is False:
            continue
        spent, gaps = ZERO, [gaps_of([limit, window])]
        unplaced: Gaps = {}
        for draws, theirs, answer in done:
            shares = both(draws, alike(theirs[index], window))
            spent = terms.plus(spent, pick(shares, answer.term, ZERO))
            gaps.append(only_if(shares, answer.gaps))
            is_lost = both(draws, theirs[index].is_missing)
            unplaced = choose(is_lost, theirs[index], Symbolic(None, unplaced)).gaps
        left = terms.greatest(terms.minus(limit.term, spent), ZERO)
        cut = pick(binds, terms.least(amount.term, left), amount.term)
        amount = Symbolic(cut, merged(amount.gaps, only_if(binds, merged(*gaps, unplaced))))
    return amount


ORDERED_FUNCTIONS: dict[str, Callable[[Theory, Sequence[OrderedRow]], list[Symbolic]]] = {
    "rank": _rank,
    "running_sum": _running_sum,
    "previous": _previous,
    "within_limits": _within_limits,
}
