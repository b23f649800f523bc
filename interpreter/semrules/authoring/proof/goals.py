"""A goal is what the solver must rule out for one row, stated both in terms and of real values."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

from attrs import field, frozen

from semrules.authoring.proof.day_rules import DayRules
from semrules.authoring.proof.encoder import Encoder
from semrules.authoring.proof.extent import Extent, all_dependencies
from semrules.authoring.proof.forms.terms import Term, any_of, both, either, equal, negate
from semrules.authoring.proof.forms.values import Gap, Symbolic
from semrules.authoring.proof.replay import Replay
from semrules.authoring.proof.solver import Model
from semrules.columns.values import is_missing
from semrules.language.tree import Ref


class ExtentAttempt(NamedTuple):
    """This is an extent to try. Unless it `may_refute`, a case in it only leads on to the next."""

    extent: Extent
    may_refute: bool = True


@frozen(eq=False)
class Goal(ABC):
    """A goal is about the column `ref`. Its `attempts` go from the narrowest extent to the widest."""

    ref: Ref
    attempts: Sequence[ExtentAttempt]

    @property
    def rules(self) -> DayRules:
        return self.attempts[0].extent.rules

    @cached_property
    def dependencies(self) -> set[Ref]:
        """These are the goal's column and the question's formulas, with all that they depend on."""
        return all_dependencies(self.rules, [self.ref, *self.rules.hidden])

    @property
    def meaning(self) -> Hashable:
        """Goals of different days that have the same meaning need only one proof."""
        rules = self.rules
        return self.ref, frozenset(
            (
                ref,
                *(plan.versions(ref) for plan in rules.plans),
                *((column.domain, column.grid) for column in rules.declared(ref)),
            )
            for ref in self.dependencies
        )

    def value(self, encoder: Encoder, side: int = 0, ref: Ref | None = None) -> Symbolic:
        return encoder.cell(side, ref or self.ref, encoder.root)

    @abstractmethod
    def fails(self, encoder: Encoder) -> Term:
        """Encode where the goal may fail, which includes where its value lies outside the extent."""

    @abstractmethod
    def is_tested(self, encoder: Encoder) -> Term:
        """Encode that the goal is not vacuous for the inputs."""

    @abstractmethod
    def fault_in(self, replay: Replay, encoder: Encoder, model: Model) -> Ref | None:
        """Return the column at fault, if the reference evaluator confirms that the goal fails."""


@frozen(eq=False)
class ClaimGoal(Goal):
    """The condition `ref` never has the value `truth`. It speaks of where `premise` is true."""

    truth: bool = False
    premise: Ref | None = None

    def fails(self, encoder: Encoder) -> Term:
        value = self.value(encoder)
        return either(value.is_(self.truth), value.is_uncovered)

    def is_tested(self, encoder: Encoder) -> Term:
        is_met = not self.premise or self.value(encoder, 0, self.premise).is_(True)
        return both(self.value(encoder).has_value, is_met)

    def fault_in(self, replay: Replay, encoder: Encoder, model: Model) -> Ref | None:
        if self.truth and replay.case.supplied:  # the rules may be unable to give those values
            return None
        return self.ref if replay.value(0, self.ref) is self.truth else None


@frozen(eq=False)
class AgreementGoal(Goal):
    """Both sides have one value, or both have it not applicable, or both missing; or `unless` is true.

    Where any cell may be empty, an `unless` that is missing for that reason excuses a difference too.
    """

    unless: Ref | None = None

    def _is_excused(self, encoder: Encoder) -> Term:
        if not self.unless:
            return False
        value = self.value(encoder, 0, self.unless)
        return either(value.is_(True), encoder.extent.all_may_be_empty and value.is_missing)

    def fails(self, encoder: Encoder) -> Term:
        a, b = self.value(encoder, 0), self.value(encoder, 1)
        kinds = {column.type.kind for column in encoder.extent.rules.declared(self.ref)}
        agree = either(
            both(a.has_value, b.has_value, len(kinds) == 1 and equal(a.term, b.term)),
            both(a.is_inapplicable, b.is_inapplicable),
            both(a.is_missing, b.is_missing),
        )
        sides = zip((a, b), encoder.extent.rules.rulesets, strict=True)
        unknown = any_of(value.is_uncovered for value, rules in sides if self.ref in rules.columns)
        return both(either(negate(agree), unknown), negate(self._is_excused(encoder)))

    def is_tested(self, encoder: Encoder) -> Term:
        sides = enumerate(encoder.extent.rules.rulesets)
        values = (self.value(encoder, side) for side, rules in sides if self.ref in rules.columns)
        return negate(either(*(value.is_missing for value in values), self._is_excused(encoder)))

    def fault_in(self, replay: Replay, encoder: Encoder, model: Model) -> Ref | None:
        a, b = replay.value(0, self.ref), replay.value(1, self.ref)
        excuse = self.unless is not None and replay.value(0, self.unless)
        if excuse is True or (encoder.extent.all_may_be_empty and is_missing(excuse)):
            return None
        differ = not (is_missing(a) and is_missing(b)) and (type(a), a) != (type(b), b)
        return self.ref if differ else None


@frozen(eq=False)
class CompletenessGoal(Goal):
    """No fault in `ref`, or in its `working` steps, leaves it missing.

    `found` has the faults that this goal or another has met already. With `is_only_if_new`, a fault
    does not count where the second side is missing too.
    """

    working: frozenset[Ref] = frozenset()
    found: list[Gap] = field(factory=list)
    is_only_if_new: bool = False

    def _faults(self, encoder: Encoder) -> dict[Gap, Term]:
        value = self.value(encoder)
        return {
            gap: both(holds, value.is_absent_for(gap.absent))
            for gap, holds in value.gaps.items()
            if gap.kind == "fault" and gap.origin in self.working and gap not in self.found
        }

    def fails(self, encoder: Encoder) -> Term:
        is_old = self.is_only_if_new and self.value(encoder, 1).is_missing
        return both(
            either(*self._faults(encoder).values(), self.value(encoder).is_uncovered),
            negate(is_old),
        )

    def is_tested(self, encoder: Encoder) -> Term:
        return negate(self.value(encoder).is_missing)

    def fault_in(self, replay: Replay, encoder: Encoder, model: Model) -> Ref | None:
        value = replay.value(0, self.ref)
        if self.is_only_if_new and is_missing(replay.value(1, self.ref)):
            return None
        faults = self._faults(encoder).items()
        met = [gap for gap, holds in faults if gap.absent == value and model.holds(holds)]
        self.found.extend(met[:1])
        return met[0].origin if met else None
