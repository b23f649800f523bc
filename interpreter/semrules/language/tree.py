"""Both evaluators run this checked tree. Two nodes are equal when they mean the same."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from attrs import field, frozen

from semrules.columns.values import Value
from semrules.language.scope import DefinedFormula
from semrules.language.types import Type


class Ref(NamedTuple):
    """A reference names a column of a table."""

    table: str
    name: str

    def __str__(self) -> str:
        return f"{self.table}.{self.name}"


def link_column(link: str, key: str) -> str:
    """Name the hidden column that holds one key of a row's parent."""
    return f"@{link}.{key}"


def join_column(table: str) -> str:
    """Name the hidden column that counts how many rows of a derived table each row makes."""
    return f"@@{table}"


AS_A_BOUND = " as a bound"  # ends the name of the function that such a shift stands for
TIME_COLUMN = "@time"  # the hidden column that dates a row


@frozen
class Node:
    type: Type = field(eq=False, kw_only=True)
    text: str = field(default="", eq=False, kw_only=True)  # as the author wrote it
    written: Name | None = field(default=None, eq=False, kw_only=True, repr=False)

    @property
    def children(self) -> tuple[Node, ...]:
        return ()

    def walk(self) -> Iterator[Node]:
        stack: list[Node] = [self]
        while stack:
            yield (node := stack.pop())
            stack += reversed(node.children)

    def reads(self, *, inner: bool) -> bool:
        """Return whether this reads the loop's row (if `inner`) or the rule's own row (if not)."""
        return any(isinstance(node, Read) and node.inner == inner for node in self.walk())


@frozen
class Name(Node):
    """A name is what an author wrote for `body`, and is kept as that node's `written`.

    It is only shown, so no evaluator meets one: see `language/written.py`.
    """

    body: Node | None = field(default=None, eq=False, kw_only=True, repr=False)


@frozen
class Use(Name):
    """This is the use of a definition. `named` has the arguments that its body's text still names."""

    definition: DefinedFormula = field(eq=lambda definition: str(definition.label))
    arguments: tuple[Node, ...]
    named: Mapping[str, Node] = field(factory=dict, eq=False)
    body: Node = field(eq=False, kw_only=True, repr=False)

    @property
    def name(self) -> str:
        return str(self.definition.label)

    @property
    def children(self) -> tuple[Node, ...]:
        return self.arguments


@frozen
class Argument(Name):
    """This is an argument, or a path that holds one. An `inner` path starts at the loop's row."""

    path: tuple[str, ...]
    inner: bool = False


@frozen
class Constant(Node):
    value: Value = field(eq=lambda value: (type(value), value))  # or true would equal 1
    unit: str = field(default="", eq=False)  # as written after a number


@frozen
class Parameter(Node):
    name: str


@frozen
class Read(Node):
    """This reads a cell of the rule's row, or the loop's if `inner`, after following `links`."""

    column: Ref
    links: tuple[str, ...] = ()
    inner: bool = False


@frozen
class Call(Node):
    """This applies an operator, or a function of one row's values.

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
    """This is `or` if `decisive` is true, else `and`. Any part with that value decides it."""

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
    """This reads a cell of a lookup table or, with no `column`, tests whether the row exists."""

    name: str
    keys: tuple[Node, ...]
    column: str | None

    @property
    def children(self) -> tuple[Node, ...]:
        return self.keys


class Join(NamedTuple):
    inner: Node
    outer: Node

    @property
    def is_of_link(self) -> bool:
        """Whether the aggregate's link implies this equality, so that no author wrote it."""
        return isinstance(self.inner, Read) and self.inner.column.name.startswith("@")


@frozen
class Aggregate(Node):
    """This folds rows of `table`. With a `link`, the first joins match that link's keys."""

    function: str
    table: str
    element: Node
    link: str | None
    joins: tuple[Join, ...]
    filters: tuple[Node, ...]
    by: tuple[Node, ...]
    empty: Node | None
    variable: str = field(default="row", eq=False)
    written_filter: tuple[Node, ...] = field(default=(), eq=False, repr=False)  # before its split

    @property
    def children(self) -> tuple[Node, ...]:
        sides = (side for join in self.joins for side in join)
        return (self.element, *sides, *self.filters, *self.by, *filter(None, [self.empty]))


@frozen
class Ordered(Node):
    """This applies a function to the rows that share `per`, taken in the order `by`."""

    function: str
    arguments: tuple[Node, ...]
    per: tuple[Node, ...]
    by: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return (*self.arguments, *self.per, *self.by)


_PRECEDENCE = {"not": 3, "+": 5, "-": 5, "*": 6, "/": 6, "unary -": 7}
_COMPARISON, _TIGHTEST = 4, 8


def precedence(node: Node) -> int:
    """Return how tightly a node binds, so that it can be written with the fewest brackets."""
    if isinstance(node, Call):
        return _PRECEDENCE.get(
            node.function, _TIGHTEST if node.function.isidentifier() else _COMPARISON
        )
    if isinstance(node, Logic):
        return 1 if node.decisive else 2
    return 0 if isinstance(node, Choice) else _TIGHTEST
