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
from semrules.messages.catalog import rules as messages
from semrules.messages.diagnostics import Diagnostic
from semrules.messages.message import Message

OVERRIDDEN = "overridden"


def clashes(book: Rulebook, ordered: Sequence[Modification]) -> Iterator[Diagnostic]:
    """Pairs that change one thing at one instant, so that nothing says which of them wins."""
    for first, second in combinations(ordered, 2):
        if first.start(LATEST) != second.start(LATEST) or first.id in second.supersedes:
            continue
        theirs = dict(targets(book, second))
        for name, target in targets(book, first):
            if name in theirs:
                notice = messages.CLASH(
                    first=first.id, second=second.id, name=name, start=first.effective
                )
                yield Diagnostic.from_notice("conflict", notice, target.place, theirs[name].place)


def curtailment_warnings(
    book: Rulebook, asked: Sequence[Modification], rulesets: Sequence[RuleSet]
) -> Iterator[Diagnostic]:
    """Modifications that were asked for from a date, and have less effect than that suggests."""
    for one in (one for one in asked if one.effective):
        if not any(rules.applied(one.id) for rules in rulesets):
            yield Diagnostic.from_notice(
                "date", messages.NOT_IN_FORCE_ON_THE_DAY(modification=one.id)
            )
            continue
        ours = dict(targets(book, one))
        for later in dict.fromkeys(other for rules in rulesets for other in rules.modifications):
            lost = [name for name, _ in targets(book, later) if name in ours]
            follows = later.start(undated=LATEST) > one.start(undated=LATEST)
            if lost and follows and later not in asked and not _came_first(book, one, later):
                notice = messages.REPLACED_LATER(
                    modification=one.id, names=lost, by=later.id, start=later.effective
                )
                yield Diagnostic.from_notice("date", notice, ours[lost[0]].place)


class Override(NamedTuple):
    """What a modification changes in vain, since `by` changes it too, on all of its dates."""

    modification: Modification
    by: str
    names: tuple[str, ...]
    is_whole: bool

    @property
    def notice(self) -> Message:
        return messages.OVERRIDDEN(
            modification=self.modification.id, by=self.by, names=self.names, wholly=self.is_whole
        )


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
            yield Diagnostic.from_notice(OVERRIDDEN, found.notice)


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
                notice = messages.STALE(
                    modification=one.id, column=name, by=by, fingerprint=rule.fingerprint
                )
                hint = f"If that is meant, set the fingerprint to {rule.fingerprint}."
                places = fingerprint.place, rule.column.label.place
                yield Diagnostic.from_notice("stale", notice, *places, hint=hint)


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
                notice = messages.UNUSED_STEP(modification=one.id, column=name)
                yield Diagnostic.from_notice("unused", notice, name.place)


def undated_changes(book: Rulebook, rulesets: Sequence[RuleSet]) -> Iterator[Diagnostic]:
    """All the rows of a table that nothing dates take a rule's last version, so it may have no other."""
    undated = {
        name
        for name in book.schema_additions.entries.keys() & book.tables.keys()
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
