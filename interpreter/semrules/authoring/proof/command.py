"""`semrules prove`: settles what is said of the rules for all inputs, or finds rows that refute it."""

from __future__ import annotations

import random
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from threading import Lock
from typing import Unpack

from attrs import evolve, frozen

from semrules.authoring.claims import check_claim, day_for, sides_for, written_claim
from semrules.authoring.days import day_or_today
from semrules.authoring.proof import wording
from semrules.authoring.proof.answer import settle_all, with_empty_cells
from semrules.authoring.proof.clock import GLANCE, Clock
from semrules.authoring.proof.days import days_of_a_change
from semrules.authoring.proof.questions import (
    Question,
    about_a_claim,
    about_agreement,
    about_completeness,
)
from semrules.authoring.proof.result import Example, Proof, verdict_of
from semrules.authoring.proof.settle import Outcome
from semrules.authoring.search.searcher import Search
from semrules.authoring.search.shown import write_case
from semrules.authoring.sides import Sides, sides_of
from semrules.book.build import chosen, timeline
from semrules.book.claims import Claim, claims_of
from semrules.book.selection import PathLike, RuleOptions, Selection, addition, as_text
from semrules.book.timeline import Timeline
from semrules.data.reader import Progress, no_progress
from semrules.data.writing.folders import check_replaceable
from semrules.messages.diagnostics import Faults, counted, fail, listed

MOST_ROWS = 100
_SOLVER = Lock()  # z3's terms all belong to one context, which only one thread may use


def prove(
    modification: PathLike | None = None,
    *,
    against: PathLike | None = None,
    unless: str | None = None,
    claim: str | None = None,
    complete: bool = False,
    on: date | str | None = None,
    rows: int = 5,
    timeout: float = 60,
    out: PathLike | None = None,
    progress: Progress = no_progress,
    **rules: Unpack[RuleOptions],
) -> Proof:
    """Prove that `modification` changes no result, that `claim` is never false, or that no result is missing.

    With none of these, settle every claim that the rulebook and its modifications state. `timeout` is
    in seconds, for each verdict.
    """
    _check_usage(bool(modification), against, unless, claim, complete, rows, timeout)
    if out is not None:
        check_replaceable(Path(out))
    base = chosen(rules)
    on = on or base.selection.rules_on
    prover = _Prover(day_or_today(base.book, on) if on else None, rows, timeout, progress)
    if modification:
        sides = sides_of(base, addition(base.book, as_text(modification, "MOD")), against)
    else:
        sides = _as_chosen(base) if claim else Sides((base,), ("",))
    with _SOLVER:
        if claim is not None:
            proof = prover.claim(written_claim("require", as_text(claim, "--claim")), sides)
        elif complete:
            proof = prover.completeness(sides)
        elif modification:
            excuse = (
                None if unless is None else written_claim("unless", as_text(unless, "--unless"))
            )
            proof = prover.agreement(sides, excuse)
        else:
            proof = prover.stated_claims(base)
    proof = evolve(proof, warnings=(*sides.warnings, *proof.warnings))
    if out is None or not (example := proof.example):
        return proof
    write_case(Path(out), "prove", example.tables, {"on": str(example.on)})
    return evolve(proof, folder=Path(out))


def _check_usage(
    has_modification: bool,
    against: object,
    unless: object,
    claim: object,
    complete: bool,
    rows: int,
    timeout: float,
) -> None:
    if sum((unless is not None, claim is not None, complete)) > 1:
        fail(
            "usage", "--unless, --claim and --complete do not go together", hint="Give one of them."
        )
    if (against or unless is not None) and not has_modification:
        fail("usage", "--against and --unless need a modification", hint="Name it first.")
    if not 1 <= rows <= MOST_ROWS:
        fail("usage", f"--rows cannot be {rows}", hint=f"Give from 1 to {MOST_ROWS}.")
    if not timeout > 0:
        fail("usage", f"--timeout cannot be {timeout:g}", hint="Give a number of seconds above 0.")


def _as_chosen(base: Timeline) -> Sides:
    """The rules that were asked for, and for `before(...)`, the rulebook without those changes."""
    plain = Selection(rules_on=base.selection.rules_on, known_at=base.selection.known_at)
    if plain == base.selection:
        return Sides((base,), ("",))
    asked = ", ".join(step for step in base.selection.steps if step not in plain.steps)
    return Sides((base, timeline(base.book, plain)), (asked[0].upper() + asked[1:], "Before"))


@frozen
class _Prover:
    on: date | None
    rows: int
    timeout: float
    progress: Progress

    def _settle(self, questions: Sequence[Question]) -> list[Outcome]:
        goals = [goal for one in questions for goal in one.goals]
        return settle_all(goals, self.rows, Clock(self.timeout), self.progress)

    def _proof(
        self, statement: str, questions: Sequence[Question], outcomes: Sequence[Outcome]
    ) -> Proof:
        verdict = verdict_of(one.verdict for one in outcomes)
        unknown = [one for one in outcomes if one.verdict == "unknown"]
        whys = list(dict.fromkeys(wording.why_unknown(one, self.rows) for one in unknown))
        is_unknown = verdict == "unknown"
        reach = (
            said
            for one in outcomes
            if not one.replay
            for said in wording.counts_out_of_reach(one, self.rows)
        )
        return Proof(
            verdict,
            statement,
            [one.rules.day for one in questions],
            unknown[0].cause if is_unknown else "",
            whys[0] if is_unknown else "",
            wording.coverage(outcomes, self.rows) if verdict == "proved" else None,
            [wording.example_of(one) for one in outcomes if one.replay],
            list(dict.fromkeys(str(ref) for one in questions for ref in one.results)),
            list(
                dict.fromkeys((str(ref), why) for one in questions for ref, why in one.on_purpose)
            ),
            [
                *dict.fromkeys(note for one in questions for note in one.notes),
                *(f"Not settled. {why}" for why in whys[is_unknown:]),
                *dict.fromkeys(reach if verdict != "refuted" else ()),
            ],
        )

    def claim(self, claim: Claim, sides: Sides) -> Proof:
        question = about_a_claim(claim, sides, self.on or day_for(claim, sides.timelines[0]))
        formula = " ".join(claim.formula.split())
        under = f"{sides.labels[0][0].lower()}{sides.labels[0][1:]}, " if sides.labels[0] else ""
        if claim.kind == "require":
            return self._proof(
                f"{under}in {claim.table}, {formula} is never false",
                [question],
                self._settle([question]),
            )
        proof = self._proof(
            f"{under}in {claim.table}, {formula} can be true", [question], self._settle([question])
        )
        if proof.verdict == "refuted":
            return evolve(proof, verdict="proved")
        if proof.covers and not proof.covers.rows and proof.covers.rounding != "not_encoded":
            return evolve(proof, verdict="refuted", why="No input makes it true.")
        if proof.covers:
            return evolve(
                proof,
                verdict="unknown",
                cause="not_found",
                why="No input makes it true, of those covered.",
            )
        return proof

    def agreement(self, sides: Sides, unless: Claim | None) -> Proof:
        days, dormant = days_of_a_change(sides, self.on)
        questions = [about_agreement(sides, day, unless) for day in days]
        questions = [one for one in questions if one.goals] or questions[:1]
        first, second = (label.partition(" ")[2] for label in sides.labels)
        statement = (
            f"{first} changes no result"
            if first == second
            else f"{first} and {second} give the same results"
        )
        if unless:
            statement += f", except in {unless.table} where {' '.join(unless.formula.split())}"
        outcomes = self._settle(questions)
        proof = self._about_a_change(self._proof(statement, questions, outcomes), dormant)
        if not proof.ok:
            return proof
        if not unless and (found := _by_chance(sides, outcomes)):
            return evolve(proof, verdict="refuted", covers=None, examples=[found])
        said = f"Compared: {listed(proof.results)}. Other results can differ only where these do."
        notes = [
            said if proof.results else "No result has a formula that differs, or rests on one."
        ]
        if empty := with_empty_cells(outcomes, self.rows, Clock(min(GLANCE, self.timeout))):
            notes.append(wording.empty_cells_note(empty))
        return evolve(proof, notes=[*notes, *proof.notes])

    def _about_a_change(self, proof: Proof, dormant: Sequence[str]) -> Proof:
        said = f"It changes rules that are not in force on that day: {listed(dormant)}."
        if dormant and not proof.results:
            return evolve(
                proof,
                verdict="unknown",
                cause="vacuous",
                why=f"{said} Choose another day.",
                covers=None,
            )
        return evolve(proof, notes=[*proof.notes, *[said] * bool(dormant)])

    def completeness(self, sides: Sides) -> Proof:
        dormant: list[str] = []
        if sides.modification:
            days, dormant = days_of_a_change(sides, self.on)
            which = f"no result that {sides.modification.id} changes"
        else:
            days, which = (
                [self.on or day_or_today(sides.timelines[0].book, None)],
                "no result in force",
            )
        questions = [about_completeness(sides, day) for day in days]
        questions = [one for one in questions if one.results] or questions[:1]
        proof = self._proof(
            f"with all inputs given, {which} is missing", questions, self._settle(questions)
        )
        proof = self._about_a_change(proof, dormant)
        if proof.ok and not proof.results:
            return evolve(
                proof,
                verdict="unknown",
                cause="vacuous",
                why="There is no such result.",
                covers=None,
            )
        said = f"Examined: {listed(proof.results)}. An aggregate with no rows at all counts as inputs not given."
        return evolve(proof, notes=[said, *proof.notes])

    def stated_claims(self, base: Timeline) -> Proof:
        faults, claims, proofs = Faults(), [], list[Proof]()
        for claim in claims_of(base):
            with faults.gathering():
                sides = sides_for(claim, base)
                check_claim(claim, sides, self.on or day_for(claim, sides.timelines[0]))
                claims.append((claim, sides))
        faults.raise_any()
        for claim, sides in claims:
            self.progress("Proving", len(proofs), len(claims))
            prover = evolve(self, on=self.on or claim.on, progress=no_progress)
            settle = (
                prover.agreement(sides, claim)
                if claim.kind == "unless"
                else prover.claim(claim, sides)
            )
            proofs.append(evolve(settle, claim=claim))
        if not proofs:
            why = "State some under claims:, or give --claim."
            return Proof("unknown", "the rulebook states no claims", (), "vacuous", why)
        proved = sum(one.ok for one in proofs)
        verdict = verdict_of(one.verdict for one in proofs)
        cause = next((one.cause for one in proofs if one.cause and verdict == "unknown"), "")
        statement = (
            f"{proved} of {counted(len(proofs), 'claim')} {'is' if proved == 1 else 'are'} proved"
        )
        return Proof(verdict, statement, (), cause, claims=proofs)


def _by_chance(sides: Sides, proofs: Sequence[Outcome]) -> Example | None:
    """Where the solver could not settle the 12th place, random cases may yet show that it matters."""
    days = {
        one.extent.rules.day: None for one in proofs if one.rounding == "not_encoded" and one.extent
    }
    for day in days:
        tables, outcomes = Search(sides.timelines, day, random.Random(0)).run(5000)
        if outcomes:
            return Example(day, tables, sides.labels, outcomes)
    return None
