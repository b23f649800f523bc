"""The rules in force at one instant: a frozen, checked value with a content hash."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from attrs import frozen

from semrules.book.amend import Declarations, row_name
from semrules.book.model import Column, LookupTable, Modification, Parameter, Rulebook
from semrules.book.rules import Rule, check_column
from semrules.columns.values import Value, missing, plain
from semrules.language.canonical import digest
from semrules.language.scope import LookupShape, Scope, TableShape
from semrules.language.tree import Aggregate, Ordered, Read, Ref, link_column
from semrules.messages.diagnostics import Faults, fail

LONGEST_CHAIN = 600  # steps of formulas, down through the rules that they use


@frozen(eq=False, slots=False)
class RuleSet:
    """`rules` lacks a declared column only where an undated proposal does not fit this date."""

    instant: datetime
    modifications: tuple[Modification, ...]
    columns: Mapping[Ref, Column]
    rules: Mapping[Ref, Rule]
    parameters: Mapping[str, Parameter]
    lookups: Mapping[str, LookupTable]

    def in_force(self, ref: Ref) -> Rule | None:
        rule = self.rules.get(ref)
        return rule if rule and rule.column.window.holds(self.instant) else None

    def value(self, parameter: str) -> Value:
        held = self.parameters[parameter].at(self.instant)
        return held.value if held else missing(f"{parameter} has no value at this time")

    def applied(self, name: str | None) -> Modification | None:
        return next((one for one in self.modifications if one.id == name), None)

    def lookup_meaning(self, name: str) -> dict[str, str]:
        return {
            row_name(name, key): ", ".join(f"{c}: {plain(value)}" for c, value in row.cells.items())
            for key, row in self.lookups[name].rows.items()
        }

    @cached_property
    def hash(self) -> str:
        lines = [f"{ref} {rule.meaning}" for ref in self.rules if (rule := self.in_force(ref))]
        lines += [f"{name} {plain(self.value(name))}" for name in self.parameters]
        lines += [
            f"{row} {cells}" for n in self.lookups for row, cells in self.lookup_meaning(n).items()
        ]
        return digest("\n".join(sorted(lines)))

    @cached_property
    def users(self) -> dict[str, list[Ref]]:
        """For each column, parameter and lookup table, the columns whose formulas name it."""
        users: dict[str, list[Ref]] = {}
        for ref, rule in self.rules.items():
            for name in (*map(str, rule.reads), *rule.parameters, *rule.lookups):
                users.setdefault(name, []).append(ref)
        return users

    def downstream(self, names: Iterable[str]) -> list[Ref]:
        """Every column that rests on one of `names`, nearest first."""
        found: dict[Ref, None] = {}
        queue = list(names)
        for name in queue:
            fresh = [ref for ref in self.users.get(name, []) if ref not in found]
            found |= dict.fromkeys(fresh)
            queue += map(str, fresh)
        return list(found)


def check_declarations(book: Rulebook, declared: Declarations, faults: Faults) -> dict[Ref, Rule]:
    scope, rules = _scope(book, declared), {}
    for ref, column in declared.columns.items():
        with faults.gathering():
            rule = book.memo.get(column)
            if not (rule and rule.fits(scope)):
                rule = book.memo[column] = check_column(column, scope)
            _check_standing(book, declared, rule)
            rules[ref] = rule
    with faults.gathering():
        _check_order(book, rules)
    return rules


def _scope(book: Rulebook, declared: Declarations) -> Scope:
    own: dict[str, list[Column]] = {name: [] for name in book.tables}
    for ref, column in declared.columns.items():
        own[ref.table].append(column)
    tables = {
        name: TableShape(
            table.key,
            {column.ref.name: column.type for column in own[name]},
            frozenset(column.ref.name for column in own[name] if column.role == "rule"),
            {n: str(link.table) for n, link in table.links.items() if link.table in book.tables},
        )
        for name, table in book.tables.items()
    }
    parameters = {name: parameter.type for name, parameter in declared.parameters.items()}
    lookups = {name: LookupShape(one.key, one.columns) for name, one in declared.lookups.items()}
    return Scope(tables, parameters, lookups, book.units, book.calendar)


def _check_standing(book: Rulebook, declared: Declarations, rule: Rule) -> None:
    column = rule.column
    if clash := declared.parameters.get(column.ref.name):
        message = f"{column.ref.name} is both a column and a parameter"
        fail("duplicate", message, column.label.place, clash.label.place, hint="Rename one.")
    if column.role in ("rule", "check") and not book.tables[column.ref.table].dated_by:
        message = f"{column.ref.table} has rules, but nothing dates its rows"
        fail("date", message, column.label.place, hint="Add dated_by: to the table.")
    if column.role == "structure" and not _timeless(book, declared, rule):
        message = "a link or dated_by must mean the same on every date"
        hint = "Use only inputs with fixed defaults, which no modification changes."
        fail("structure", message, column.label.place, hint=hint)


def _timeless(book: Rulebook, declared: Declarations, rule: Rule) -> bool:
    if (
        rule.parameters
        or rule.lookups
        or any(isinstance(n, Aggregate | Ordered) for n in rule.nodes)
    ):
        return False
    for column in (declared.columns[ref] for ref in rule.reads):
        if column.role != "input" or column.modification:
            return False
        if column.cases:
            default = book.memo.get(column) or check_column(column, _scope(book, declared))
            if default.reads or default.parameters or default.lookups:
                return False
    return True


def _link_keys(book: Rulebook, rule: Rule) -> Iterator[Ref]:
    """The hidden columns through which a link's own formula reaches a parent."""
    for node in rule.nodes if rule.column.role == "structure" else ():
        table = rule.column.ref.table
        for name in node.links if isinstance(node, Read) else ():
            link = book.tables[table].links[name]
            yield from (Ref(table, link_column(name, key)) for key in link.key)
            table = str(link.table)


def _check_order(book: Rulebook, rules: Mapping[Ref, Rule]) -> None:
    graph = {ref: [*rule.reads, *_link_keys(book, rule)] for ref, rule in rules.items()}
    try:
        order = list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        loop = error.args[1][::-1]
        places = [rules[ref].column.label.place for ref in loop[:-1]]
        message = f"a rule depends on itself: {' -> '.join(map(str, loop))}"
        fail("cycle", message, *places[:4], hint="One of these must not use the next.")
    depth: dict[Ref, int] = {}
    for ref in order:
        own = rules[ref].height if ref in rules else 0
        depth[ref] = own + max((depth[used] for used in graph.get(ref, [])), default=0)
        if depth[ref] > LONGEST_CHAIN:
            message = (
                f"a formula and the rules beneath it may be at most {LONGEST_CHAIN} steps deep"
            )
            fail("limit", message, rules[ref].column.label.place, hint="Merge some of its steps.")
