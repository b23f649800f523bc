"""From the outcomes of goals to what a reader is told of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import permutations

from semrules.authoring.proof.day_rules import DayRules
from semrules.authoring.proof.goals import Agree, Complete
from semrules.authoring.proof.problem import Outcome
from semrules.authoring.proof.questions import Question
from semrules.authoring.proof.result import Coverage, Example, Proof, verdict_of
from semrules.authoring.proof.world import MOST_IN_A_GROUP
from semrules.authoring.sides import Sides
from semrules.book.claims import Claim
from semrules.columns.values import Absent, plain
from semrules.engine.plan import Cell
from semrules.language.tree import Aggregate, Call, Constant, Node, Ordered, Parameter, Read, Ref
from semrules.messages.diagnostics import counted, listed
from semrules.tracing.substitution import substituted
from semrules.tracing.text import row_words

_CAUSES = {
    "timeout": "The time ran out. Try a longer --timeout, or fewer --rows.",
    "incomplete": "The solver gave up, as it may on products of unknowns. Try fewer --rows.",
    "not_encodable": "It cannot be put to the solver: {}.",
    "not_replayed": "The solver cannot rule out a case, but the reference evaluator confirms none.",
    "rounding": "They would agree if products were exact, but may differ as those are rounded.",
    "vacuous": "No input meets the conditions{}, so there is nothing to prove it of.",
}


def proof_of(
    statements: tuple[str, str],
    questions: Sequence[Question],
    outcomes: Sequence[Outcome],
    rows: int,
) -> Proof:
    """`statements` are what was put to the proof, and its opposite."""
    verdict = verdict_of(one.verdict for one in outcomes)
    whys = {_why_unknown(one, rows): one.cause for one in outcomes if one.verdict == "unknown"}
    why = next(iter(whys)) if verdict == "unknown" else ""
    notes = [note for one in questions for note in one.notes]
    notes += [f"Not settled. {other}" for other in whys if other != why]
    if verdict != "refuted":
        notes += [note for one in outcomes for note in _limits_of(one, rows)]
    on_purpose = ((str(ref), reason) for one in questions for ref, reason in one.on_purpose)
    return Proof(
        verdict,
        statements[0],
        [one.rules.day for one in questions],
        whys.get(why, ""),
        why,
        _coverage(questions, outcomes, rows) if verdict == "proved" else None,
        [_example_of(one) for one in outcomes if one.replay],
        list(dict.fromkeys(str(ref) for one in questions for ref in one.results)),
        list(dict.fromkeys(on_purpose)),
        list(dict.fromkeys(notes)),
        denial=statements[1],
    )


def of_a_claim(claim: Claim, sides: Sides) -> tuple[str, str]:
    formula = " ".join(claim.formula.split())
    where = f"in {claim.table} {_in_a_sentence(sides.labels[0])}".rstrip()
    if claim.kind == "require":
        return f"{formula} is never false {where}", f"{formula} can be false {where}"
    return f"{formula} can be true {where}", f"{formula} is never true {where}"


def of_agreement(sides: Sides, unless: Claim | None) -> tuple[str, str]:
    first, second = (label.partition(" ")[2] for label in sides.labels)
    same, other = f"{first} and {second} give the same results", f"{first} and {second} can differ"
    if sides.labels[1] == f"Without {first}":
        same, other = f"{first} changes no result", f"{first} can change a result"
    if not unless:
        return same, other
    where = f"in {unless.table} where {' '.join(unless.formula.split())}"
    return f"{same}, except {where}", f"{other}, and not only {where}"


def of_completeness(sides: Sides) -> tuple[str, str]:
    which = f"that {sides.modification.id} changes" if sides.modification else "in force"
    given = "when all inputs are given"
    return f"no result {which} is missing {given}", f"a result {which} can be missing {given}"


def _in_a_sentence(label: str) -> str:
    return label[:1].lower() + label[1:]


def _why_unknown(outcome: Outcome, rows: int) -> str:
    tables, detail = listed(outcome.limited), outcome.detail
    if outcome.cause == "vacuous" and outcome.limited:
        detail = f" and gives a value, with up to {counted(rows, 'row')} of {tables}"
    elif outcome.cause == "vacuous":
        detail = " and gives a value"
    said = _CAUSES[outcome.cause].format(detail)
    if outcome.size and outcome.limited:
        said += f" It has no counterexample with up to {counted(outcome.size, 'row')} of {tables}."
    return said if outcome.goal.ref.name.startswith("@") else f"{outcome.goal.ref}: {said}"


def _coverage(questions: Sequence[Question], proofs: Sequence[Outcome], rows: int) -> Coverage:
    limited = list(dict.fromkeys(table for one in proofs for table in one.limited))
    free = [ref for one in proofs for ref in one.free] + [r for one in questions for r in one.taken]
    roundings = {one.rounding for one in proofs}
    return Coverage(
        rows if limited else None,
        limited,
        list(dict.fromkeys(map(str, free))),
        next((one for one in ("not_encoded", "encoded") if one in roundings), "none"),
    )


def _limits_of(outcome: Outcome, rows: int) -> Iterator[str]:
    assert outcome.extent
    if names := listed(map(str, outcome.extent.rules.rebound)):
        yield f"Covered only within the bounds of both sides, which differ: {names}."
    if names := listed(map(str, outcome.doubtful)):
        yield f"Not covered: rows in which other tables leave any of these not applicable: {names}."
    yield from _counts_out_of_reach(outcome, rows)


def _counts_out_of_reach(outcome: Outcome, rows: int) -> Iterator[str]:
    """Where a rule waits for more rows than the proof had."""
    assert outcome.extent
    rules = outcome.extent.rules
    for node in (node for rule in outcome.extent.computed for node in rule.nodes):
        if isinstance(node, Call) and node.function not in ("*", "/", "round"):
            for count, other in permutations(node.arguments, 2):
                table, bound = _table_counted(rules, count), _largest(rules, other)
                if table in outcome.limited and bound >= rows:
                    yield (
                        f"A count of {table} is set against {bound}, and only {rows} are covered."
                        + f" Try --rows {bound + 1}." * (bound < MOST_IN_A_GROUP)
                    )


def _table_counted(rules: DayRules, node: Node) -> str | None:
    if isinstance(node, Read):
        trees = filter(None, (rule.tree for rule in rules.in_force(node.column)))
        found = (_table_counted(rules, tree) for tree in trees)
        return next(filter(None, found), None)
    if isinstance(node, Ordered) and node.function == "rank":
        return next(part.column.table for part in node.per[0].walk() if isinstance(part, Read))
    return node.table if isinstance(node, Aggregate) and node.function == "count" else None


def _largest(rules: DayRules, node: Node) -> int:
    """Of a constant or a parameter, on either side. Of anything else, 0."""
    values = [node.value] if isinstance(node, Constant) else []
    if isinstance(node, Parameter):
        values = [side.value(node.name) for side in rules.rulesets if node.name in side.parameters]
    return int(max((one for one in values if isinstance(one, Decimal)), default=0))


def _example_of(outcome: Outcome) -> Example:
    goal, replay = outcome.goal, outcome.replay
    assert replay and outcome.extent
    rules, case = outcome.extent.rules, replay.case
    row = row_words({name: plain(value) for name, value in case.key.items()})
    sides, headline, working = list(rules.sides.labels), "", []
    if isinstance(goal, Agree):
        traces = replay.traces(goal.ref)
    elif isinstance(goal, Complete):
        value, origin = replay.value(0, goal.ref), outcome.origin
        assert isinstance(value, Absent)
        within = f", in {origin}" if origin != goal.ref else ""
        headline = f"{goal.ref} is missing ({value.reason}{within}) for {row}"
        sides, traces = sides[:1], replay.traces(goal.ref)[:1]
    else:
        headline = f"It is {plain(replay.value(0, goal.ref))} for {row}"
        step = replay.references[0].work(Cell(goal.ref, replay.row)).result
        assert step
        working = [" ".join(step.node.text.split()), f"  {substituted(step)}"]
        named = list(_named_results(rules, goal.ref))
        sides = [sides[side] for side, _ in named]
        traces = [replay.traces(ref)[side] for side, ref in named]
    supplied = list(map(str, case.supplied))
    return Example(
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
    """The rules of its own row that a claim names, each with its side."""
    reads = (
        n for n in rules.hidden[claim].walk() if isinstance(n, Read) and not (n.links or n.inner)
    )
    named = ((int(n.column in rules.earlier), rules.earlier.get(n.column, n.column)) for n in reads)
    return {(side, ref): None for side, ref in named if rules.columns[ref].role != "input"}


def empty_cells_note(outcome: Outcome) -> str:
    assert outcome.replay and outcome.extent
    replay, labels = outcome.replay, outcome.extent.rules.sides.labels
    values = (plain(replay.value(side, outcome.goal.ref)).replace("_", " ") for side in (0, 1))
    sides = ", and ".join(
        f"{value} {_in_a_sentence(label)}" for value, label in zip(values, labels, strict=True)
    )
    empty = listed(map(str, replay.case.empty))
    where = f"there is no value for {empty}" if empty else "the data lacks a row"
    return f"Where {where} they can differ: {outcome.goal.ref} is {sides}."
