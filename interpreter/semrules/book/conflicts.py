"""Modifications that tread on each other."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import TYPE_CHECKING

from semrules.book.amend import split_ref, targets
from semrules.book.model import Modification, Rulebook
from semrules.book.ruleset import RuleSet
from semrules.language.calendar import DUSK
from semrules.language.diagnostics import Diagnostic

if TYPE_CHECKING:
    from semrules.book.timeline import Timeline


def clashes(book: Rulebook, ordered: Sequence[Modification]) -> Iterator[Diagnostic]:
    """Pairs that change one thing at one instant, so that nothing says which of them wins."""
    for first, second in combinations(ordered, 2):
        if first.start(DUSK) != second.start(DUSK) or first.id in second.supersedes:
            continue
        theirs = dict(targets(book, second))
        for name, target in targets(book, first):
            if name in theirs:
                when = f"on {first.effective}" if first.effective else "for all dates"
                yield Diagnostic(
                    "conflict",
                    f"{first.id} and {second.id} both change {name} {when}",
                    (target.place, theirs[name].place),
                    "Only the later in order has effect. Give them different dates, or let one "
                    "supersede the other.",
                )


def stale_drafts(
    timeline: Timeline, modifications: Iterable[Modification], *, explicit: bool
) -> Iterator[Diagnostic]:
    """Modifications that were written against a text that they will not meet.

    `overtaken_by` acknowledges that, except where the modification is asked for by name.
    """
    for one in modifications:
        rules = _rules_met(timeline, one)
        for name, fingerprint in one.changes.entries("written_against"):
            rule = rules.rules.get(split_ref(name))
            if rule is None or rule.fingerprint == fingerprint:
                continue
            by = rule.column.modification
            if explicit or by not in one.changes.get("overtaken_by", []):
                yield Diagnostic(
                    "stale",
                    f"{one.id} was written against a text of {name} that has since changed",
                    (fingerprint.place, rule.column.label.place),
                    f"It replaces the text from {by or 'the base rules'}, whole. If that is meant, "
                    f"set the fingerprint to {rule.fingerprint}.",
                )


def _rules_met(timeline: Timeline, modification: Modification) -> RuleSet:
    """The rules just before an approved modification starts; for any other, those at its date."""
    for index, rules in enumerate(timeline.rulesets):
        if rules.applied(modification.id):
            return timeline.rulesets[index - 1]
    return timeline.rulesets[timeline.index(modification.start(undated=DUSK))]
