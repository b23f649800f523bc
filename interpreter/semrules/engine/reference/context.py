"""The parts of the reference evaluator share these interfaces, to it and to other slices."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from semrules.columns.values import Absent, Value
from semrules.engine.access import Access, States
from semrules.engine.plan import Cell, FormulaVersion, Plan
from semrules.engine.reference.steps import Step
from semrules.engine.rows import Rows, Slice
from semrules.language.tree import Node, Ordered


class Location(NamedTuple):
    """A location is the rule's own row and, within an aggregate, the row of its loop."""

    version: FormulaVersion
    table: str
    row: int
    inner_table: str = ""
    inner_row: int = 0


class RowTest(NamedTuple):
    """A row passes this test if its `term` compares with `value` as `sign` says."""

    term: Node
    sign: str
    value: Value


class OtherSlices(Protocol):
    def rows(self, slice: Slice) -> Rows: ...

    def reaches_all(
        self, slice: Slice, table: str, access: Access, version: FormulaVersion
    ) -> bool:
        """Return whether `reached` covers every row with the keys, whatever the filter says."""

    def reached(
        self, slice: Slice, table: str, access: Access, version: FormulaVersion
    ) -> Sequence[Slice]:
        """Return slices that hold every row that the access can reach from those of `slice`."""

    def states_before(
        self, slice: Slice, table: str, node: Ordered, version: FormulaVersion
    ) -> States | None: ...


class Precomputed(Protocol):
    """This supplies cells and row searches that were already computed in bulk."""

    def value(self, slice: Slice, cell: Cell) -> Value: ...

    def candidates(
        self, slice: Slice, table: str, tests: Sequence[RowTest], version: FormulaVersion
    ) -> list[int]:
        """Return the rows that fail no test."""


class ReferenceProtocol(Protocol):
    """This is the interface of `ReferenceEvaluator`, which documents the methods."""

    plan: Plan
    rows: Rows
    precomputed: Precomputed | None

    def value(self, cell: Cell) -> Value: ...
    def run(self, node: Node, at: Location) -> Step: ...
    def within(self, node: Node) -> Value: ...
    def locate(self, row: int) -> tuple[Slice, int]: ...
    def parent(self, table: str, row: int, name: str, version: FormulaVersion) -> int | Absent: ...
    def candidates(self, at: Location, access: Access, tests: Sequence[RowTest]) -> list[int]: ...
    def sees_all(self, at: Location, access: Access) -> bool: ...
    def states_before(self, at: Location, node: Ordered) -> States: ...
