"""Checks the join that makes a derived table's rows, as a count of one table from the other."""

from __future__ import annotations

import ast
from collections.abc import Mapping

from attrs import frozen

from semrules.language.checker import WORDS, Checker
from semrules.language.rows import is_tied, split_filter
from semrules.language.scope import Scope
from semrules.language.tree import Aggregate, Constant, Join, Node, Read, Ref
from semrules.language.types import BOOLEAN, INTEGER
from semrules.messages.diagnostics import fail, suggest
from semrules.messages.source import Text


@frozen(eq=False)
class JoinSource:
    """One side of a join. `keys` gives, for each key of `table`, the derived column that holds it."""

    name: str
    table: str
    keys: Mapping[str, str]


@frozen(eq=False)
class RowJoin:
    first: JoinSource
    second: JoinSource
    where: Text


def check_join(join: RowJoin, scope: Scope) -> Aggregate:
    """Keys of the two sides that one derived column holds must be equal, whatever `where` says."""
    first, second = join.first, join.second
    checker = _JoinChecker(join, scope)
    test = checker.condition(checker.parsed.tree, checker.check(checker.parsed.tree), "where")
    written, filters = split_filter(
        [] if isinstance(test, Constant) and test.value is True else [test]
    )
    shared = [
        Join(_key(second, theirs, scope, inner=True), _key(first, ours, scope, inner=False))
        for ours, name in first.keys.items()
        for theirs, other in second.keys.items()
        if name == other
    ]
    joins, counted = tuple(dict.fromkeys([*shared, *written])), Constant(True, type=BOOLEAN)
    made = Aggregate(
        "count", second.table, counted, None, joins, tuple(filters), (), None, second.name,
        type=INTEGER, text=test.text,
    )  # fmt: skip
    if not is_tied(made):
        message = f"nothing ties the rows of {second.table} to those of {first.table}"
        hint = "Give where: an equality or a range of time between the two rows."
        fail("join", message, join.where.place, hint=hint)
    return made


def _key(source: JoinSource, name: str, scope: Scope, *, inner: bool) -> Read:
    kind = scope.tables[source.table].columns[name]
    return Read(Ref(source.table, name), inner=inner, type=kind, text=f"{source.name}.{name}")


class _JoinChecker(Checker):
    """Each column is read through the name of its side."""

    def __init__(self, join: RowJoin, scope: Scope) -> None:
        super().__init__(join.where, join.first.table, scope)
        self.loop = join.second.name, join.second.table
        self.sides = {side.name: side.table for side in (join.first, join.second)}

    def _name(self, node: ast.Name) -> Node:
        if node.id in WORDS or node.id in self.scope.parameters:
            return super()._name(node)
        homes = [
            n for n, table in self.sides.items() if node.id in self.scope.tables[table].columns
        ]
        ways = (f"{side}.{node.id if homes else 'NAME'}" for side in homes or self.sides)
        self.fail(node, "name", f"say which row {node.id} is of", f"Write {' or '.join(ways)}.")

    def _start(self, root: ast.Name, steps: list[str]) -> tuple[bool, str, list[str]]:
        if root.id not in self.sides:
            self.fail(root, "name", f"{root.id} is not in from:", suggest(root.id, self.sides))
        assert self.loop
        return root.id == self.loop[0], self.sides[root.id], steps
