"""This module finds which of the values that a reader can change a formula depends on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from semrules.book.derived import join_ref
from semrules.language.tree import Aggregate, Lookup, Node, Parameter, Read, Ref, link_column
from semrules.runs.job import Job


class InputDependencies:
    """This finds a formula's roots: inputs, supplied results, parameters and lookup tables.

    A key is a root only if it is a quantity, since other keys only name their rows.
    """

    def __init__(self, job: Job) -> None:
        self.job, self.book = job, job.timeline.book
        self._columns: dict[Ref, frozenset[str]] = {}

    def of(self, nodes: Iterable[Node], table: str, loop: str = "") -> frozenset[str]:
        """Return the roots of formulas for a row of `table`, which may be in an aggregate over
        `loop`.
        """
        return frozenset(root for node in nodes for root in self._roots_of(node, table, loop))

    def column(self, ref: Ref) -> frozenset[str]:
        if ref not in self._columns:
            self._columns[ref] = frozenset()  # rules of two dates may each use the other
            timeline = self.job.timeline
            if ref.name in self.book.tables[ref.table].key:
                key = timeline.columns[ref]
                is_quantity = key.type.kind == "number" and not (key.type.whole or key.inherited)
                self._columns[ref] = frozenset([str(ref)] if is_quantity else [])
            else:
                rules = {side.rules[ref] for side in timeline.rulesets if ref in side.rules}
                is_supplied = ref.name in self.job.inputs.columns.get(ref.table, ())
                itself = (
                    {str(ref)} if is_supplied or timeline.columns[ref].role == "input" else set()
                )
                trees = (rule.tree for rule in rules if rule.tree)
                self._columns[ref] = self.of(trees, ref.table) | itself
        return self._columns[ref]

    def keys(self, table: str) -> frozenset[str]:
        return frozenset().union(*(self.column(Ref(table, k)) for k in self.book.tables[table].key))

    def link(self, table: str, name: str) -> frozenset[str]:
        link = self.book.tables[table].links[name]
        sought = (self.column(Ref(table, link_column(name, key))) for key in link.key)
        return self.keys(str(link.table)).union(*sought)

    def rows(self, table: str) -> frozenset[str]:
        """Return the roots that decide which rows a derived table has."""
        declared = self.book.tables[table]
        if not declared.join:
            return frozenset()
        sides = (declared.join.first.table, declared.join.second.table)
        return self.column(join_ref(declared)).union(*map(self.rows, sides), *map(self.keys, sides))

    def _roots_of(self, node: Node, table: str, loop: str) -> Iterator[str]:
        match node:
            case Parameter() | Lookup():
                yield node.name
            case Read():
                yield from self.column(node.column)
                at = loop if node.inner else table
                for name in node.links:
                    yield from self.link(at, name)
                    at = str(self.book.tables[at].links[name].table)
            case Aggregate():
                loop = node.table
                yield from self.rows(loop)
        for child in node.children:
            yield from self._roots_of(child, table, loop)
