"""This module encodes one goal for a given number of rows, and puts queries on it to the solver."""

from __future__ import annotations

import random
from decimal import Decimal
from typing import Literal, NamedTuple

import z3
from attrs import evolve, frozen

from semrules.authoring.proof.closing import close_world
from semrules.authoring.proof.deadline import Deadline
from semrules.authoring.proof.encoder import Encoder
from semrules.authoring.proof.extent import Extent
from semrules.authoring.proof.forms.facts import Facts
from semrules.authoring.proof.forms.products import unrounded
from semrules.authoring.proof.forms.terms import Term, all_of, both, equal, number
from semrules.authoring.proof.goals import Goal
from semrules.authoring.proof.replay import Replay, case_of
from semrules.authoring.proof.simplify import simplify_model
from semrules.authoring.proof.solver import SatAnswer, SatResult, check_sat
from semrules.authoring.proof.world import GroupBound
from semrules.language.tree import Ref
from semrules.messages.diagnostics import SemrulesError

Verdict = Literal["proved", "refuted", "unknown"]
Cause = Literal[
    "",
    "timeout",
    "incomplete",
    "not_encodable",
    "not_replayed",
    "rounding",
    "vacuous",
    "too_many_rows",
]
Rounding = Literal["none", "encoded", "not_encoded"]
RoundingMode = Literal["rounded", "close", "unrounded"]  # defined in solve.py
SIMPLIFY_SECONDS = 15.0  # seconds
RANDOM_TRIES = 20  # of random numbers


class ProofScope(NamedTuple):
    """The user asks for at least `rows` rows in a group, and may take products as exact."""

    rows: int
    exact_products: bool = False


@frozen
class SolverOutcome:
    """This is a goal's verdict. The `limited` groups had `size` rows; `free` columns had any value.

    If the verdict is unknown, `size` is the most rows for which the goal was proved. A refutation
    is `only_by_rounding` if the goal would hold were products exact.
    """

    goal: Goal
    verdict: Verdict
    cause: Cause = ""
    detail: str = ""
    replay: Replay | None = None
    extent: Extent | None = None
    size: int = 0
    limited: tuple[GroupBound, ...] = ()
    free: tuple[Ref, ...] = ()
    rounding: Rounding = "none"
    only_by_rounding: bool = False
    doubtful: tuple[Ref, ...] = ()  # free results that would break the proof if not applicable
    origin: Ref | None = None  # where the fault arises


class EncodedGoal:
    """This is a goal, encoded in one extent and with `size` rows in a group."""

    def __init__(self, goal: Goal, extent: Extent, size: int, deadline: Deadline) -> None:
        self.goal, self.size = goal, size
        self.encoder = encoder = Encoder(extent, goal.ref.table, size, deadline)
        self.facts = encoder.facts
        self.fails, self.is_tested = goal.fails(encoder), goal.is_tested(encoder)
        self.has_products = bool(self.facts.close)
        self.has_spurious_case = self._is_closed = False

    def _close(self) -> Facts:
        if not self._is_closed:
            close_world(self.encoder)
            self._is_closed = True
        return self.facts

    def _query(self, conditions: list[Term], rounding: RoundingMode) -> Term:
        if rounding == "unrounded":
            return unrounded(all_of(conditions)) if self.facts.close else all_of(conditions)
        return all_of(
            [*conditions, *self.facts.close, *(self.facts.rounded if rounding == "rounded" else ())]
        )

    def can_fail_on_core_facts(self, deadline: Deadline) -> SatResult:
        """Ask whether the goal can fail, given only the core facts and "close" rounding."""
        return check_sat([self._query([*self.facts.core, self.fails], "close")], deadline).result

    def can_fail(self, deadline: Deadline, rounding: RoundingMode) -> SatResult:
        facts = self._close()
        known = [*facts.core, *facts.detail, *facts.calendar, self.fails]
        return check_sat([self._query(known, rounding)], deadline).result

    def search(
        self, wanted: Term, deadline: Deadline, rounding: RoundingMode
    ) -> tuple[SatAnswer, Term]:
        """Find rows that could be written, trying nearby years first. Return the query too."""
        facts = self._close()
        known = [*facts.core, *facts.detail, *facts.writable, wanted]
        for calendar in (facts.nearby, facts.calendar) if facts.calendar else ([],):
            if (
                answer := check_sat(
                    [condition := self._query(known + calendar, rounding)], deadline
                )
            ).model:
                break
        return answer, condition

    def random_refutation(self, deadline: Deadline) -> SolverOutcome | None:
        """Try random numbers, since the solver is slow to find ones whose product must be rounded."""
        self._close()
        rng, columns = random.Random(0), self.encoder.extent.rules.columns
        cells = [
            (columns[r], c.term) for row in self.encoder.world.rows for r, c in row.cells.items()
        ]
        numbers = [
            (c, t)
            for c, t in cells
            if c.type.kind == "number" and not c.type.whole and z3.is_const(t)
        ]
        for _ in range(RANDOM_TRIES if numbers else 0):
            guesses = ((c, t, _guess(rng)) for c, t in numbers)
            given = all_of(equal(t, number(guess)) for c, t, guess in guesses if c.allows(guess))
            if found := self.refutation(deadline.share(1 / 4), "rounded", given):
                return found
        return None

    def refutation(
        self, deadline: Deadline, rounding: RoundingMode, given: Term = True
    ) -> SolverOutcome | None:
        (_, model), condition = self.search(both(self.fails, given), deadline, rounding)
        if not model:
            return None
        encoder = self.encoder
        model = simplify_model(
            encoder,
            condition,
            model,
            self.is_tested,
            deadline.overall.share(1 / 2, SIMPLIFY_SECONDS),
        )
        try:
            replay = Replay(encoder.extent.rules, self.goal.ref.table, case_of(encoder, model))
            if origin := self.goal.fault_in(replay, encoder, model):
                replay = replay.with_only(encoder.extent.needed, self.goal.ref)
                return evolve(self.outcome("refuted"), replay=replay, origin=origin)
        except (SemrulesError, OverflowError):  # `run` would refuse these rows
            pass
        self.has_spurious_case = True
        return None

    def outcome(self, verdict: Verdict) -> SolverOutcome:
        encoder = self.encoder
        return SolverOutcome(
            self.goal,
            verdict,
            extent=encoder.extent,
            size=self.size,
            limited=tuple(encoder.world.limited),
            free=tuple(encoder.taken_as_free),
            rounding="encoded" if self.has_products else "none",
        )


def _guess(rng: random.Random) -> Decimal:
    """Pick a number. A product of two with seven places must be rounded, as most quotients must."""
    most, places = rng.choice(((10, 0), (10, 1), (1000, 0), (1000, 2), (10**7, 7)))
    return Decimal(rng.randint(-most // 3, most)).scaleb(-places)
