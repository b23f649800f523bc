"""Which tables are cut together, by what, and which accesses then stay within a slice.

All of it is read from the checked trees and from the data's columns, before anything is computed.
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
from semrules.engine.populate import AddingLink, adding_links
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
        self.adding = adding_links(plan, inputs.columns)
        self.added_to = {link.parent for link in self.adding}
        self.tables = [
            name for name in self.book.tables if name in {*inputs.columns, *self.added_to}
        ]
        self.cut: dict[str, str | None] = {t: sort_key(self.book, t)[0] for t in self.tables}
        self.timed = {table for table in self.tables if time_key(self.book, table)}
        # Which edition of a report stands is known only among all its rows.
        uncut = {t for t in self.tables if t not in self.timed and _has_editions(inputs, t)}
        self.dated = {t for t in self.tables if t not in uncut and self._follows_time(t, inputs)}
        self.cut |= {table: str(self.book.tables[table].dated_by) for table in self.dated}
        self.timed |= self.dated
        self.of: dict[str, Family] = {table: frozenset([table]) for table in self.tables}
        self._join(self.timed)
        for table in set(self.tables) - self.timed:
            for name, link in self.book.tables[table].links.items():
                if link.table in self.of.keys() - self.timed and self._keeps_cut(table, name):
                    self._join([table, str(link.table)])
        self.order = self._ordered()
        self.cut |= {table: None for one in uncut for table in self.of[one]}
        self._local: dict[tuple[str, Access], bool] = {}
        self._rests: dict[Timeline, bool] = {}
        self._fed: set[str] = set()  # derived tables, and those that they give rows to
        for adds in self.adding:
            self._fed |= {adds.parent} if adds.joins or adds.table in self._fed else set()

    def _join(self, tables: Iterable[str]) -> None:
        family = frozenset(member for table in tables for member in self.of[table])
        self.of |= dict.fromkeys(family, family)

    def _follows_time(self, table: str, inputs: Inputs) -> bool:
        time = self.book.tables[table].dated_by
        if (
            table in self.timed | self.added_to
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

    def _ordered(self) -> list[Family]:
        """A table is parted from its family while rows would be added to it in a circle."""
        while True:
            waits = list(self._waits())
            order: TopologicalSorter[Family] = TopologicalSorter(
                {self.of[t]: () for t in self.tables}
            )
            for table, needed in waits:
                order.add(self.of[table], self.of[needed])
            try:
                return list(order.static_order())
            except CycleError as error:
                steps = set(pairwise(error.args[1]))
                parent = next(
                    table
                    for table, needed in waits
                    if (self.of[needed], self.of[table]) in steps and len(self.of[table]) > 1
                )
                rest = self.of[parent] - {parent}
                self.of |= dict.fromkeys(rest, rest) | {parent: frozenset([parent])}

    def _waits(self) -> Iterator[tuple[str, str]]:
        """Each table whose rows come from other slices, with a table of those. Derived ones are first."""
        rules = self.timeline.rulesets[-1].rules
        for link in sorted(self.adding, key=lambda link: not link.joins):
            if not self._stays(*_way(link)):
                yield link.parent, link.table
            if not link.joins:
                continue
            for ref in dependencies(self.book, rules, join_ref(self.book.tables[link.parent])):
                for one in accesses(self.book, rules[ref]):
                    if not self._stays(*one):
                        yield link.parent, target_of(self.book, *one)

    @property
    def can_be_cut(self) -> bool:
        """Not if a parent's key comes from another slice, which may itself be waiting for rows."""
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
        return not any(self.of[table] & self.added_to for table in reached)

    def crossing(self) -> list[AddingLink]:
        """The links that add rows to other slices."""
        return [link for link in self.adding if not self.is_local(*_way(link))]

    def is_local(self, table: str, access: Access) -> bool:
        """Whether it stays within any slice that the table's family is cut into."""
        if (table, access) not in self._local:
            self._local[table, access] = self._stays(table, access)
        return self._local[table, access]

    def _stays(self, table: str, access: Access) -> bool:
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
        theirs = self.timeline.columns[Ref(parent, key)].type
        return self._is_cut(formula) and formula.type.whole == theirs.whole

    def _is_cut(self, term: Node) -> bool:
        """Whether rows that agree in this term are in one slice."""
        if isinstance(term, Read) and not term.links:
            return term.column.name == self.cut.get(term.column.table)
        return is_same_day(self.book, term, {table: self.cut[table] for table in self.timed})

    def is_carried(self, table: str, node: Ordered) -> bool:
        """Whether its order starts with time, and is settled by keys, so that it is never in doubt."""
        time, key = time_key(self.book, table), set(self.book.tables[table].key)
        if not time or self.is_local(table, node) or _column(node.by[0]) != time:
            return False
        by = {_column(_unsigned(term)) for term in node.by}
        return by <= key <= by | set(map(_column, node.per))

    def needed_for_link(self, table: str, link: str, timeline: Timeline) -> Family:
        """The parent's family; but with no derived table, which may be far the longest, if none matters."""
        family = self.of[target_of(self.book, table, link)]
        if table in self._fed or self.rests_on_derived(timeline):
            return family
        return frozenset(one for one in family if not self.book.tables[one].join)

    def rests_on_derived(self, timeline: Timeline) -> bool:
        """Whether a rule outside the derived tables can tell that they have rows."""
        if self._fed and timeline not in self._rests:
            adding = {(link.table, link.name) for link in self.adding if not link.joins}
            rules = {rule for some in timeline.rulesets for rule in some.rules.values()}
            self._rests[timeline] = any(
                way[0] in self.of
                and way not in adding
                and target_of(timeline.book, *way) in self._fed
                for rule in rules
                if not timeline.book.tables[rule.column.ref.table].join and not rule.column.join
                for way in accesses(timeline.book, rule)
            )
        return self._rests.get(timeline, False)

    def needed_for(self, node: Aggregate, timeline: Timeline) -> Family:
        """The tables that a slice must hold to give an aggregate all that it reads of its loop."""
        tables, columns = [node.table], list[Ref]()

        def note(table: str, tree: Node) -> None:
            for read, route in routes(self.book, table, tree):
                reached = {target_of(self.book, *one) for one in route}
                tables.extend(sorted(reached & self.of[node.table] - set(tables)))
                columns.extend([] if read.column in columns else [read.column])

        for read in node.walk():
            if isinstance(read, Read) and read.inner:
                note(node.table, read)
        done = 0
        for table in tables:
            columns += _structure(timeline, table)
            while done < len(columns):
                for rule in rules_of(timeline, columns[done]):
                    note(rule.column.ref.table, rule.nodes[0])
                done += 1
            children = {link.table for link in self.adding if link.parent == table}
            tables += sorted(children & self.of[table] - set(tables))
        return frozenset(tables)


def _way(link: AddingLink) -> tuple[str, str]:
    """The table and link that lead from the rows which are added to those that add them, or back."""
    return link.parent if link.joins else link.table, link.name


def accesses(book: Rulebook, rule: Rule) -> Iterator[tuple[str, Access]]:
    """Each that a rule makes, with the table that it leaves."""
    for _, route in routes(book, rule.column.ref.table, rule.tree) if rule.tree else ():
        yield from route


def rules_of(timeline: Timeline, ref: Ref) -> list[Rule]:
    """A column's formulas, of all dates."""
    found = dict.fromkeys(rules.rules.get(ref) for rules in timeline.rulesets)
    return [rule for rule in found if rule and rule.tree]


def _structure(timeline: Timeline, table: str) -> Iterator[Ref]:
    if timeline.book.tables[table].join:
        yield join_ref(timeline.book.tables[table])
    if timeline.book.tables[table].dated_by:
        yield Ref(table, TIME_COLUMN)
    for name, link in timeline.book.tables[table].links.items():
        yield from (Ref(table, link_column(name, key)) for key in link.key)


def _column(term: Node) -> str | None:
    return term.column.name if isinstance(term, Read) and not term.links else None


def _unsigned(term: Node) -> Node:
    return term.arguments[0] if isinstance(term, Call) and term.function == "unary -" else term


def _has_editions(inputs: Inputs, table: str) -> bool:
    return any(extent.least is not None for extent in inputs.extents(table, EDITION))
