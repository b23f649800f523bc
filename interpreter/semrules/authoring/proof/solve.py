"""This module solves one goal: it proves it, refutes it, or says why it can do neither.

A goal is what must hold of any one row. Its extent is the tables that are encoded. The scope is the
user's options, such as the rows in a group. A case that the solver finds is replayed on the
reference evaluator; if the goal holds there, the case is spurious ("not_replayed").

A run rounds each product to 12 decimal places. A query treats that in one of three ways:
- "unrounded" ignores it. This finds cases fast, but is a proof only with `exact_products`.
- "close" allows any error as small as rounding's. A proof holds for runs, and is fairly quick.
- "rounded" rounds just as a run does. It is slow, so it comes last.

Each query gets a fraction of the time left. The fractions affect only what is decided in time.
"""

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
_GROWTH = 1.4  # beyond the rows that the user asked for, each try has this many times more


class _GoalSolver:
    """This tries a goal in one extent, with more and more rows."""

    def __init__(
        self, goal: Goal, attempt: ExtentAttempt, scope: ProofScope, deadline: Deadline
    ) -> None:
        self.goal, self.attempt, self.deadline = goal, attempt, deadline
        self.rows, self.exact_products = scope
        self.problems: list[EncodedGoal] = []
        self.undecided: list[EncodedGoal] = []
        self.proved_for = 0
        computed = goal.dependencies & {rule.column.ref for rule in attempt.extent.computed}
        self.needed = rows_needed(goal.rules, computed)

    def _sizes(self) -> Iterator[int]:
        """Yield the numbers of rows to try, up to `self.rows`, which may rise meanwhile."""
        requested, size = self.rows, 0
        while size < self.rows:
            sizes = (*SMALL_SIZES, requested, self.rows, ceil(max(size, requested) * _GROWTH))
            yield (size := min(rows for rows in sizes if rows > size))

    def _rows_for_counts(self, problem: EncodedGoal) -> int:
        """Return the rows that a group needs to reach each threshold: a count `> 10` needs 11."""
        limits = problem.encoder.world.limited
        return max((self.needed.get(limit.table, 0) for limit in limits), default=0)

    def solve(self) -> SolverOutcome:
        may_prove_close = True  # until "close" rounding is shown to allow a failure
        for size in self._sizes():
            problem = EncodedGoal(self.goal, self.attempt.extent, size, self.deadline)
            if (needed := self._rows_for_counts(problem)) <= MAX_GROUP_ROWS:
                self.rows = max(self.rows, needed)
            self.problems.append(problem)
            result: SatResult | None = None
            if may_prove_close:
                result = problem.can_fail_on_core_facts(self._proof_deadline(problem))
            if result != "unsat" and self.attempt.may_refute:
                longest = QUICK_TRY_SECONDS if problem.has_products else inf
                if found := problem.refutation(self.deadline.share(1 / 3, longest), "unrounded"):
                    return found
                if may_prove_close and result == "sat":
                    result = problem.can_fail(self._proof_deadline(problem), "close")
                    may_prove_close = result != "sat"  # more rows would not help
            if result == "unsat":
                self.proved_for = size
                if self._is_last(problem):
                    return self._check_proof(problem.outcome("proved"))
                continue
            if not self.attempt.may_refute:
                return self.unknown("incomplete")
            self.undecided.append(problem)
            if self._is_last(problem):
                break
        return self._solve_with_rounding(problem)

    def _is_last(self, problem: EncodedGoal) -> bool:
        """Return whether no larger size is to be tried.

        The answer can change after a query, since `close_world` may add a group of limited size.
        """
        return problem.size == self.rows or not problem.encoder.world.limited

    def _proof_deadline(self, problem: EncodedGoal) -> Deadline:
        is_last = self._is_last(problem)
        if problem.has_products:
            return self.deadline.share(1 / 3) if is_last else self.deadline.share(1 / 12, 1)
        return self.deadline.share(9 / 10 if is_last else 1 / 2)

    def _solve_with_rounding(self, last: EncodedGoal) -> SolverOutcome:
        """Decide the sizes that are left, which turn on the 12th decimal place or were too hard."""
        result = (
            last.can_fail(self.deadline.share(1 / 2), "unrounded") if last.has_products else None
        )
        holds_unrounded = result == "unsat"
        for problem in self.undecided if result and not holds_unrounded else ():
            if found := problem.refutation(self.deadline.share(1 / 3), "unrounded"):
                return found
        if self.exact_products and last.has_products:
            if holds_unrounded:
                return self._check_proof(evolve(last.outcome("proved"), rounding="not_encoded"))
            return self.unknown("not_replayed" if result == "sat" else self._why_undecided())
        longest = QUICK_TRY_SECONDS if holds_unrounded else inf
        for problem in self.undecided:
            found = problem.refutation(self.deadline.share(1 / 4, longest / 3), "rounded")
            if problem.has_products and not found:
                found = problem.random_refutation(self.deadline.share(1 / 4, 1))
            if found:
                return evolve(found, only_by_rounding=holds_unrounded)
        result = last.can_fail(
            self.deadline.share(1 / 2 if holds_unrounded else 1, longest), "rounded"
        )
        if result == "unsat":
            return self._check_proof(last.outcome("proved"))
        if holds_unrounded:
            return self.unknown("rounding")
        is_spurious = result == "sat" or any(
            problem.has_spurious_case for problem in self.undecided
        )
        return self.unknown("not_replayed" if is_spurious else self._why_undecided())

    def _why_undecided(self) -> Cause:
        return "timeout" if self.deadline.left <= 0 else "incomplete"

    def unknown(self, cause: Cause, detail: str = "") -> SolverOutcome:
        limited = tuple(self.problems[-1].encoder.world.limited) if self.problems else ()
        extent = self.attempt.extent
        return SolverOutcome(
            self.goal, "unknown", cause, detail, None, extent, self.proved_for, limited
        )

    def _check_proof(self, proof: SolverOutcome) -> SolverOutcome:
        """Accept a proof only if it has the rows that its counts need, and is not vacuous."""
        if (needed := self._rows_for_counts(self.problems[-1])) > proof.size:
            return self.unknown("too_many_rows", f"{needed:,}")
        for problem in self.problems:
            deadline = self.deadline.share(1 if problem is self.problems[-1] else 1 / 3)
            answer, _ = problem.search(problem.is_tested, deadline, "unrounded")
            if answer.result == "sat":
                return proof
        self.proved_for = proof.size if answer.result == "unsat" else 0
        return self.unknown("vacuous" if answer.result == "unsat" else self._why_undecided())


def _solve_in_extent(
    goal: Goal, attempt: ExtentAttempt, scope: ProofScope, deadline: Deadline
) -> SolverOutcome:
    solver = _GoalSolver(goal, attempt, scope, deadline)
    try:
        return solver.solve()
    except OutOfTime:
        return solver.unknown("timeout")
    except NotEncodable as error:
        return solver.unknown("not_encodable", str(error))


def solve(goal: Goal, scope: ProofScope, deadline: Deadline) -> SolverOutcome:
    """Solve a goal. A wider extent is tried only if the narrower one gave spurious cases."""
    first = None
    for attempt in goal.attempts:
        outcome = _solve_in_extent(
            goal, attempt, scope, deadline if attempt.may_refute else deadline.share(1 / 4)
        )
        if outcome.verdict != "unknown":
            return _check_inapplicable_results(outcome, scope, deadline)
        if attempt.may_refute:
            first = first or outcome
            if outcome.cause != "not_replayed":
                break
    assert first
    return first


def _check_inapplicable_results(
    proof: SolverOutcome, scope: ProofScope, deadline: Deadline
) -> SolverOutcome:
    """Check a proof that assumed that a free result is never `not_applicable`, though it can be.

    A free result stands as any value, as its tables are outside the extent. Try again without the
    assumption, and then in the widest extent. If neither decides, list such results as `doubtful`.
    """
    goal, extent = proof.goal, proof.extent
    assert extent
    doubtful = tuple(
        ref
        for ref in proof.free
        if ref in extent.possibly_inapplicable - extent.encoded_inapplicable
    )
    if proof.verdict != "proved" or not doubtful:
        return proof
    relaxed = ExtentAttempt(evolve(extent, encodes_all_inapplicable=True), may_refute=False)
    if _solve_in_extent(goal, relaxed, scope, deadline.share(1 / 2)).verdict == "proved":
        return proof
    derived = _solve_in_extent(
        goal, goal.attempts[-1], scope, deadline.share(1 / 2, QUICK_TRY_SECONDS)
    )
    return evolve(proof, doubtful=doubtful) if derived.verdict == "unknown" else derived
