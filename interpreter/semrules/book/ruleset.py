"""A rule set holds the rules in force at one instant. It is frozen, checked and hashed."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from functools import cache, cached_property, partial
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from attrs import evolve, frozen

from semrules.book.amend import Declarations, row_name
from semrules.book.fixed import check_fixed, filling_order
from semrules.book.model import (
    Column,
    Definition,
    LookupTable,
    Modification,
    ParameterDefinition,
    Rulebook,
    Table,
)
from semrules.book.rules import Rule, check_column, link_keys
from semrules.columns.values import Value, format_value, missing
from semrules.language.canonical import digest
from semrules.language.conditions import time_bounds
from semrules.language.definitions import check_definitions
from semrules.language.scope import LookupShape, Scope, TableShape
from semrules.language.tree import Aggregate, Read, Ref
from semrules.messages.catalog import reasons
from semrules.messages.diagnostics import Diagnostic, DiagnosticCollector, fail

MAX_DEPENDENCY_DEPTH = 600  # steps of formulas, down through the rules that they use
_USES_SHOWN = 4


@frozen(eq=False, slots=False)
class RuleSet:
    """`rules` lacks a declared column only where an undated proposal does not fit this date.

    `tables` are those of this date, with their links. Any that a modification adds on other dates
    still have their rows, and their columns are `idle`.
    """

    instant: datetime
    modifications: tuple[Modification, ...]
    columns: Mapping[Ref, Column]
    rules: Mapping[Ref, Rule]
    parameters: Mapping[str, ParameterDefinition]
    lookups: Mapping[str, LookupTable]
    definitions: Mapping[str, Definition]
    tables: Mapping[str, Table]
    idle: frozenset[Ref]

    def in_force(self, ref: Ref) -> Rule | None:
        rule = self.rules.get(ref)
        return rule if rule and rule.column.window.holds(self.instant) else None

    def value(self, parameter: str) -> Value:
        entry = self.parameters[parameter].at(self.instant)
        return entry.value if entry else missing(reasons.NO_PARAMETER_VALUE(parameter=parameter))

    def applied(self, name: str | None) -> Modification | None:
        return next((mod for mod in self.modifications if mod.id == name), None)

    def last_changed_by(self, rule: Rule) -> str | None:
        """Return the last modification that set a rule, or a definition that it uses."""
        authors = {rule.column.modification, *(d.modification for d in rule.definitions.values())}
        return next((mod.id for mod in reversed(self.modifications) if mod.id in authors), None)

    def lookup_meaning(self, name: str) -> dict[str, str]:
        return {
            row_name(name, key): ", ".join(
                f"{c}: {format_value(value)}" for c, value in row.cells.items()
            )
            for key, row in (self.lookups[name].rows.items() if name in self.lookups else ())
        }

    @cached_property
    def hash(self) -> str:
        lines = [f"{ref} {rule.meaning}" for ref in self.rules if (rule := self.in_force(ref))]
        lines += [f"{name} {format_value(self.value(name))}" for name in self.parameters]
        lines += [
            f"{row} {cells}" for n in self.lookups for row, cells in self.lookup_meaning(n).items()
        ]
        return digest("\n".join(sorted(lines)))

    @cached_property
    def users(self) -> dict[str, list[Ref]]:
        """Map each column, parameter, lookup table and definition to the columns that use it."""
        users: dict[str, list[Ref]] = {}
        for ref, rule in self.rules.items():
            for name in (*map(str, rule.reads), *rule.parameters, *rule.lookups, *rule.definitions):
                users.setdefault(name, []).append(ref)
        return users

    def downstream(self, names: Iterable[str]) -> list[Ref]:
        """Return every column that depends on any of `names`, nearest first."""
        found: dict[Ref, None] = {}
        queue = list(names)
        for name in queue:
            new_users = [ref for ref in self.users.get(name, []) if ref not in found]
            found |= dict.fromkeys(new_users)
            queue += map(str, new_users)
        return list(found)


def tables_with(book: Rulebook, additions: Collection[str]) -> dict[str, Table]:
    """Return the base tables and links, and only these `additions` from modifications."""
    if not (hidden := book.schema_additions.entries.keys() - additions):
        return book.tables
    return {
        name: evolve(
            table, links={n: link for n, link in table.links.items() if f"{name}.{n}" not in hidden}
        )
        for name, table in book.tables.items()
        if name not in hidden
    }


def idle_columns(book: Rulebook, declared: Declarations) -> frozenset[Ref]:
    additions = declared.all_additions
    return frozenset(
        ref for ref, owner in book.schema_additions.columns.items() if owner not in additions
    )


def check_declarations(
    book: Rulebook, declared: Declarations, faults: DiagnosticCollector
) -> dict[Ref, Rule]:
    """Check every column. A rule sees only the tables and links added no later than itself.

    So a new link never narrows an older aggregate to a row's children.
    """
    scopes, idle = cache(partial(scope_of, book, declared)), idle_columns(book, declared)
    rules, rule_faults = dict[Ref, Rule](), DiagnosticCollector()
    _check_definition_names(declared, faults)
    if not check_definitions(declared.definitions, book.units, faults):
        return rules
    for ref, column in declared.columns.items():
        visible = declared.additions_at.get(column.modification or "", frozenset())
        if ref in book.schema_additions.columns and column is book.columns[ref]:
            visible = frozenset(book.schema_additions.entries)
        # An idle default may name a parameter that does not exist yet.
        with (
            DiagnosticCollector() if ref in idle and column.role == "input" else rule_faults
        ).gathering():
            rule = book.memo.get((column, visible))
            if not (rule and rule.is_valid_in(scopes(visible))):
                rule = book.memo[column, visible] = check_column(column, scopes(visible))
            _check_name_and_dating(book, declared, rule)
            rules[ref] = rule
    faults.extend(_once_for_all_uses(rule_faults.found))
    for rule in (rule for rule in rules.values() if rule.column.role == "structure"):
        with faults.gathering():
            check_fixed(book, declared.columns, rules, rule)
    with faults.gathering():
        _check_dependency_graph(book, rules)
        filling_order(book, rules)
    return rules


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
            faults.add(
                "duplicate",
                f"{name} is both a definition and a {kind}",
                *places,
                hint="Rename one.",
            )


def scope_of(book: Rulebook, declared: Declarations, additions: Collection[str]) -> Scope:
    by_table: dict[str, list[Column]] = {name: [] for name in book.tables}
    for ref, column in declared.columns.items():
        by_table[ref.table].append(column)
    visible_tables = tables_with(book, additions)
    tables = {
        name: TableShape(
            table.key,
            {column.ref.name: column.type for column in by_table[name]},
            frozenset(column.ref.name for column in by_table[name] if column.role == "rule"),
            {n: str(link.table) for n, link in table.links.items() if link.table in visible_tables},
        )
        for name, table in visible_tables.items()
    }
    parameters = {name: parameter.type for name, parameter in declared.parameters.items()}
    lookups = {
        name: LookupShape(lookup.key, lookup.columns) for name, lookup in declared.lookups.items()
    }
    later = {
        name: scope_of(book, declared, added | {*additions})
        for name, definition in declared.definitions.items()
        if (added := declared.additions_at.get(definition.modification or "", frozenset()))
        - {*additions}
    }
    return Scope(
        tables, parameters, lookups, book.units, book.calendar, declared.definitions, later
    )


def _check_name_and_dating(book: Rulebook, declared: Declarations, rule: Rule) -> None:
    column = rule.column
    if clash := declared.parameters.get(column.ref.name):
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
            hint += (
                f" Or if {column.ref.name} is a step that holds for every row, add working: true."
            )
        fail("date", message, column.label.place, hint=hint)


def _check_dependency_graph(book: Rulebook, rules: Mapping[Ref, Rule]) -> None:
    graph = {ref: [*rule.reads] for ref, rule in rules.items()}
    for ref, rule in rules.items():
        graph[ref] += link_keys(book, rule) if rule.column.role == "structure" else ()
    try:
        order = list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        loop = error.args[1][::-1]
        places = [rules[ref].column.label.place for ref in loop[:-1]]
        places += dict.fromkeys(
            use.definition.formula.place
            for ref, used in pairwise(loop)
            for use in rules[ref].uses
            if any(isinstance(node, Read) and node.column == used for node in use.body.walk())
        )
        message = f"a rule depends on itself: {' -> '.join(map(str, loop))}"
        hint = "One of these must not use the next."
        aggregates = (n for ref in loop for n in rules[ref].nodes if isinstance(n, Aggregate))
        if any(time_bounds(node) for node in aggregates):
            hint += (
                " Let the window read another rule, which holds the figure before it is changed."
            )
        fail("cycle", message, *places[:4], hint=hint)
    depth: dict[Ref, int] = {}
    for ref in order:
        height = rules[ref].height if ref in rules else 0
        depth[ref] = height + max((depth[used] for used in graph.get(ref, [])), default=0)
        if depth[ref] > MAX_DEPENDENCY_DEPTH:
            message = f"a formula and the rules beneath it may be at most {MAX_DEPENDENCY_DEPTH} steps deep"
            fail("limit", message, rules[ref].column.label.place, hint="Merge some of its steps.")
