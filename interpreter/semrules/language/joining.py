"""A derived table's join is checked as an aggregate that counts one source from the other."""

from __future__ import annotations

import ast
from collections.abc import Mapping

from attrs import frozen

from semrules.language.checker import KEYWORDS, Checker
from semrules.language.rows import is_correlated, split_filter
from semrules.language.scope import Scope
from semrules.language.tree import Aggregate, Constant, Join, Node, Read, Ref
from semrules.language.types import BOOLEAN, INTEGER
from semrules.messages.diagnostics import fail, suggest
from semrules.messages.source import Text


@frozen(eq=False)
class JoinSource:
    """This is one side of a join. `keys` maps each key of `table` to its derived column."""

    name: str
    table: str
    keys: Mapping[str, str]


@frozen(eq=False)
class RowJoin:
    first: JoinSource
    second: JoinSource
    where: Text


def check_join(join: RowJoin, scope: Scope) -> Aggregate:
    """Check a join. Keys that share a derived column must be equal, whatever `where` says."""
    first, second = join.first, join.second
    checker = _JoinChecker(join, scope)
    test = checker.condition(checker.parsed.tree, checker.check(checker.parsed.tree), "where")
    equalities, filters = split_filter(
        [] if isinstance(test, Constant) and test.value is True else [test]
    )
    shared = [
        Join(_key(second, right, scope, inner=True), _key(first, left, scope, inner=False))
        for left, name in first.keys.items()
        for right, other in second.keys.items()
        if name == other
    ]
    joins, counted = tuple(dict.fromkeys([*shared, *equalities])), Constant(True, type=BOOLEAN)
    aggregate = Aggregate(
        "count", second.table, counted, None, joins, tuple(filters), (), None, second.name,
        (test,), type=INTEGER, text=test.text,
    )  # fmt: skip
    if not is_correlated(aggregate):
        message = f"nothing ties the rows of {second.table} to those of {first.table}"
        hint = "Give where: an equality or a range of time between the two rows."
        fail("join", message, join.where.place, hint=hint)
    return aggregate


def _key(source: JoinSource, name: str, scope: Scope, *, inner: bool) -> Read:
    key_type = scope.tables[source.table].columns[name]
    return Read(Ref(source.table, name), inner=inner, type=key_type, text=f"{source.name}.{name}")


class _JoinChecker(Checker):
    """This checker requires each column to be read through the name of its side."""

    def __init__(self, join: RowJoin, scope: Scope) -> None:
        super().__init__(join.where, join.first.table, scope)
        self.loop = join.second.name, join.second.table
        self.sides = {side.name: side.table for side in (join.first, join.second)}

    def _name(self, node: ast.Name) -> Node:
        if node.id in KEYWORDS or node.id in self.scope.parameters:
            return super()._name(node)
        owners = [
            n for n, table in self.sides.items() if node.id in self.scope.tables[table].columns
        ]
        paths = (f"{side}.{node.id if owners else 'NAME'}" for side in owners or self.sides)
        self.fail(node, "name", f"say which row {node.id} is of", f"Write {' or '.join(paths)}.")

    def _path_start(self, root: ast.Name, steps: list[str]) -> tuple[bool, str, list[str]]:
        if root.id not in self.sides:
            self.fail(root, "name", f"{root.id} is not in from:", suggest(root.id, self.sides))
        assert self.loop  # a definition sees both sides, as it does the columns of a rule's row
        return root.id == self.loop[0], self.sides[root.id], steps
