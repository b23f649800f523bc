"""The reference evaluator records these steps as it computes a cell."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from attrs import define, field, frozen

from semrules.book.model import LookupRow
from semrules.columns.values import NOT_APPLICABLE, Absent, Value
from semrules.engine.plan import Cell
from semrules.language.functions.sequences import State
from semrules.language.tree import Node


@define(eq=False)
class Step:
    """A step is one evaluated node of a formula. A branch that was not taken has no step."""

    node: Node
    value: Value = NOT_APPLICABLE
    children: list[Step] = field(factory=list)
    cell: Cell | None = None  # the cell that a name read
    broken_link: tuple[str, int, str] | None = None  # a table, a row, and its link that led nowhere
    lookup: tuple[tuple[Value, ...], LookupRow | None] | None = None
    rows: list[RowUse] = field(factory=list)  # the other rows that were used
    rows_filtered_out: int = 0  # rows that a filter left out
    group: OrderedGroup | None = None  # for an ordered function whose order is known
    position: int = 0  # the row's own place in that group
    carried_from: Any = None  # the time before which the group's rows are in earlier slices

    def walk(self, *, rows: bool = False) -> Iterator[Step]:
        """Yield this step and its descendants and, with `rows`, the steps of other rows too."""
        yield self
        others = [step for use in self.rows for step in use.steps] if rows else []
        for child in (*self.children, *others):
            yield from child.walk(rows=rows)


@define(eq=False)
class RowUse:
    """This records one row's part in an aggregate or an ordered function."""

    table: str
    row: int
    value: Value
    steps: list[Step]
    decided: bool = False


class OrderedGroup(NamedTuple):
    """This holds a group's rows, sorted if their order is known. `positions` is by row key.

    `before` is the state that earlier slices left, and `after` the one that these rows leave.
    """

    positions: dict[tuple[Value, ...], int]
    uses: list[RowUse]
    arguments: list[tuple[Any, ...]]
    answers: list[Value] | Absent
    before: State = ()
    after: State = ()


@frozen(eq=False)
class Derivation:
    """This says how a cell got its value. `tests` has the case conditions up to the one taken."""

    cell: Cell
    value: Value
    supplied: bool
    epoch: int
    computed: Value | None = None
    tests: tuple[Step, ...] = ()
    case: int | None = None
    result: Step | None = None

    @property
    def steps(self) -> list[Step]:
        return [*self.tests, *filter(None, [self.result])]
