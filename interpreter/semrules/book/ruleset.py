"""A rule set holds the rules in force at one instant. It is frozen, checked and hashed."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from functools import cached_property

from attrs import evolve, frozen

from semrules.book.amend import Declarations, row_name
from semrules.book.model import (
    Column,
    Definition,
    LookupTable,
    Modification,
    ParameterDefinition,
    Rulebook,
    Table,
)
from semrules.book.rules import Rule
from semrules.columns.values import Value, format_value, missing
from semrules.language.canonical import digest
from semrules.language.scope import LookupShape, Scope, TableShape
from semrules.language.tree import Ref
from semrules.messages.catalog import reasons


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
        return self._by_id.get(name or "")

    @cached_property
    def _by_id(self) -> dict[str, Modification]:
        return {mod.id: mod for mod in self.modifications}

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
