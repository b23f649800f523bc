"""From the outcomes of goals to what a reader is told of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal

from semrules.authoring.proof.day_rules import DayRules
from semrules.authoring.proof.goals import Agree, Complete
from semrules.authoring.proof.replay import Replay
from semrules.authoring.proof.result import Coverage, Example
from semrules.authoring.proof.settle import Outcome
from semrules.columns.values import Absent, plain
from semrules.engine.plan import Cell
from semrules.language.tree import Aggregate, Call, Constant, Node, Parameter, Read, Ref
from semrules.messages.diagnostics import counted, listed
from semrules.tracing.substitution import substituted
from semrules.tracing.text import row_words

_CAUSES = {
    "timeout": "The time ran out. Try a longer --timeout, or fewer --rows.",
    "incomplete": "The solver gave up, as it may on products of unknowns. Try fewer --rows.",
    "not_encodable": "It cannot be put to the solver: {}.",
    "not_replayed": "The solver cannot rule out a case, but found none that the reference evaluator confirms.",
    "vacuous": "No input meets the conditions{}, so there is nothing to prove it of.",
}


def why_unknown(outcome: Outcome, rows: int) -> str:
    tables, detail = listed(outcome.limited), outcome.detail
    if outcome.cause == "vacuous" and outcome.limited:
        detail = f" and gives a value, with up to {counted(rows, 'row')} of {tables}"
    elif outcome.cause == "vacuous":
        detail = " and gives a value"
    said = _CAUSES[outcome.cause].format(detail)
    if outcome.size and outcome.limited:
        said += f" It has no counterexample with up to {counted(outcome.size, 'row')} of {tables}."
    return said if outcome.goal.ref.name.startswith("@") else f"{outcome.goal.ref}: {said}"


def coverage(proofs: Sequence[Outcome], rows: int) -> Coverage:
    limited = list(dict.fromkeys(table for one in proofs for table in one.limited))
    roundings = {one.rounding for one in proofs}
    return Coverage(
        rows if limited else None,
        limited,
        list(dict.fromkeys(str(ref) for one in proofs for ref in one.free)),
        next((one for one in ("not_encoded", "encoded") if one in roundings), "none"),
    )


def counts_out_of_reach(outcome: Outcome, rows: int) -> Iterator[str]:
    """Where a rule waits for more rows than the proof had."""
    if not (extent := outcome.extent):
        return

    def counted_table(node: Node) -> str | None:
        if isinstance(node, Read):
            trees = (rule.tree for rule in extent.rules.in_force(node.column))
            return next((table for tree in trees if tree and (table := counted_table(tree))), None)
        is_count = isinstance(node, Aggregate) and node.function == "count"
        return node.table if isinstance(node, Aggregate) and is_count else None

    for rule in extent.computed:
        parameters = {
            n: v
            for plan in extent.rules.plans
            for n, v in plan.versions(rule.column.ref)[0].parameters.items()
        }
        for node in rule.nodes:
            if isinstance(node, Call) and node.type.kind == "boolean" and len(node.arguments) == 2:
                for count, other in (node.arguments, node.arguments[::-1]):
                    bound = (
                        other.value
                        if isinstance(other, Constant)
                        else isinstance(other, Parameter) and parameters.get(other.name)
                    )
                    if (
                        isinstance(bound, Decimal)
                        and bound >= rows
                        and (table := counted_table(count)) in outcome.limited
                    ):
                        yield f"A count of {table} is compared with {plain(bound)}, and only {rows} are covered. Try --rows {int(bound) + 1}."


def example_of(outcome: Outcome) -> Example:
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
    assert isinstance(outcome.replay, Replay) and outcome.extent
    replay, labels = outcome.replay, outcome.extent.rules.sides.labels
    values = (plain(replay.value(side, outcome.goal.ref)).replace("_", " ") for side in (0, 1))
    sides = ", and ".join(
        f"{value} {label[0].lower()}{label[1:]}"
        for value, label in zip(values, labels, strict=True)
    )
    empty = listed(map(str, replay.case.empty))
    return f"Where the data leaves {empty} empty they can differ: {outcome.goal.ref} is {sides}."
