"""This module shares the time among the goals of a question, and collects their outcomes."""

from __future__ import annotations

from collections.abc import Sequence

from attrs import evolve

from semrules.authoring.proof.deadline import QUICK_TRY_SECONDS, Deadline
from semrules.authoring.proof.goals import AgreementGoal, CompletenessGoal, ExtentAttempt, Goal
from semrules.authoring.proof.problem import ProofScope, SolverOutcome
from semrules.authoring.proof.solve import solve
from semrules.data.reader import Progress


def solve_all(
    goals: Sequence[Goal], scope: ProofScope, deadline: Deadline, progress: Progress
) -> list[SolverOutcome]:
    """Solve the goals, quick ones first. Stop at a refutation, unless every fault is wanted."""
    outcomes: list[SolverOutcome] = []
    waiting = list(goals)
    for is_quick_pass in (True, False) if len(goals) > 1 else (False,):
        queue, waiting = waiting, []
        while queue:
            progress("Proving", len(goals) - len(queue) - len(waiting), len(goals))
            goal = queue.pop(0)
            share = (
                deadline.share(1 / 2, QUICK_TRY_SECONDS)
                if is_quick_pass
                else deadline.share(1 / (len(queue) + 1))
            )
            outcome = solve(goal, scope, share)
            if is_quick_pass and outcome.cause not in (
                "",
                "vacuous",
                "not_encodable",
                "too_many_rows",
            ):
                waiting.append(goal)
                continue
            outcomes.append(outcome)
            if outcome.verdict == "refuted":
                if not isinstance(goal, CompletenessGoal):
                    return outcomes
                queue.insert(0, goal)
    return outcomes


def check_incomplete_data(
    proofs: Sequence[SolverOutcome], scope: ProofScope, deadline: Deadline
) -> SolverOutcome | None:
    """Return None if sides that agree on complete data are quickly proved to agree on any data.

    Otherwise return a case in which they differ, or the attempt that could not tell.
    """
    undecided = None
    for proof in proofs:
        if isinstance(proof.goal, AgreementGoal) and proof.extent:
            goal = evolve(
                proof.goal, attempts=[ExtentAttempt(evolve(proof.extent, all_may_be_empty=True))]
            )
            outcome = solve(goal, scope, deadline)
            if outcome.replay:
                return outcome
            if outcome.verdict != "proved":
                undecided = outcome
    return undecided
