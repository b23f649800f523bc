"""`semrules draft --rebase` carries a stale draft over to the new text of its rules."""

from __future__ import annotations

import shutil
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from attrs import evolve, frozen

from semrules.authoring.rebase.rewrite import CannotRewrite, rewritten, with_fingerprint
from semrules.authoring.rebase.texts import RuleText, merged_text, text_in_draft, text_in_rules
from semrules.book.amend import Edit, all_edits
from semrules.book.build import (
    baseline_timeline,
    before_each_correction,
    modification_of,
    rulebook_named,
    timeline,
)
from semrules.book.files.schema import load_document
from semrules.book.files.yamlfile import read_text
from semrules.book.model import Definition, Modification, Rulebook
from semrules.book.rules import Rule
from semrules.book.ruleset import RuleSet
from semrules.book.selection import Addition, PathLike, Selection, suggested_command
from semrules.book.staleness import fingerprint_for_draft, last_author, rules_amended_by, text_named
from semrules.book.timeline import Timeline
from semrules.data.writing.documents import check_not_sealed
from semrules.data.writing.folders import atomic_file, cannot_write
from semrules.data.writing.swap import unused_path
from semrules.messages.diagnostics import Place, SemrulesError, counted, fail, listed
from semrules.render.document import Document, DocumentBlock, Paragraph, Section
from semrules.render.text import Printable


class StaleRule(NamedTuple):
    """This has the three texts of a rule. `obstacle` says why they could not be `merged`."""

    name: str
    by: str | None
    fingerprint: str
    old: RuleText | None
    current: RuleText | None
    drafted: RuleText | None
    merged: RuleText | None = None
    obstacle: str = ""


@frozen
class Rebase(Printable):
    """The file is changed only if every stale rule is carried over. `backup` then has its old text."""

    path: Path
    text: str
    _stale: Sequence[StaleRule]
    _book: Rulebook
    backup: Path | None = None
    _has_fingerprints: bool = True

    @property
    def ok(self) -> bool:
        return self._has_fingerprints and not any(rule.obstacle for rule in self._stale)

    def to_json(self) -> dict[str, Any]:
        texts = ("old", "current", "drafted", "merged")
        rules = [
            {
                "name": rule.name,
                "by": rule.by,
                "fingerprint": rule.fingerprint or None,
                "obstacle": rule.obstacle or None,
            }
            | {key: text.lines() if (text := getattr(rule, key)) else None for key in texts}
            for rule in self._stale
        ]
        backup = self.backup and str(self.backup)
        return {
            "ok": self.ok,
            "path": str(self.path),
            "text": self.text,
            "backup": backup,
            "rules": rules,
        }

    def _document(self) -> Document:
        path, stuck = str(self.path), [rule for rule in self._stale if rule.obstacle]
        blocks: list[DocumentBlock]
        if not self._has_fingerprints:
            blocks = [
                Paragraph(
                    f"It cannot be told whether {path} is stale, as it has no written_against."
                )
            ]
        elif not self._stale:
            blocks = [
                Paragraph(
                    f"{path} is left as it is: every rule under its written_against is unchanged."
                )
            ]
        elif stuck:
            lead = f"{path} is left as it is: {listed(rule.name for rule in stuck)} cannot be carried over."
            blocks = [Paragraph(lead), *(block for rule in stuck for block in _three_texts(rule))]
        else:
            see = (suggested_command(self._book, command, path) for command in ("diff", "witness"))
            blocks = [
                Paragraph(
                    f"Carried {path} over to the new text of {counted(len(self._stale), 'rule')}. "
                    f"Its old text is in {self.backup}."
                ),
                *(
                    _text_block(
                        f"{rule.name}, with the change by {rule.by or 'the base rules'}",
                        rule.merged,
                    )
                    for rule in self._stale
                ),
                Section(
                    "Two changes to different cases can still interact, so look again",
                    [Paragraph("\n".join(see), "code")],
                ),
            ]
        return Document("Rebase", blocks)


def _text_block(title: str, text: RuleText | None) -> Section:
    return Section(
        title, [Paragraph("\n".join(text.lines()) or "no default", "code")] if text else []
    )


def _three_texts(rule: StaleRule) -> Iterator[DocumentBlock]:
    advice = f" Write the text that you want, and set its fingerprint to {rule.fingerprint}."
    yield Section(rule.name, [Paragraph(rule.obstacle + advice * bool(rule.fingerprint))])
    yield _text_block("The text that it was written against", rule.old)
    yield _text_block(f"The text now, from {rule.by or 'the base rules'}", rule.current)
    yield _text_block("The draft's text", rule.drafted)


def rebase_draft(base: Timeline, path: Path, against: PathLike | None) -> Rebase:
    book, content = base.book, read_text(path, str(path))
    check_not_sealed(path)
    mod = modification_of(book, Addition(str(path), content))
    if mod.status == "approved":
        hint = "Its text was decided on. To change it, draft another modification."
        fail("usage", f"{mod.id} is approved", mod.changes["status"].place, hint=hint)
    other = against and rulebook_named(book, against)
    if against and not other:
        fail(
            "usage", "this is not a rulebook's folder", Place(str(against)), hint="Check the path."
        )
    rules, stale, text = rules_amended_by(base, mod), [], content
    edits = {str(edit.target): edit for edit in all_edits(mod)}
    for name, fingerprint in mod.changes.entries("written_against"):
        now = text_named(rules, name)
        if now and fingerprint_for_draft(now, fingerprint) == fingerprint:
            continue
        earlier = (text_named(one, name) for one in _every_rule_set(base, other or None))
        was = next(
            (
                one
                for one in earlier
                if one and fingerprint_for_draft(one, fingerprint) == fingerprint
            ),
            None,
        )
        rule = _merge(str(name), was, now, edits.get(name), rules)
        try:
            text = _carried_over(text, rule, edits[name], now) if rule.merged else text
        except CannotRewrite:
            rule = rule._replace(
                obstacle="It is written with for_each or a YAML alias, so it must be edited by hand."
            )
        stale.append(rule)
    result = Rebase(path, content, stale, book, has_fingerprints="written_against" in mod.changes)
    if not (stale and result.ok):
        return result
    if fault := _fault_of(base, mod, Addition(str(path), text)):
        obstacle = f"The merged text would not pass check: {fault}."
        return evolve(result, stale=[rule._replace(obstacle=obstacle) for rule in stale])
    return evolve(result, text=text, backup=_replace_file(path, text))


def _every_rule_set(base: Timeline, other: Rulebook | None) -> Iterator[RuleSet]:
    """Yield the rules of every date, the latest first, and then as they were before each correction."""
    yield from reversed(base.rulesets)
    for selection in before_each_correction(base.book):
        yield from reversed(timeline(base.book, selection).rulesets)
    yield from reversed(baseline_timeline(other).rulesets) if other else ()


def _merge(
    name: str,
    was: Rule | Definition | None,
    now: Rule | Definition | None,
    edit: Edit | None,
    rules: RuleSet,
) -> StaleRule:
    old, current = (text_in_rules(found) if found else None for found in (was, now))
    drafted = text_in_draft(edit, old) if edit and edit.verb == "replace" else None
    by = last_author(rules, now) if now else None
    rule = StaleRule(name, by, fingerprint_for_draft(now) if now else "", old, current, drafted)
    if not current:
        return rule._replace(obstacle="It is no longer in the rules.")
    if not drafted:
        return rule._replace(
            obstacle="It has changed, and the draft has no formula for it to carry over."
        )
    if not old:
        hint = "To find it in another copy, such as one from before an upgrade, add --against DIR."
        return rule._replace(
            obstacle=f"The text that it was written against is not in this rulebook. {hint}"
        )
    merged = merged_text(old, drafted, current)
    if isinstance(merged, str):
        return rule._replace(
            obstacle=f"The draft and {by or 'the base rules'} both change {merged}."
        )
    return rule._replace(merged=merged)


def _carried_over(content: str, rule: StaleRule, edit: Edit, now: Rule | Definition | None) -> str:
    assert now and rule.drafted and rule.merged
    if isinstance(now, Definition):
        section, key = ["definitions"], "formula"
    elif edit.is_input:
        section, key = ["inputs"], "default"
    else:
        section, key = [], "require" if now.column.role == "check" else "formula"
    path = [*section, "replace", rule.name]
    # A draft that gives only wording leaves the formula to the rules, whatever it now is.
    own = evolve(rule.merged, wording=rule.drafted.wording) if edit.only_rewords else rule.drafted
    try:
        text = with_fingerprint(
            rewritten(content, path, own, rule.merged, key), rule.name, rule.fingerprint
        )
        before, after = (load_document(side, "draft", "modification") for side in (content, text))
    except (yaml.YAMLError, SemrulesError) as error:
        raise CannotRewrite from error
    # The file is read back: it must hold the merged text, and all else must be as it was.
    entries = [reduce(getitem, path[:-1], side).pop(rule.name) for side in (before, after)]
    before["written_against"][rule.name] = rule.fingerprint
    written = text_in_draft(edit._replace(block=entries[1]), rule.current)
    if before != after or written.spelled_out() != rule.merged.spelled_out():
        raise CannotRewrite
    return text


def _fault_of(base: Timeline, mod: Modification, rebased: Addition) -> str:
    try:
        timeline(base.book, Selection((rebased,), rules_on=rules_amended_by(base, mod).instant))
    except SemrulesError as error:
        return error.diagnostics[0].message
    return ""


def _replace_file(path: Path, text: str) -> Path:
    """Keep the old text under a name that no rulebook reads, and then write the new."""
    backup = unused_path(path, ".before-rebase")
    try:
        shutil.copyfile(path, backup)
        newline = "\r\n" if b"\r\n" in path.read_bytes() else "\n"
    except OSError as error:
        cannot_write(backup, error)
    with atomic_file(path.resolve()) as partial:
        partial.write_text(text, "utf-8", newline=newline)
    return backup
