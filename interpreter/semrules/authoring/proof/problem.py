"""One goal with so many rows, and each thing that the solver is asked about it."""

from __future__ import annotations

import random
from decimal import Decimal
from typing import Literal, NamedTuple

import z3
from attrs import evolve, frozen

from semrules.authoring.proof.clock import Clock
from semrules.authoring.proof.closing import close
from semrules.authoring.proof.encoder import Encoder
from semrules.authoring.proof.extent import Extent
from semrules.authoring.proof.forms.facts import Facts
from semrules.authoring.proof.forms.products import unrounded
from semrules.authoring.proof.forms.terms import Term, both, equal, every, number
from semrules.authoring.proof.goals import Goal
from semrules.authoring.proof.replay import Replay, case_of
from semrules.authoring.proof.solver import Answer, Result, ask
from semrules.authoring.proof.tidy import tidy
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
Places = Literal["exact", "close", "unrounded"]  # how the rounding of products is treated
LONGEST_TIDYING = 15.0  # seconds
TRIES = 20  # of random numbers


class ProofScope(NamedTuple):
    """What is asked for: at least so many `rows` in a group, and whether products are taken as exact."""

    rows: int
    exact_products: bool = False


@frozen
class SolverOutcome:
    """`limited` are the groups whose rows were limited, to `size`; `free`, what stood as any value.

    Where it is unknown, `size` is the most rows for which it was proved. A refutation is
    `only_by_rounding` if the goal would hold were products exact.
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


class Problem:
    """A goal, in one extent and with so many rows."""

    def __init__(self, goal: Goal, extent: Extent, size: int, clock: Clock) -> None:
        self.goal, self.size = goal, size
        self.encoder = encoder = Encoder(extent, goal.ref.table, size, clock)
        self.facts = encoder.facts
        self.fails, self.is_tested = goal.fails(encoder), goal.is_tested(encoder)
        self.has_products = bool(self.facts.close)
        self.has_unreal_case = self._is_closed = False

    def _close(self) -> Facts:
        if not self._is_closed:
            close(self.encoder)
            self._is_closed = True
        return self.facts

    def _whole(self, conditions: list[Term], places: Places) -> Term:
        if places == "unrounded":
            return unrounded(every(conditions)) if self.facts.close else every(conditions)
        return every(
            [*conditions, *self.facts.close, *(self.facts.exact if places == "exact" else ())]
        )

    def can_fail_at_sight(self, clock: Clock) -> Result:
        """Given only the cheapest facts."""
        return ask([self._whole([*self.facts.core, self.fails], "close")], clock).result

    def can_fail(self, clock: Clock, places: Places) -> Result:
        facts = self._close()
        known = [*facts.core, *facts.detail, *facts.calendar, self.fails]
        return ask([self._whole(known, places)], clock).result

    def search(self, wanted: Term, clock: Clock, places: Places) -> tuple[Answer, Term]:
        """Rows that could be written, and the condition that they meet. Nearby years come first."""
        facts = self._close()
        known = [*facts.core, *facts.detail, *facts.writable, wanted]
        for calendar in (facts.nearby, facts.calendar) if facts.calendar else ([],):
            if (answer := ask([condition := self._whole(known + calendar, places)], clock)).model:
                break
        return answer, condition

    def refutation_by_chance(self, clock: Clock) -> SolverOutcome | None:
        """The solver is slow to find numbers whose product rounds, but quick once they are given."""
        self._close()
        chance, columns = random.Random(0), self.encoder.extent.rules.columns
        cells = [
            (columns[r], c.term) for row in self.encoder.world.rows for r, c in row.cells.items()
        ]
        numbers = [
            (c, t)
            for c, t in cells
            if c.type.kind == "number" and not c.type.whole and z3.is_const(t)
        ]
        for _ in range(TRIES if numbers else 0):
            guesses = ((c, t, _guess(chance)) for c, t in numbers)
            given = every(equal(t, number(guess)) for c, t, guess in guesses if c.allows(guess))
            if found := self.refutation(clock.share(1 / 4), "exact", given):
                return found
        return None

    def refutation(self, clock: Clock, places: Places, given: Term = True) -> SolverOutcome | None:
        (_, model), condition = self.search(both(self.fails, given), clock, places)
        if not model:
            return None
        encoder = self.encoder
        model = tidy(
            encoder, condition, model, self.is_tested, clock.whole.share(1 / 2, LONGEST_TIDYING)
        )
        try:
            replay = Replay(encoder.extent.rules, self.goal.ref.table, case_of(encoder, model))
            if origin := self.goal.fault_in(replay, encoder, model):
                replay = replay.with_only(encoder.extent.needed, self.goal.ref)
                return evolve(self.outcome("refuted"), replay=replay, origin=origin)
        except (SemrulesError, OverflowError):  # `run` would refuse these rows
            pass
        self.has_unreal_case = True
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


def _guess(chance: random.Random) -> Decimal:
    """A product of two numbers of seven places must be rounded, as most quotients must."""
    most, places = chance.choice(((10, 0), (10, 1), (1000, 0), (1000, 2), (10**7, 7)))
    return Decimal(chance.randint(-most // 3, most)).scaleb(-places)
