"""A timeline has one checked rule set for each range of time in which nothing changes."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from datetime import date, datetime
from functools import cached_property
from typing import Any

from attrs import evolve, frozen

from semrules.book.model import Column, Modification, Rulebook
from semrules.book.rules import Rule
from semrules.book.ruleset import RuleSet
from semrules.book.selection import Selection
from semrules.language.tree import Ref
from semrules.messages.diagnostics import Diagnostic, closest, fail, suggest


@frozen(eq=False, slots=False)
class Timeline:
    """`rulesets[i]` holds from `starts[i]` until the next start. `requested` came from `--with`."""

    book: Rulebook
    selection: Selection
    starts: tuple[datetime, ...]
    rulesets: tuple[RuleSet, ...]
    modifications: tuple[Modification, ...]
    requested: tuple[Modification, ...]
    warnings: tuple[Diagnostic, ...]

    def index(self, instant: datetime) -> int:
        return bisect_right(self.starts, instant) - 1

    def on(self, when: date) -> RuleSet:
        return self.rulesets[self.index(instant_of(self.book, when))]

    def unknown_window(self, modification: Modification) -> tuple[datetime, datetime] | None:
        """Return the time within which an assumed effective date lies, if both its ends are known."""
        when, calendar = modification.effective, self.book.calendar
        if when and when.earliest and when.latest and when.origin.basis == "assumed":
            span = when.span or calendar.day
            return calendar.start_of(when.earliest, span), calendar.end_of(when.latest, span)
        return None

    @cached_property
    def columns(self) -> dict[Ref, Column]:
        """Return every column that exists on any date, as last declared."""
        return {ref: column for rules in self.rulesets for ref, column in rules.columns.items()}

    @cached_property
    def named(self) -> dict[str, None]:
        """Return the name of every definition, parameter and lookup table of any date, in order."""
        kinds = ((rules.definitions, rules.parameters, rules.lookups) for rules in self.rulesets)
        return dict.fromkeys(name for declared in kinds for names in declared for name in names)

    @cached_property
    def idle(self) -> frozenset[Ref]:
        """Return the columns that came with a modification which is in effect on no date."""
        return frozenset.intersection(*(rules.idle for rules in self.rulesets))

    @cached_property
    def readers(self) -> dict[Ref, set[Ref]]:
        """Map each column to the columns that read it on any date."""
        readers: dict[Ref, set[Ref]] = {}
        for rule in set[Rule]().union(*(rules.rules.values() for rules in self.rulesets)):
            for read in rule.reads:
                readers.setdefault(read, set()).add(rule.column.ref)
        return readers

    @property
    def known(self) -> list[Modification]:
        """Return the rulebook's modifications, in force or not, and those that were requested."""
        applied = {mod.id: mod for mod in (*self.requested, *self.modifications)}
        return list((self.book.modifications | applied).values())

    @property
    def live(self) -> list[Modification]:
        """Return those whose examples, claims and readings count: requested, or not abandoned."""
        return [mod for mod in self.known if not mod.is_abandoned or mod in self.requested]

    @cached_property
    def memo(self) -> dict[object, Any]:
        """Return a cache for work that later layers would otherwise repeat in every run."""
        return {}

    def columns_of(self, table: str) -> list[Column]:
        """Return a table's keys, then inputs, then rules and checks, but no hidden columns."""
        return self._by_table[table]

    @cached_property
    def _by_table(self) -> dict[str, list[Column]]:
        return {table: self._in_order(table) for table in self.book.tables}

    def _in_order(self, table: str) -> list[Column]:
        key = self.book.tables[table].key
        columns = (
            c for ref, c in self.columns.items() if ref.table == table and c.role != "structure"
        )
        order = {name: index for index, name in enumerate(key)}
        return sorted(columns, key=lambda c: (order.get(c.ref.name, len(key)), c.role != "input"))

    def find(self, name: str) -> Ref:
        """Return the column called TABLE.NAME, or NAME where only one table has it.

        A working step or an optional input yields to another column of the same name.
        """
        refs = [ref for ref in self.columns if ref.name.isidentifier()]
        found = [ref for ref in refs if name in (str(ref), ref.name)]
        main = [ref for ref in found if not self.columns[ref].is_minor] or found
        if len(main) == 1:
            return main[0]
        if found:
            hint = f"Write {' or '.join(map(str, found))}."
            fail("name", f"several tables have a column {name}", hint=hint)
        elsewhere = [str(ref) for ref in refs if ref.name.lower() == name.partition(".")[2].lower()]
        nearest = closest(name, (ref.name for ref in refs), 0.75) if "." not in name else None
        hint = f"Did you mean {nearest}?" if nearest else suggest(name, elsewhere or map(str, refs))
        fail("name", f"there is no column {name}", hint=hint)


def merge_timelines(timelines: Sequence[Timeline]) -> Timeline:
    """Return a timeline for reading data, which knows the tables and columns of all of these."""
    book = timelines[0].book
    for other in (timeline.book for timeline in timelines):
        if added := {name: t for name, t in other.tables.items() if name not in book.tables}:
            book = evolve(book, tables=book.tables | added, columns=other.columns | book.columns)
    rulesets = tuple(rules for timeline in reversed(timelines) for rules in timeline.rulesets)
    return evolve(timelines[0], book=book, rulesets=rulesets)


def instant_of(book: Rulebook, when: date) -> datetime:
    return when if isinstance(when, datetime) else book.calendar.noon(when)
