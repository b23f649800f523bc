"""What an evaluator of one slice asks about the others. `engine/slicing` answers."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

from semrules.engine.access import Access, States
from semrules.engine.plan import FormulaUse, FormulaVersion, Plan
from semrules.engine.rows import Rows, Slice
from semrules.language.tree import Ordered, Ref

T = TypeVar("T")


class Alteration(NamedTuple):
    """A change to the supplied cells of some `columns`, which is made alike in every slice.

    `rows` gives them for a slice's evaluator. Two with one `name` must do the same.
    """

    name: Hashable
    columns: frozenset[Ref]
    rows: Callable[[Any], Rows]


class Neighbours(Protocol):
    """`engine` is the evaluator that asks. Were it kept, a cycle would keep its rows in memory."""

    def is_local(self, slice: Slice, table: str, access: Access) -> bool:
        """Whether all the rows that it reaches lie in that slice."""

    def is_carried(self, slice: Slice, table: str, node: Ordered) -> bool:
        """Whether a state from the slice before stands for the rest of each group."""

    def reached(
        self, engine: Any, table: str, access: Access, version: FormulaVersion | None
    ) -> Sequence[Slice]:
        """Slices that hold every row that the access can reach from the evaluator's rows."""

    def evaluator(self, slice: Slice) -> Any:
        """That of another slice."""

    def of_slice(self, engine: Any, slice: Slice, key: Hashable, work: Callable[[Any], T]) -> T:
        """`work` of a slice's evaluator. It is kept under `key` while other slices ask for it."""

    def of_slices(self, slices: Sequence[Slice], key: Hashable, work: Callable[[], T]) -> T:
        """Likewise, for what depends on the rows of some slices and on no others."""

    def states_before(
        self, slice: Slice, table: str, node: Ordered, version: FormulaVersion
    ) -> States: ...

    def carry(
        self, slice: Slice, table: str, node: Ordered, version: FormulaVersion, changed: States
    ) -> None:
        """Hand on the states in which a slice leaves its groups."""

    def formulas_used(self) -> dict[Ref, FormulaUse]:
        """Those that were worked out in other slices for this one."""

    def variant(self, plan: Plan, alteration: Alteration | None) -> Neighbours: ...

    def may_differ_elsewhere(self, ref: Ref) -> bool:
        """For a variant: whether the column reaches other slices, where it may not be as it was."""

    def finds_the_same_parents(self) -> bool:
        """For a variant: whether the slices that links led to hold all that its rules need too."""

    def rests_on_others(self, ref: Ref) -> bool:
        """Whether the column, or any beneath it, reads rows of other slices."""
