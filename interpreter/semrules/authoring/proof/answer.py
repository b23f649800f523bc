"""Works through the goals of a question, and says what came of them."""

from __future__ import annotations

from collections.abc import Sequence

from attrs import evolve

from semrules.authoring.proof.clock import GLANCE, Clock
from semrules.authoring.proof.goals import Agree, Complete, Goal, Step
from semrules.authoring.proof.problem import Outcome
from semrules.authoring.proof.settle import settle
from semrules.data.reader import Progress


def settle_all(goals: Sequence[Goal], rows: int, clock: Clock, progress: Progress) -> list[Outcome]:
    """One refutation is enough, except of completeness, where each fault is wanted."""
    outcomes: list[Outcome] = []
    waiting = list(goals)
    for is_glance in (True, False) if len(goals) > 1 else (False,):
        queue, waiting = waiting, []
        while queue:
            progress("Proving", len(goals) - len(queue) - len(waiting), len(goals))
            goal = queue.pop(0)
            share = clock.share(1 / 2, GLANCE) if is_glance else clock.share(1 / (len(queue) + 1))
            outcome = settle(goal, rows, share)
            if is_glance and (
                outcome.rounding == "not_encoded"
                or outcome.cause not in ("", "vacuous", "not_encodable")
            ):
                waiting.append(goal)
                continue
            outcomes.append(outcome)
            if outcome.verdict == "refuted":
                if not isinstance(goal, Complete):
                    return outcomes
                queue.insert(0, goal)
    return outcomes


def with_empty_cells(proofs: Sequence[Outcome], rows: int, clock: Clock) -> Outcome | None:
    """A case in which sides that agree on whole data differ, if one is quickly found."""
    for proof in proofs:
        if isinstance(proof.goal, Agree) and proof.extent:
            step = Step(evolve(proof.extent, all_may_be_empty=True))
            outcome = settle(evolve(proof.goal, steps=[step]), min(rows, 2), clock)
            if outcome.replay:
                return outcome
    return None
