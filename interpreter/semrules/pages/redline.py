"""A redline has the changes between two sets of rules, who made each, and what rests on them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from attrs import evolve, field, frozen

from semrules.book.amend import WORDING, targets
from semrules.book.drafting.clauses import RuleDrafter
from semrules.book.model import Modification, Rulebook
from semrules.book.ruleset import RuleSet
from semrules.messages import layout
from semrules.pages.amendments import Amendment, amendment
from semrules.pages.changes import (
    Change,
    textual_changes,
)


@frozen
class Diff:
    """Between two rulebooks, `others` lists what differs besides the rules that are in force."""

    title: str
    context: str
    changes: tuple[Change, ...]
    downstream: tuple[str, ...]
    warnings: tuple[str, ...]
    sides: tuple[RuleDrafter, RuleDrafter] = field(eq=False, repr=False)
    others: tuple[str, ...] = ()
    nothing: str = "Nothing changes in meaning."

    def amendment(self, change: Change) -> Amendment:
        texts = change.before, change.after
        return amendment(change.name, change.kind, texts, change.sides or self.sides)

    @property
    def changes_meaning(self) -> bool:
        return not all(change.only_reworded for change in self.changes)

    @property
    def downstream_by_table(self) -> dict[str, list[str]]:
        tables: dict[str, list[str]] = {}
        for table, _, name in (column.partition(".") for column in self.downstream):
            tables.setdefault(table, []).append(name)
        return tables

    def to_json(self) -> dict[str, Any]:
        changes = [
            {
                "name": c.name,
                "kind": c.kind,
                "title": c.title,
                "before": list(c.before),
                "after": list(c.after),
                "by": c.by,
                "superseded": c.superseded,
                "drafting": self._drafting(c),
                **(
                    {"wording": dict(zip(("before", "after"), c.wording, strict=True))}
                    if c.wording
                    else {}
                ),
                **({"dates": c.dates} if c.dates else {}),
            }
            for c in self.changes
        ]
        return {
            "title": self.title,
            "context": self.context,
            "changes": changes,
            "downstream": list(self.downstream),
            "warnings": list(self.warnings),
            **({"others": list(self.others)} if self.others else {}),
        }

    def _drafting(self, change: Change) -> dict[str, list[str]]:
        old, new, _ = self.amendment(change)
        sides = {"before": old, "after": new}
        return {name: [str(row.phrase) for row in side.lines] for name, side in sides.items()}

    def __str__(self) -> str:
        below = [
            f"  {table}: {', '.join(names)}" for table, names in self.downstream_by_table.items()
        ]
        changes = [list(change.lines()) for change in self.changes]
        others = [line for text in self.others for line in layout.wrapped(text, "  ", "  ")]
        return layout.sections(
            [self.title, *filter(None, [self.context])],
            layout.labelled("warning", self.warnings),
            [] if self.changes_meaning else [*filter(None, [self.nothing])],
            *changes,
            ["Results downstream:", *below] if below else [],
            ["Other differences:", *others] if others else [],
        )


def _attributed(book: Rulebook, change: Change, before: RuleSet, after: RuleSet) -> Change:
    """Name the modification that caused a change, which may not be the author of its text."""

    def authors(rules: RuleSet, other: RuleSet) -> list[Modification]:
        """List the modifications that touch the changed item and that only `rules` have."""
        only_here = (mod for mod in rules.modifications if not other.applied(mod.id))
        name = f"the link {change.name}" if change.kind == "link" else change.name
        whole = (
            f"{name.partition('[')[0]}[]" if change.kind == "lookup row" else name.partition(".")[0]
        )
        names = {name + WORDING} if change.only_reworded else set()
        names |= {name, whole}
        return [mod for mod in only_here if not names.isdisjoint(dict(targets(book, mod)))]

    if added := authors(after, before):
        is_attributed = change.by in {mod.id for mod in added} and change.after
        return change if is_attributed else evolve(change, by=added[-1].id)
    if removed := authors(before, after):
        by = next((mod.id for mod in after.modifications if removed[-1].id in mod.supersedes), None)
        return evolve(change, by=by, superseded=by and removed[-1].id)
    return change if change.after else evolve(change, by=None)


def diff_of(
    book: Rulebook,
    before: RuleSet,
    after: RuleSet,
    title: str,
    context: str,
    warnings: tuple[str, ...] = (),
) -> Diff:
    changes = [
        _attributed(book, change, before, after) for change in textual_changes(before, after)
    ]
    sides = RuleDrafter(book, before), RuleDrafter(book, after)
    return Diff(
        title, context, tuple(changes), downstream_of(changes, before, after), warnings, sides
    )


def downstream_of(changes: Sequence[Change], before: RuleSet, after: RuleSet) -> tuple[str, ...]:
    """Name the results that keep their formulas, but rest on what changes."""
    names = [change.name.partition("[")[0] for change in changes if not change.only_reworded]
    below = {ref for rules in (before, after) for ref in rules.downstream(names)}
    shown = (ref for ref, column in after.columns.items() if column.is_result_or_check)
    return tuple(str(ref) for ref in shown if ref in below and str(ref) not in names)
