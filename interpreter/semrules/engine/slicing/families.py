"""A family is a set of tables that are cut together, so that accesses stay within a slice.

Families are found from the checked trees and the data's columns, before anything is computed.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from semrules.book.derived import join_ref
from semrules.book.fixed import dependencies
from semrules.book.model import Rulebook
from semrules.book.rules import Rule
from semrules.book.structure import sort_key, time_key
from semrules.book.timeline import Timeline
from semrules.data.formats.sheet import EDITION
from semrules.data.records.inputs import Inputs
from semrules.engine.access import Access, is_same_day, link_formula, routes, target_of
from semrules.engine.plan import Plan
from semrules.engine.populate import PopulatingLink, populating_links
from semrules.language.tree import (
    TIME_COLUMN,
    Aggregate,
    Call,
    Node,
    Ordered,
    Read,
    Ref,
    link_column,
)

Family = frozenset[str]


class Families:
    """A family's tables are cut together, each by its column in `cut`. None leaves them whole.

    The tables that time keys are cut into whole days. So is one that an input dates, if it links
    to them by that time: those are `dated`. Any other is cut by its first key, along with those
    that share that key through a link. `order` has the families of children first.
    """

    def __init__(self, plan: Plan, inputs: Inputs) -> None:
        self.timeline, self.book = plan.timeline, plan.book
        self.adding = populating_links(plan, inputs.columns)
        self.populated_tables = {link.parent for link in self.adding}
        self.tables = [
            name for name in self.book.tables if name in {*inputs.columns, *self.populated_tables}
        ]
        self.cut: dict[str, str | None] = {t: sort_key(self.book, t)[0] for t in self.tables}
        self.timed = {table for table in self.tables if time_key(self.book, table)}
        # Which edition of a report stands is known only among all its rows.
        uncut = {t for t in self.tables if t not in self.timed and has_editions(inputs, t)}
        self.dated = {t for t in self.tables if t not in uncut and self._is_input_dated(t, inputs)}
        self.cut |= {table: str(self.book.tables[table].dated_by) for table in self.dated}
        self.timed |= self.dated
        self.of: dict[str, Family] = {table: frozenset([table]) for table in self.tables}
        self._merge_families(self.timed)
        for table in set(self.tables) - self.timed:
            for name, link in self.book.tables[table].links.items():
                if link.table in self.of.keys() - self.timed and self._keeps_cut(table, name):
                    self._merge_families([table, str(link.table)])
        self.order = self._sort_families()
        self.cut |= {table: None for uncut_table in uncut for table in self.of[uncut_table]}
        self._local: dict[tuple[str, Access], bool] = {}
        self._depends_on_derived: dict[Timeline, bool] = {}
        self._join_filled: set[str] = set()  # derived tables, and those that they give rows to
        for edge in self.adding:
            self._join_filled |= (
                {edge.parent} if edge.joins or edge.table in self._join_filled else set()
            )

    def _merge_families(self, tables: Iterable[str]) -> None:
        family = frozenset(member for table in tables for member in self.of[table])
        self.of |= dict.fromkeys(family, family)

    def _is_input_dated(self, table: str, inputs: Inputs) -> bool:
        time = self.book.tables[table].dated_by
        if (
            table in self.timed | self.populated_tables
            or self.book.tables[table].line_key
            or time not in inputs.columns[table]
        ):
            return False
        column = self.timeline.columns[Ref(table, time)]
        return not column.cases and any(
            is_same_day(self.book, link_formula(self.timeline, table, name, key), {table: time})
            for name, link in self.book.tables[table].links.items()
            if link.table in self.timed and (key := time_key(self.book, link.table))
        )

    def _sort_families(self) -> list[Family]:
        """Sort the families. Split a table off while rows would be added to it in a cycle."""
        while True:
            edges = list(self._row_dependencies())
            order: TopologicalSorter[Family] = TopologicalSorter(
                {self.of[t]: () for t in self.tables}
            )
            for table, needed in edges:
                order.add(self.of[table], self.of[needed])
            try:
                return list(order.static_order())
            except CycleError as error:
                steps = set(pairwise(error.args[1]))
                parent = next(
                    table
                    for table, needed in edges
                    if (self.of[needed], self.of[table]) in steps and len(self.of[table]) > 1
                )
                rest = self.of[parent] - {parent}
                self.of |= dict.fromkeys(rest, rest) | {parent: frozenset([parent])}

    def _row_dependencies(self) -> Iterator[tuple[str, str]]:
        """Yield (table, source) where a table's rows come from other slices, derived first."""
        rules = self.timeline.rulesets[-1].rules
        for link in sorted(self.adding, key=lambda link: not link.joins):
            if not self._stays_in_slice(*_link_access(link)):
                yield link.parent, link.table
            if not link.joins:
                continue
            for ref in dependencies(self.book, rules, join_ref(self.book.tables[link.parent])):
                for access in accesses(self.book, rules[ref]):
                    if not self._stays_in_slice(*access):
                        yield link.parent, target_of(self.book, *access)

    @property
    def can_be_cut(self) -> bool:
        """Return False if a parent's key is read from a slice that may itself await rows."""
        reached = (
            target_of(self.book, table, access)
            for link in self.adding
            if not link.joins
            for key in self.book.tables[link.parent].key
            for _, route in routes(
                self.book, link.table, link_formula(self.timeline, link.table, link.name, key)
            )
            for table, access in route
            if not self.is_local(table, access)
        )
        return not any(self.of[table] & self.populated_tables for table in reached)

    def cross_slice_links(self) -> list[PopulatingLink]:
        """Return the links that add rows to other slices."""
        return [link for link in self.adding if not self.is_local(*_link_access(link))]

    def is_local(self, table: str, access: Access) -> bool:
        """Return whether an access stays within any slice that the table's family is cut into."""
        if (table, access) not in self._local:
            self._local[table, access] = self._stays_in_slice(table, access)
        return self._local[table, access]

    def _stays_in_slice(self, table: str, access: Access) -> bool:
        target = target_of(self.book, table, access)
        if target not in self.of or table not in self.of:
            return True
        if self.of[target] != self.of[table]:
            return False
        if self.cut[target] is None:
            return True
        if target in self.dated:  # a row with no time may belong with any other
            return False
        if isinstance(access, str):
            return self._keeps_cut(table, access)
        if isinstance(access, Ordered):
            return any(map(self._is_cut, access.per))
        by_link = access.link is not None and self._keeps_cut(target, access.link)
        return by_link or any(all(map(self._is_cut, join)) for join in access.joins)

    def _keeps_cut(self, table: str, link: str) -> bool:
        parent = target_of(self.book, table, link)
        key = self.cut[parent]
        if key not in self.book.tables[parent].key:
            return False
        formula = link_formula(self.timeline, table, link, key)
        parent_type = self.timeline.columns[Ref(parent, key)].type
        return self._is_cut(formula) and formula.type.whole == parent_type.whole

    def _is_cut(self, term: Node) -> bool:
        """Return whether rows that agree in this term are always in one slice."""
        if isinstance(term, Read) and not term.links:
            return term.column.name == self.cut.get(term.column.table)
        return is_same_day(self.book, term, {table: self.cut[table] for table in self.timed})

    def is_carried(self, table: str, node: Ordered) -> bool:
        """Return whether the order starts with time and consists of keys, so is always known."""
        time, key = time_key(self.book, table), set(self.book.tables[table].key)
        if not time or self.is_local(table, node) or _column_name(node.by[0]) != time:
            return False
        by = {_column_name(_without_negation(term)) for term in node.by}
        return by <= key <= by | set(map(_column_name, node.per))

    def tables_for_link(self, table: str, link: str, timeline: Timeline) -> Family:
        """Return the parent's family, without derived tables (often long) if none matters."""
        family = self.of[target_of(self.book, table, link)]
        if table in self._join_filled or self.depends_on_derived(timeline):
            return family
        return frozenset(member for member in family if not self.book.tables[member].join)

    def depends_on_derived(self, timeline: Timeline) -> bool:
        """Return whether any rule outside the derived tables depends on their rows."""
        if self._join_filled and timeline not in self._depends_on_derived:
            adding = {(link.table, link.name) for link in self.adding if not link.joins}
            rules = {rule for ruleset in timeline.rulesets for rule in ruleset.rules.values()}
            self._depends_on_derived[timeline] = any(
                access[0] in self.of
                and access not in adding
                and target_of(timeline.book, *access) in self._join_filled
                for rule in rules
                if not timeline.book.tables[rule.column.ref.table].join and not rule.column.join
                for access in accesses(timeline.book, rule)
            )
        return self._depends_on_derived.get(timeline, False)

    def tables_for_aggregate(self, node: Aggregate, timeline: Timeline) -> Family:
        """Return the tables that a slice must hold for all that an aggregate reads of its loop."""
        tables, columns = [node.table], list[Ref]()

        def visit(table: str, tree: Node) -> None:
            for read, route in routes(self.book, table, tree):
                reached = {target_of(self.book, *access) for access in route}
                tables.extend(sorted(reached & self.of[node.table] - set(tables)))
                columns.extend([] if read.column in columns else [read.column])

        for read in node.walk():
            if isinstance(read, Read) and read.inner:
                visit(node.table, read)
        done = 0
        for table in tables:
            columns += _structure_columns(timeline, table)
            while done < len(columns):
                for rule in rules_of(timeline, columns[done]):
                    visit(rule.column.ref.table, rule.nodes[0])
                done += 1
            children = {link.table for link in self.adding if link.parent == table}
            tables += sorted(children & self.of[table] - set(tables))
        return frozenset(tables)


def _link_access(link: PopulatingLink) -> tuple[str, str]:
    """Return the table and link that connect the added rows with the rows that add them."""
    return link.parent if link.joins else link.table, link.name


def accesses(book: Rulebook, rule: Rule) -> Iterator[tuple[str, Access]]:
    """Yield each access that a rule makes, with the table that it starts from."""
    for _, route in routes(book, rule.column.ref.table, rule.tree) if rule.tree else ():
        yield from route


def rules_of(timeline: Timeline, ref: Ref) -> list[Rule]:
    """Return a column's rules that have a formula, on all dates."""
    distinct = dict.fromkeys(rules.rules.get(ref) for rules in timeline.rulesets)
    return [rule for rule in distinct if rule and rule.tree]


def _structure_columns(timeline: Timeline, table: str) -> Iterator[Ref]:
    if timeline.book.tables[table].join:
        yield join_ref(timeline.book.tables[table])
    if timeline.book.tables[table].dated_by:
        yield Ref(table, TIME_COLUMN)
    for name, link in timeline.book.tables[table].links.items():
        yield from (Ref(table, link_column(name, key)) for key in link.key)


def _column_name(term: Node) -> str | None:
    return term.column.name if isinstance(term, Read) and not term.links else None


def _without_negation(term: Node) -> Node:
    return term.arguments[0] if isinstance(term, Call) and term.function == "unary -" else term


def has_editions(inputs: Inputs, table: str) -> bool:
    return any(extent.least is not None for extent in inputs.extents(table, EDITION))
