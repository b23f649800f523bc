"""This module finds rules by the clause that they cite, or by words of their titles."""

from __future__ import annotations

import re
from collections.abc import Iterator

from semrules.book.citations import cites, normalized
from semrules.book.model import Provenance
from semrules.book.ruleset import RuleSet


def matching(rules: RuleSet, query: str) -> list[str]:
    """Name all in force that cite `query`, or have every word of it in their title or name.

    A word may be cut short, so that "exempt" finds "exemption".
    """
    entries, words = list(_entries(rules)), query.lower().split()
    cited = [
        name
        for name, _, origins, modification in entries
        if (modification and normalized(query) == normalized(modification))
        or any(cites(origin.cite, query) for origin in origins if origin)
    ]
    titled = [
        name
        for name, title, *_ in entries
        if words
        and all(
            re.search(rf"(?<!\w){re.escape(word)}", f"{title} {_spaced(name)}".lower())
            for word in words
        )
    ]
    return list(dict.fromkeys([*titled, *cited]))


def _spaced(name: str) -> str:
    return name.rpartition(".")[2].replace("_", " ")


def _entries(rules: RuleSet) -> Iterator[tuple[str, str, list[Provenance | None], str | None]]:
    for ref, column in rules.columns.items():
        if ref.name.isidentifier() and rules.in_force(ref) and not column.inherited:
            origins = [column.origin, *(case.origin for case in column.cases)]
            yield str(ref), column.title, origins, column.modification
    for name, parameter in rules.parameters.items():
        if current := parameter.at(rules.instant):
            yield name, parameter.title, [current.origin], current.modification
    for name, definition in rules.definitions.items():
        yield name, definition.title, [definition.origin], definition.modification
    for name, lookup in rules.lookups.items():
        yield name, lookup.title, [row.origin for row in lookup.rows.values()], None
