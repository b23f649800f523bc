"""The rows that a question is about. They are made as the formulas come to need them.

One row stands for any row of its table. Each key that a link looks for gets a row, and each group that
an aggregate asks for gets a set of rows, any of which may be left unused. Two rows made apart may be
one row of real data. Nothing here forbids that, so whatever holds of these rows holds of the data.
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
from semrules.authoring.proof.forms.terms import Term, both, either, identical, implies, no
from semrules.authoring.proof.forms.theory import Theory
from semrules.authoring.proof.forms.values import Symbolic
from semrules.book.model import Column
from semrules.engine.access import link_formula
from semrules.engine.plan import FormulaVersion
from semrules.language.tree import Call, Constant, Node, Read, Ref

MOST_ROWS = 3000
MOST_IN_A_GROUP = 100
MOST_ON_A_GRID = 12  # where a parent has no room for more children, all of them are covered
Ties = Mapping[Node, Term]  # terms of a row, each with the value that it must have


class InputCell(NamedTuple):
    """A cell of the data. It is empty unless `filled`, and need be written only if `used`."""

    term: Term
    filled: Term = True
    used: Term = True


@define(eq=False)
class Row:
    """`is_spare` if it is one of a group's set, where `exists` says only that it is in use."""

    table: str
    exists: Term
    key: Sequence[Term]
    cells: dict[Ref, InputCell]
    is_spare: bool = False
    ties: dict[Node, Symbolic] = field(factory=dict)


class Here(NamedTuple):
    """Whose rules, which formula, its own row, and within an aggregate the row of its loop."""

    side: int
    version: FormulaVersion | None
    row: Row
    inner: Row | None = None


class Group(NamedTuple):
    """Every row of a table that its `ties` do not rule out."""

    table: str
    ties: Ties
    rows: Sequence[Row]


class GroupBound(NamedTuple):
    """The rows of a table that agree on the `shared` terms, of which a proof covers only so many."""

    table: str
    shared: tuple[str, ...]

    def __str__(self) -> str:
        alike = f"with the same {' and '.join(self.shared)}" if self.shared else "in all"
        return f"{self.table} {alike}"


def may_belong(value: Symbolic, wanted: Term) -> Term:
    return either(value.is_missing, both(value.has_value, terms.equal(value.term, wanted)))


class World:
    """`evaluate` gives a term of a row. `limited` has the groups whose rows `size` has limited."""

    def __init__(
        self, extent: Extent, theory: Theory, size: int, evaluate: Callable[[Node, Row], Symbolic]
    ) -> None:
        self.extent, self.theory, self.size, self.evaluate = extent, theory, size, evaluate
        self.book, self.facts = extent.book, theory.facts
        self.rows: list[Row] = []
        self.groups: list[Group] = []
        self.limited: dict[GroupBound, None] = {}
        self._by_key: dict[Hashable, Row] = {}
        timeline = extent.rules.plans[0].timeline
        self._may_leave_its_bounds = cache(partial(may_leave_its_bounds, timeline))

    def key_columns(self, table: str) -> list[Column]:
        return [self.book.columns[Ref(table, name)] for name in self.book.tables[table].key]

    def key_reads(self, table: str) -> list[Node]:
        return [Read(column.ref, type=column.type) for column in self.key_columns(table)]

    def new_row(self, table: str, exists: Term, ties: Ties, *, is_spare: bool = False) -> Row:
        if len(self.rows) >= MOST_ROWS:
            raise NotEncodable(f"it needs more than {MOST_ROWS:,} rows in all; try fewer --rows")
        cells = {}
        for column, read in zip(self.key_columns(table), self.key_reads(table), strict=True):
            is_loose = self._may_leave_its_bounds(column.ref)
            make = self.theory.unbounded_variable if is_loose else self.theory.variable
            cells[column.ref] = InputCell(term := ties[read] if read in ties else make(column))
            if read in ties or is_loose:
                # A row that a link adds is not held to the bounds of its key.
                facts = self.facts.writable if is_loose or self._is_fed(table) else self.facts.core
                facts.append(implies(exists, self.theory.can_hold(column, term)))
        row = Row(table, exists, [cell.term for cell in cells.values()], cells, is_spare)
        self.rows.append(row)
        if not is_spare:
            self._by_key[table, *map(terms.identity, row.key)] = row
        return row

    def _is_fed(self, table: str) -> bool:
        links = (link for other in self.book.tables.values() for link in other.links.values())
        return any(link.table == table and link.adds_rows for link in links)

    def row_at(self, table: str, key: Sequence[Term], *, is_certain: bool = False) -> Row:
        """The row with this key, if the data has one."""
        if (row := self._by_key.get((table, *map(terms.identity, key)))) is None:
            ties = dict(zip(self.key_reads(table), key, strict=True))
            row = self.new_row(table, is_certain or self.facts.truth(), ties)
            self.groups.append(Group(table, ties, [row]))
        return row

    def term(self, node: Node, row: Row) -> Symbolic:
        """A term that a group may be tied by. Its own rows give the very term that it was asked for."""
        if node not in row.ties:
            row.ties[node] = self.evaluate(node, row)
        return row.ties[node]

    def group(self, table: str, ties: Ties, holding: Row | None = None) -> Group:
        """All the rows with these ties, and maybe others. The row `holding` is among them."""
        for group in self.groups:
            if (
                group.table == table
                and all(node in ties and identical(ties[node], t) for node, t in group.ties.items())
                and (holding is None or holding in group.rows)
            ):
                return group
        reads = self.key_reads(table)
        if all(read in ties for read in reads):
            return Group(
                table, ties, [holding or self.row_at(table, [ties[read] for read in reads])]
            )
        rows = None if holding else self._on_a_grid(table, ties)
        group = Group(table, ties, rows or self._spare_rows(table, ties, holding))
        self.groups.append(group)
        return group

    def _on_a_grid(self, table: str, ties: Ties) -> list[Row] | None:
        """A row for each time within a span, where the ties leave only that time of the key open."""
        spans, reads = self.book.calendar.spans, self.key_reads(table)
        loose = [
            c for c, read in zip(self.key_columns(table), reads, strict=True) if read not in ties
        ]
        if len(loose) > 1 or len(ties) != len(reads) or not loose[0].grid:
            return None
        match next(node for node in ties if node not in reads):
            case Call("start_of", (Read(ref, ()), Constant(str() as span))) as node if (
                ref == loose[0].ref
            ):
                step, length = spans[loose[0].grid].minutes, spans[span].minutes
            case _:
                return None
        if (
            not (step and length)
            or length % step
            or length // step > max(MOST_ON_A_GRID, self.size)
        ):
            return None
        times = (
            terms.plus(ties[node], terms.number(minutes)) for minutes in range(0, length, step)
        )
        time = Read(loose[0].ref, type=loose[0].type)
        return [self._spare_row(table, {**ties, time: one}) for one in times]

    def _spare_rows(self, table: str, ties: Ties, holding: Row | None) -> list[Row]:
        """They are used from the first on, in order of key, so that no case comes up twice."""
        root = self.rows[0]
        if not holding and root.table == table and self._is_tied(root, ties):
            holding = root
        self.limited[GroupBound(table, self._names_of(table, ties))] = None
        count = self.size - bool(holding and holding.exists is True)
        rows = [self._spare_row(table, ties) for _ in range(count)]
        for first, second in pairwise(rows):
            in_order = both(first.exists, terms.precedes(first.key, second.key))
            self.facts.core.append(implies(second.exists, in_order))
        for row in rows:
            self._by_key[table, *map(terms.identity, row.key)] = row
            if holding:
                is_twice = both(row.exists, holding.exists, terms.all_equal(row.key, holding.key))
                self.facts.core.append(no(is_twice))
        return [holding, *rows] if holding else rows

    def _names_of(self, table: str, ties: Ties) -> tuple[str, ...]:
        """The terms of a row's link go by the link's name."""
        timeline, left, names = self.extent.rules.plans[0].timeline, list(ties), []
        links = self.book.tables[table].links
        keys = {name: self.book.tables[link.table].key for name, link in links.items()}
        for name, key in sorted(keys.items(), key=lambda link: -len(link[1])):
            formulas = [link_formula(timeline, table, name, column) for column in key]
            if all(formula in left for formula in formulas):
                names.append(name)
                left = [tie for tie in left if tie not in formulas]
        for tie in left:
            path = [*tie.links, tie.column.name] if isinstance(tie, Read) else []
            names.append(".".join(path) or " ".join(tie.text.split()))
        return tuple(names)

    def _is_tied(self, row: Row, ties: Ties) -> bool:
        return all(identical(self.term(node, row).term, wanted) for node, wanted in ties.items())

    def _spare_row(self, table: str, ties: Ties) -> Row:
        row = self.new_row(table, self.facts.truth(), ties, is_spare=True)
        for node, wanted in ties.items():
            value = self.evaluate(node, row)
            self.facts.core.append(implies(row.exists, may_belong(value, wanted)))
            row.ties[node] = Symbolic(wanted, value.gaps)
        return row
