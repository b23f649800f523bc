"""An evaluator of one slice asks about the others through this. `engine/slicing` implements it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

from semrules.engine.access import Access, States
from semrules.engine.plan import FormulaUse, FormulaVersion, Plan
from semrules.engine.rows import Rows, Slice
from semrules.language.tree import Ordered, Ref

T = TypeVar("T")


class Alteration(NamedTuple):
    """An alteration changes the supplied cells of some `columns`, alike in every slice.

    `rows` gives the altered rows for a slice's evaluator. Two with one `name` must do the same.
    """

    name: Hashable
    columns: frozenset[Ref]
    rows: Callable[[Any], Rows]


class Neighbours(Protocol):
    """The asking evaluator is passed as `engine`, as a reference cycle would hold its memory."""

    def is_local(self, slice: Slice, table: str, access: Access) -> bool:
        """Return whether all the rows that the access reaches lie in that slice."""

    def is_carried(self, slice: Slice, table: str, node: Ordered) -> bool:
        """Return whether a state from the previous slice stands for each group's earlier rows."""

    def reached(
        self, engine: Any, table: str, access: Access, version: FormulaVersion | None
    ) -> Sequence[Slice]:
        """Return slices that hold every row that the access can reach from the evaluator's rows."""

    def evaluator(self, slice: Slice) -> Any:
        """Return the evaluator of another slice."""

    def slice_memo(
        self, engine: Any, slice: Slice, key: Hashable, compute: Callable[[Any], T]
    ) -> T:
        """Call `compute` on a slice's evaluator, and cache the result while slices ask for it."""

    def slices_memo(self, slices: Sequence[Slice], key: Hashable, compute: Callable[[], T]) -> T:
        """Cache, in the same way, a result that depends only on the rows of these slices."""

    def states_before(
        self, slice: Slice, table: str, node: Ordered, version: FormulaVersion
    ) -> States: ...

    def carry(
        self, slice: Slice, table: str, node: Ordered, version: FormulaVersion, changed: States
    ) -> None:
        """Pass on the states in which a slice leaves its groups."""

    def formulas_used(self) -> dict[Ref, FormulaUse]:
        """Return the formulas that were evaluated in other slices on behalf of this one."""

    def variant(self, plan: Plan, alteration: Alteration | None) -> Neighbours: ...

    def may_differ_elsewhere(self, ref: Ref) -> bool:
        """Return whether the column reads other slices, in which a variant may have changed it."""

    def finds_the_same_parents(self) -> bool:
        """Return whether a variant's rules can reuse the parent rows that its base found."""

    def rests_on_others(self, ref: Ref) -> bool:
        """Return whether the column, or any that it depends on, reads rows of other slices."""
