"""This module checks the declarations that hold at one instant.

A rulebook with hundreds of modifications has hundreds of rule sets, and each differs little from the
one before. So each is checked starting from the one before, and only what could have changed is
looked at again.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache, partial
from typing import NamedTuple

from attrs import evolve, field, frozen

from semrules.book.amend import Declarations
from semrules.book.graph import DependencyGraph, checked_graph
from semrules.book.model import Column, Rulebook
from semrules.book.rules import Rule, check_column
from semrules.book.ruleset import idle_columns, scope_of
from semrules.language.definitions import check_definitions
from semrules.language.tree import Ref
from semrules.messages.diagnostics import Diagnostic, DiagnosticCollector, SemrulesError, fail

_USES_SHOWN = 4


@frozen(eq=False)
class CheckedRules:
    """`failures` has the faults of each column that is not among `rules`, and `faults` has all."""

    declared: Declarations
    faults: list[Diagnostic]
    rules: dict[Ref, Rule] = field(factory=dict)
    failures: dict[Ref, tuple[Diagnostic, ...]] = field(factory=dict)
    graph: DependencyGraph | None = None


def check_declarations(
    book: Rulebook, declared: Declarations, earlier: CheckedRules | None
) -> CheckedRules:
    """Check every column. A rule sees only the tables and links added no later than itself.

    So a new link never narrows an older aggregate to a row's children.
    """
    faults = DiagnosticCollector()
    _check_definition_names(declared, faults)
    if not _check_definitions(book, declared, faults):
        return CheckedRules(declared, faults.found)
    affected = _affected_columns(declared, earlier) if earlier and earlier.rules else None
    if earlier and affected is not None:
        rules, failures, graph = dict(earlier.rules), dict(earlier.failures), earlier.graph
    else:
        rules, failures, graph, affected = {}, {}, None, list(declared.columns)
    checker, idle = _ColumnChecker(book, declared), idle_columns(book, declared)
    for ref in affected:
        failures.pop(ref, None)
        if not (column := declared.columns.get(ref)):
            rules.pop(ref, None)
            continue
        try:
            rules[ref] = checker.rule_of(column)
        except SemrulesError as error:
            rules.pop(ref, None)
            # An idle default may name a parameter that does not exist yet.
            failures[ref] = () if ref in idle and column.role == "input" else error.diagnostics
    if [*rules] != [*declared.columns]:
        rules = {ref: rules[ref] for ref in declared.columns if ref in rules}
    found = (fault for ref in declared.columns for fault in failures.get(ref, ()))
    faults.extend(_once_for_all_uses(found) if failures else ())
    graph = graph and graph.after(rules, affected)
    graph = graph or checked_graph(book, declared.columns, rules, faults)
    return CheckedRules(declared, faults.found, rules, failures, graph)


def _affected_columns(declared: Declarations, earlier: CheckedRules) -> list[Ref] | None:
    """Return the columns to check again or to drop, or None if any of them might have to be."""
    old, columns = earlier.declared, declared.columns
    if {*old.additions_at.values(), frozenset()} != {*declared.additions_at.values(), frozenset()}:
        return None  # the rules see other tables or links
    before = old.columns.get
    changed = {ref: before(ref) for ref, column in columns.items() if before(ref) is not column}
    added = sum(was is None for was in changed.values())
    gone = old.columns.keys() - columns.keys() if len(old.columns) + added > len(columns) else set()
    retyped = gone | {
        ref
        for ref, was in changed.items()
        if was and (was.type, was.role) != (columns[ref].type, columns[ref].role)
    }
    shapes = _shapes(old), _shapes(declared)
    names = {key[1] for key in shapes[0] | shapes[1] if shapes[0].get(key) != shapes[1].get(key)}
    names |= {ref.name for ref in (*changed, *gone)} & declared.parameters.keys()

    def is_affected(ref: Ref, rule: Rule) -> bool:
        used = (ref.name, *rule.parameters, *rule.lookups, *rule.definitions)
        return (
            not names.isdisjoint(used)
            or bool(retyped and (rule.slots or not retyped.isdisjoint(rule.reads)))
            or bool(rule.size and is_affected(ref, rule.size))
        )

    affected = [*changed, *gone]
    if names or retyped:
        affected += (ref for ref, rule in earlier.rules.items() if is_affected(ref, rule))
    affected += earlier.failures if added or names or retyped else ()
    return list(dict.fromkeys(affected))


def _shapes(declared: Declarations) -> dict[tuple[str, str], object]:
    """Return all that a formula can see of each parameter, lookup table and definition."""
    return {
        **{("parameter", name): one.type for name, one in declared.parameters.items()},
        **{("lookup", n): ([*one.key.items()], one.columns) for n, one in declared.lookups.items()},
        **{("definition", name): one for name, one in declared.definitions.items()},
    }


class _Remembered(NamedTuple):
    """This is a checked rule, with the `context` that it was checked in."""

    rule: Rule
    context: object


class _ColumnChecker:
    """A column's formulas are checked again only if something that they name has changed."""

    def __init__(self, book: Rulebook, declared: Declarations) -> None:
        self.book, self.declared = book, declared
        self._scope = cache(partial(scope_of, book, declared))

    def rule_of(self, column: Column) -> Rule:
        book, ref = self.book, column.ref
        visible = self._visible_to(column.modification)
        if ref in book.schema_additions.columns and column is book.columns[ref]:
            visible = frozenset(book.schema_additions.entries)
        known: tuple[_Remembered, ...] = book.memo.get((column, visible), ())
        rule = next((one.rule for one in known if self._still_fits(one)), None)
        if rule is None:
            rule = check_column(column, self._scope(visible))
            book.memo[column, visible] = (_Remembered(rule, self._context(rule)), *known)
        self._check_name_and_dating(column)
        return rule

    def _visible_to(self, modification: str | None) -> frozenset[str]:
        return self.declared.additions_at.get(modification or "", frozenset())

    def _context(self, rule: Rule) -> object:
        """Return the shapes of a rule's lookup tables, and the tables that its definitions see."""
        lookups = map(self.declared.lookups.get, rule.lookups)
        return (
            [lookup and (list(lookup.key.items()), lookup.columns) for lookup in lookups],
            [self._visible_to(used.modification) for used in rule.definitions.values()],
            rule.size and self._context(rule.size),
        )

    def _still_fits(self, known: _Remembered) -> bool:
        return self._has_its_names(known.rule) and known.context == self._context(known.rule)

    def _has_its_names(self, rule: Rule) -> bool:
        """Return whether every name that a rule uses has the type that it was checked with."""
        declared, table = self.declared, rule.column.ref.table
        columns, parameters = declared.columns, declared.parameters
        return (
            all(declared.definitions.get(n) is used for n, used in rule.definitions.items())
            and all(r in columns and columns[r].type == kind for r, kind in rule.reads.items())
            and all(n in parameters and parameters[n].type == k for n, k in rule.parameters.items())
            and all(slot.column in columns for slot in rule.slots.values())
            and not any(Ref(table, name) in columns for name in rule.parameters)
            and (not rule.size or self._has_its_names(rule.size))
        )

    def _check_name_and_dating(self, column: Column) -> None:
        book = self.book
        if clash := self.declared.parameters.get(column.ref.name):
            message = f"{column.ref.name} is both a column and a parameter"
            fail("duplicate", message, column.label.place, clash.label.place, hint="Rename one.")
        is_new = column.ref.table in book.schema_additions.entries
        needs_date = column.role in ("rule", "check") and not (
            is_new and column.working and not column.summary
        )
        if needs_date and not book.tables[column.ref.table].dated_by:
            message = f"{column.ref.table} has rules, but nothing dates its rows"
            hint = "Add dated_by: to the table."
            if is_new and column.role == "rule":
                hint += f" Or if {column.ref.name} is a step that holds for every row, add working: true."
            fail("date", message, column.label.place, hint=hint)


def _check_definitions(book: Rulebook, declared: Declarations, faults: DiagnosticCollector) -> bool:
    key = ("definitions", *declared.definitions.values())
    if key not in book.memo:
        found = DiagnosticCollector()
        book.memo[key] = check_definitions(declared.definitions, book.units, found), found.found
    are_usable, diagnostics = book.memo[key]
    faults.extend(diagnostics)
    return bool(are_usable)


def _once_for_all_uses(faults: Iterable[Diagnostic]) -> Iterable[Diagnostic]:
    """Merge the reports of one fault in a definition, so that it is listed once, after its uses."""
    merged: dict[object, Diagnostic] = {}
    for fault in faults:
        key = fault.message, fault.hint, fault.places[-1:]
        if (first := merged.setdefault(key, fault)) is not fault:
            uses = list(dict.fromkeys([*first.places[:-1], *fault.places[:-1]]))[:_USES_SHOWN]
            merged[key] = evolve(first, places=(*uses, *fault.places[-1:]))
    return merged.values()


def _check_definition_names(declared: Declarations, faults: DiagnosticCollector) -> None:
    for name, definition in declared.definitions.items():
        if other := declared.parameters.get(name) or declared.lookups.get(name):
            kind = "parameter" if name in declared.parameters else "lookup table"
            places = definition.label.place, other.label.place
            message = f"{name} is both a definition and a {kind}"
            faults.add("duplicate", message, *places, hint="Rename one.")
