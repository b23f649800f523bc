"""This module answers each kind of question that `prove` takes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date

from attrs import evolve, frozen

from semrules.authoring.claims import day_for, sides_for
from semrules.authoring.proof import wording
from semrules.authoring.proof.completeness import completeness_question
from semrules.authoring.proof.days import RulePeriod, periods_of_a_change, periods_of_a_claim
from semrules.authoring.proof.deadline import QUICK_TRY_SECONDS, Deadline
from semrules.authoring.proof.forms.values import Gap
from semrules.authoring.proof.goals import Goal
from semrules.authoring.proof.problem import ProofScope, SolverOutcome
from semrules.authoring.proof.questions import Question, agreement_question, claim_question
from semrules.authoring.proof.result import Proof, ReplayedExample, verdict_of
from semrules.authoring.proof.schedule import check_incomplete_data, solve_all
from semrules.authoring.proof.stated import claims_to_try
from semrules.authoring.sides import Sides
from semrules.book.claims import Claim
from semrules.book.timeline import Timeline
from semrules.columns.values import format_value
from semrules.data.reader import Progress, no_progress
from semrules.messages.diagnostics import SemrulesError, counted, listed, with_and


@frozen
class Prover:
    """A prover covers the day `on`, if one is given, and has `timeout` seconds for each verdict."""

    on: date | None
    scope: ProofScope
    timeout: float
    progress: Progress

    def _solve(self, goals: Sequence[Goal]) -> list[SolverOutcome]:
        return solve_all(goals, self.scope, Deadline(self.timeout), self.progress)

    def claim(self, claim: Claim, sides: Sides) -> Proof:
        sides = sides if self.on or claim.on else sides.from_its_start()
        periods, questions = _claim_questions(claim, sides, self.on)
        statement, goals = wording.claim_statements(claim, sides), _distinct_goals(questions)
        if claim.kind == "possible":
            return self._possible(statement, periods, goals)
        outcomes, notes = self._solve(goals), []
        if any(outcome.verdict == "proved" for outcome in outcomes):
            vacuous = [
                outcome
                for outcome in outcomes
                if outcome.cause == "vacuous" and not outcome.limited
            ]
            outcomes = [outcome for outcome in outcomes if outcome not in vacuous]
            if days := listed(format_value(outcome.goal.rules.day) for outcome in vacuous):
                notes.append(f"Under the rules of {days}, no input meets its conditions.")
        proof = wording.proof_of(statement, periods, questions, outcomes)
        proof = evolve(proof, notes=[*proof.notes, *notes])
        return _only_for_complete_data(proof) if questions[0].tests_for_gaps else proof

    def _possible(
        self, statement: tuple[str, str], periods: Sequence[RulePeriod], goals: Sequence[Goal]
    ) -> Proof:
        """Prove that a condition can be true, by an example under each set of rules."""
        examples: list[ReplayedExample] = []
        for goal in goals:
            goal_periods = [period for period in periods if period.day == goal.rules.day]
            proof = _negated(wording.proof_of(statement, goal_periods, [], self._solve([goal])))
            if not proof.ok:
                return proof
            examples += proof.examples
        return evolve(proof, periods=periods, examples=examples[:1])

    def agreement(self, sides: Sides, unless: Claim | None) -> Proof:
        sides = sides if self.on else sides.from_its_start()
        periods, dormant = periods_of_a_change(sides, self.on)
        questions = [agreement_question(sides, period.day, unless) for period in periods]
        statement = wording.agreement_statements(sides, unless)
        outcomes = self._solve(_distinct_goals(questions))
        proof = _note_dormant(dormant, wording.proof_of(statement, periods, questions, outcomes))
        if not proof.ok:
            return proof
        notes = [f"Compared: {listed(proof.results)}. Other results can differ only through these."]
        if not proof.results:
            notes = ["No result has a formula that differs, or rests on one."]
        if incomplete := check_incomplete_data(
            outcomes, self.scope, Deadline(min(QUICK_TRY_SECONDS, self.timeout))
        ):
            proof = _only_for_complete_data(proof)
            notes += [wording.empty_cells_note(incomplete)] if incomplete.replay else []
        return evolve(proof, notes=[*notes, *proof.notes])

    def completeness(self, sides: Sides) -> Proof:
        sides = sides if self.on else sides.from_its_start()
        (periods, dormant), found = periods_of_a_change(sides, self.on), list[Gap]()
        questions = [completeness_question(sides, period.day, found) for period in periods]
        outcomes = self._solve(_distinct_goals(questions))
        proof = wording.proof_of(
            wording.completeness_statements(sides), periods, questions, outcomes
        )
        if not (proof.results or dormant):
            return _vacuous(proof, "There is no such result.")
        examined = [f"Examined: {listed(proof.results)}."] if proof.results else []
        return _note_dormant(dormant, evolve(proof, notes=[*examined, *proof.notes]))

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
        claims, left_out = claims_to_try(base, wanted)
        proofs: list[Proof] = []
        for claim in claims:
            self.progress("Proving", len(proofs), len(claims))
            prover = evolve(self, on=self.on or claim.on, progress=no_progress)
            proofs.append(evolve(prover._stated_claim(claim, base), claim=claim))
        if not proofs:
            why = "The rulebook states no claims. State some under claims:, or give --claim."
            return Proof("unknown", "any claim holds", (), "vacuous", why)
        verdict = verdict_of(proof.verdict for proof in proofs)
        cause = next((proof.cause for proof in proofs if proof.cause and verdict == "unknown"), "")
        others = listed(dict.fromkeys(claim.owner.id for claim in left_out if claim.owner))
        notes = [f"Left out, as no part of these rules: the claims of {others}."] if others else []
        return Proof(verdict, _count_line(proofs), (), cause, notes=notes, claims=proofs)


def _count_line(proofs: Sequence[Proof]) -> str:
    proved = [proof for proof in proofs if proof.ok]
    limits = Counter(limit for proof in proved if proof.covers for limit in proof.covers.brief)
    within = with_and([f"{count} of them only for {limit}" for limit, count in limits.items()])
    total = f"{len(proved)} of {counted(len(proofs), 'claim')} proved"
    return f"{total}, {within}" if within else total


def _claim_questions(
    claim: Claim, sides: Sides, on: date | None
) -> tuple[list[RulePeriod], list[Question]]:
    """Return a claim's periods and questions, from the first period with all the names it uses."""
    periods = periods_of_a_claim(claim, sides, on)
    while True:
        try:
            first = claim_question(claim, sides, periods[0].day)
        except SemrulesError:
            if not (periods := periods[1:]):
                raise
        else:
            return periods, [first, *(claim_question(claim, sides, p.day) for p in periods[1:])]


def _distinct_goals(questions: Sequence[Question]) -> list[Goal]:
    """Drop the goals that mean the same as one on an earlier day, whose proof serves again."""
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


def _note_dormant(dormant: Sequence[str], proof: Proof) -> Proof:
    """Note the changed rules that are not in force, since nothing is proved of them."""
    if not dormant:
        return proof
    note = f"It changes rules that are not in force then: {listed(dormant)}."
    if proof.results:
        return evolve(proof, notes=[*proof.notes, note])
    return _vacuous(proof, f"{note} Choose another day.")


def _negated(never: Proof) -> Proof:
    """Turn the proof that a condition is never true into the verdict on whether it can be."""
    if never.verdict == "refuted":
        return evolve(never, verdict="proved")
    if not never.covers:
        return never
    if never.covers.brief:
        why = "No input makes it true, of those covered."
        return evolve(never, verdict="unknown", cause="not_found", why=why)
    return evolve(never, verdict="refuted")
