"""Works through the goals of a question, and says what came of them."""

from __future__ import annotations

from collections.abc import Sequence

from attrs import evolve

from semrules.authoring.proof.clock import GLANCE, Clock
from semrules.authoring.proof.goals import Agree, Complete, ExtentAttempt, Goal
from semrules.authoring.proof.problem import ProofScope, SolverOutcome
from semrules.authoring.proof.solve import settle
from semrules.data.reader import Progress


def settle_all(
    goals: Sequence[Goal], scope: ProofScope, clock: Clock, progress: Progress
) -> list[SolverOutcome]:
    """One refutation is enough, except of completeness, where each fault is wanted."""
    outcomes: list[SolverOutcome] = []
    waiting = list(goals)
    for is_glance in (True, False) if len(goals) > 1 else (False,):
        queue, waiting = waiting, []
        while queue:
            progress("Proving", len(goals) - len(queue) - len(waiting), len(goals))
            goal = queue.pop(0)
            share = clock.share(1 / 2, GLANCE) if is_glance else clock.share(1 / (len(queue) + 1))
            outcome = settle(goal, scope, share)
            if is_glance and outcome.cause not in ("", "vacuous", "not_encodable", "too_many_rows"):
                waiting.append(goal)
                continue
            outcomes.append(outcome)
            if outcome.verdict == "refuted":
                if not isinstance(goal, Complete):
                    return outcomes
                queue.insert(0, goal)
    return outcomes


def with_empty_cells(
    proofs: Sequence[SolverOutcome], scope: ProofScope, clock: Clock
) -> SolverOutcome | None:
    """None if sides that agree on complete data are quickly proved to agree on any data.

    Otherwise it is a case in which they differ, or the attempt that could not tell.
    """
    undecided = None
    for proof in proofs:
        if isinstance(proof.goal, Agree) and proof.extent:
            goal = evolve(
                proof.goal, steps=[ExtentAttempt(evolve(proof.extent, all_may_be_empty=True))]
            )
            outcome = settle(goal, scope, clock)
            if outcome.replay:
                return outcome
            if outcome.verdict != "proved":
                undecided = outcome
    return undecided
