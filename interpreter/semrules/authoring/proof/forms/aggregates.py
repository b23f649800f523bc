"""This module encodes each aggregate, for the case in which at least one row is taken."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from semrules.authoring.proof.forms import terms
from semrules.authoring.proof.forms.terms import ZERO, Term, any_of, both, either, ite, negate
from semrules.authoring.proof.forms.theory import Theory
from semrules.authoring.proof.forms.values import Gap, Gaps, Symbolic, merge_gaps, only_if
from semrules.columns.values import TIE


class AggregateMember(NamedTuple):
    """This is a row of an aggregate. If its filter is missing, it is `taken`, with a missing value."""

    taken: Term
    value: Symbolic
    order: Sequence[Symbolic] = ()


def _gaps(members: Sequence[AggregateMember]) -> Gaps:
    return merge_gaps(*(only_if(member.taken, member.value.gaps) for member in members))


def _sum(theory: Theory, members: Sequence[AggregateMember]) -> Symbolic:
    total = terms.total(ite(member.taken, member.value.term, ZERO) for member in members)
    return theory.check_overflow(Symbolic(total, _gaps(members)))


def _count(_theory: Theory, members: Sequence[AggregateMember]) -> Symbolic:
    return Symbolic(terms.count_true(member.taken for member in members), _gaps(members))


def _mean(theory: Theory, members: Sequence[AggregateMember]) -> Symbolic:
    total = _sum(theory, members)
    return Symbolic(theory.products.divide(total.term, _count(theory, members).term), total.gaps)


def _extreme(
    better: Callable[[Term, Term], Term], _theory: Theory, members: Sequence[AggregateMember]
) -> Symbolic:
    best, seen = members[0].value.term, members[0].taken
    for taken, value, _ in members[1:]:
        best = ite(taken, ite(seen, better(best, value.term), value.term), best)
        seen = either(seen, taken)
    return Symbolic(best, _gaps(members))


def _any_or_all(decisive: bool, _theory: Theory, members: Sequence[AggregateMember]) -> Symbolic:
    is_decided = any_of(both(member.taken, member.value.is_(decisive)) for member in members)
    return Symbolic(
        is_decided if decisive else negate(is_decided), only_if(negate(is_decided), _gaps(members))
    )


def _first_or_last(_theory: Theory, members: Sequence[AggregateMember], *, last: bool) -> Symbolic:
    unknown = merge_gaps(
        *(only_if(member.taken, term.gaps) for member in members for term in member.order)
    )
    orders = [[term.term for term in member.order] for member in members]
    best, answer = [], None
    for member, order in zip(members, orders, strict=True):
        beaten = (
            both(
                other.taken,
                terms.precedes(*((order, other_order) if last else (other_order, order))),
            )
            for other, other_order in zip(members, orders, strict=True)
        )
        best.append(member._replace(taken=both(member.taken, negate(any_of(beaten)))))
        answer = ite(best[-1].taken, member.value.term, answer)
    differ = any_of(
        both(member.taken, negate(terms.equal(member.value.term, answer))) for member in best
    )
    found = Symbolic(answer, _gaps(best)).with_later_gap(Gap(TIE, "fault"), differ)
    return found.unless(unknown)


AGGREGATES: dict[str, Callable[[Theory, Sequence[AggregateMember]], Symbolic]] = {
    "sum": _sum,
    "mean": _mean,
    "min": partial(_extreme, terms.least),
    "max": partial(_extreme, terms.greatest),
    "count": _count,
    "any": partial(_any_or_all, True),
    "all": partial(_any_or_all, False),
    "first": partial(_first_or_last, last=False),
    "last": partial(_first_or_last, last=True),
}
