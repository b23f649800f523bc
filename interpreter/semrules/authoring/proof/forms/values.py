"""This module defines a symbolic value: a term, and the conditions under which it is absent."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Literal, NamedTuple

from attrs import field, frozen

from semrules.authoring.proof.forms.terms import Term, all_of, any_of, both, equal, ite, negate
from semrules.columns.values import NOT_APPLICABLE, Absent, Cause
from semrules.language.tree import Ref

GapKind = Literal["stated", "data", "fault"]


class Gap(NamedTuple):
    """A gap is a reason to have no value, with the column in which it arises.

    It is `stated` by a rule, comes from `data` that was not given, or is a `fault` of a rule.
    """

    absent: Absent
    kind: GapKind
    origin: Ref | None = None


INAPPLICABLE = Gap(NOT_APPLICABLE, "stated")
Gaps = Mapping[Gap, Term]


def merge_gaps(*several: Gaps) -> Gaps:
    gathered: dict[Gap, list[Term]] = {}
    for gaps in several:
        for gap, condition in gaps.items():
            if condition is not False:
                gathered.setdefault(gap, []).append(condition)
    return {gap: any_of(conditions) for gap, conditions in gathered.items()}


def only_if(condition: Term, gaps: Gaps) -> Gaps:
    return (
        {} if condition is False else {gap: both(condition, holds) for gap, holds in gaps.items()}
    )


@frozen(eq=False, slots=False)
class Symbolic:
    """A value is `term` unless one of its `gaps` holds. If several hold, the worst is the reason."""

    term: Term
    gaps: Gaps = field(factory=dict, converter=merge_gaps)

    @cached_property
    def has_value(self) -> Term:
        return negate(any_of(self.gaps.values()))

    @cached_property
    def is_missing(self) -> Term:
        return any_of(holds for gap, holds in self.gaps.items() if gap != INAPPLICABLE)

    @cached_property
    def is_inapplicable(self) -> Term:
        return self.is_absent_for(NOT_APPLICABLE)

    @property
    def is_uncovered(self) -> Term:
        return any_of(
            holds for gap, holds in self.gaps.items() if gap.absent.cause == Cause.UNCOVERED
        )

    def is_absent_for(self, reason: Absent) -> Term:
        holds = any_of(holds for gap, holds in self.gaps.items() if gap.absent == reason)
        if holds is False:
            return False
        return both(
            holds, negate(any_of(holds for gap, holds in self.gaps.items() if gap.absent > reason))
        )

    def is_(self, truth: bool) -> Term:
        """Encode that this condition is present and has the value `truth`."""
        return both(self.has_value, self.term if truth else negate(self.term))

    def with_gaps(self, *gaps: Gaps) -> Symbolic:
        return Symbolic(self.term, merge_gaps(self.gaps, *gaps))

    def unless(self, gaps: Gaps) -> Symbolic:
        """Add gaps that arise first. Where one of them holds, the value's own gaps do not count."""
        return Symbolic(
            self.term, merge_gaps(gaps, only_if(negate(any_of(gaps.values())), self.gaps))
        )

    def with_later_gap(self, gap: Gap, condition: Term) -> Symbolic:
        """Add a gap that can arise only where the value is present so far."""
        return self.with_gaps({gap: both(condition, self.has_value)})


def gaps_of(values: Iterable[Symbolic]) -> Gaps:
    return merge_gaps(*(value.gaps for value in values))


def choose(test: Term, then: Symbolic, otherwise: Symbolic) -> Symbolic:
    if isinstance(test, bool):
        taken, other = (then, otherwise) if test else (otherwise, then)
        return Symbolic(other.term, taken.gaps) if taken.term is None else taken
    gaps = {
        gap: ite(test, then.gaps.get(gap, False), otherwise.gaps.get(gap, False))
        for gap in (*then.gaps, *otherwise.gaps)
    }
    return Symbolic(ite(test, then.term, otherwise.term), gaps)


def same_value(a: Symbolic, b: Symbolic) -> Term:
    """Encode that two values are equal, or are absent for the same reason."""
    reasons = dict.fromkeys(gap.absent for gap in (*a.gaps, *b.gaps))
    same_reason = all_of(
        equal(a.is_absent_for(reason), b.is_absent_for(reason)) for reason in reasons
    )
    return both(same_reason, ite(a.has_value, equal(a.term, b.term), True))
