"""What the parts of the columnar evaluator know of the whole, and of the rows in hand."""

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
    """`Columnar`, which says what each of these does."""

    plan: Plan
    rows: Rows
    neighbours: Neighbours | None

    def evaluate(self, node: Node, context: Context) -> Vector: ...
    def read(self, table: str, node: Read) -> Vector: ...
    def parent_rows(self, table: str, name: str) -> Vector: ...
    def is_carried(self, table: str, node: Ordered) -> bool: ...
    def is_local(self, table: str, access: Access) -> bool: ...
    def reached(self, table: str, access: Access, version: FormulaVersion | None) -> Reached: ...
    def of_slice(self, slice: Slice, key: Hashable, work: Callable[[ColumnarProtocol], T]) -> T: ...
    def of_slices(self, slices: Sequence[Slice], key: Hashable, work: Callable[[], T]) -> T: ...


class Reached:
    """The rows of one table in some slices, end to end. With `slices` None, the evaluator's own."""

    def __init__(
        self, engine: ColumnarProtocol, table: str, slices: Sequence[Slice] | None
    ) -> None:
        self.engine, self.table, self.slices = engine, table, slices
        self._joined: dict[Hashable, Vector] = {}

    @property
    def heights(self) -> list[int]:
        return self._each("height", lambda engine: engine.rows.height(self.table))

    @property
    def height(self) -> int:
        return sum(self.heights)

    def read(self, node: Read) -> Vector:
        return self._vector((node.column, node.links), lambda engine: engine.read(self.table, node))

    def evaluate(self, node: Node, version: FormulaVersion) -> Vector:
        """A formula of these rows' own table."""
        if isinstance(node, Read):
            return self.read(node)
        return self._vector(
            (node, version), lambda engine: everywhere(engine, self.table, node, version)
        )

    def _vector(self, key: Hashable, work: Callable[[ColumnarProtocol], Vector]) -> Vector:
        if key not in self._joined:
            self._joined[key] = concatenated(self._each(key, work), self.heights)
        return self._joined[key]

    def _each(self, key: Hashable, work: Callable[[ColumnarProtocol], T]) -> list[T]:
        if self.slices is None:
            return [work(self.engine)]
        return [self.engine.of_slice(one, (self.table, key), work) for one in self.slices]


@frozen(eq=False)
class Context:
    """The rows that a formula is evaluated for. None stands for all of a table's, in order.

    Within an aggregate, `inner` picks the loop's rows from `loop`. `live` marks the rows whose
    answer will be used. `taken` gathers id() of each branch that they take.
    """

    version: FormulaVersion
    table: str
    height: int
    own: pl.Series | None = None
    loop: Reached | None = None
    inner: pl.Series | None = None
    live: pl.Series | None = None
    taken: set[int] = field(factory=set)

    def over(self, loop: Reached) -> Context:
        """Every row of an aggregate's loop."""
        return Context(self.version, self.table, loop.height, None, loop)

    def only(self, rows: pl.Series) -> Context:
        own, inner = (rows if all_ is None else all_[rows] for all_ in (self.own, self.inner))
        return evolve(self, height=len(rows), own=own, inner=inner, live=None)


def everywhere(engine: ColumnarProtocol, table: str, node: Node, version: FormulaVersion) -> Vector:
    """A formula for each row of a table, which stands for the loop's row too."""
    loop = Reached(engine, table, None)
    return engine.evaluate(node, Context(version, table, loop.height, None, loop))
