"""Modifications that tread on each other."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from semrules.book.amend import column_edits, split_ref, targets
from semrules.book.model import Modification, Rulebook
from semrules.book.rules import Rule
from semrules.book.ruleset import RuleSet
from semrules.book.selection import Selection
from semrules.book.timeline import Timeline
from semrules.language.calendar import LATEST
from semrules.language.tree import Ref
from semrules.messages.diagnostics import Diagnostic, listed

OVERRIDDEN = "overridden"


def clashes(book: Rulebook, ordered: Sequence[Modification]) -> Iterator[Diagnostic]:
    """Pairs that change one thing at one instant, so that nothing says which of them wins."""
    for first, second in combinations(ordered, 2):
        if first.start(LATEST) != second.start(LATEST) or first.id in second.supersedes:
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


def cut_short(
    book: Rulebook, asked: Sequence[Modification], rulesets: Sequence[RuleSet]
) -> Iterator[Diagnostic]:
    """Modifications that were asked for from a date, and have less effect than that suggests."""
    for one in (one for one in asked if one.effective):
        if not any(rules.applied(one.id) for rules in rulesets):
            message = (
                f"{one.id} has no effect, as it is not in the rules of the day that was chosen"
            )
            yield Diagnostic("date", message, (), "Give it with no date.")
            continue
        ours = dict(targets(book, one))
        for later in dict.fromkeys(other for rules in rulesets for other in rules.modifications):
            lost = [name for name, _ in targets(book, later) if name in ours]
            follows = later.start(undated=LATEST) > one.start(undated=LATEST)
            if lost and follows and later not in asked and not _came_first(book, one, later):
                yield Diagnostic(
                    "date",
                    f"{one.id} holds for {listed(lost)} only until {later.id} "
                    f"replaces it, on {later.effective}",
                    (ours[lost[0]].place,),
                    f"To keep it after that, add --without {later.id}.",
                )


class Override(NamedTuple):
    """What a modification changes in vain, since `by` changes it too, on all of its dates."""

    modification: Modification
    by: str
    names: tuple[str, ...]
    is_whole: bool

    def __str__(self) -> str:
        own, names = self.modification.id, listed(self.names)
        outcome = f"{own} has no effect" if self.is_whole else "that part of it has no effect"
        return f"{self.by} replaces {own}'s {names}, so {outcome}"


def overrides(
    book: Rulebook, selection: Selection, asked: Sequence[Modification], rulesets: Sequence[RuleSet]
) -> Iterator[Override]:
    """Of the modifications that were asked for."""
    for one in asked:
        own = [name for name, _ in targets(book, one)]
        # A later change keeps something of a new column, and of an input that it amends.
        lasting = {str(e.target) for e in column_edits(one) if e.verb == "add" or e.of_input}
        lost: dict[str, list[str]] = {}
        for name in (name for name in own if name not in lasting):
            if by := _overrider(book, selection, one, name, rulesets):
                lost.setdefault(by, []).append(name)
        is_whole = sum(map(len, lost.values())) == len(own)
        yield from (Override(one, by, tuple(names), is_whole) for by, names in lost.items())


def _overrider(
    book: Rulebook, selection: Selection, one: Modification, name: str, rulesets: Sequence[RuleSet]
) -> str | None:
    if name in dict(selection.values):
        return "--set"
    by = None
    for applied in dict.fromkeys(rules.modifications for rules in rulesets):
        if one in applied:
            later = applied[applied.index(one) + 1 :]
            if not (rivals := [other.id for other in later if name in dict(targets(book, other))]):
                return None
            by = rivals[-1]
        else:
            by = by or next((other.id for other in applied if one.id in other.supersedes), None)
    return by


def overridden_warnings(
    book: Rulebook, selection: Selection, asked: Sequence[Modification], rulesets: Sequence[RuleSet]
) -> Iterator[Diagnostic]:
    """A pair that starts together is left to `clashes`."""
    starts = {one.id: one.start(LATEST) for rules in rulesets for one in rules.modifications}
    for found in overrides(book, selection, asked, rulesets):
        own = found.modification
        if starts.get(found.by) != own.start(LATEST) or own.id not in starts:
            yield Diagnostic(OVERRIDDEN, str(found), (), "Leave one of them out.")


def _came_first(book: Rulebook, one: Modification, later: Modification) -> bool:
    """Whether the rulebook has them in this order too, so that only a date was corrected."""
    own = book.modifications.get(one.id)
    return own is not None and own.status == "approved" and own.start(LATEST) < later.start(LATEST)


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
    return timeline.rulesets[timeline.index(modification.start(undated=LATEST))]


def unused_steps(
    asked: Sequence[Modification], rulesets: Sequence[RuleSet]
) -> Iterator[Diagnostic]:
    """Replaced working steps that nothing reads, so that the change can reach no result."""
    for one in asked:
        drafted = dict(one.changes.entries("written_against"))
        for name, _ in one.changes.entries("replace"):
            rule = rulesets[-1].rules.get(split_ref(name))
            edited = rule and rule.column.working and rule.fingerprint != drafted.get(name)
            if edited and not any(name in rules.users for rules in rulesets):
                message = f"{one.id} replaces {name}, a working step that no rule uses"
                hint = f"It changes no result. See: semrules show {name}"
                yield Diagnostic("unused", message, (name.place,), hint)


def undated_changes(book: Rulebook, rulesets: Sequence[RuleSet]) -> Iterator[Diagnostic]:
    """All the rows of a table that nothing dates take a rule's last version, so it may have no other."""
    undated = {
        name
        for name in book.brought.entries.keys() & book.tables.keys()
        if not book.tables[name].dated_by
    }
    firsts: dict[Ref, tuple[Rule, object]] = {}
    for rules in rulesets if undated else ():
        meanings = {}
        for ref, rule in rules.rules.items():
            if ref.table in undated and rule.column.role == "rule":
                values = [
                    *map(rules.value, rule.parameters),
                    *map(rules.lookup_meaning, rule.lookups),
                ]
                meanings[ref] = rule.meaning, values
                firsts.setdefault(ref, (rule, meanings[ref]))
        for ref, (rule, meaning) in firsts.items():
            if meanings.get(ref) != meaning:
                message = f"{ref} changes over time, but nothing dates the rows of {ref.table}"
                hint = "Add dated_by: to the table, or move this step into the rule that uses it."
                yield Diagnostic("date", message, (rule.column.label.place,), hint)
