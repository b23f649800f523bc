"""This module encodes each ordered function, for an order that is known and has no ties."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from semrules.authoring.proof.forms import terms
from semrules.authoring.proof.forms.terms import ONE, ZERO, Term, both, equal, ite, negate
from semrules.authoring.proof.forms.theory import Theory
from semrules.authoring.proof.forms.values import (
    INAPPLICABLE,
    Gaps,
    Symbolic,
    choose,
    gaps_of,
    merge_gaps,
    only_if,
    same_value,
)


class OrderedRow(NamedTuple):
    """This is a row of a group. `after` says, for each row, whether it takes part and comes first."""

    takes_part: Term
    arguments: Sequence[Symbolic]
    after: Sequence[Term]

    @property
    def place(self) -> Term:
        return terms.count_true(self.after)


def _select(options: Iterable[tuple[Term, Symbolic]], otherwise: Symbolic) -> Symbolic:
    for condition, value in options:
        otherwise = choose(condition, value, otherwise)
    return otherwise


def _rank(_theory: Theory, entries: Sequence[OrderedRow]) -> list[Symbolic]:
    return [Symbolic(terms.plus(entry.place, ONE)) for entry in entries]


def _running_sum(theory: Theory, entries: Sequence[OrderedRow]) -> list[Symbolic]:
    amounts, answers = [entry.arguments[0] for entry in entries], []
    for entry in entries:
        parts = [(True, entry.arguments[0]), *zip(entry.after, amounts, strict=True)]
        total = terms.total(ite(counts, amount.term, ZERO) for counts, amount in parts)
        gaps = merge_gaps(*(only_if(counts, amount.gaps) for counts, amount in parts))
        answers.append(theory.check_overflow(Symbolic(total, gaps)))
    return answers


def _previous(_theory: Theory, entries: Sequence[OrderedRow]) -> list[Symbolic]:
    def just_before(entry: OrderedRow, index: int) -> Term:
        between = (
            both(is_before, other.after[index])
            for is_before, other in zip(entry.after, entries, strict=True)
        )
        return both(entry.after[index], negate(terms.any_of(between)))

    return [
        _select(
            (
                (just_before(entry, index), other.arguments[0])
                for index, other in enumerate(entries)
            ),
            Symbolic(entry.arguments[0].term, {INAPPLICABLE: True}),
        )
        for entry in entries
    ]


class _Draw(NamedTuple):
    """This is what one row takes from the limits of `within_limits`."""

    draws: Term
    windows: Sequence[Symbolic]
    answer: Symbolic


def _within_limits(_theory: Theory, entries: Sequence[OrderedRow]) -> list[Symbolic]:
    """Encode `within_limits`. Each answer depends on those before, so the rows are sorted first."""
    places = [entry.place for entry in entries]
    is_at = [
        [
            both(entry.takes_part, equal(place, terms.number(n)))
            for entry, place in zip(entries, places, strict=True)
        ]
        for n in range(len(entries))
    ]
    done: list[_Draw] = []
    for is_here in is_at:
        columns = zip(*(entry.arguments for entry in entries), strict=True)
        amount, *rest = (
            _select(zip(is_here, column, strict=True), column[0]) for column in columns
        )
        draws = ite(amount.has_value, terms.less(ZERO, amount.term), amount.is_missing)
        answer = choose(draws, _apply_limits(amount, rest[::2], rest[1::2], done), amount)
        done.append(_Draw(draws, rest[1::2], answer))
    answers = [draw.answer for draw in done]
    return [
        _select(zip(is_in_place, answers, strict=True), answers[0])
        for is_in_place in zip(*is_at, strict=True)
    ]


def _apply_limits(
    amount: Symbolic, limits: Sequence[Symbolic], windows: Sequence[Symbolic], done: list[_Draw]
) -> Symbolic:
    for index, (limit, window) in enumerate(zip(limits, windows, strict=True)):
        if (binds := negate(limit.is_inapplicable)) is False:
            continue
        spent, gaps = ZERO, [gaps_of([limit, window])]
        unplaced: Gaps = {}
        for draws, earlier_windows, answer in done:
            shares = both(draws, same_value(earlier_windows[index], window))
            spent = terms.plus(spent, ite(shares, answer.term, ZERO))
            gaps.append(only_if(shares, answer.gaps))
            is_lost = both(draws, earlier_windows[index].is_missing)
            unplaced = choose(is_lost, earlier_windows[index], Symbolic(None, unplaced)).gaps
        left = terms.greatest(terms.minus(limit.term, spent), ZERO)
        cut = ite(binds, terms.least(amount.term, left), amount.term)
        amount = Symbolic(cut, merge_gaps(amount.gaps, only_if(binds, merge_gaps(*gaps, unplaced))))
    return amount


ORDERED_FUNCTIONS: dict[str, Callable[[Theory, Sequence[OrderedRow]], list[Symbolic]]] = {
    "rank": _rank,
    "running_sum": _running_sum,
    "previous": _previous,
    "within_limits": _within_limits,
}
