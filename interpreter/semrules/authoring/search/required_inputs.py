"""This module finds the inputs that a search must supply to reach the rules that differ."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from attrs import define, field

from semrules.book.derived import join_ref
from semrules.book.fixed import dependencies
from semrules.book.model import Column, Rulebook
from semrules.book.rules import Rule, link_keys
from semrules.book.ruleset import RuleSet
from semrules.language.tree import TIME_COLUMN, Aggregate, Ordered, Ref
from semrules.pages.changes import changes_between


@define
class RequiredInputs:
    """A search compares the `watched` columns, and generates the `supplied` ones.

    A result is supplied, as published data would supply it, where computing it would need tables
    that the changed rules do not read. That keeps a witness down to a few rows.
    """

    watched: list[Ref]
    tables: set[str] = field(factory=set)
    supplied: dict[Ref, Column] = field(factory=dict)
    rules: list[Rule] = field(factory=list)

    @property
    def repeated(self) -> set[str]:
        """These are the tables whose number of rows matters."""
        found = set()
        for rule in self.rules:
            found |= {node.table for node in rule.nodes if isinstance(node, Aggregate)}
            found |= {rule.column.ref.table for node in rule.nodes if isinstance(node, Ordered)}
        return found

    def has_default(self, ref: Ref) -> bool:
        """Return whether a supplied cell may be left empty."""
        is_input = self.supplied[ref].role == "input"
        return is_input and any(rule.column.ref == ref and rule.cases for rule in self.rules)


def required_inputs(book: Rulebook, sides: Sequence[RuleSet]) -> list[RequiredInputs]:
    """Return the inputs for each table in which the change first shows in a result or a check."""
    names = [change.name.partition("[")[0] for change in changes_between(*sides)]
    columns = {str(ref): column for rules in sides for ref, column in rules.columns.items()}
    changed: set[Ref] = set()
    watched: dict[str, list[Ref]] = {}
    added: dict[str, list[Ref]] = {}  # a difference by definition, so only where there is no other
    for name in names:
        column = columns.get(name)
        if column:
            changed.add(column.ref)
        if column and column.role != "input" and not column.working:
            on_both = all(column.ref in rules.rules for rules in sides)
            (watched if on_both else added).setdefault(column.ref.table, []).append(column.ref)
        else:
            users = (
                str(ref)
                for rules in sides
                for ref in rules.users.get(name, [])
                if rules.in_force(ref)
            )
            names += [user for user in dict.fromkeys(users) if user not in names]
    return [
        InputFinder(book, sides, changed).required(refs) for refs in (watched or added).values()
    ]


class InputFinder:
    """This decides what to supply. The `changed` columns and working steps are always computed.

    So are the rules that a join reads: without their tables, a derived table has no rows.
    """

    def __init__(self, book: Rulebook, sides: Sequence[RuleSet], changed: set[Ref]) -> None:
        self.book, self.sides, self.changed = book, sides, changed
        self.columns = {ref: column for rules in sides for ref, column in rules.columns.items()}
        joins = (join_ref(table) for table in book.tables.values() if table.join)
        self.joined = {ref for join in joins for ref in dependencies(book, sides[0].rules, join)}

    def required(self, watched: list[Ref], tables: Iterable[str] = ()) -> RequiredInputs:
        """Find what `watched` needs. Any result that needs no more than `tables` is computed too."""
        required = RequiredInputs(watched, set(tables))
        for ref in watched:
            self._collect_tables(ref, required.tables, set(), into_results=False)
        queue = list(watched)
        for ref in queue:
            column, needs = self.columns[ref], set[str]()
            self._collect_tables(ref, needs, set(), into_results=True)
            computable = needs <= required.tables and not (
                column.role == "input" and not column.cases
            )
            if column.inherited:
                continue
            if column.role == "input" or not (computable or self._must_compute(ref)):
                required.supplied[ref] = column
            if computable or self._must_compute(ref):
                for rule in self._versions(ref):
                    required.rules.append(rule)
                    queue += [read for read in self._reads(rule) if read not in queue]
        required.tables = {name for name in required.tables if not self.book.tables[name].join}
        for table in required.tables:
            required.supplied |= {
                Ref(table, k): self.columns[Ref(table, k)] for k in self.book.tables[table].key
            }
        return required

    def _must_compute(self, ref: Ref) -> bool:
        column = self.columns[ref]
        return (
            ref in self.changed
            or column.role == "structure"
            or bool(self.book.tables[ref.table].join)
            or (column.role == "rule" and (column.working or ref in self.joined))
        )

    def _versions(self, ref: Ref) -> list[Rule]:
        return list(dict.fromkeys(filter(None, (rules.in_force(ref) for rules in self.sides))))

    def _reads(self, rule: Rule) -> list[Ref]:
        """Return what a rule reads, with the keys of the links that it follows and its row's time."""
        table_name = rule.column.ref.table
        found = list(rule.reads)
        found += (
            [Ref(table_name, TIME_COLUMN)]
            if self.book.tables[table_name].dated_by and rule.column.role != "structure"
            else []
        )
        tables = {table_name, *(read.table for read in found)}
        tables |= {node.table for node in rule.nodes if isinstance(node, Aggregate)}
        found += [join_ref(self.book.tables[t]) for t in sorted(tables) if self.book.tables[t].join]
        return [*found, *link_keys(self.book, rule)]

    def _collect_tables(
        self, ref: Ref, tables: set[str], seen: set[Ref], *, into_results: bool
    ) -> None:
        if ref not in seen:
            seen.add(ref)
            tables.add(ref.table)
            if self._must_compute(ref) or into_results:
                for rule in self._versions(ref):
                    tables |= {node.table for node in rule.nodes if isinstance(node, Aggregate)}
                    for read in self._reads(rule):
                        # An input can always be supplied, whatever its default would need.
                        deeper = into_results and self.columns[read].role != "input"
                        self._collect_tables(read, tables, seen, into_results=deeper)
