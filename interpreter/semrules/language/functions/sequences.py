"""This module defines the interface of ordered functions, such as `rank`.

A group may be evaluated in parts, one after another. Its `State` is all that the later rows need to
know of the earlier ones.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from attrs import frozen

from semrules.columns.values import Value
from semrules.columns.vectors import Vector
from semrules.language.functions.spec import CallSite
from semrules.language.types import Type, TypeRuleError

if TYPE_CHECKING:
    import polars as pl

Arguments = Sequence[Sequence[Any]]  # those of each row of one group, in order
State = tuple[tuple[Any, ...], ...]  # rows of values; none before a group's first row


@frozen(eq=False)
class SortedGroups:
    """For rows sorted into groups, this holds each one's position and its group's start.

    `before` has each group's incoming state, in order, or is None if no state is carried.
    """

    position: pl.Series
    start: pl.Series
    type: Type
    before: Sequence[State] | None = None

    @property
    def number(self) -> pl.Series:
        """Return each row's group, counted from 0."""
        return (self.position == self.start).cum_sum() - 1


@frozen
class OrderedFunction:
    """`reference` and `columnar` both return the results, and then the state after them.

    `uses` gives the positions that a row's result depends on, and `brought_forward` labels the
    parts of the state. `shortcut` gives the result where the arguments alone show that the order
    cannot matter, and `looks_back` is false where they show that the state cannot. `trim_state`
    drops what no later row can need, given which arguments only rise. `is_state` validates a stored
    state.
    """

    usage: str
    result_type: Callable[[CallSite], Type]
    reference: Callable[[Arguments, State], tuple[list[Value], State]]
    columnar: Callable[[SortedGroups, Sequence[Vector]], tuple[Vector, list[State]]]
    uses: Callable[[Arguments, int], Sequence[int]]
    brought_forward: Callable[[int, State], Iterable[tuple[str, Value]]]
    is_state: Callable[[State], bool]
    shortcut: Callable[[Sequence[Vector]], Vector | None] = lambda _: None
    looks_back: Callable[[Arguments], bool] = lambda _: True
    trim_state: Callable[[State, Sequence[bool]], State] = lambda state, _: state


def check_arity(site: CallSite, usage: str, *, fits: bool) -> None:
    if not fits:
        raise TypeRuleError(
            "call", f"wrong number of arguments for {site.name}", f"Write it as {usage}."
        )
