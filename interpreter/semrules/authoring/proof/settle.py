"""Settles one goal: proves it, finds a case against it, or says why it can do neither."""

from __future__ import annotations

from math import inf
from typing import Literal

from attrs import evolve, frozen

from semrules.authoring.proof.clock import GLANCE, Clock, OutOfTime
from semrules.authoring.proof.closing import close
from semrules.authoring.proof.encoder import Encoder
from semrules.authoring.proof.extent import Extent
from semrules.authoring.proof.forms.facts import Facts, NotEncodable
from semrules.authoring.proof.forms.products import unrounded
from semrules.authoring.proof.forms.terms import Term, every
from semrules.authoring.proof.goals import Goal, Step
from semrules.authoring.proof.replay import Replay, case_of
from semrules.authoring.proof.solver import Answer, Result, ask
from semrules.authoring.proof.tidy import tidy
from semrules.language.tree import Ref
from semrules.messages.diagnostics import SemrulesError

Verdict = Literal["proved", "refuted", "unknown"]
Cause = Literal["", "timeout", "incomplete", "not_encodable", "not_replayed", "vacuous"]
Rounding = Literal["none", "encoded", "not_encoded"]
Places = Literal["exact", "close", "unrounded"]  # how the rounding of products is treated
LONGEST_TIDYING = 15.0  # seconds
SMALL = (1, 2, 3)  # numbers of rows that are tried first, for a small case and a quick one


@frozen
class Outcome:
    """`limited` are the tables whose rows were limited, to `size`; `free`, what stood as any value.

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
    limited: tuple[str, ...] = ()
    free: tuple[Ref, ...] = ()
    rounding: Rounding = "none"
    only_by_rounding: bool = False
    origin: Ref | None = None  # where the fault arises


class _Problem:
    """A goal, in one extent and with so many rows."""

    def __init__(self, goal: Goal, extent: Extent, size: int, clock: Clock) -> None:
        self.goal, self.size = goal, size
        self.encoder = encoder = Encoder(extent, goal.ref.table, size, clock)
        self.facts, self.fails, self.is_tested = (
            encoder.facts,
            goal.fails(encoder),
            goal.is_tested(encoder),
        )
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

    def refutation(self, clock: Clock, places: Places) -> Outcome | None:
        (_, model), condition = self.search(self.fails, clock, places)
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
        except SemrulesError:  # `run` would refuse these rows
            pass
        self.has_unreal_case = True
        return None

    def outcome(self, verdict: Verdict) -> Outcome:
        encoder = self.encoder
        return Outcome(
            self.goal,
            verdict,
            extent=encoder.extent,
            size=self.size,
            limited=tuple(encoder.world.limited),
            free=tuple(encoder.taken_as_free),
            rounding="encoded" if self.has_products else "none",
        )


class _Attempt:
    """A goal in one extent, with more and more rows."""

    def __init__(self, goal: Goal, step: Step, rows: int, clock: Clock) -> None:
        self.goal, self.step, self.rows, self.clock = goal, step, rows, clock
        self.problems: list[_Problem] = []
        self.open: list[_Problem] = []
        self.proved_for = 0

    def settle(self) -> Outcome:
        may_be_seen = True  # that it holds, without going to the last place
        for size in sorted({*(one for one in SMALL if one < self.rows), self.rows}):
            problem = _Problem(self.goal, self.step.extent, size, self.clock)
            self.problems.append(problem)
            is_last = size == self.rows or not problem.encoder.world.limited
            result: Result = "sat"
            if may_be_seen:
                result = problem.can_fail_at_sight(self._share(problem, is_last))
            if result != "unsat" and self.step.may_refute:
                if found := problem.refutation(self.clock.share(1 / 3), "unrounded"):
                    return found
                if may_be_seen and result == "sat":
                    result = problem.can_fail(self._share(problem, is_last), "close")
                    may_be_seen = result != "sat"  # more rows would not help
            if result == "unsat":
                self.proved_for = size
                if is_last:
                    return self._unless_vacuous(problem.outcome("proved"))
                continue
            if not self.step.may_refute:
                return self.unknown("incomplete")
            self.open.append(problem)
            if is_last:
                break
        return self._to_the_last_place(problem)

    def _share(self, problem: _Problem, is_last: bool) -> Clock:
        if problem.has_products:
            return self.clock.share(1 / 3) if is_last else self.clock.share(1 / 12, 1)
        return self.clock.share(9 / 10 if is_last else 1 / 2)

    def _to_the_last_place(self, last: _Problem) -> Outcome:
        """What is left turns on the 12th place, or is too hard."""
        ideal = last.has_products and last.can_fail(self.clock.share(1 / 2), "unrounded") == "unsat"
        longest = GLANCE if ideal else inf
        for problem in self.open:
            if found := problem.refutation(self.clock.share(1 / 4, longest), "exact"):
                return evolve(found, only_by_rounding=ideal)
        result = last.can_fail(self.clock.share(1 / 2 if ideal else 1, longest), "exact")
        if result == "unsat":
            return self._unless_vacuous(last.outcome("proved"))
        is_unreal = result == "sat" or any(one.has_unreal_case for one in self.open)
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


def settle(goal: Goal, rows: int, clock: Clock) -> Outcome:
    """A wider extent is tried only where the narrower one left room for cases that are not real."""
    first = None
    for step in goal.steps:
        attempt = _Attempt(goal, step, rows, clock if step.may_refute else clock.share(1 / 4))
        try:
            outcome = attempt.settle()
        except OutOfTime:
            outcome = attempt.unknown("timeout")
        except NotEncodable as error:
            outcome = attempt.unknown("not_encodable", str(error))
        if outcome.verdict != "unknown":
            return outcome
        if step.may_refute:
            first = first or outcome
            if outcome.cause != "not_replayed":
                break
    assert first
    return first
