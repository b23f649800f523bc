"""Drafting names each cell that a formula reads, so that no two such cells share a name."""

from __future__ import annotations

from collections.abc import Iterator

from semrules.book.drafting.phrase import Phrase, PhraseToken, joined
from semrules.book.model import Rulebook
from semrules.book.ruleset import RuleSet
from semrules.language.tree import Aggregate, Call, Node, Read, Ref, link_column

PRIME = "\N{PRIME}"


class TermNamer:
    """This names the terms in the formulas of one table."""

    def __init__(self, book: Rulebook, rules: RuleSet, table: str) -> None:
        self.book, self.rules, self.table = book, rules, table
        self._plain_paths = self._paths_from(table)

    def name(self, ref: Ref, mark: str = "") -> PhraseToken:
        return PhraseToken(ref.name + mark, True, self._subscript(ref), str(ref))

    def read(self, node: Read, loop: Aggregate | None) -> Phrase:
        """Name a cell. A parent's term needs no path if its subscript says which row is meant."""
        if node.inner and loop:
            is_child = (
                loop.link
                and self.keeps_keys(loop.link, loop.table)
                and not self._is_ambiguous(node.column)
            )
            if not node.links:
                return Phrase(self.name(node.column, "" if is_child else PRIME))
            owner = f" of the {PRIME} row's "
        elif self._needs_no_path(node):
            return Phrase(self.name(node.column))
        else:
            owner = " of its "
        return Phrase(self.name(node.column), owner, joined("'s ", node.links))

    def _subscript(self, ref: Ref) -> str:
        table = self.book.tables[ref.table]
        return "" if ref.name in table.key else "".join(table.subscripts)

    def _needs_no_path(self, node: Read) -> bool:
        if not node.links:
            return True
        ref = node.column
        is_plain = self._plain_paths.get(ref.table) == node.links and self._subscript(ref)
        return bool(is_plain) and not self._is_ambiguous(ref, except_table=ref.table)

    def _is_ambiguous(self, ref: Ref, except_table: str = "") -> bool:
        """Return whether this name and subscript could mean a term of the row or of a parent."""
        if ref.name in self.rules.parameters and not self._subscript(ref):
            return True
        others = (Ref(table, ref.name) for table in self._plain_paths if table != except_table)
        return any(
            other in self.rules.columns
            and self._subscript(other) == self._subscript(ref)
            and (other.table == self.table or self._subscript(other))
            for other in others
        )

    def _paths_from(self, start: str) -> dict[str, tuple[str, ...]]:
        """Map each table to the shortest path to it by links that keep the row's own keys."""
        paths: dict[str, tuple[str, ...]] = {start: ()}
        queue = [start]
        for table in queue:
            for name, parent in self._plain_links(table):
                if parent not in paths:
                    paths[parent] = (*paths[table], name)
                    queue.append(parent)
        return paths

    def _plain_links(self, table: str) -> Iterator[tuple[str, str]]:
        for name, link in self.book.tables[table].links.items():
            if self.keeps_keys(name, table):
                yield name, str(link.table)

    def keeps_keys(self, link: str, table: str = "") -> bool:
        """Return whether a link finds the row that has this row's own keys."""
        table = table or self.table
        keys = self.book.tables[table].links[link].key
        rules = {key: self.rules.rules.get(Ref(table, link_column(link, key))) for key in keys}
        return all(rule and _preserves_key(rule.tree, key) for key, rule in rules.items())


def _preserves_key(node: Node | None, key: str) -> bool:
    """Return whether a link's key is the row's column of that name, or the start of its span."""
    if isinstance(node, Call) and node.function == "start_of":
        return _preserves_key(node.arguments[0], key)
    return isinstance(node, Read) and not node.links and node.column.name == key
