"""The checked tree that both evaluators run. Two nodes are equal when they mean the same."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from attrs import field, frozen

from semrules.columns.values import Value
from semrules.language.types import Type


class Ref(NamedTuple):
    """A column of a table."""

    table: str
    name: str

    def __str__(self) -> str:
        return f"{self.table}.{self.name}"


def link_column(link: str, key: str) -> str:
    """The hidden column that holds one key of a row's parent."""
    return f"@{link}.{key}"


def join_column(table: str) -> str:
    """The hidden column that counts the rows of a derived table which each row makes."""
    return f"@@{table}"


AS_A_BOUND = " as a bound"  # ends the name of the function that such a shift stands for
TIME_COLUMN = "@time"  # the hidden column that dates a row


@frozen
class Node:
    type: Type = field(eq=False, kw_only=True)
    text: str = field(default="", eq=False, kw_only=True)  # as the author wrote it

    @property
    def children(self) -> tuple[Node, ...]:
        return ()

    def walk(self) -> Iterator[Node]:
        waiting: list[Node] = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node.children)

    def reads(self, *, inner: bool) -> bool:
        """Whether it reads the row of an aggregate's loop, or else the rule's own row."""
        return any(isinstance(node, Read) and node.inner == inner for node in self.walk())


@frozen
class Constant(Node):
    value: Value = field(eq=lambda value: (type(value), value))  # or true would equal 1
    unit: str = field(default="", eq=False)  # as written after a number


@frozen
class Parameter(Node):
    name: str


@frozen
class Read(Node):
    """A cell of the rule's own row or of an aggregate's row, or of a parent along `links`."""

    column: Ref
    links: tuple[str, ...] = ()
    inner: bool = False


@frozen
class Call(Node):
    """An operator, or a function of one row's values.

    A shift of time that `is_a_bound` only limits a window, so it may leave the years of the data.
    """

    function: str
    arguments: tuple[Node, ...]
    is_a_bound: bool = field(default=False, kw_only=True)

    @property
    def meaning(self) -> str:
        return self.function + AS_A_BOUND if self.is_a_bound else self.function

    @property
    def children(self) -> tuple[Node, ...]:
        return self.arguments


@frozen
class Logic(Node):
    """`and` or `or`. One part that is `decisive` settles it, whatever the others are."""

    decisive: bool
    parts: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.parts


@frozen
class Choice(Node):
    test: Node
    then: Node
    otherwise: Node

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.test, self.then, self.otherwise)


@frozen
class Lookup(Node):
    """A cell of a lookup table, or with no `column`, whether the row exists."""

    name: str
    keys: tuple[Node, ...]
    column: str | None

    @property
    def children(self) -> tuple[Node, ...]:
        return self.keys


class Join(NamedTuple):
    inner: Node
    outer: Node


@frozen
class Aggregate(Node):
    """A fold over rows of `table`. With a `link`, the first joins are that link's keys."""

    function: str
    table: str
    element: Node
    link: str | None
    joins: tuple[Join, ...]
    filters: tuple[Node, ...]
    by: tuple[Node, ...]
    empty: Node | None
    variable: str = field(default="row", eq=False)

    @property
    def children(self) -> tuple[Node, ...]:
        sides = (side for join in self.joins for side in join)
        return (self.element, *sides, *self.filters, *self.by, *filter(None, [self.empty]))


@frozen
class Ordered(Node):
    """A function of the rows that share `per`, taken in the order `by`."""

    function: str
    arguments: tuple[Node, ...]
    per: tuple[Node, ...]
    by: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return (*self.arguments, *self.per, *self.by)


_BINDING = {"not": 3, "+": 5, "-": 5, "*": 6, "/": 6, "unary -": 7}
_COMPARISON, _TIGHTEST = 4, 8


def precedence(node: Node) -> int:
    """How tightly a node binds, for writing it out with no more brackets than it needs."""
    if isinstance(node, Call):
        return _BINDING.get(
            node.function, _TIGHTEST if node.function.isidentifier() else _COMPARISON
        )
    if isinstance(node, Logic):
        return 1 if node.decisive else 2
    return 0 if isinstance(node, Choice) else _TIGHTEST
