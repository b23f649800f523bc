"""Turns each kind of question into goals."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from datetime import date

from attrs import evolve, field, frozen

from semrules.authoring.claims import check_claim
from semrules.authoring.proof.day_rules import DayRules
from semrules.authoring.proof.extent import (
    Extent,
    all_beneath,
    extent_of,
    family_of,
    tables_beneath,
)
from semrules.authoring.proof.forms.values import Gap
from semrules.authoring.proof.goals import Agree, Complete, Goal, NeverIs, Step
from semrules.authoring.sides import Sides
from semrules.book.claims import Claim
from semrules.book.model import Rulebook
from semrules.book.rules import link_keys
from semrules.columns.values import NOT_APPLICABLE, Absent
from semrules.language.functions import AGGREGATES
from semrules.language.rows import child_joins
from semrules.language.tree import (
    Aggregate,
    Call,
    Choice,
    Constant,
    Logic,
    Lookup,
    Node,
    Ordered,
    Read,
    Ref,
)
from semrules.language.types import BOOLEAN
from semrules.messages.diagnostics import fail, listed

CLAIM, PREMISE, EXCUSE = "@claim", "@premise", "@excuse"


@frozen(eq=False)
class Question:
    """On one day. `results` are those that it is about, and `notes` what a reader should know of it."""

    rules: DayRules
    goals: Sequence[Goal]
    results: Sequence[Ref] = ()
    notes: Sequence[str] = ()
    on_purpose: Sequence[tuple[Ref, str]] = field(factory=tuple)


def _steps(extents: Iterable[Extent], *, refuting_from: int = 0) -> list[Step]:
    """Of extents that leave the same results free, the narrowest is enough."""
    steps: dict[frozenset[object], Step] = {}
    for index, extent in enumerate(extents):
        name = frozenset(extent.tables if index > refuting_from else ()) | extent.free
        kept = steps[name].extent if name in steps else extent
        steps[name] = Step(kept, index >= refuting_from)
    return list(steps.values())


def _widening(rules: DayRules, tops: Sequence[Ref], computed: Collection[Ref]) -> list[Step]:
    """A case is not shown while it rests on free results that the table's own children would give."""
    whole = tables_beneath(rules, tops)
    near = whole & family_of(rules.book, tops[0].table)
    extents = [extent_of(rules, tops, computed, tables) for tables in ((), near, whole)]
    return _steps(extents if extents[1].free else extents[:2], refuting_from=1)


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
    if not rules.earlier:
        rules = evolve(
            rules, sides=Sides(sides.timelines[:1], sides.labels[:1], sides.modification)
        )
    steps = _widening(rules, list(hidden), _topmost(rules, ref))
    return Question(rules, [NeverIs(ref, steps, claim.kind == "possible", premise)])


def _is_shown(rules: DayRules, ref: Ref) -> bool:
    return any(one.role in ("rule", "check") and not one.working for one in rules.declared(ref))


def first_results(rules: DayRules) -> list[Ref]:
    """The results and checks that a change reaches first. Any others differ only if these do."""
    queue, found = list(rules.changed), []
    for ref in queue:
        if _is_shown(rules, ref):
            found += [ref] if rules.in_force(ref) else []
        if not _is_shown(rules, ref) or not _is_on_both_sides(rules, ref):
            queue += [user for user in rules.users(ref) if user not in queue]
    return found


def _is_on_both_sides(rules: DayRules, ref: Ref) -> bool:
    return all(ref in side.columns for side in rules.rulesets)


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


def about_agreement(sides: Sides, day: date, unless: Claim | None) -> Question:
    rules = DayRules(sides, day, {})
    results = first_results(rules)
    shared = [ref for ref in results if _is_on_both_sides(rules, ref)]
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
            message = f"the results that change are in {listed(tables)}, which {unless.table} is not linked to"
            fail("name", message, unless.table.place, hint=f"Give a condition of {tables[0]}.")
        rules = DayRules(sides, day, hidden)
    goals = []
    for ref in results:
        tops = [one for one in (*results, excuses.get(ref.table)) if one and one.table == ref.table]
        narrow = extent_of(rules, tops, ())
        whole = evolve(extent_of(rules, tops, (), tables_beneath(rules, tops)), free=narrow.free)
        steps = [Step(narrow), Step(whole)] if narrow.free else [Step(narrow)]
        goals.append(Agree(ref, steps, excuses.get(ref.table)))
    return Question(rules, goals, results, _agreement_notes(rules, helpers))


def _agreement_notes(rules: DayRules, helpers: Sequence[Ref]) -> list[str]:
    notes = [
        f"{ref} is on one side only, so it counts only through the results that use it."
        for ref in helpers
    ]
    for ref, column in rules.columns.items():
        if (
            column.role == "input"
            and len({(one.domain, one.grid) for one in rules.declared(ref)}) > 1
        ):
            notes.append(
                f"The two sides accept different values of {ref}. Only those that both accept are covered."
            )
    return notes


def _own_steps(rules: DayRules, result: Ref) -> list[Ref]:
    """A result, with the working steps and defaults between it and other results."""
    found, known = [result], rules.rulesets[0].rules
    for ref in found:
        reads = [*known[ref].reads, *link_keys(rules.book, known[ref])] if ref in known else ()
        found += [read for read in reads if read not in found and not _is_shown(rules, read)]
    return found


def _may_fail(rules: DayRules, ref: Ref) -> bool:
    (version,) = rules.plans[0].versions(ref)
    if isinstance(version.rule, Absent):
        return rules.columns[ref].role != "input"

    def is_risk(node: Node) -> bool:
        if isinstance(node, Aggregate):
            needs_rows = not node.empty and AGGREGATES[node.function].empty is None
            return bool(node.by or (needs_rows and node.filters))
        return isinstance(node, Lookup | Ordered) or (
            isinstance(node, Call) and node.function == "/"
        )

    has_no_value = any(isinstance(one, Absent) for one in version.parameters.values())
    return has_no_value or bool(version.rule.column.domain) or any(map(is_risk, version.rule.nodes))


def about_completeness(sides: Sides, day: date) -> Question:
    """Of every result; or with two sides, of those that differ, and those downstream in the same tables."""
    rules, notes = DayRules(sides, day, {}), []
    results = [
        ref for ref in rules.columns if _is_shown(rules, ref) and rules.rulesets[0].in_force(ref)
    ]
    later: list[Ref] = []
    if len(sides.timelines) > 1:
        first = [ref for ref in first_results(rules) if ref in results]
        tables = {table for ref in first for table in extent_of(rules, [ref], ()).tables}
        rest = [ref for ref in results if ref in rules.affected and ref not in first]
        later = [ref for ref in rest if tables >= set(extent_of(rules, [ref], ()).tables)]
        results = first + later
        if others := [str(ref) for ref in rest if ref not in later]:
            notes.append(
                f"Results downstream that need other tables were not examined: {listed(others)}."
            )
    goals, found, on_purpose = [], list[Gap](), dict[tuple[Ref, str], None]()
    for ref in results:
        own = _own_steps(rules, ref)
        for step in own:
            rule = rules.rulesets[0].in_force(step)
            for node in rule.nodes if rule else ():
                if (
                    isinstance(node, Constant)
                    and isinstance(node.value, Absent)
                    and node.value is not NOT_APPLICABLE
                ):
                    on_purpose[step, node.value.reason] = None
        if (
            any(_may_fail(rules, step) for step in own)
            or extent_of(rules, [ref], ()).has_huge_numbers
        ):
            steps = [
                Step(evolve(e, looks_for_empties=False), may)
                for e, may in _widening(rules, [ref], ())
            ]
            goals.append(Complete(ref, steps, frozenset(own), found, ref in later))
    return Question(rules, goals, results, notes, list(on_purpose))
