"""This module checks a user's own list of owners against the parties that the data names."""

from __future__ import annotations

from typing import Any, NamedTuple

import polars as pl

from semrules.book.timeline import Timeline


class OwnerList(NamedTuple):
    """This names the table in which a user can say who owns each party, and its two columns."""

    table: str
    party: str
    owner: str


def owner_list_of(rules: Timeline) -> OwnerList | None:
    """Find a table that has only a party, as its key, and an owner. A rulebook need not have one."""
    tables = rules.book.tables.values()
    pairs = {(str(table.party), str(table.owner)) for table in tables if table.owner}
    for table in tables:
        inputs = tuple(c.ref.name for c in rules.columns_of(table.name) if c.role == "input")
        if inputs in pairs and list(table.key) == [inputs[0]]:
            return OwnerList(str(table.name), *inputs)
    return None


class OwnerTally:
    """A tally gathers the parties of the data, and the owners that the user's list gives."""

    def __init__(self, rules: Timeline) -> None:
        self._tables, self._list = rules.book.tables, owner_list_of(rules)
        self._parties: set[str] = set()
        self._listed: dict[str, str] = {}

    def add(self, table: str, rows: pl.DataFrame) -> None:
        if not self._list:
            return
        if table == self._list.table and self._list.owner in rows.columns:
            self._listed |= rows.select(self._list.party, self._list.owner).drop_nulls().rows()
        elif self._tables[table].owner and (party := self._tables[table].party) in rows.columns:
            self._parties.update(rows[str(party)].drop_nulls().unique())

    def to_json(self) -> dict[str, Any] | None:
        """`unlisted` has the parties that the list lacks, and `absent` those that the data lacks."""
        if not self._list:
            return None
        return {
            "party": self._list.party,
            "listed": self._listed,
            "unlisted": sorted(self._parties - self._listed.keys()),
            "absent": sorted(self._listed.keys() - self._parties),
        }
