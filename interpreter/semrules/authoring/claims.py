"""This module checks a claim's formula against the rules that it is about."""

from __future__ import annotations

import ast
from collections.abc import Sequence
from datetime import date

from attrs import evolve

from semrules.authoring.days import day_in_force
from semrules.authoring.sides import Sides, rules_it_met, sides_of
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
from semrules.messages.diagnostics import DiagnosticCollector, SemrulesError, fail, suggest
from semrules.messages.source import Text

BEFORE = "@before "  # starts the name of a column as the second side has it
_NAMING = ("add", "repeal", "inputs", "set", "tables", "lookups", "links", "definitions")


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
        saved, self.scope = self.scope, self.scopes[1]
        try:
            read = self.check(node.args[0]) if len(node.args) == 1 and not node.keywords else None
        finally:
            self.scope = saved
        if not isinstance(read, Read) or read.column.name.startswith(BEFORE):
            self.fail(node, "call", "before takes one column", "Write it as before(NAME).")
        return evolve(read, column=Ref(read.column.table, BEFORE + read.column.name))


def _scope(side: Timeline, rules: RuleSet) -> Scope:
    if ("scope", rules) not in side.memo:
        declared = Declarations(
            dict(rules.columns),
            dict(rules.parameters),
            dict(rules.lookups),
            dict(rules.definitions),
        )
        added = {name for mod in rules.modifications for name in mod.added_structure}
        side.memo["scope", rules] = scope_of(side.book, declared, added)
    scope: Scope = side.memo["scope", rules]
    return scope


def check_claim(claim: Claim, sides: Sides, day: date) -> Node:
    return _check_in_scopes(claim, [_scope(side, side.on(day)) for side in sides.timelines])


def _check_in_scopes(claim: Claim, scopes: Sequence[Scope]) -> Node:
    if claim.table not in scopes[0].tables:
        hint = suggest(claim.table, scopes[0].tables)
        fail("name", f"there is no table {claim.table}", claim.table.place, hint=hint)
    checker = _ClaimChecker(claim, scopes)
    tree = checker.parsed.tree
    return checker.condition(tree, checker.check(tree), "a claim")


def parse_claim(kind: str, written: Text) -> Claim:
    """Parse a claim that was given as TABLE: FORMULA."""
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
    """A modification's claim compares the rules with it to those without it or with its rival."""
    if not claim.owner:
        return Sides((base,), ("",))
    name = ("sides", claim.owner.id, claim.against)
    if name not in base.memo:
        pairs = zip(base.requested, base.selection.additions, strict=True)
        addition = next(
            (a for mod, a in pairs if mod.id == claim.owner.id), Addition(claim.owner.id)
        )
        base.memo[name] = sides_of(base, addition, claim.against)
    sides: Sides = base.memo[name]
    requested = base.requested
    if claim.owner in requested or not requested or not base.on(day).applied(claim.owner.id):
        return sides
    # The drafts come after the claim's modification, as in a run.
    with_drafts = timeline(sides.timelines[0].book, base.selection)
    return sides._replace(timelines=(with_drafts, sides.timelines[1]))


def day_for(claim: Claim, rules: Timeline) -> date:
    """Return the claim's own day, or else the day nearest today when its table is in force."""
    table = rules.book.tables.get(claim.table)
    return claim.on or day_in_force(rules.book, table.window if table else None)


def check_claims(selected: Timeline, faults: DiagnosticCollector) -> None:
    """Check each claim against the baseline, or against `selected` if `--with` added it."""
    for claim in claims_of(selected):
        day = day_for(claim, selected)
        rules = selected if claim.owner in selected.requested else baseline_timeline(selected.book)
        with faults.gathering():
            if _fits_the_rules_it_met(claim, rules):
                continue
            is_plain = claim.owner and _keeps_names(claim, rules.book)
            sides = Sides((rules, rules), ("", "")) if is_plain else sides_for(claim, rules, day)
            check_claim(claim, sides, day)


def _fits_the_rules_it_met(claim: Claim, rules: Timeline) -> bool:
    """Try an approved modification's claim at its start, where both sides are built already."""
    met = claim.owner and not claim.against and rules_it_met(rules, claim.owner)
    if not met or not claim.owner or _keeps_names(claim, rules.book):
        return False
    try:
        _check_in_scopes(claim, [_scope(rules, side) for side in reversed(met)])
    except SemrulesError:
        return False
    return True


def _keeps_names(claim: Claim, book: Rulebook) -> bool:
    """Return whether the claim's two sides add and remove no name, and so need not be built."""
    changes = [claim.owner, *([book.modifications.get(claim.against)] if claim.against else [])]
    return all(mod and mod.changes.keys().isdisjoint(_NAMING) for mod in changes)
