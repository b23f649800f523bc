"""A value that depends on the inputs: a term, and the conditions under which there is none."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Literal, NamedTuple

from attrs import field, frozen

from semrules.authoring.proof.forms.terms import Term, both, equal, every, no, pick, some
from semrules.columns.values import NOT_APPLICABLE, Absent, Cause
from semrules.language.tree import Ref

GapKind = Literal["stated", "data", "fault"]


class Gap(NamedTuple):
    """A reason to have no value, and the column in which it arises.

    It is `stated` by a rule, comes from `data` that was not given, or is a `fault` of a rule.
    """

    absent: Absent
    kind: GapKind
    origin: Ref | None = None


INAPPLICABLE = Gap(NOT_APPLICABLE, "stated")
Gaps = Mapping[Gap, Term]


def merged(*several: Gaps) -> Gaps:
    gathered: dict[Gap, list[Term]] = {}
    for gaps in several:
        for gap, condition in gaps.items():
            if condition is not False:
                gathered.setdefault(gap, []).append(condition)
    return {gap: some(conditions) for gap, conditions in gathered.items()}


def only_if(condition: Term, gaps: Gaps) -> Gaps:
    return {} if condition is False else {gap: both(condition, one) for gap, one in gaps.items()}


@frozen(eq=False, slots=False)
class Symbolic:
    """Several gaps may hold at once. The worst is then the reason, and `term` means nothing."""

    term: Term
    gaps: Gaps = field(factory=dict, converter=merged)

    @cached_property
    def has_value(self) -> Term:
        return no(some(self.gaps.values()))

    @cached_property
    def is_missing(self) -> Term:
        return some(one for gap, one in self.gaps.items() if gap != INAPPLICABLE)

    @cached_property
    def is_inapplicable(self) -> Term:
        return self.is_absent_for(NOT_APPLICABLE)

    @property
    def is_uncovered(self) -> Term:
        return some(one for gap, one in self.gaps.items() if gap.absent.cause == Cause.UNCOVERED)

    def is_absent_for(self, reason: Absent) -> Term:
        holds = some(one for gap, one in self.gaps.items() if gap.absent == reason)
        if holds is False:
            return False
        return both(holds, no(some(one for gap, one in self.gaps.items() if gap.absent > reason)))

    def is_(self, truth: bool) -> Term:
        """Whether a condition has a value, and that value."""
        return both(self.has_value, self.term if truth else no(self.term))

    def lacking(self, *gaps: Gaps) -> Symbolic:
        return Symbolic(self.term, merged(self.gaps, *gaps))

    def unless(self, gaps: Gaps) -> Symbolic:
        """Where one of these holds it is never worked out, so its own gaps do not count."""
        return Symbolic(self.term, merged(gaps, only_if(no(some(gaps.values())), self.gaps)))

    def then_lacking(self, gap: Gap, condition: Term) -> Symbolic:
        """A gap that can arise only where it has a value so far."""
        return self.lacking({gap: both(condition, self.has_value)})


def gaps_of(values: Iterable[Symbolic]) -> Gaps:
    return merged(*(one.gaps for one in values))


def choose(test: Term, then: Symbolic, otherwise: Symbolic) -> Symbolic:
    if isinstance(test, bool):
        taken, other = (then, otherwise) if test else (otherwise, then)
        return Symbolic(other.term, taken.gaps) if taken.term is None else taken
    gaps = {
        gap: pick(test, then.gaps.get(gap, False), otherwise.gaps.get(gap, False))
        for gap in (*then.gaps, *otherwise.gaps)
    }
    return Symbolic(pick(test, then.term, otherwise.term), gaps)


def alike(a: Symbolic, b: Symbolic) -> Term:
    """Whether they have one value, or lack it for one reason."""
    reasons = dict.fromkeys(gap.absent for gap in (*a.gaps, *b.gaps))
    same_reason = every(equal(a.is_absent_for(one), b.is_absent_for(one)) for one in reasons)
    return both(same_reason, pick(a.has_value, equal(a.term, b.term), True))
