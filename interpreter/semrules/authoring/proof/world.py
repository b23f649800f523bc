"""This module makes the world of a goal: rows whose cells are solver terms, made on demand.

The first row stands for any row of the goal's table. Each key that a link looks for gets a row.
Each group that an aggregate reads gets `size` rows, any of which may be unused. Two of these rows
may be one row of real data, and nothing here forbids that. So what holds of the world holds of any
data whose groups have at most `size` rows.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

from attrs import define, field

from semrules.authoring.proof.added_rows import may_leave_its_bounds
from semrules.authoring.proof.extent import Extent
from semrules.authoring.proof.forms import terms
from semrules.authoring.proof.forms.facts import NotEncodable
from semrules.authoring.proof.forms.terms import Term, both, either, identical, implies, negate
from semrules.authoring.proof.forms.theory import Theory
from semrules.authoring.proof.forms.values import Symbolic
from semrules.book.model import Column
from semrules.engine.access import link_formula
from semrules.engine.plan import FormulaVersion
from semrules.language.tree import Call, Constant, Node, Read, Ref

MAX_ROWS = 3000
MAX_GROUP_ROWS = 100
MAX_GRID_ROWS = 12  # a span with at most this many times gets a row for each, whatever `size` is
Bindings = Mapping[Node, Term]  # expressions of a row, each with the solver term that it must equal


class InputCell(NamedTuple):
    """A cell of the data is empty unless `filled`, and need be written only if `used`."""

    term: Term
    filled: Term = True
    used: Term = True


@define(eq=False)
class SymbolicRow:
    """This is a row whose cells are solver terms. `exists` is true if the data has its key.

    A row that `is_group_member` was made to fill a group. If its `exists` is false it is merely
    unused, and the data may still have that key.
    """

    table: str
    exists: Term
    key: Sequence[Term]
    cells: dict[Ref, InputCell]
    is_group_member: bool = False
    grouping_values: dict[Node, Symbolic] = field(factory=dict)


class EncodingContext(NamedTuple):
    """This says where a node is encoded: in which formula, row and, in an aggregate, `inner` row.

    `side` picks one of the sets of rules that are compared. The changed rules are side 0.
    """

    side: int
    version: FormulaVersion | None
    row: SymbolicRow
    inner: SymbolicRow | None = None


class SymbolicGroup(NamedTuple):
    """A group has every row of a table that its `bindings` do not rule out."""

    table: str
    bindings: Bindings
    rows: Sequence[SymbolicRow]


class GroupBound(NamedTuple):
    """A proof covers only so many of the rows of a table that agree on the `shared` names."""

    table: str
    shared: tuple[str, ...]

    def __str__(self) -> str:
        alike = f"with the same {' and '.join(self.shared)}" if self.shared else "in all"
        return f"{self.table} {alike}"


def may_belong(value: Symbolic, wanted: Term) -> Term:
    return either(value.is_missing, both(value.has_value, terms.equal(value.term, wanted)))


class World:
    """A world holds all the symbolic rows. `limited` has the groups that stop at `size` rows."""

    def __init__(
        self,
        extent: Extent,
        theory: Theory,
        size: int,
        evaluate: Callable[[Node, SymbolicRow], Symbolic],
    ) -> None:
        self.extent, self.theory, self.size, self.evaluate = extent, theory, size, evaluate
        self.book, self.facts = extent.book, theory.facts
        self.rows: list[SymbolicRow] = []
        self.groups: list[SymbolicGroup] = []
        self.limited: dict[GroupBound, None] = {}
        self._by_key: dict[Hashable, SymbolicRow] = {}
        timeline = extent.rules.plans[0].timeline
        self._may_leave_its_bounds = cache(partial(may_leave_its_bounds, timeline))

    def key_columns(self, table: str) -> list[Column]:
        return [self.book.columns[Ref(table, name)] for name in self.book.tables[table].key]

    def key_reads(self, table: str) -> list[Node]:
        return [Read(column.ref, type=column.type) for column in self.key_columns(table)]

    def new_row(
        self, table: str, exists: Term, bindings: Bindings, *, is_group_member: bool = False
    ) -> SymbolicRow:
        if len(self.rows) >= MAX_ROWS:
            raise NotEncodable(f"it needs more than {MAX_ROWS:,} rows in all; try fewer --rows")
        cells = {}
        for column, read in zip(self.key_columns(table), self.key_reads(table), strict=True):
            may_exceed_bounds = self._may_leave_its_bounds(column.ref)
            make = self.theory.unbounded_variable if may_exceed_bounds else self.theory.variable
            cells[column.ref] = InputCell(
                term := bindings[read] if read in bindings else make(column)
            )
            if read in bindings or may_exceed_bounds:
                # A row that a link adds may break its key's bounds. So they then only guide the
                # search for a case (`writable`), and a proof may not assume them (`core`).
                facts = (
                    self.facts.writable
                    if may_exceed_bounds or self._gains_rows_from_links(table)
                    else self.facts.core
                )
                facts.append(implies(exists, self.theory.can_hold(column, term)))
        row = SymbolicRow(
            table, exists, [cell.term for cell in cells.values()], cells, is_group_member
        )
        self.rows.append(row)
        if not is_group_member:
            self._by_key[table, *map(terms.identity, row.key)] = row
        return row

    def _gains_rows_from_links(self, table: str) -> bool:
        links = (link for other in self.book.tables.values() for link in other.links.values())
        return any(link.table == table and link.adds_rows for link in links)

    def row_at(self, table: str, key: Sequence[Term], *, is_certain: bool = False) -> SymbolicRow:
        """Return the row with this key, which exists only if the data has it."""
        if (row := self._by_key.get((table, *map(terms.identity, key)))) is None:
            bindings = dict(zip(self.key_reads(table), key, strict=True))
            row = self.new_row(table, is_certain or self.facts.new_boolean(), bindings)
            self.groups.append(SymbolicGroup(table, bindings, [row]))
        return row

    def grouping_value(self, node: Node, row: SymbolicRow) -> Symbolic:
        """Encode an expression by which rows are grouped, such as the `unit` of `per=unit`.

        A row that was made for a group gives the group's own term, so the two are plainly equal.
        """
        if node not in row.grouping_values:
            row.grouping_values[node] = self.evaluate(node, row)
        return row.grouping_values[node]

    def group(
        self, table: str, bindings: Bindings, known_member: SymbolicRow | None = None
    ) -> SymbolicGroup:
        """Return a group with all the rows that match, which includes `known_member` if given.

        An existing group with fewer bindings may be reused, so some of its rows may not match.
        """
        for group in self.groups:
            if (
                group.table == table
                and all(
                    node in bindings and identical(bindings[node], t)
                    for node, t in group.bindings.items()
                )
                and (known_member is None or known_member in group.rows)
            ):
                return group
        reads = self.key_reads(table)
        if all(read in bindings for read in reads):
            return SymbolicGroup(
                table,
                bindings,
                [known_member or self.row_at(table, [bindings[read] for read in reads])],
            )
        rows = None if known_member else self._on_a_grid(table, bindings)
        group = SymbolicGroup(
            table, bindings, rows or self._member_rows(table, bindings, known_member)
        )
        self.groups.append(group)
        return group

    def _on_a_grid(self, table: str, bindings: Bindings) -> list[SymbolicRow] | None:
        """Make a row for each time in a span, if the bindings leave only the key's time open."""
        spans, reads = self.book.calendar.spans, self.key_reads(table)
        open_keys = [
            c
            for c, read in zip(self.key_columns(table), reads, strict=True)
            if read not in bindings
        ]
        if len(open_keys) > 1 or len(bindings) != len(reads) or not open_keys[0].grid:
            return None
        match next(node for node in bindings if node not in reads):
            case Call("start_of", (Read(ref, ()), Constant(str() as span))) as node if (
                ref == open_keys[0].ref
            ):
                step, length = spans[open_keys[0].grid].minutes, spans[span].minutes
            case _:
                return None
        if not (step and length) or length % step or length // step > max(MAX_GRID_ROWS, self.size):
            return None
        times = (
            terms.plus(bindings[node], terms.number(minutes)) for minutes in range(0, length, step)
        )
        time = Read(open_keys[0].ref, type=open_keys[0].type)
        return [self._member_row(table, {**bindings, time: instant}) for instant in times]

    def _member_rows(
        self, table: str, bindings: Bindings, known_member: SymbolicRow | None
    ) -> list[SymbolicRow]:
        """Make a group's rows. They are used in order of key, so that no case comes up twice."""
        root = self.rows[0]
        if not known_member and root.table == table and self._has_bindings(root, bindings):
            known_member = root
        self.limited[GroupBound(table, self._names_of(table, bindings))] = None
        count = self.size - bool(known_member and known_member.exists is True)
        rows = [self._member_row(table, bindings) for _ in range(count)]
        for first, second in pairwise(rows):
            in_order = both(first.exists, terms.precedes(first.key, second.key))
            self.facts.core.append(implies(second.exists, in_order))
        for row in rows:
            self._by_key[table, *map(terms.identity, row.key)] = row
            if known_member:
                is_twice = both(
                    row.exists, known_member.exists, terms.all_equal(row.key, known_member.key)
                )
                self.facts.core.append(negate(is_twice))
        return [known_member, *rows] if known_member else rows

    def _names_of(self, table: str, bindings: Bindings) -> tuple[str, ...]:
        """Name the bindings. Those that make up one of the row's links go by the link's name."""
        timeline, left, names = self.extent.rules.plans[0].timeline, list(bindings), []
        links = self.book.tables[table].links
        keys = {name: self.book.tables[link.table].key for name, link in links.items()}
        for name, key in sorted(keys.items(), key=lambda link: -len(link[1])):
            formulas = [link_formula(timeline, table, name, column) for column in key]
            if all(formula in left for formula in formulas):
                names.append(name)
                left = [binding for binding in left if binding not in formulas]
        for binding in left:
            path = [*binding.links, binding.column.name] if isinstance(binding, Read) else []
            names.append(".".join(path) or " ".join(binding.text.split()))
        return tuple(names)

    def _has_bindings(self, row: SymbolicRow, bindings: Bindings) -> bool:
        return all(
            identical(self.grouping_value(node, row).term, wanted)
            for node, wanted in bindings.items()
        )

    def _member_row(self, table: str, bindings: Bindings) -> SymbolicRow:
        row = self.new_row(table, self.facts.new_boolean(), bindings, is_group_member=True)
        for node, wanted in bindings.items():
            value = self.evaluate(node, row)
            self.facts.core.append(implies(row.exists, may_belong(value, wanted)))
            row.grouping_values[node] = Symbolic(wanted, value.gaps)
        return row
