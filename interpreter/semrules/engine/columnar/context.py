"""The parts of the columnar evaluator share this interface and these sets of rows."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Protocol, TypeVar

import polars as pl
from attrs import evolve, field, frozen

from semrules.columns.scaling import concatenated
from semrules.columns.vectors import Vector
from semrules.engine.access import Access
from semrules.engine.columnar.neighbours import Neighbours
from semrules.engine.plan import FormulaVersion, Plan
from semrules.engine.rows import Rows, Slice
from semrules.language.tree import Node, Ordered, Read

T = TypeVar("T")


class ColumnarProtocol(Protocol):
    """This is the interface of `ColumnarEvaluator`, which documents the methods."""

    plan: Plan
    rows: Rows
    neighbours: Neighbours | None

    def evaluate(self, node: Node, context: Context) -> Vector: ...
    def read(self, table: str, node: Read) -> Vector: ...
    def parent_rows(self, table: str, name: str) -> Vector: ...
    def is_carried(self, table: str, node: Ordered) -> bool: ...
    def is_local(self, table: str, access: Access) -> bool: ...
    def reached(
        self, table: str, access: Access, version: FormulaVersion | None
    ) -> ReachedRows: ...
    def slice_memo(
        self, slice: Slice, key: Hashable, compute: Callable[[ColumnarProtocol], T]
    ) -> T: ...
    def slices_memo(
        self, slices: Sequence[Slice], key: Hashable, compute: Callable[[], T]
    ) -> T: ...


class ReachedRows:
    """These are one table's rows in `slices`, end to end. None means the evaluator's slice."""

    def __init__(
        self, engine: ColumnarProtocol, table: str, slices: Sequence[Slice] | None
    ) -> None:
        self.engine, self.table, self.slices = engine, table, slices
        self._joined: dict[Hashable, Vector] = {}

    @property
    def heights(self) -> list[int]:
        return self._map_slices("height", lambda engine: engine.rows.height(self.table))

    @property
    def height(self) -> int:
        return sum(self.heights)

    def read(self, node: Read) -> Vector:
        return self._vector((node.column, node.links), lambda engine: engine.read(self.table, node))

    def evaluate(self, node: Node, version: FormulaVersion) -> Vector:
        """Evaluate a formula of this table for each of these rows."""
        if isinstance(node, Read):
            return self.read(node)
        return self._vector(
            (node, version), lambda engine: evaluate_table(engine, self.table, node, version)
        )

    def _vector(self, key: Hashable, compute: Callable[[ColumnarProtocol], Vector]) -> Vector:
        if key not in self._joined:
            self._joined[key] = concatenated(self._map_slices(key, compute), self.heights)
        return self._joined[key]

    def _map_slices(self, key: Hashable, compute: Callable[[ColumnarProtocol], T]) -> list[T]:
        if self.slices is None:
            return [compute(self.engine)]
        return [self.engine.slice_memo(slice, (self.table, key), compute) for slice in self.slices]


@frozen(eq=False)
class Context:
    """A context selects the rows that a formula is evaluated for. None selects all, in order.

    Within an aggregate, `inner` picks the loop's rows from `loop`. `live` marks the rows whose
    result will be used. `taken` gathers the id() of each branch that they take.
    """

    version: FormulaVersion
    table: str
    height: int
    outer_rows: pl.Series | None = None
    loop: ReachedRows | None = None
    inner: pl.Series | None = None
    live: pl.Series | None = None
    taken: set[int] = field(factory=set)

    def over(self, loop: ReachedRows) -> Context:
        """Return a context for every row of an aggregate's loop."""
        return Context(self.version, self.table, loop.height, None, loop)

    def subset(self, rows: pl.Series) -> Context:
        outer, inner = (
            rows if index is None else index[rows] for index in (self.outer_rows, self.inner)
        )
        return evolve(self, height=len(rows), outer_rows=outer, inner=inner, live=None)


def evaluate_table(
    engine: ColumnarProtocol, table: str, node: Node, version: FormulaVersion
) -> Vector:
    """Evaluate a formula for each row of a table, with that row as the loop's row too."""
    loop = ReachedRows(engine, table, None)
    return engine.evaluate(node, Context(version, table, loop.height, None, loop))
