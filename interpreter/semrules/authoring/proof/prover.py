"""Answers each kind of question that `prove` takes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date

from attrs import evolve, frozen

from semrules.authoring.claims import check_claims, day_for, sides_for
from semrules.authoring.proof import wording
from semrules.authoring.proof.answer import settle_all, with_empty_cells
from semrules.authoring.proof.clock import GLANCE, Clock
from semrules.authoring.proof.completeness import about_completeness
from semrules.authoring.proof.days import Period, periods_of_a_change, periods_of_a_claim
from semrules.authoring.proof.forms.values import Gap
from semrules.authoring.proof.goals import Goal
from semrules.authoring.proof.problem import ProofScope, SolverOutcome
from semrules.authoring.proof.questions import Question, about_a_claim, about_agreement
from semrules.authoring.proof.result import Proof, ReplayedExample, verdict_of
from semrules.authoring.sides import Sides
from semrules.book.claims import Claim, claims_of
from semrules.book.timeline import Timeline
from semrules.columns.values import format_value
from semrules.data.reader import Progress, no_progress
from semrules.messages.diagnostics import (
    DiagnosticCollector,
    SemrulesError,
    counted,
    listed,
    with_and,
)


@frozen
class Prover:
    """`on` is the day that was asked for, if any, and `timeout` the seconds for each verdict."""

    on: date | None
    scope: ProofScope
    timeout: float
    progress: Progress

    def _solve(self, goals: Sequence[Goal]) -> list[SolverOutcome]:
        return settle_all(goals, self.scope, Clock(self.timeout), self.progress)

    def claim(self, claim: Claim, sides: Sides) -> Proof:
        sides = sides if self.on or claim.on else sides.from_its_start()
        periods, questions = _where_it_fits(claim, sides, self.on)
        statement, goals = wording.of_a_claim(claim, sides), _distinct_goals(questions)
        if claim.kind == "possible":
            return self._possible(statement, periods, goals)
        outcomes, notes = self._solve(goals), []
        if any(outcome.verdict == "proved" for outcome in outcomes):
            idle = [one for one in outcomes if one.cause == "vacuous" and not one.limited]
            outcomes = [outcome for outcome in outcomes if outcome not in idle]
            if days := listed(format_value(outcome.goal.rules.day) for outcome in idle):
                notes.append(f"Under the rules of {days}, no input meets its conditions.")
        proof = wording.proof_of(statement, periods, questions, outcomes)
        proof = evolve(proof, notes=[*proof.notes, *notes])
        return _only_for_complete_data(proof) if questions[0].tests_for_gaps else proof

    def _possible(
        self, statement: tuple[str, str], periods: Sequence[Period], goals: Sequence[Goal]
    ) -> Proof:
        """Each set of rules needs an example of its own."""
        examples: list[ReplayedExample] = []
        for goal in goals:
            own = [period for period in periods if period.day == goal.rules.day]
            proof = _turned_round(wording.proof_of(statement, own, [], self._solve([goal])))
            if not proof.ok:
                return proof
            examples += proof.examples
        return evolve(proof, periods=periods, examples=examples[:1])

    def agreement(self, sides: Sides, unless: Claim | None) -> Proof:
        sides = sides if self.on else sides.from_its_start()
        periods, dormant = periods_of_a_change(sides, self.on)
        questions = [about_agreement(sides, period.day, unless) for period in periods]
        statement = wording.of_agreement(sides, unless)
        outcomes = self._solve(_distinct_goals(questions))
        proof = _minding(dormant, wording.proof_of(statement, periods, questions, outcomes))
        if not proof.ok:
            return proof
        notes = [f"Compared: {listed(proof.results)}. Other results can differ only through these."]
        if not proof.results:
            notes = ["No result has a formula that differs, or rests on one."]
        if gappy := with_empty_cells(outcomes, self.scope, Clock(min(GLANCE, self.timeout))):
            proof = _only_for_complete_data(proof)
            notes += [wording.empty_cells_note(gappy)] if gappy.replay else []
        return evolve(proof, notes=[*notes, *proof.notes])

    def completeness(self, sides: Sides) -> Proof:
        sides = sides if self.on else sides.from_its_start()
        (periods, dormant), found = periods_of_a_change(sides, self.on), list[Gap]()
        questions = [about_completeness(sides, period.day, found) for period in periods]
        outcomes = self._solve(_distinct_goals(questions))
        proof = wording.proof_of(wording.of_completeness(sides), periods, questions, outcomes)
        if not (proof.results or dormant):
            return _vacuous(proof, "There is no such result.")
        examined = [f"Examined: {listed(proof.results)}."] if proof.results else []
        return _minding(dormant, evolve(proof, notes=[*examined, *proof.notes]))

    def _stated_claim(self, claim: Claim, base: Timeline) -> Proof:
        try:
            sides = sides_for(claim, base, self.on or day_for(claim, base))
            return (
                self.agreement(sides, claim) if claim.kind == "unless" else self.claim(claim, sides)
            )
        except SemrulesError as error:  # it fits the rules that it was written for, but not these
            why = f"It does not fit these rules: {error.diagnostics[0].message}."
            return Proof("unknown", " ".join(claim.formula.split()), (), "not_encodable", why)

    def stated_claims(self, base: Timeline, wanted: Callable[[Claim], bool] = bool) -> Proof:
        faults, claims, proofs = (
            DiagnosticCollector(),
            list(filter(wanted, claims_of(base))),
            list[Proof](),
        )
        check_claims(base, faults)
        faults.raise_any()
        in_play = {one.id for one in base.modifications}
        apart = [c for c in claims if base.requested and c.owner and c.owner.id not in in_play]
        claims = [claim for claim in claims if claim not in apart]
        for claim in claims:
            self.progress("Proving", len(proofs), len(claims))
            prover = evolve(self, on=self.on or claim.on, progress=no_progress)
            proofs.append(evolve(prover._stated_claim(claim, base), claim=claim))
        if not proofs:
            why = "The rulebook states no claims. State some under claims:, or give --claim."
            return Proof("unknown", "any claim holds", (), "vacuous", why)
        verdict = verdict_of(one.verdict for one in proofs)
        cause = next((one.cause for one in proofs if one.cause and verdict == "unknown"), "")
        others = listed(dict.fromkeys(claim.owner.id for claim in apart if claim.owner))
        notes = [f"Left out, as no part of these rules: the claims of {others}."] if others else []
        return Proof(verdict, _count_of(proofs), (), cause, notes=notes, claims=proofs)


def _count_of(proofs: Sequence[Proof]) -> str:
    proved = [proof for proof in proofs if proof.ok]
    limits = Counter(limit for proof in proved if proof.covers for limit in proof.covers.brief)
    within = with_and([f"{count} of them only for {limit}" for limit, count in limits.items()])
    total = f"{len(proved)} of {counted(len(proofs), 'claim')} proved"
    return f"{total}, {within}" if within else total


def _where_it_fits(
    claim: Claim, sides: Sides, on: date | None
) -> tuple[list[Period], list[Question]]:
    """A claim is covered from the first period whose rules have all that it names."""
    periods = periods_of_a_claim(claim, sides, on)
    while True:
        try:
            first = about_a_claim(claim, sides, periods[0].day)
        except SemrulesError:
            if not (periods := periods[1:]):
                raise
        else:
            return periods, [first, *(about_a_claim(claim, sides, p.day) for p in periods[1:])]


def _distinct_goals(questions: Sequence[Question]) -> list[Goal]:
    """Most changes of the rules are nothing to a goal, and then its first proof serves again."""
    if len(questions) == 1:
        return list(questions[0].goals)
    distinct: dict[object, Goal] = {}
    for goal in (goal for question in questions for goal in question.goals):
        distinct.setdefault(goal.meaning, goal)
    return list(distinct.values())


def _only_for_complete_data(proof: Proof) -> Proof:
    return evolve(proof, covers=proof.covers and evolve(proof.covers, needs_complete_data=True))


def _vacuous(proof: Proof, why: str) -> Proof:
    return evolve(proof, verdict="unknown", cause="vacuous", why=why, covers=None)


def _minding(dormant: Sequence[str], proof: Proof) -> Proof:
    """Nothing is proved of changed rules that are not in force."""
    if not dormant:
        return proof
    said = f"It changes rules that are not in force then: {listed(dormant)}."
    if proof.results:
        return evolve(proof, notes=[*proof.notes, said])
    return _vacuous(proof, f"{said} Choose another day.")


def _turned_round(never: Proof) -> Proof:
    """That a condition can be true, from whether it never is."""
    if never.verdict == "refuted":
        return evolve(never, verdict="proved")
    if not never.covers:
        return never
    if never.covers.brief:
        why = "No input makes it true, of those covered."
        return evolve(never, verdict="unknown", cause="not_found", why=why)
    return evolve(never, verdict="refuted")
