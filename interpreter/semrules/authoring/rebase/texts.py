"""This module reads the three texts of a rule, and merges them case by case."""

from __future__ import annotations

import re

from attrs import evolve, field, frozen

from semrules.authoring.merge import merged
from semrules.book.amend import Edit
from semrules.book.model import Definition, Provenance
from semrules.book.rules import Rule
from semrules.language.canonical import fingerprint_of_text


@frozen
class WrittenCase:
    """Two cases are equal if only their layout differs.

    `position` is where the draft has the case, and `origin` is its source, if it has one of its own.
    """

    when: str = field(eq=fingerprint_of_text)
    then: str = field(eq=fingerprint_of_text)
    position: int | None = field(default=None, eq=False)
    origin: Provenance | None = field(default=None, eq=False)

    def __str__(self) -> str:
        return f"when {self.when}: {self.then}" if self.when else f"otherwise: {self.then}"


@frozen
class RuleText:
    """`settings` has whichever of `applies_when`, `arguments`, `size` and `message` the text gives."""

    cases: tuple[WrittenCase, ...]
    settings: dict[str, str]
    wording: str

    def spelled_out(self) -> object:
        """Return all that the text says, in a form that leaves out only its layout."""
        return self.cases, self.settings, self.wording.split()

    def lines(self) -> list[str]:
        cases = list(map(str, self.cases)) if self.cases[1:] else [c.then for c in self.cases]
        wording = [f"wording: {_one_line(self.wording)}"] if self.wording else []
        return [*(f"{key}: {text}" for key, text in self.settings.items()), *cases, *wording]


def text_in_rules(found: Rule | Definition) -> RuleText:
    if isinstance(found, Definition):
        cases = (WrittenCase("", _one_line(found.formula)),)
        return RuleText(cases, _given(arguments=", ".join(found.arguments)), found.wording)
    column = found.column
    return RuleText(
        tuple(
            WrittenCase(_one_line(case.when or ""), _one_line(case.then), origin=case.origin)
            for case in column.written_cases
        ),
        _given(applies_when=column.applies_when, size=column.size, message=column.message),
        column.wording,
    )


def text_in_draft(edit: Edit, old: RuleText | None) -> RuleText:
    """Read a draft's text. Arguments and a message that it leaves out are kept from the rule."""
    entry = edit.block
    if old and edit.only_rewords:
        return evolve(old, wording=entry["wording"].strip())
    cases = [
        WrittenCase(
            _one_line(case.get("when", "")),
            _one_line(case.get("then") or case.get("otherwise", "")),
            position,
        )
        for position, case in enumerate(entry.get("cases", ()))
    ]
    cases += (
        WrittenCase("", _one_line(entry[k]))
        for k in ("formula", "require", "default")
        if k in entry
    )
    kept = {
        key: text for key, text in (old.settings if old else {}).items() if key != "applies_when"
    }
    settings = kept | _given(**{key: entry.get(key) for key in ("applies_when", "size", "message")})
    if "arguments" in entry:
        settings["arguments"] = ", ".join(entry["arguments"])
    return RuleText(tuple(cases), _given(**settings), entry.get("wording", "").strip())


def merged_text(old: RuleText, ours: RuleText, theirs: RuleText) -> RuleText | str:
    """Return the text with both sides' changes, or else say in a few words what both changed."""
    is_plain = all(len(text.cases) <= 1 for text in (old, ours, theirs))
    cases = merged(old.cases, ours.cases, theirs.cases)
    # One case with no condition must end the list, and no condition may come twice.
    conditions = [fingerprint_of_text(case.when) for case in cases or ()]
    if cases is None or (cases and cases[-1].when) or len({*conditions}) < len(conditions):
        return "its formula" if is_plain else "the same case, or add one in the same place"
    if not all(_keeps_places(old, side, conditions) for side in (ours, theirs)):
        return "the order of its cases"
    settings = {}
    for key in {**old.settings, **ours.settings, **theirs.settings}:
        was, own, other = (text.settings.get(key, "") for text in (old, ours, theirs))
        if len({*map(fingerprint_of_text, (was, own, other))}) == 3:
            return f"its {key}"
        settings[key] = other if fingerprint_of_text(own) == fingerprint_of_text(was) else own
    wording = ours.wording
    if ours.wording and theirs.wording:
        words = merged(*(re.findall(r"\n|\S+", text.wording) for text in (old, ours, theirs)))
        if words is None:
            return "the same words of its official wording"
        wording = re.sub(r" ?\n ?", "\n", " ".join(words))
    return evolve(ours, cases=tuple(cases), settings=_given(**settings), wording=wording)


def _keeps_places(old: RuleText, side: RuleText, merged_conditions: list[str]) -> bool:
    """Return whether each case that a side adds is still before and after the same others.

    The first case that holds is taken, so one that the other side's reordering moves may never be.
    """
    was, own = ([fingerprint_of_text(case.when) for case in text.cases] for text in (old, side))
    shared = [condition for condition in own if condition in merged_conditions]
    return all(
        (own.index(new) < own.index(other))
        == (merged_conditions.index(new) < merged_conditions.index(other))
        for new in shared
        if new not in was
        for other in shared
    )


def _given(**settings: str | None) -> dict[str, str]:
    return {key: _one_line(text) for key, text in settings.items() if text}


def _one_line(text: str) -> str:
    """Fold a text onto one line, and leave any spaces within a line alone: they may be in quotes."""
    return re.sub(r"\s*\n\s*", " ", text).strip()
