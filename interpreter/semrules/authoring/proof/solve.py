"""Settles one goal: proves it, finds a case against it, or says why it can do neither."""

from __future__ import annotations

from collections.abc import Iterator
from math import ceil, inf

from attrs import evolve

from semrules.authoring.proof.clock import GLANCE, Clock, OutOfTime
from semrules.authoring.proof.counts import rows_needed
from semrules.authoring.proof.forms.facts import NotEncodable
from semrules.authoring.proof.goals import ExtentAttempt, Goal
from semrules.authoring.proof.problem import Cause, Problem, ProofScope, SolverOutcome
from semrules.authoring.proof.solver import Result
from semrules.authoring.proof.world import MOST_IN_A_GROUP

SMALL = (1, 2, 3)  # numbers of rows that are tried first, for a small case and a quick one


class _Attempt:
    """A goal in one extent, with more and more rows."""

    def __init__(self, goal: Goal, step: ExtentAttempt, scope: ProofScope, clock: Clock) -> None:
        self.goal, self.step, self.clock = goal, step, clock
        self.rows, self.exact_products = scope
        self.problems: list[Problem] = []
        self.open: list[Problem] = []
        self.proved_for = 0
        computed = goal.rests_on & {rule.column.ref for rule in step.extent.computed}
        self.needed = rows_needed(goal.rules, computed)

    def _sizes(self) -> Iterator[int]:
        """Small numbers first. The last is `rows`, which is raised to let a count pass its number."""
        asked, size = self.rows, 0
        while size < self.rows:
            on_the_way = (*SMALL, asked, self.rows, ceil(max(size, asked) * 1.4))
            yield (size := min(rows for rows in on_the_way if rows > size))

    def _rows_for_counts(self, problem: Problem) -> int:
        """How many rows the counts of its limited tables need."""
        limits = problem.encoder.world.limited
        return max((self.needed.get(limit.table, 0) for limit in limits), default=0)

    def settle(self) -> SolverOutcome:
        may_be_seen = True  # that it holds, without going to the last place
        for size in self._sizes():
            problem = Problem(self.goal, self.step.extent, size, self.clock)
            if (needed := self._rows_for_counts(problem)) <= MOST_IN_A_GROUP:
                self.rows = max(self.rows, needed)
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
                    return self._checked(problem.outcome("proved"))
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

    def _to_the_last_place(self, last: Problem) -> SolverOutcome:
        """What is left turns on the 12th place, or is too hard."""
        result = last.can_fail(self.clock.share(1 / 2), "unrounded") if last.has_products else None
        ideal = result == "unsat"
        for problem in self.open if result and not ideal else ():
            if found := problem.refutation(self.clock.share(1 / 3), "unrounded"):
                return found
        if self.exact_products and last.has_products:
            if ideal:
                return self._checked(evolve(last.outcome("proved"), rounding="not_encoded"))
            return self.unknown("not_replayed" if result == "sat" else self._why_undecided())
        longest = GLANCE if ideal else inf
        for problem in self.open:
            found = problem.refutation(self.clock.share(1 / 4, longest / 3), "exact")
            if problem.has_products and not found:
                found = problem.refutation_by_chance(self.clock.share(1 / 4, 1))
            if found:
                return evolve(found, only_by_rounding=ideal)
        result = last.can_fail(self.clock.share(1 / 2 if ideal else 1, longest), "exact")
        if result == "unsat":
            return self._checked(last.outcome("proved"))
        if ideal:
            return self.unknown("rounding")
        is_unreal = result == "sat" or any(one.has_unreal_case for one in self.open)
        return self.unknown("not_replayed" if is_unreal else self._why_undecided())

    def _why_undecided(self) -> Cause:
        return "timeout" if self.clock.left <= 0 else "incomplete"

    def unknown(self, cause: Cause, detail: str = "") -> SolverOutcome:
        limited = tuple(self.problems[-1].encoder.world.limited) if self.problems else ()
        extent = self.step.extent
        return SolverOutcome(
            self.goal, "unknown", cause, detail, None, extent, self.proved_for, limited
        )

    def _checked(self, proof: SolverOutcome) -> SolverOutcome:
        """The proof stands only if its rows let each count pass its number, and some input is tested."""
        if (needed := self._rows_for_counts(self.problems[-1])) > proof.size:
            return self.unknown("too_many_rows", f"{needed:,}")
        for problem in self.problems:
            clock = self.clock.share(1 if problem is self.problems[-1] else 1 / 3)
            answer, _ = problem.search(problem.is_tested, clock, "unrounded")
            if answer.result == "sat":
                return proof
        self.proved_for = proof.size if answer.result == "unsat" else 0
        return self.unknown("vacuous" if answer.result == "unsat" else self._why_undecided())


def _attempt(goal: Goal, step: ExtentAttempt, scope: ProofScope, clock: Clock) -> SolverOutcome:
    attempt = _Attempt(goal, step, scope, clock)
    try:
        return attempt.settle()
    except OutOfTime:
        return attempt.unknown("timeout")
    except NotEncodable as error:
        return attempt.unknown("not_encodable", str(error))


def settle(goal: Goal, scope: ProofScope, clock: Clock) -> SolverOutcome:
    """A wider extent is tried only where the narrower one left room for cases that are not real."""
    first = None
    for step in goal.steps:
        outcome = _attempt(goal, step, scope, clock if step.may_refute else clock.share(1 / 4))
        if outcome.verdict != "unknown":
            return _where_free_results_do_not_apply(outcome, scope, clock)
        if step.may_refute:
            first = first or outcome
            if outcome.cause != "not_replayed":
                break
    assert first
    return first


def _where_free_results_do_not_apply(
    proof: SolverOutcome, scope: ProofScope, clock: Clock
) -> SolverOutcome:
    """If that would break a proof, the tables that could bring it about get a short look."""
    goal, extent = proof.goal, proof.extent
    assert extent
    doubtful = tuple(
        ref for ref in proof.free if ref in extent.could_not_apply - extent.may_not_apply
    )
    if proof.verdict != "proved" or not doubtful:
        return proof
    anyhow = ExtentAttempt(evolve(extent, all_may_not_apply=True), may_refute=False)
    if _attempt(goal, anyhow, scope, clock.share(1 / 2)).verdict == "proved":
        return proof
    derived = _attempt(goal, goal.steps[-1], scope, clock.share(1 / 2, GLANCE))
    if derived.verdict == "refuted":
        return derived
    if derived.verdict == "proved":
        return derived
    return evolve(proof, doubtful=doubtful)
