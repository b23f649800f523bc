"""Checks a claim's formula against the rules that it is about."""

from __future__ import annotations

import ast
from collections.abc import Sequence
from datetime import date

from attrs import evolve

from semrules.authoring.days import day_in_force
from semrules.authoring.sides import Sides, sides_of
from semrules.book.amend import Declarations
from semrules.book.build import baseline_timeline, timeline
from semrules.book.claims import Claim, claims_of
from semrules.book.model import Rulebook
from semrules.book.ruleset import RuleSet, scope_of
from semrules.book.selection import Addition
from semrules.book.timeline import Timeline
from semrules.language.checker import Checker
from semrules.language.scope import Scope
from semrules.language.tree import Node, Read, Ref
from semrules.messages.diagnostics import DiagnosticCollector, fail, suggest
from semrules.messages.source import Text

BEFORE = "@before "  # starts the name of a column as the second side has it
_NAMING = ("add", "repeal", "inputs", "set", "tables", "lookups", "links")


class _ClaimChecker(Checker):
    """A claim may also say `before(column)`."""

    def __init__(self, claim: Claim, scopes: Sequence[Scope]) -> None:
        super().__init__(claim.formula, str(claim.table), scopes[0])
        self.scopes = scopes

    def _function(self, node: ast.Call, function: ast.Name) -> Node:
        if function.id != "before":
            return super()._function(node, function)
        if len(self.scopes) < 2:
            hint = "Name a modification, for before(...) to mean the rules without it."
            self.fail(node, "call", "there are no other rules to read this under", hint)
        tables = {self.table, *(self.loop or ())[1:]}
        if new := sorted(tables - self.scopes[1].tables.keys()):
            self.fail(node, "name", f"the other rules have no table {new[0]}", "Leave before out.")
        own, self.scope = self.scope, self.scopes[1]
        try:
            read = self.check(node.args[0]) if len(node.args) == 1 and not node.keywords else None
        finally:
            self.scope = own
        if not isinstance(read, Read) or read.column.name.startswith(BEFORE):
            self.fail(node, "call", "before takes one column", "Write it as before(NAME).")
        return evolve(read, column=Ref(read.column.table, BEFORE + read.column.name))


def _scope(side: Timeline, rules: RuleSet) -> Scope:
    if ("scope", rules) not in side.memo:
        declared = Declarations(dict(rules.columns), dict(rules.parameters), dict(rules.lookups))
        brought = {name for one in rules.modifications for name in one.added_structure}
        side.memo["scope", rules] = scope_of(side.book, declared, brought)
    scope: Scope = side.memo["scope", rules]
    return scope


def check_claim(claim: Claim, sides: Sides, day: date) -> Node:
    scopes = [_scope(side, side.on(day)) for side in sides.timelines]
    if claim.table not in scopes[0].tables:
        hint = suggest(claim.table, scopes[0].tables)
        fail("name", f"there is no table {claim.table}", claim.table.place, hint=hint)
    checker = _ClaimChecker(claim, scopes)
    tree = checker.parsed.tree
    return checker.condition(tree, checker.check(tree), "a claim")


def written_claim(kind: str, written: Text) -> Claim:
    """One that was given as TABLE: FORMULA."""
    table, colon, formula = written.partition(":")
    if not (colon and table.strip().isidentifier() and formula.strip()):
        hint = 'Write it as "TABLE: FORMULA".'
        fail("usage", "this needs a table and a formula", written.place, hint=hint)
    start = written.start + len(table) + 1
    return Claim(
        kind,
        Text.at(table.strip(), written.file, written.start, start - 1),
        Text.at(formula.strip(), written.file, start, written.end),
    )


def sides_for(claim: Claim, base: Timeline, day: date) -> Sides:
    """A modification's claim is about the rules with it, beside those without it or with its rival."""
    if not claim.owner:
        return Sides((base,), ("",))
    name = ("sides", claim.owner.id, claim.against)
    if name not in base.memo:
        pairs = zip(base.requested, base.selection.additions, strict=True)
        asked = next((a for one, a in pairs if one.id == claim.owner.id), Addition(claim.owner.id))
        base.memo[name] = sides_of(base, asked, claim.against)
    sides: Sides = base.memo[name]
    if (
        claim.owner in base.requested
        or not base.requested
        or not base.on(day).applied(claim.owner.id)
    ):
        return sides
    with_drafts = timeline(
        sides.timelines[0].book, base.selection
    )  # they come after it, as in a run
    return sides._replace(timelines=(with_drafts, sides.timelines[1]))


def day_for(claim: Claim, rules: Timeline) -> date:
    """Its own day; or else today, or the nearest day on which its table is in force."""
    table = rules.book.tables.get(claim.table)
    return claim.on or day_in_force(rules.book, table.window if table else None)


def check_claims(asked: Timeline, faults: DiagnosticCollector) -> None:
    """Each is held to the rulebook as it stands, or if it came with `--with`, to the rules asked for."""
    for claim in claims_of(asked):
        day = day_for(claim, asked)
        rules = asked if claim.owner in asked.requested else baseline_timeline(asked.book)
        with faults.gathering():
            is_plain = claim.owner and _keeps_names(claim, rules.book)
            sides = Sides((rules, rules), ("", "")) if is_plain else sides_for(claim, rules, day)
            check_claim(claim, sides, day)


def _keeps_names(claim: Claim, book: Rulebook) -> bool:
    """Whether its two sides have the same names as the rules around them, and so need not be built."""
    changes = [claim.owner, *([book.modifications.get(claim.against)] if claim.against else [])]
    return all(one and one.changes.keys().isdisjoint(_NAMING) for one in changes)
