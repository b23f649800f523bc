"""Answers each kind of question that `prove` takes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from datetime import date

from attrs import evolve, frozen

from semrules.authoring.claims import check_claims, day_for, sides_for
from semrules.authoring.days import day_or_today
from semrules.authoring.proof import wording
from semrules.authoring.proof.answer import settle_all, with_empty_cells
from semrules.authoring.proof.clock import GLANCE, Clock
from semrules.authoring.proof.completeness import about_completeness
from semrules.authoring.proof.days import days_of_a_change
from semrules.authoring.proof.problem import Outcome
from semrules.authoring.proof.questions import (
    Question,
    about_a_claim,
    about_agreement,
)
from semrules.authoring.proof.result import Proof, verdict_of
from semrules.authoring.sides import Sides
from semrules.book.claims import Claim, claims_of
from semrules.book.timeline import Timeline
from semrules.data.reader import Progress, no_progress
from semrules.messages.diagnostics import Faults, SemrulesError, counted, listed


@frozen
class Prover:
    """`on` is the day that was asked for, if any, and `timeout` the seconds for each verdict."""

    on: date | None
    rows: int
    timeout: float
    progress: Progress

    def _settle(self, questions: Sequence[Question]) -> list[Outcome]:
        goals = [goal for one in questions for goal in one.goals]
        return settle_all(goals, self.rows, Clock(self.timeout), self.progress)

    def claim(self, claim: Claim, sides: Sides) -> Proof:
        question = about_a_claim(claim, sides, self.on or day_for(claim, sides.timelines[0]))
        statement = wording.of_a_claim(claim, sides)
        proof = wording.proof_of(statement, [question], self._settle([question]), self.rows)
        return proof if claim.kind == "require" else _turned_round(proof)

    def agreement(self, sides: Sides, unless: Claim | None) -> Proof:
        days, dormant = days_of_a_change(sides, self.on)
        questions = _with_results([about_agreement(sides, day, unless) for day in days])
        statement = wording.of_agreement(sides, unless)
        outcomes = self._settle(questions)
        proof = _minding(dormant, wording.proof_of(statement, questions, outcomes, self.rows))
        if not proof.ok:
            return proof
        notes = [f"Compared: {listed(proof.results)}. Other results can differ only through these."]
        if not proof.results:
            notes = ["No result has a formula that differs, or rests on one."]
        if empty := with_empty_cells(outcomes, self.rows, Clock(min(GLANCE, self.timeout))):
            notes.append(wording.empty_cells_note(empty))
        return evolve(proof, notes=[*notes, *proof.notes])

    def completeness(self, sides: Sides) -> Proof:
        days, dormant = [self.on or day_or_today(sides.timelines[0].book, None)], list[str]()
        if sides.modification:
            days, dormant = days_of_a_change(sides, self.on)
        questions = _with_results([about_completeness(sides, day) for day in days])
        statement = wording.of_completeness(sides)
        proof = wording.proof_of(statement, questions, self._settle(questions), self.rows)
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
        faults, claims, proofs = Faults(), list(filter(wanted, claims_of(base))), list[Proof]()
        check_claims(base, faults)
        faults.raise_any()
        in_play = {one.id for one in base.modifications}
        apart = [c for c in claims if base.asked and c.owner and c.owner.id not in in_play]
        claims = [claim for claim in claims if claim not in apart]
        for claim in claims:
            self.progress("Proving", len(proofs), len(claims))
            prover = evolve(self, on=self.on or claim.on, progress=no_progress)
            proofs.append(evolve(prover._stated_claim(claim, base), claim=claim))
        if not proofs:
            why = "The rulebook states no claims. State some under claims:, or give --claim."
            return Proof("unknown", "any claim holds", (), "vacuous", why)
        proved = sum(one.ok for one in proofs)
        verdict = verdict_of(one.verdict for one in proofs)
        cause = next((one.cause for one in proofs if one.cause and verdict == "unknown"), "")
        statement = f"{proved} of {counted(len(proofs), 'claim')} proved"
        others = listed(dict.fromkeys(claim.owner.id for claim in apart if claim.owner))
        notes = [f"Left out, as no part of these rules: the claims of {others}."] if others else []
        return Proof(verdict, statement, (), cause, notes=notes, claims=proofs)


def _with_results(questions: list[Question]) -> list[Question]:
    return [one for one in questions if one.results] or questions[:1]


def _vacuous(proof: Proof, why: str) -> Proof:
    return evolve(proof, verdict="unknown", cause="vacuous", why=why, covers=None)


def _minding(dormant: Sequence[str], proof: Proof) -> Proof:
    """Nothing is proved of changed rules that are not in force."""
    if not dormant:
        return proof
    said = f"It changes rules that are not in force on that day: {listed(dormant)}."
    if proof.results:
        return evolve(proof, notes=[*proof.notes, said])
    return _vacuous(proof, f"{said} Choose another day.")


def _turned_round(never: Proof) -> Proof:
    """That a condition can be true, from whether it never is."""
    if never.verdict == "refuted":
        return evolve(never, verdict="proved")
    if not never.covers:
        return never
    if never.covers.rows or never.covers.rounding == "not_encoded":
        why = "No input makes it true, of those covered."
        return evolve(never, verdict="unknown", cause="not_found", why=why)
    return evolve(never, verdict="refuted")
