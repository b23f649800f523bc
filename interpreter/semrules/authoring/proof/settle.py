"""Settles one goal: proves it, finds a case against it, or says why it can do neither."""

from __future__ import annotations

from math import inf

from attrs import evolve

from semrules.authoring.proof.clock import GLANCE, Clock, OutOfTime
from semrules.authoring.proof.forms.facts import NotEncodable
from semrules.authoring.proof.goals import Agree, Goal, Step
from semrules.authoring.proof.problem import Cause, Outcome, Problem
from semrules.authoring.proof.solver import Result

SMALL = (1, 2, 3)  # numbers of rows that are tried first, for a small case and a quick one


class _Attempt:
    """A goal in one extent, with more and more rows."""

    def __init__(self, goal: Goal, step: Step, rows: int, clock: Clock) -> None:
        self.goal, self.step, self.rows, self.clock = goal, step, rows, clock
        self.problems: list[Problem] = []
        self.open: list[Problem] = []
        self.proved_for = 0

    def settle(self) -> Outcome:
        may_be_seen = True  # that it holds, without going to the last place
        for size in sorted({*(one for one in SMALL if one < self.rows), self.rows}):
            problem = Problem(self.goal, self.step.extent, size, self.clock)
            self.problems.append(problem)
            result: Result = "sat"
            if may_be_seen:
                result = problem.can_fail_at_sight(self._share(problem))
            if result != "unsat" and self.step.may_refute:
                longest = GLANCE if problem.has_products else inf
                if found := problem.refutation(self.clock.share(1 / 3, longest), "unrounded"):
                    return found
                if may_be_seen and result == "sat":
                    result = problem.can_fail(self._share(problem), "close")
                    may_be_seen = result != "sat"  # more rows would not help
            if result == "unsat":
                self.proved_for = size
                if self._is_last(problem):
                    return self._unless_vacuous(problem.outcome("proved"))
                continue
            if not self.step.may_refute:
                return self.unknown("incomplete")
            self.open.append(problem)
            if self._is_last(problem):
                break
        return self._to_the_last_place(problem)

    def _is_last(self, problem: Problem) -> bool:
        """Whether more rows would add nothing. Ask afresh, since closing a world can limit it."""
        return problem.size == self.rows or not problem.encoder.world.limited

    def _share(self, problem: Problem) -> Clock:
        is_last = self._is_last(problem)
        if problem.has_products:
            return self.clock.share(1 / 3) if is_last else self.clock.share(1 / 12, 1)
        return self.clock.share(9 / 10 if is_last else 1 / 2)

    def _to_the_last_place(self, last: Problem) -> Outcome:
        """What is left turns on the 12th place, or is too hard."""
        result = last.can_fail(self.clock.share(1 / 2), "unrounded") if last.has_products else None
        ideal = result == "unsat"
        for problem in self.open if result and not ideal else ():
            if found := problem.refutation(self.clock.share(1 / 3), "unrounded"):
                return found
        longest = GLANCE if ideal else inf
        for problem in self.open:
            found = problem.refutation(self.clock.share(1 / 4, longest / 3), "exact")
            if problem.has_products and not found:
                found = problem.refutation_by_chance(self.clock.share(1 / 4, 1))
            if found:
                return evolve(found, only_by_rounding=ideal)
        result = last.can_fail(self.clock.share(1 / 2 if ideal else 1, longest), "exact")
        if result == "unsat":
            return self._unless_vacuous(last.outcome("proved"))
        is_unreal = result == "sat" or any(one.has_unreal_case for one in self.open)
        if ideal and isinstance(self.goal, Agree):  # sides that round apart mostly do differ
            return self.unknown("rounding")
        if ideal and not is_unreal:
            return self._unless_vacuous(evolve(last.outcome("proved"), rounding="not_encoded"))
        return self.unknown("not_replayed" if is_unreal else self._why_undecided())

    def _why_undecided(self) -> Cause:
        return "timeout" if self.clock.left <= 0 else "incomplete"

    def unknown(self, cause: Cause, detail: str = "") -> Outcome:
        limited = tuple(self.problems[-1].encoder.world.limited) if self.problems else ()
        extent = self.step.extent
        return Outcome(self.goal, "unknown", cause, detail, None, extent, self.proved_for, limited)

    def _unless_vacuous(self, proof: Outcome) -> Outcome:
        for problem in self.problems:
            clock = self.clock.share(1 if problem is self.problems[-1] else 1 / 3)
            answer, _ = problem.search(problem.is_tested, clock, "unrounded")
            if answer.result == "sat":
                return proof
        self.proved_for = 0
        return self.unknown("vacuous" if answer.result == "unsat" else self._why_undecided())


def _attempt(goal: Goal, step: Step, rows: int, clock: Clock) -> Outcome:
    attempt = _Attempt(goal, step, rows, clock)
    try:
        return attempt.settle()
    except OutOfTime:
        return attempt.unknown("timeout")
    except NotEncodable as error:
        return attempt.unknown("not_encodable", str(error))


def settle(goal: Goal, rows: int, clock: Clock) -> Outcome:
    """A wider extent is tried only where the narrower one left room for cases that are not real."""
    first = None
    for step in goal.steps:
        outcome = _attempt(goal, step, rows, clock if step.may_refute else clock.share(1 / 4))
        if outcome.verdict != "unknown":
            return _where_free_results_do_not_apply(outcome, rows, clock)
        if step.may_refute:
            first = first or outcome
            if outcome.cause != "not_replayed":
                break
    assert first
    return first


def _where_free_results_do_not_apply(proof: Outcome, rows: int, clock: Clock) -> Outcome:
    """If that would break a proof, the tables that could bring it about get a short look."""
    goal, extent = proof.goal, proof.extent
    assert extent
    doubtful = tuple(
        ref for ref in proof.free if ref in extent.could_not_apply - extent.may_not_apply
    )
    if proof.verdict != "proved" or not doubtful:
        return proof
    anyhow = Step(evolve(extent, all_may_not_apply=True), may_refute=False)
    if _attempt(goal, anyhow, rows, clock.share(1 / 2)).verdict == "proved":
        return proof
    derived = _attempt(goal, goal.steps[-1], rows, clock.share(1 / 2, GLANCE))
    if derived.verdict == "refuted":
        return derived
    if derived.verdict == "proved" and derived.rounding != "not_encoded":
        return evolve(proof, limited=tuple(dict.fromkeys([*proof.limited, *derived.limited])))
    return evolve(proof, doubtful=doubtful)
