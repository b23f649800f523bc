"""Turns a claim, or the question of whether two sides agree, into goals."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from datetime import date

from attrs import evolve, frozen

from semrules.authoring.claims import check_claim
from semrules.authoring.proof.day_rules import DayRules
from semrules.authoring.proof.extent import (
    all_beneath,
    extent_of,
    family_of,
    tables_beneath,
)
from semrules.authoring.proof.goals import Agree, ExtentAttempt, Goal, NeverIs
from semrules.authoring.sides import Sides
from semrules.book.claims import Claim
from semrules.book.model import Rulebook
from semrules.language.conditions import tests_for_a_gap
from semrules.language.rows import child_joins
from semrules.language.tree import (
    Aggregate,
    Call,
    Choice,
    Constant,
    Logic,
    Node,
    Read,
    Ref,
)
from semrules.language.types import BOOLEAN
from semrules.messages.diagnostics import fail, listed

CLAIM, PREMISE, EXCUSE = "@claim", "@premise", "@excuse"


@frozen(eq=False)
class Question:
    """On one day. `results` are those that it is about, and `taken` those that it takes to have values.

    `on_purpose` are the reasons for being missing that their rules state.
    """

    rules: DayRules
    goals: Sequence[Goal]
    results: Sequence[Ref] = ()
    notes: Sequence[str] = ()
    on_purpose: Sequence[tuple[Ref, str]] = ()
    taken: Sequence[Ref] = ()

    @property
    def tests_for_gaps(self) -> bool:
        """Whether its own formulas ask if a value is missing, and so can be false of incomplete data."""
        nodes = (node for formula in self.rules.hidden.values() for node in formula.walk())
        return any(map(tests_for_a_gap, nodes))


def widening(
    rules: DayRules, tops: Sequence[Ref], computed: Collection[Ref]
) -> list[ExtentAttempt]:
    """A case is not shown while it rests on free results that the table's own children would give."""
    tables = tables_beneath(rules, tops)
    narrow = extent_of(rules, tops, computed)
    near = extent_of(rules, tops, computed, tables & family_of(rules.book, tops[0].table))
    steps = (
        [ExtentAttempt(narrow)]
        if near.free == narrow.free
        else [ExtentAttempt(narrow, False), ExtentAttempt(near)]
    )
    if steps[-1].extent.not_derived:
        steps.append(ExtentAttempt(extent_of(rules, tops, computed, tables)))
    return steps


def _topmost(rules: DayRules, formula: Ref) -> list[Ref]:
    """The columns that a formula names, less those that another of them rests on."""
    named = [rules.earlier.get(ref, ref) for ref in rules.rulesets[0].rules[formula].reads]
    lower = {ref for top in named for ref in all_beneath(rules, [top]) if ref != top}
    return [ref for ref in named if ref not in lower and rules.columns[ref].role != "input"]


def _premise(formula: Node) -> Node | None:
    """The A of `B if A else true` and of `not A or B`."""
    match formula:
        case Choice(test, then, Constant(True)) if not isinstance(then, Constant):
            return test
        case Choice(test, Constant(True), otherwise) if not isinstance(otherwise, Constant):
            return Call("not", (test,), type=BOOLEAN)
        case Logic(True, (Call("not", (test,)), *_)):
            return test
    return None


def about_a_claim(claim: Claim, sides: Sides, day: date) -> Question:
    formula, ref = check_claim(claim, sides, day), Ref(str(claim.table), CLAIM)
    hidden, premise = {ref: formula}, None
    if claim.kind == "require" and (condition := _premise(formula)):
        hidden[premise := Ref(ref.table, PREMISE)] = condition
    rules = DayRules(sides, day, hidden)
    rules = rules if rules.earlier else rules.first_side
    steps = widening(rules, list(hidden), _topmost(rules, ref))
    if claim.kind == "possible":  # an example counts only if the rules give every result in it
        steps = [
            ExtentAttempt(step.extent, step is steps[-1] or not step.extent.free) for step in steps
        ]
    return Question(rules, [NeverIs(ref, steps, claim.kind == "possible", premise)])


def _path_up(book: Rulebook, start: str, end: str) -> tuple[str, ...] | None:
    paths: list[tuple[str, tuple[str, ...]]] = [(start, ())]
    for table, links in paths:
        if table == end:
            return links
        paths += [(str(to.table), (*links, name)) for name, to in book.tables[table].links.items()]
    return None


def _excuse(book: Rulebook, table: str, unless: Ref) -> Node | None:
    """That the condition is true of a row of `table`: in the row, in its parent, or in a child."""
    if (links := _path_up(book, table, unless.table)) is not None:
        return Read(unless, links, type=BOOLEAN)
    if len(links := _path_up(book, unless.table, table) or ()) != 1:
        return None
    key = {name: book.columns[Ref(table, name)].type for name in book.tables[table].key}
    joins, holds = (
        child_joins(unless.table, links[0], table, key),
        Read(unless, inner=True, type=BOOLEAN),
    )
    return Aggregate("any", unless.table, holds, links[0], tuple(joins), (), (), None, type=BOOLEAN)


def _agreement_steps(rules: DayRules, tops: Sequence[Ref]) -> list[ExtentAttempt]:
    """Free results stay so in the wider extent, wherever they cannot be derived."""
    narrow = extent_of(rules, tops, ())
    if not narrow.not_derived:
        return [ExtentAttempt(narrow)]
    whole = extent_of(rules, tops, (), tables_beneath(rules, tops))
    return [ExtentAttempt(narrow), ExtentAttempt(evolve(whole, free=narrow.free))]


def about_agreement(sides: Sides, day: date, unless: Claim | None) -> Question:
    rules = DayRules(sides, day, {})
    results = rules.first_results
    shared = [ref for ref in results if rules.is_on_both_sides(ref)]
    used = all_beneath(rules, shared)
    helpers = [
        ref
        for ref in results
        if ref not in shared and ref in used and rules.columns[ref].summary != "payment"
    ]
    results = shared + [ref for ref in results if ref not in (*shared, *helpers)]
    tables = list(dict.fromkeys(ref.table for ref in results))
    excuses: dict[str, Ref] = {}
    if unless:
        hidden = {(condition := Ref(str(unless.table), CLAIM)): check_claim(unless, sides, day)}
        for table in tables:
            if formula := _excuse(rules.book, table, condition):
                hidden[excuses.setdefault(table, Ref(table, EXCUSE))] = formula
        if tables and not excuses:
            message = f"{unless.table} has no link with {listed(tables)}, where results change"
            fail("name", message, unless.table.place, hint=f"Give a condition of {tables[0]}.")
        rules = DayRules(sides, day, hidden)
    steps = {
        table: _agreement_steps(
            rules, [ref for ref in (*results, *excuses.values()) if ref.table == table]
        )
        for table in tables
    }
    goals = [Agree(ref, steps[ref.table], excuses.get(ref.table)) for ref in results]
    names = listed(map(str, helpers))
    note = f"On one side only, so counted only through the results that use them: {names}."
    return Question(rules, goals, results, [note] if helpers else [])
