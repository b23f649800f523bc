"""What a function of a row's place in its group consists of.

A group may be worked in parts, one after another. Its `State` is all that the later rows need to
know of the earlier ones.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from attrs import frozen

from semrules.columns.values import Value
from semrules.columns.vectors import Vector
from semrules.language.functions.spec import Site
from semrules.language.types import Mismatch, Type

if TYPE_CHECKING:
    import polars as pl

Arguments = Sequence[Sequence[Any]]  # those of each row of one group, in order
State = tuple[tuple[Any, ...], ...]  # rows of values; none before a group's first row


@frozen(eq=False)
class SortedGroups:
    """Rows sorted into groups: each row's position, and that of the first row of its group.

    `before` has each group's state, in order, or is None if no state is carried.
    """

    position: pl.Series
    start: pl.Series
    type: Type
    before: Sequence[State] | None = None

    @property
    def number(self) -> pl.Series:
        """Each row's group, counted from 0."""
        return (self.position == self.start).cum_sum() - 1


@frozen
class OrderedFunction:
    """Both forms give the answers, and then the state after them.

    `uses` gives the positions that a row's answer rests on, and `brought_forward` the parts of the
    state, each with a label. `shortcut` gives the answer where
    the arguments alone show that the order cannot matter, and `looks_back` is false where they show
    that the state cannot. `trimmed` drops what no later row can need, given which arguments only
    ever rise. `is_state` vets one that was read from a file.
    """

    usage: str
    typed: Callable[[Site], Type]
    reference: Callable[[Arguments, State], tuple[list[Value], State]]
    columnar: Callable[[SortedGroups, Sequence[Vector]], tuple[Vector, list[State]]]
    uses: Callable[[Arguments, int], Sequence[int]]
    brought_forward: Callable[[int, State], Iterable[tuple[str, Value]]]
    is_state: Callable[[State], bool]
    shortcut: Callable[[Sequence[Vector]], Vector | None] = lambda _: None
    looks_back: Callable[[Arguments], bool] = lambda _: True
    trimmed: Callable[[State, Sequence[bool]], State] = lambda state, _: state


def check_arity(site: Site, usage: str, *, fits: bool) -> None:
    if not fits:
        raise Mismatch(
            "call", f"wrong number of arguments for {site.name}", f"Write it as {usage}."
        )
