"""The solver's form of each aggregate, where at least one row is taken."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from semrules.authoring.proof.forms import terms
from semrules.authoring.proof.forms.terms import ZERO, Term, both, either, no, pick, some
from semrules.authoring.proof.forms.theory import Theory
from semrules.authoring.proof.forms.values import Gap, Gaps, Symbolic, merged, only_if
from semrules.columns.values import TIE


class Member(NamedTuple):
    """A row that is in doubt is `taken`, and the doubt is its `value` and its `order`."""

    taken: Term
    value: Symbolic
    order: Sequence[Symbolic] = ()


def _gaps(members: Sequence[Member]) -> Gaps:
    return merged(*(only_if(one.taken, one.value.gaps) for one in members))


def _sum(theory: Theory, members: Sequence[Member]) -> Symbolic:
    whole = terms.total(pick(one.taken, one.value.term, ZERO) for one in members)
    return theory.held(Symbolic(whole, _gaps(members)))


def _count(_theory: Theory, members: Sequence[Member]) -> Symbolic:
    return Symbolic(terms.how_many(one.taken for one in members), _gaps(members))


def _mean(theory: Theory, members: Sequence[Member]) -> Symbolic:
    whole = _sum(theory, members)
    return Symbolic(theory.products.divide(whole.term, _count(theory, members).term), whole.gaps)


def _extreme(
    better: Callable[[Term, Term], Term], _theory: Theory, members: Sequence[Member]
) -> Symbolic:
    best, seen = members[0].value.term, members[0].taken
    for taken, value, _ in members[1:]:
        best = pick(taken, pick(seen, better(best, value.term), value.term), best)
        seen = either(seen, taken)
    return Symbolic(best, _gaps(members))


def _settled_by(decisive: bool, _theory: Theory, members: Sequence[Member]) -> Symbolic:
    settled = some(both(one.taken, one.value.is_(decisive)) for one in members)
    return Symbolic(settled if decisive else no(settled), only_if(no(settled), _gaps(members)))


def _in_order(_theory: Theory, members: Sequence[Member], *, last: bool) -> Symbolic:
    unknown = merged(*(only_if(one.taken, term.gaps) for one in members for term in one.order))
    orders = [[term.term for term in one.order] for one in members]
    best, answer = [], None
    for member, own in zip(members, orders, strict=True):
        beaten = (
            both(other.taken, terms.precedes(*((own, theirs) if last else (theirs, own))))
            for other, theirs in zip(members, orders, strict=True)
        )
        best.append(member._replace(taken=both(member.taken, no(some(beaten)))))
        answer = pick(best[-1].taken, member.value.term, answer)
    differ = some(both(one.taken, no(terms.equal(one.value.term, answer))) for one in best)
    found = Symbolic(answer, _gaps(best)).then_lacking(Gap(TIE, "fault"), differ)
    return found.unless(unknown)


AGGREGATES: dict[str, Callable[[Theory, Sequence[Member]], Symbolic]] = {
    "sum": _sum,
    "mean": _mean,
    "min": partial(_extreme, terms.least),
    "max": partial(_extreme, terms.greatest),
    "count": _count,
    "any": partial(_settled_by, True),
    "all": partial(_settled_by, False),
    "first": partial(_in_order, last=False),
    "last": partial(_in_order, last=True),
}
