"""These checks find modifications that conflict with or override each other."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, groupby
from typing import NamedTuple

from semrules.book.amend import column_edits, split_ref, targets
from semrules.book.model import Modification, Rulebook
from semrules.book.rules import Rule
from semrules.book.ruleset import RuleSet
from semrules.book.selection import Selection
from semrules.language.calendar import LATEST
from semrules.language.tree import Ref
from semrules.messages.catalog import rules as messages
from semrules.messages.diagnostics import Diagnostic
from semrules.messages.message import Message

OVERRIDDEN = "overridden"


def clashes(book: Rulebook, ordered: Sequence[Modification]) -> Iterator[Diagnostic]:
    """Report pairs that change one thing at one instant, so that nothing says which prevails."""
    together = (group for _, group in groupby(ordered, lambda mod: mod.start(LATEST)))
    for first, second in (pair for group in together for pair in combinations(group, 2)):
        if first.id in second.supersedes:
            continue
        others = dict(targets(book, second))
        for name, target in targets(book, first):
            if name in others:
                notice = messages.CLASH(
                    first=first.id, second=second.id, name=name, start=first.effective
                )
                yield Diagnostic.from_notice("conflict", notice, target.place, others[name].place)


def curtailment_warnings(
    book: Rulebook, requested: Sequence[Modification], rulesets: Sequence[RuleSet]
) -> Iterator[Diagnostic]:
    """Warn of modifications requested from a date that have less effect than that suggests."""
    for mod in (mod for mod in requested if mod.effective):
        if not any(rules.applied(mod.id) for rules in rulesets):
            yield Diagnostic.from_notice(
                "date", messages.NOT_IN_FORCE_ON_THE_DAY(modification=mod.id)
            )
            continue
        changed = dict(targets(book, mod))
        for later in dict.fromkeys(other for rules in rulesets for other in rules.modifications):
            replaced = [name for name, _ in targets(book, later) if name in changed]
            follows = later not in requested and later.start(LATEST) > mod.start(LATEST)
            if replaced and follows and not _came_first(book, mod, later):
                notice = messages.REPLACED_LATER(
                    modification=mod.id, names=replaced, by=later.id, start=later.effective
                )
                yield Diagnostic.from_notice("date", notice, changed[replaced[0]].place)


class Override(NamedTuple):
    """A modification's changes to `names` have no effect, as `by` overrides them on all dates."""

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
    book: Rulebook,
    selection: Selection,
    requested: Sequence[Modification],
    rulesets: Sequence[RuleSet],
) -> Iterator[Override]:
    """Yield the overridden changes of each requested modification."""
    for mod in requested:
        names_changed = [name for name, _ in targets(book, mod)]
        # A later change keeps something of a new column, and of an input that it amends.
        lasting = {str(e.target) for e in column_edits(mod) if e.verb == "add" or e.is_input}
        replaced: dict[str, list[str]] = {}
        for name in (name for name in names_changed if name not in lasting):
            if by := _overrider(book, selection, mod, name, rulesets):
                replaced.setdefault(by, []).append(name)
        is_whole = sum(map(len, replaced.values())) == len(names_changed)
        yield from (Override(mod, by, tuple(names), is_whole) for by, names in replaced.items())


def _overrider(
    book: Rulebook, selection: Selection, mod: Modification, name: str, rulesets: Sequence[RuleSet]
) -> str | None:
    column = rulesets[-1].columns.get(split_ref(name))
    if name in dict(selection.values) or (column and column.set_to is not None):
        return "--set"
    by = None
    for applied in dict.fromkeys(rules.modifications for rules in rulesets):
        if mod in applied:
            later = applied[applied.index(mod) + 1 :]
            if not (rivals := [other.id for other in later if name in dict(targets(book, other))]):
                return None
            by = rivals[-1]
        else:
            by = by or next((other.id for other in applied if mod.id in other.supersedes), None)
    return by


def overridden_warnings(
    book: Rulebook,
    selection: Selection,
    requested: Sequence[Modification],
    rulesets: Sequence[RuleSet],
) -> Iterator[Diagnostic]:
    """Warn of overridden changes. A pair that starts together is left to `clashes`."""
    for override in overrides(book, selection, requested, rulesets):
        starts = {mod.id: mod.start(LATEST) for rules in rulesets for mod in rules.modifications}
        mod = override.modification
        if starts.get(override.by) != mod.start(LATEST) or mod.id not in starts:
            yield Diagnostic.from_notice(OVERRIDDEN, override.notice)


def _came_first(book: Rulebook, mod: Modification, later: Modification) -> bool:
    """Return whether the rulebook has them in this order too, so only a date was corrected."""
    stored = book.modifications.get(mod.id)
    if stored is None or stored.status != "approved":
        return False
    return stored.start(LATEST) < later.start(LATEST)


def unused_steps(
    requested: Sequence[Modification], rulesets: Sequence[RuleSet]
) -> Iterator[Diagnostic]:
    """Warn of replaced working steps that nothing reads, so that no result can change."""
    for mod in requested:
        drafted = dict(mod.changes.entries("written_against"))
        for name, _ in mod.changes.entries("replace"):
            rule = rulesets[-1].rules.get(split_ref(name))
            edited = (
                rule
                and rule.column.working
                and not drafted.get(name, "").startswith(rule.fingerprint)
            )
            if edited and not any(split_ref(name) in r.reads for r in _every_rule(rulesets)):
                notice = messages.UNUSED_STEP(modification=mod.id, column=name)
                yield Diagnostic.from_notice("unused", notice, name.place)


def unused_definitions(
    requested: Sequence[Modification], rulesets: Sequence[RuleSet]
) -> Iterator[Diagnostic]:
    """Warn of definitions that no rule uses: those of the requested modifications, or else any."""
    names = {mod.id for mod in requested}
    for name, definition in rulesets[-1].definitions.items():
        is_reported = not requested or definition.modification in names
        if is_reported and not any(name in rule.definitions for rule in _every_rule(rulesets)):
            notice = messages.UNUSED_DEFINITION(definition=name)
            yield Diagnostic.from_notice("unused", notice, definition.label.place)


def _every_rule(rulesets: Sequence[RuleSet]) -> Iterator[Rule]:
    return (rule for rules in reversed(rulesets) for rule in rules.rules.values())


def undated_changes(book: Rulebook, rulesets: Sequence[RuleSet]) -> Iterator[Diagnostic]:
    """Report rules that change over time in an undated table, whose rows take the last version."""
    undated = {
        name
        for name in book.schema_additions.entries.keys() & book.tables.keys()
        if not book.tables[name].dated_by
    }
    first_versions: dict[Ref, tuple[Rule, object]] = {}
    for rules in rulesets if undated else ():
        meanings = {}
        for ref, rule in rules.rules.items():
            if ref.table in undated and rule.column.role == "rule":
                values = [
                    *map(rules.value, rule.parameters),
                    *map(rules.lookup_meaning, rule.lookups),
                ]
                meanings[ref] = rule.meaning, values
                first_versions.setdefault(ref, (rule, meanings[ref]))
        for ref, (rule, meaning) in first_versions.items():
            if meanings.get(ref) != meaning:
                message = f"{ref} changes over time, but nothing dates the rows of {ref.table}"
                hint = "Add dated_by: to the table, or move this step into the rule that uses it."
                yield Diagnostic("date", message, (rule.column.label.place,), hint)
