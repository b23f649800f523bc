"""What the parts of the reference evaluator know of the whole, and what it knows of other slices."""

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
    """The rule's own row, and within an aggregate the row of its loop."""

    version: FormulaVersion
    table: str
    row: int
    inner_table: str = ""
    inner_row: int = 0


class Test(NamedTuple):
    """A term of a row that is sought, and how it must compare with a value."""

    term: Node
    sign: str
    value: Value


class OtherSlices(Protocol):
    def rows(self, slice: Slice) -> Rows: ...

    def reaches_all(
        self, slice: Slice, table: str, access: Access, version: FormulaVersion
    ) -> bool:
        """Whether what is `reached` has every row with the keys, whatever the filter says."""

    def reached(
        self, slice: Slice, table: str, access: Access, version: FormulaVersion
    ) -> Sequence[Slice]:
        """Slices that hold every row that the access can reach from those of `slice`."""

    def states_before(
        self, slice: Slice, table: str, node: Ordered, version: FormulaVersion
    ) -> States | None: ...


class Known(Protocol):
    """Cells and row searches that were already done in bulk."""

    def value(self, slice: Slice, cell: Cell) -> Value: ...

    def candidates(
        self, slice: Slice, table: str, tests: Sequence[Test], version: FormulaVersion
    ) -> list[int]:
        """The rows that fail no test."""


class ReferenceProtocol(Protocol):
    """`Reference`, which says what each of these does."""

    plan: Plan
    rows: Rows
    known: Known | None

    def value(self, cell: Cell) -> Value: ...
    def run(self, node: Node, here: Location) -> Step: ...
    def within(self, node: Node) -> Value: ...
    def locate(self, row: int) -> tuple[Slice, int]: ...
    def parent(self, table: str, row: int, name: str, version: FormulaVersion) -> int | Absent: ...
    def candidates(self, here: Location, access: Access, tests: Sequence[Test]) -> list[int]: ...
    def sees_all(self, here: Location, access: Access) -> bool: ...
    def states_before(self, here: Location, node: Ordered) -> States: ...
