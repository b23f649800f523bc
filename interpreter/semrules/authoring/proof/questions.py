"""This module turns a claim, or the question of whether two sides agree, into goals."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from datetime import date

from attrs import evolve, frozen

from semrules.authoring.claims import check_claim
from semrules.authoring.proof.day_rules import DayRules
from semrules.authoring.proof.extent import all_dependencies, extent_of, family_of, tables_needed
from semrules.authoring.proof.goals import AgreementGoal, ClaimGoal, ExtentAttempt, Goal
from semrules.authoring.sides import Sides
from semrules.book.claims import Claim
from semrules.book.model import Rulebook
from semrules.language.conditions import is_presence_test
from semrules.language.rows import child_joins
from semrules.language.tree import Aggregate, Call, Choice, Constant, Logic, Node, Read, Ref
from semrules.language.types import BOOLEAN
from semrules.messages.diagnostics import fail, listed

CLAIM, PREMISE, EXCUSE = "@claim", "@premise", "@excuse"


@frozen(eq=False)
class Question:
    """A question has the goals of one day. It is about `results`, and takes `assumed` to have
    values.

    `on_purpose` has the reasons for being missing that the results' rules state.
    """

    rules: DayRules
    goals: Sequence[Goal]
    results: Sequence[Ref] = ()
    notes: Sequence[str] = ()
    on_purpose: Sequence[tuple[Ref, str]] = ()
    assumed: Sequence[Ref] = ()

    @property
    def tests_for_gaps(self) -> bool:
        """This is true if its formulas test for a missing value, and so may fail on incomplete
        data.
        """
        nodes = (node for formula in self.rules.hidden.values() for node in formula.walk())
        return any(map(is_presence_test, nodes))


def widening_attempts(
    rules: DayRules, roots: Sequence[Ref], computed: Collection[Ref]
) -> list[ExtentAttempt]:
    """List ever wider extents. A case is not shown if child rows would give its free results."""
    tables = tables_needed(rules, roots)
    narrow = extent_of(rules, roots, computed)
    near = extent_of(rules, roots, computed, tables & family_of(rules.book, roots[0].table))
    attempts = (
        [ExtentAttempt(narrow)]
        if near.free == narrow.free
        else [ExtentAttempt(narrow, False), ExtentAttempt(near)]
    )
    if attempts[-1].extent.not_derived:
        attempts.append(ExtentAttempt(extent_of(rules, roots, computed, tables)))
    return attempts


def _topmost(rules: DayRules, formula: Ref) -> list[Ref]:
    """Return the columns that a formula names, less those that another of them depends on."""
    named = [rules.before_columns.get(ref, ref) for ref in rules.rulesets[0].rules[formula].reads]
    lower = {ref for top in named for ref in all_dependencies(rules, [top]) if ref != top}
    return [ref for ref in named if ref not in lower and rules.columns[ref].role != "input"]


def _premise(formula: Node) -> Node | None:
    """Return the A of `B if A else true` or of `not A or B`."""
    match formula:
        case Choice(test, then, Constant(True)) if not isinstance(then, Constant):
            return test
        case Choice(test, Constant(True), otherwise) if not isinstance(otherwise, Constant):
            return Call("not", (test,), type=BOOLEAN)
        case Logic(True, (Call("not", (test,)), *_)):
            return test
    return None


def claim_question(claim: Claim, sides: Sides, day: date) -> Question:
    formula, ref = check_claim(claim, sides, day), Ref(str(claim.table), CLAIM)
    hidden, premise = {ref: formula}, None
    if claim.kind == "require" and (condition := _premise(formula)):
        hidden[premise := Ref(ref.table, PREMISE)] = condition
    rules = DayRules(sides, day, hidden)
    rules = rules if rules.before_columns else rules.first_side
    attempts = widening_attempts(rules, list(hidden), _topmost(rules, ref))
    if claim.kind == "possible":  # an example counts only if the rules give every result in it
        attempts = [
            ExtentAttempt(attempt.extent, attempt is attempts[-1] or not attempt.extent.free)
            for attempt in attempts
        ]
    return Question(rules, [ClaimGoal(ref, attempts, claim.kind == "possible", premise)])


def _path_up(book: Rulebook, start: str, end: str) -> tuple[str, ...] | None:
    paths: list[tuple[str, tuple[str, ...]]] = [(start, ())]
    for table, links in paths:
        if table == end:
            return links
        paths += [(str(to.table), (*links, name)) for name, to in book.tables[table].links.items()]
    return None


def _exception_formula(book: Rulebook, table: str, unless: Ref) -> Node | None:
    """Build the test that `unless` is true in a row of `table`, in its parent, or in a child."""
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


def _agreement_attempts(rules: DayRules, roots: Sequence[Ref]) -> list[ExtentAttempt]:
    """List the extents to try. In the wider one, results that cannot be derived stay free."""
    narrow = extent_of(rules, roots, ())
    if not narrow.not_derived:
        return [ExtentAttempt(narrow)]
    whole = extent_of(rules, roots, (), tables_needed(rules, roots))
    return [ExtentAttempt(narrow), ExtentAttempt(evolve(whole, free=narrow.free))]


def agreement_question(sides: Sides, day: date, unless: Claim | None) -> Question:
    rules = DayRules(sides, day, {})
    results = rules.first_results
    shared = [ref for ref in results if rules.is_on_both_sides(ref)]
    used = all_dependencies(rules, shared)
    helpers = [
        ref
        for ref in results
        if ref not in shared and ref in used and rules.columns[ref].summary != "payment"
    ]
    results = shared + [ref for ref in results if ref not in (*shared, *helpers)]
    tables = list(dict.fromkeys(ref.table for ref in results))
    exceptions: dict[str, Ref] = {}
    if unless:
        hidden = {(condition := Ref(str(unless.table), CLAIM)): check_claim(unless, sides, day)}
        for table in tables:
            if formula := _exception_formula(rules.book, table, condition):
                hidden[exceptions.setdefault(table, Ref(table, EXCUSE))] = formula
        if tables and not exceptions:
            message = f"{unless.table} has no link with {listed(tables)}, where results change"
            fail("name", message, unless.table.place, hint=f"Give a condition of {tables[0]}.")
        rules = DayRules(sides, day, hidden)
    attempts = {
        table: _agreement_attempts(
            rules, [ref for ref in (*results, *exceptions.values()) if ref.table == table]
        )
        for table in tables
    }
    goals = [AgreementGoal(ref, attempts[ref.table], exceptions.get(ref.table)) for ref in results]
    names = listed(map(str, helpers))
    note = f"On one side only, so counted only through the results that use them: {names}."
    return Question(rules, goals, results, [note] if helpers else [])
