"""This module solves one goal: it proves it, refutes it, or says why it can do neither."""

from __future__ import annotations

from collections.abc import Iterator
from math import ceil, inf

from attrs import evolve

from semrules.authoring.proof.counts import rows_needed
from semrules.authoring.proof.deadline import QUICK_TRY_SECONDS, Deadline, OutOfTime
from semrules.authoring.proof.forms.facts import NotEncodable
from semrules.authoring.proof.goals import ExtentAttempt, Goal
from semrules.authoring.proof.problem import Cause, EncodedGoal, ProofScope, SolverOutcome
from semrules.authoring.proof.solver import SatResult
from semrules.authoring.proof.world import MAX_GROUP_ROWS

SMALL_SIZES = (1, 2, 3)  # numbers of rows that are tried first, for a small case and a quick one


class _GoalSolver:
    """This tries a goal in one extent, with more and more rows."""

    def __init__(
        self, goal: Goal, step: ExtentAttempt, scope: ProofScope, deadline: Deadline
    ) -> None:
        self.goal, self.step, self.deadline = goal, step, deadline
        self.rows, self.exact_products = scope
        self.problems: list[EncodedGoal] = []
        self.undecided: list[EncodedGoal] = []
        self.proved_for = 0
        computed = goal.dependencies & {rule.column.ref for rule in step.extent.computed}
        self.needed = rows_needed(goal.rules, computed)

    def _sizes(self) -> Iterator[int]:
        """Yield the numbers of rows to try, up to `rows`, which may rise to let a count pass its
        number.
        """
        requested, size = self.rows, 0
        while size < self.rows:
            sizes = (*SMALL_SIZES, requested, self.rows, ceil(max(size, requested) * 1.4))
            yield (size := min(rows for rows in sizes if rows > size))

    def _rows_for_counts(self, problem: EncodedGoal) -> int:
        """Return how many rows the counts of the problem's limited tables need."""
        limits = problem.encoder.world.limited
        return max((self.needed.get(limit.table, 0) for limit in limits), default=0)

    def solve(self) -> SolverOutcome:
        may_prove_cheaply = True  # that it holds, without going to the last place
        for size in self._sizes():
            problem = EncodedGoal(self.goal, self.step.extent, size, self.deadline)
            if (needed := self._rows_for_counts(problem)) <= MAX_GROUP_ROWS:
                self.rows = max(self.rows, needed)
            self.problems.append(problem)
            result: SatResult = "sat"
            if may_prove_cheaply:
                result = problem.can_fail_cheaply(self._share(problem))
            if result != "unsat" and self.step.may_refute:
                longest = QUICK_TRY_SECONDS if problem.has_products else inf
                if found := problem.refutation(self.deadline.share(1 / 3, longest), "unrounded"):
                    return found
                if may_prove_cheaply and result == "sat":
                    result = problem.can_fail(self._share(problem), "close")
                    may_prove_cheaply = result != "sat"  # more rows would not help
            if result == "unsat":
                self.proved_for = size
                if self._is_last(problem):
                    return self._checked(problem.outcome("proved"))
                continue
            if not self.step.may_refute:
                return self.unknown("incomplete")
            self.undecided.append(problem)
            if self._is_last(problem):
                break
        return self._solve_with_rounding(problem)

    def _is_last(self, problem: EncodedGoal) -> bool:
        """Return whether more rows would add nothing. Ask afresh, as closing a world can limit it."""
        return problem.size == self.rows or not problem.encoder.world.limited

    def _share(self, problem: EncodedGoal) -> Deadline:
        is_last = self._is_last(problem)
        if problem.has_products:
            return self.deadline.share(1 / 3) if is_last else self.deadline.share(1 / 12, 1)
        return self.deadline.share(9 / 10 if is_last else 1 / 2)

    def _solve_with_rounding(self, last: EncodedGoal) -> SolverOutcome:
        """Decide what is left, which turns on the 12th place or is too hard."""
        result = (
            last.can_fail(self.deadline.share(1 / 2), "unrounded") if last.has_products else None
        )
        holds_if_exact = result == "unsat"
        for problem in self.undecided if result and not holds_if_exact else ():
            if found := problem.refutation(self.deadline.share(1 / 3), "unrounded"):
                return found
        if self.exact_products and last.has_products:
            if holds_if_exact:
                return self._checked(evolve(last.outcome("proved"), rounding="not_encoded"))
            return self.unknown("not_replayed" if result == "sat" else self._why_undecided())
        longest = QUICK_TRY_SECONDS if holds_if_exact else inf
        for problem in self.undecided:
            found = problem.refutation(self.deadline.share(1 / 4, longest / 3), "exact")
            if problem.has_products and not found:
                found = problem.random_refutation(self.deadline.share(1 / 4, 1))
            if found:
                return evolve(found, only_by_rounding=holds_if_exact)
        result = last.can_fail(
            self.deadline.share(1 / 2 if holds_if_exact else 1, longest), "exact"
        )
        if result == "unsat":
            return self._checked(last.outcome("proved"))
        if holds_if_exact:
            return self.unknown("rounding")
        is_spurious = result == "sat" or any(
            problem.has_spurious_case for problem in self.undecided
        )
        return self.unknown("not_replayed" if is_spurious else self._why_undecided())

    def _why_undecided(self) -> Cause:
        return "timeout" if self.deadline.left <= 0 else "incomplete"

    def unknown(self, cause: Cause, detail: str = "") -> SolverOutcome:
        limited = tuple(self.problems[-1].encoder.world.limited) if self.problems else ()
        extent = self.step.extent
        return SolverOutcome(
            self.goal, "unknown", cause, detail, None, extent, self.proved_for, limited
        )

    def _checked(self, proof: SolverOutcome) -> SolverOutcome:
        """Accept a proof only if its rows let each count pass its number, and it is not vacuous."""
        if (needed := self._rows_for_counts(self.problems[-1])) > proof.size:
            return self.unknown("too_many_rows", f"{needed:,}")
        for problem in self.problems:
            deadline = self.deadline.share(1 if problem is self.problems[-1] else 1 / 3)
            answer, _ = problem.search(problem.is_tested, deadline, "unrounded")
            if answer.result == "sat":
                return proof
        self.proved_for = proof.size if answer.result == "unsat" else 0
        return self.unknown("vacuous" if answer.result == "unsat" else self._why_undecided())


def _attempt(
    goal: Goal, step: ExtentAttempt, scope: ProofScope, deadline: Deadline
) -> SolverOutcome:
    attempt = _GoalSolver(goal, step, scope, deadline)
    try:
        return attempt.solve()
    except OutOfTime:
        return attempt.unknown("timeout")
    except NotEncodable as error:
        return attempt.unknown("not_encodable", str(error))


def solve(goal: Goal, scope: ProofScope, deadline: Deadline) -> SolverOutcome:
    """Solve a goal. A wider extent is tried only if the narrower one gave spurious cases."""
    first = None
    for step in goal.attempts:
        outcome = _attempt(
            goal, step, scope, deadline if step.may_refute else deadline.share(1 / 4)
        )
        if outcome.verdict != "unknown":
            return _check_inapplicable_results(outcome, scope, deadline)
        if step.may_refute:
            first = first or outcome
            if outcome.cause != "not_replayed":
                break
    assert first
    return first


def _check_inapplicable_results(
    proof: SolverOutcome, scope: ProofScope, deadline: Deadline
) -> SolverOutcome:
    """If an inapplicable free result would break the proof, briefly try the tables that give it."""
    goal, extent = proof.goal, proof.extent
    assert extent
    doubtful = tuple(
        ref for ref in proof.free if ref in extent.could_not_apply - extent.may_not_apply
    )
    if proof.verdict != "proved" or not doubtful:
        return proof
    relaxed = ExtentAttempt(evolve(extent, all_may_not_apply=True), may_refute=False)
    if _attempt(goal, relaxed, scope, deadline.share(1 / 2)).verdict == "proved":
        return proof
    derived = _attempt(goal, goal.attempts[-1], scope, deadline.share(1 / 2, QUICK_TRY_SECONDS))
    return evolve(proof, doubtful=doubtful) if derived.verdict == "unknown" else derived
