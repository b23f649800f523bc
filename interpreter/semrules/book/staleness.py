"""These checks hold a modification to the text that it amends: its formula, and its wording."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from semrules.book.amend import all_edits, split_ref
from semrules.book.model import Column, Definition, Modification
from semrules.book.rules import Rule
from semrules.book.ruleset import RuleSet
from semrules.book.timeline import Timeline
from semrules.language.calendar import LATEST
from semrules.language.canonical import digest, fingerprint_of_text
from semrules.messages.catalog import rules as messages
from semrules.messages.diagnostics import Diagnostic, fail
from semrules.messages.source import Block

_WORDED = "-w"


def text_named(rules: RuleSet, name: str) -> Rule | Definition | None:
    """Return the rule or definition that a name under `written_against` means."""
    return rules.definitions.get(name) or rules.rules.get(split_ref(name))


def last_author(rules: RuleSet, found: Rule | Definition) -> str | None:
    """Return the modification that last changed a text's formula or its wording."""
    if isinstance(found, Rule):
        return found.column.worded_by or rules.last_changed_by(found)
    return found.modification


def fingerprint_for_draft(found: Rule | Definition, like: str | None = None) -> str:
    """Return what a draft keeps under `written_against`. It covers any official wording too.

    To be compared with `like`, it covers the wording only if that fingerprint does.
    """
    wording = found.column.wording if isinstance(found, Rule) else found.wording
    if not wording or (like is not None and _WORDED not in like):
        return found.fingerprint
    return f"{found.fingerprint}{_WORDED}{digest(' '.join(wording.split()))[:8]}"


def stale_drafts(
    timeline: Timeline, modifications: Iterable[Modification], *, explicit: bool
) -> Iterator[Diagnostic]:
    """Report modifications that were written against a rule which has since changed.

    `overtaken_by` silences the report, unless the modification was requested by name (`explicit`).
    """
    for mod in modifications:
        rules = rules_amended_by(timeline, mod)
        for name, fingerprint in mod.changes.entries("written_against"):
            now = text_named(rules, name)
            if now is None and "." not in name and any(r.name == name for r in rules.rules):
                fail(
                    "name",
                    f"{name} is not a definition",
                    name.place,
                    hint="Write it as table.NAME.",
                )
            if now is None or (current := fingerprint_for_draft(now, fingerprint)) == fingerprint:
                continue
            by = last_author(rules, now)
            label = now.column.label if isinstance(now, Rule) else now.label
            if explicit or by not in mod.changes.get("overtaken_by", []):
                notice = messages.STALE(
                    modification=mod.id, column=name, by=by, fingerprint=current
                )
                hint = f"If that is meant, set the fingerprint to {current}."
                hint += (
                    ""
                    if mod.status == "approved"
                    else " If not, semrules draft --rebase can carry it over."
                )
                places = fingerprint.place, label.place
                yield Diagnostic.from_notice("stale", notice, *places, hint=hint)


def rules_amended_by(timeline: Timeline, mod: Modification) -> RuleSet:
    """Return the rules just before an applied modification starts, or else those at its date."""
    index = timeline.index(mod.start(undated=LATEST))
    is_applied = timeline.rulesets[index].applied(mod.id)
    return timeline.rulesets[index - 1 if is_applied else index]


def unchanged_wordings(
    timeline: Timeline, modifications: Iterable[Modification]
) -> Iterator[Diagnostic]:
    """Warn of modifications that change a formula, and drop or repeat its official wording."""
    for mod in modifications:
        rules = rules_amended_by(timeline, mod)
        for edit in (edit for edit in all_edits(mod) if edit.verb == "replace"):
            old = rules.definitions.get(edit.target) or rules.columns.get(split_ref(edit.target))
            if not old or not old.wording or edit.only_rewords:
                continue
            is_reworded = edit.block.get("wording", "").split() not in ([], old.wording.split())
            if not is_reworded and _formulas(edit.block) != _formulas_of(old):
                notice = messages.WORDING_LEFT(modification=mod.id, name=edit.target)
                yield Diagnostic.from_notice("wording", notice, edit.target.place)


def _formulas(block: Block) -> list[str]:
    """Fingerprint each formula of a rule or definition as it is written in a modification."""
    keys = ("applies_when", "formula", "require", "when", "then", "otherwise")
    parts = (block, *block.get("cases", ()))
    return [fingerprint_of_text(part[key]) for part in parts for key in keys if key in part]


def _formulas_of(old: Column | Definition) -> list[str]:
    texts: list[str | None] = [old.formula] if isinstance(old, Definition) else [old.applies_when]
    for case in () if isinstance(old, Definition) else old.written_cases:
        texts += [case.when, case.then]
    return [fingerprint_of_text(text) for text in texts if text]
