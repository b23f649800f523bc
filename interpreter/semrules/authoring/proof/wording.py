"""This module words the outcomes of goals for a reader."""

from __future__ import annotations

from collections.abc import Sequence

from semrules.authoring.proof.coverage import ProofCoverage, bounds_in_words
from semrules.authoring.proof.day_rules import DayRules
from semrules.authoring.proof.days import RulePeriod
from semrules.authoring.proof.goals import AgreementGoal, CompletenessGoal
from semrules.authoring.proof.problem import SolverOutcome
from semrules.authoring.proof.questions import Question
from semrules.authoring.proof.result import Proof, ReplayedExample, verdict_of
from semrules.authoring.sides import Sides
from semrules.book.claims import Claim
from semrules.columns.values import Absent, format_value
from semrules.engine.plan import Cell
from semrules.language.tree import Read, Ref
from semrules.messages.diagnostics import listed
from semrules.messages.layout import format_row
from semrules.tracing.substitution import substituted

_CAUSES = {
    "timeout": "The time ran out. Try a longer --timeout, or fewer --rows.",
    "incomplete": "The solver gave up, as it may on products of unknowns. Try fewer --rows.",
    "not_encodable": "It cannot be put to the solver: {}.",
    "not_replayed": "The solver cannot rule out a case, but the reference evaluator confirms none.",
    "rounding": (
        "It would hold if products were exact, but may fail as they are rounded to 12 places. "
        "To prove only that, add --exact-products."
    ),
    "vacuous": "No input meets the conditions and gives a value{}, so there is nothing to prove it of.",
    "too_many_rows": "A formula compares a count with a number that it takes {} rows to pass.",
}


def proof_of(
    statements: tuple[str, str],
    periods: Sequence[RulePeriod],
    questions: Sequence[Question],
    outcomes: Sequence[SolverOutcome],
) -> Proof:
    """Build the proof. `statements` are what was put to the solver, and its opposite.

    A refutation speaks only of the periods in which it has a case.
    """
    verdict = verdict_of(outcome.verdict for outcome in outcomes)
    causes = {
        _why_unknown(outcome): outcome.cause for outcome in outcomes if outcome.verdict == "unknown"
    }
    why = next(iter(causes)) if verdict == "unknown" else ""
    notes = [note for question in questions for note in question.notes]
    notes += [f"Also unknown. {other}" for other in causes if other != why]
    on_purpose = (
        (str(ref), reason) for question in questions for ref, reason in question.on_purpose
    )
    examples = [_example_of(outcome) for outcome in outcomes if outcome.replay]
    failing = [
        period for period in periods if any(example.on == period.day for example in examples)
    ]
    assumed = [ref for question in questions for ref in question.assumed]
    return Proof(
        verdict,
        statements[0],
        failing or periods,
        causes.get(why, ""),
        why,
        ProofCoverage.of(outcomes, assumed) if verdict == "proved" else None,
        examples,
        list(dict.fromkeys(str(ref) for question in questions for ref in question.results)),
        list(dict.fromkeys(on_purpose)),
        list(dict.fromkeys(notes)),
        denial=statements[1],
    )


def claim_statements(claim: Claim, sides: Sides) -> tuple[str, str]:
    formula = " ".join(claim.formula.split())
    where = f"in {claim.table} {_in_a_sentence(sides.labels[0])}".rstrip()
    if claim.kind == "require":
        return f"{formula} is never false {where}", f"{formula} can be false {where}"
    return f"{formula} can be true {where}", f"{formula} is never true {where}"


def agreement_statements(sides: Sides, unless: Claim | None) -> tuple[str, str]:
    first, second = (label.partition(" ")[2] for label in sides.labels)
    same, other = f"{first} and {second} give the same results", f"{first} and {second} can differ"
    if sides.labels[1] == f"Without {first}":
        same, other = f"{first} changes no result", f"{first} can change a result"
    if not unless or unless.formula.strip().lower() == "false":
        return same, other
    where = f"in {unless.table} where {' '.join(unless.formula.split())}"
    return f"{same}, except {where}", f"{other}, and not only {where}"


def completeness_statements(sides: Sides) -> tuple[str, str]:
    which = f"that {sides.modification.id} changes" if sides.modification else "in force"
    given = "when all inputs are given"
    return f"no result {which} is missing {given}", f"a result {which} can be missing {given}"


def _in_a_sentence(label: str) -> str:
    return label[:1].lower() + label[1:]


def _why_unknown(outcome: SolverOutcome) -> str:
    bound = bounds_in_words(dict.fromkeys(outcome.limited, outcome.size))
    if outcome.cause == "vacuous":
        reason = _CAUSES["vacuous"].format(f", with {bound}" if bound else "")
    else:
        reason = _CAUSES[outcome.cause].format(outcome.detail)
        reason += f" It has no counterexample with {bound}." if bound and outcome.size else ""
    return reason if outcome.goal.ref.name.startswith("@") else f"{outcome.goal.ref}: {reason}"


def _example_of(outcome: SolverOutcome) -> ReplayedExample:
    goal, replay = outcome.goal, outcome.replay
    assert replay and outcome.extent
    rules, case = outcome.extent.rules, replay.case
    row = format_row({name: format_value(value) for name, value in case.key.items()})
    sides, headline, working = list(rules.sides.labels), "", []
    if isinstance(goal, AgreementGoal):
        traces = replay.traces(goal.ref)
    elif isinstance(goal, CompletenessGoal):
        value, origin = replay.value(0, goal.ref), outcome.origin
        assert isinstance(value, Absent)
        within = f", in {origin}" if origin != goal.ref else ""
        headline = f"{goal.ref} is missing ({value.reason}{within}) for {row}"
        sides, traces = sides[:1], replay.traces(goal.ref)[:1]
    else:
        headline = f"It is {format_value(replay.value(0, goal.ref))} for {row}"
        step = replay.references[0].work(Cell(goal.ref, replay.row)).result
        assert step
        working = [" ".join(step.node.text.split()), f"  {substituted(step)}"]
        named = list(_named_results(rules, goal.ref))
        sides = [sides[side] for side, _ in named]
        traces = [replay.traces(ref)[side] for side, ref in named]
    supplied = list(map(str, case.supplied))
    return ReplayedExample(
        rules.day,
        case.tables,
        sides,
        traces,
        headline,
        working,
        supplied,
        not case.is_in_time,
        outcome.only_by_rounding,
    )


def _named_results(rules: DayRules, claim: Ref) -> dict[tuple[int, Ref], None]:
    """Return the rules of its own row that a claim names, each with its side."""
    reads = (
        n for n in rules.hidden[claim].walk() if isinstance(n, Read) and not (n.links or n.inner)
    )
    named = (
        (int(n.column in rules.before_columns), rules.before_columns.get(n.column, n.column))
        for n in reads
    )
    return {(side, ref): None for side, ref in named if rules.columns[ref].role != "input"}


def empty_cells_note(outcome: SolverOutcome) -> str:
    assert outcome.replay and outcome.extent
    replay, labels = outcome.replay, outcome.extent.rules.sides.labels
    values = (
        format_value(replay.value(side, outcome.goal.ref)).replace("_", " ") for side in (0, 1)
    )
    sides = ", and ".join(
        f"{value} {_in_a_sentence(label)}" for value, label in zip(values, labels, strict=True)
    )
    empty = listed(map(str, replay.case.empty))
    where = f"there is no value for {empty}" if empty else "the data lacks a row"
    return f"Where {where} they can differ: {outcome.goal.ref} is {sides}."
