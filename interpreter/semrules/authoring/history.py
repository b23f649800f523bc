"""`semrules history` lists a rule's versions and corrections, or a modification's life."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from datetime import datetime
from typing import Any, NamedTuple, Unpack

from attrs import field, frozen

from semrules.authoring.show import body_lines, describe, heading_of, resolve, source_text
from semrules.book.amend import split_ref, targets
from semrules.book.build import select_rules
from semrules.book.model import Correction, Modification, Moment, Rulebook
from semrules.book.ruleset import RuleSet
from semrules.book.selection import RuleOptions
from semrules.book.timeline import Timeline
from semrules.columns.values import format_value
from semrules.language.calendar import EARLIEST
from semrules.messages import layout
from semrules.messages.diagnostics import SemrulesError, closest, fail, listed

_KEYS = {
    "effective": "effective date",
    "decided": "date of decision",
    "from": "start",
    "until": "end",
}


@frozen
class History:
    """`modifications` has the life of each one that is named. Of a modification, `versions` is empty."""

    name: str
    versions: list[dict[str, Any]]
    proposals: list[dict[str, str]]
    modifications: dict[str, dict[str, Any]] = field(factory=dict)
    corrections: list[dict[str, Any]] = field(factory=list)

    def to_json(self) -> dict[str, Any]:
        keys = ("name", "versions", "proposals", "modifications", "corrections")
        return {key: getattr(self, key) for key in keys}

    def __str__(self) -> str:
        fixes = [
            line for fix in self.corrections for line in layout.wrapped(fix["text"], "  ", "  ")
        ]
        parts = self._versions() if self.versions else self._life()
        return layout.sections(*parts, ["Corrections:", *fixes] if fixes else [])

    def _versions(self) -> Iterator[list[str]]:
        yield [heading_of(self.versions[-1])]
        for version in self.versions:
            heading = f"{version['from_words'].capitalize()}: {source_text(version)}"
            by = version["worded_by"] or version["modification"]
            yield [heading, *body_lines(version), *self._progress(by, "  ")]
        others = []
        for mod in self.proposals:
            others += [f"  {mod['id']} ({mod['status']}): {mod['title']}"]
            others += self._progress(mod["id"], "    ")
        yield ["Not in force:", *others] if others else []

    def _progress(self, name: str | None, indent: str) -> list[str]:
        life = self.modifications.get(name or "")
        if not life or not (life["events"] or life["version"]):
            return []
        steps = [f"version {life['version']}"] if life["version"] else []
        steps += (f"{event['kind']} {event['day']}" for event in life["events"])
        return layout.wrapped(f"{name}: {', '.join(steps)}.", indent, "  ")

    def _life(self) -> Iterator[list[str]]:
        life = self.modifications[self.name]
        yield [f"{life['reference']}: {life['title']}", *layout.wrapped(life["standing"])]
        events = []
        for event in life["events"]:
            source = f" [{event['cite']}; {event['basis']}]" if event["basis"] else ""
            text = f"{event['day']} {event['kind']}. {event['note']}{source}"
            events += layout.wrapped(text, "  ", "  ")
        yield ["Events:", *events] if events else ["No event of its life is recorded."]
        yield [
            *layout.wrapped(f"It changes: {listed(life['changes'], 99) or 'nothing'}."),
            *([f"Its versions: {listed(life['versions'])}."] if life["versions"][1:] else []),
        ]


class RuleVersion(NamedTuple):
    """One text of a rule: the `rules` in which it first held, and the `facts` that `show` gives."""

    start: datetime
    rules: RuleSet
    facts: dict[str, Any]


def history(name: str, **rules: Unpack[RuleOptions]) -> History:
    """List a rule's versions, the proposals that touch it and its corrections; or a modification's life."""
    return history_of(select_rules(rules), name)


def history_of(timeline: Timeline, name: str) -> History:
    book, known = timeline.book, {mod.id: mod for mod in timeline.known}
    try:
        name = resolve(timeline, name)
    except SemrulesError:
        if mod := known.get(name) or book.versions.get(name):
            fixes = corrections_of(timeline, (), [mod.id])
            return History(name, [], [], {name: life_of(book, mod)}, list(map(_to_json, fixes)))
        if near := closest(name, known, 0.8):
            fail("name", f"there is no modification {name}", hint=f"Did you mean {near}?")
        raise
    versions = [version.facts for version in versions_of(timeline, name)]
    names = names_behind(name, versions)
    proposals = unapplied_changes_to(timeline, names)
    authors = authors_of(timeline, names)
    return History(
        name,
        versions,
        [{"id": mod.id, "status": mod.status, "title": mod.title} for mod in proposals],
        {mod.id: life_of(book, mod) for mod in authors},
        list(map(_to_json, corrections_of(timeline, names, [mod.id for mod in authors]))),
    )


def versions_of(timeline: Timeline, name: str) -> list[RuleVersion]:
    """List each text that a rule has had, or each time that it had none, once it first had one."""
    versions: list[RuleVersion] = []
    ref, seen = split_ref(name), object()
    for start, rules in zip(timeline.starts, timeline.rulesets, strict=True):
        parameter = rules.parameters.get(name)
        value = parameter and parameter.at(rules.instant)
        state = rules.in_force(ref), value, rules.lookups.get(name), rules.definitions.get(name)
        if state == seen:
            continue
        seen, facts = state, describe(timeline, rules, name)
        keys = ("lines", "modification", "definitions", "wording")
        if not versions or any(versions[-1].facts[key] != facts[key] for key in keys):
            if versions:
                versions[-1].facts["until"] = format_value(start)
            dates = {**_since(timeline, rules, start, name), "until": None}
            versions.append(RuleVersion(start, rules, dates | facts))
    return versions[1:] if versions[1:] and not versions[0].facts["in_force"] else versions


def _since(timeline: Timeline, rules: RuleSet, start: datetime, name: str) -> dict[str, Any]:
    if start == EARLIEST:
        return {"from": None, "day": None, "from_words": "from the start"}
    column, calendar = timeline.columns.get(split_ref(name)), timeline.book.calendar
    # Of several modifications that start together, those that touch this rule give its date.
    touching = [mod for mod in authors_of(timeline, [name]) if mod in timeline.modifications]
    moments = [
        *(mod.effective for mod in touching),
        *(column.window.edges if column else []),
        *(mod.effective for mod in rules.modifications if name not in rules.parameters),
    ]
    day = calendar.day_of(start, calendar.day)
    when = next((moment for moment in moments if moment and moment.instant == start), None)
    words = f"from {date_with_basis(when) if when else day}"
    return {"from": format_value(start), "day": str(day), "from_words": words}


def date_with_basis(when: Moment) -> str:
    doubt = f"; {when.bounds}" if when.origin.basis == "assumed" else ""
    return f"{when.words if when.span else when} (date {when.origin.basis}{doubt})"


def names_behind(name: str, versions: list[dict[str, Any]]) -> set[str]:
    """Return a rule's name, and those of the definitions that any of its versions uses."""
    return {name, *(used["name"] for version in versions for used in version["definitions"])}


def authors_of(timeline: Timeline, names: Collection[str]) -> list[Modification]:
    """List the modifications that change any of these, whether or not they are applied."""
    if "authors" not in timeline.memo:
        found: dict[str, dict[Modification, int]] = {}
        for position, mod in enumerate(timeline.known):
            for target, _ in targets(timeline.book, mod):
                found.setdefault(target.partition("[")[0], {})[mod] = position
        timeline.memo["authors"] = found
    touching = {m: at for name in names for m, at in timeline.memo["authors"].get(name, {}).items()}
    return sorted(touching, key=touching.__getitem__)


def unapplied_changes_to(timeline: Timeline, names: Collection[str]) -> list[Modification]:
    return [mod for mod in authors_of(timeline, names) if mod not in timeline.modifications]


def life_of(book: Rulebook, mod: Modification) -> dict[str, Any]:
    return {
        "reference": mod.reference,
        "title": mod.title,
        "status": mod.status,
        "standing": standing_of(mod),
        "version": mod.version or None,
        "versions": [name for name, one in book.versions.items() if one.id == mod.id],
        "effective": mod.effective and str(mod.effective),
        "decided": mod.decided and str(mod.decided),
        "events": [
            {"kind": event.kind, "day": str(event.day), **event.origin.to_json()}
            for event in mod.events
        ],
        "changes": [name for name, _ in targets(book, mod)],
    }


def standing_of(mod: Modification) -> str:
    """Say in a sentence or two what a modification's status is, and when it takes effect."""
    status = mod.status.capitalize() + (
        f", as another reading of {mod.reading_of}" * bool(mod.reading_of)
    )
    verb = "It takes" if mod.status == "approved" else "It would take"
    return " ".join(
        [f"{status}."]
        + [f"It was decided on {mod.decided}."] * bool(mod.decided)
        + ([f"{verb} effect from {date_with_basis(mod.effective)}."] if mod.effective else [])
        + [f"It supersedes {listed(mod.supersedes)}."] * bool(mod.supersedes)
    )


def corrections_of(
    timeline: Timeline, names: Collection[str], modifications: Collection[str]
) -> list[Correction]:
    """List the corrections, made by the day of `--known-at`, of these rules or modifications."""
    known_at, subjects = (
        timeline.selection.known_at,
        {*names, *(n.partition(".")[0] for n in names)},
    )

    def is_about_them(fix: Correction) -> bool:
        if fix.names and names:
            return not subjects.isdisjoint(fix.names)
        return fix.modification in modifications

    return [
        fix
        for fix in timeline.book.corrections
        if is_about_them(fix)
        and not (known_at and fix.day and fix.day > known_at)
        # To give a rule its official wording is to correct nothing.
        and (fix.day or any(was or key != "wording" for key, was, _ in fix.changes))
    ]


def correction_text(fix: Correction) -> str:
    subject = listed(fix.names, 3) or fix.modification
    subject = (
        f"{subject}, as {fix.modification} sets it," if fix.names and fix.modification else subject
    )
    lead = f"Until {fix.day}, the" if fix.day else "The"
    verb = "was believed to be" if fix.day else "is recorded elsewhere as"
    sentences = [
        f"{lead} {_KEYS.get(key, key)} of {subject} {verb} {was.rstrip('.')}. "
        f"It is corrected to {now.rstrip('.') or 'none'}."
        if was
        else f"{lead} {_KEYS.get(key, key)} of {subject} was not recorded. It is {now.rstrip('.')}."
        for key, was, now in fix.changes
    ]
    return " ".join([*sentences, fix.why]).strip()


def _to_json(fix: Correction) -> dict[str, Any]:
    return {
        "modification": fix.modification,
        "names": list(fix.names),
        "corrected_on": fix.day and str(fix.day),
        "why": fix.why,
        "changes": [{"key": key, "believed": was, "now": now} for key, was, now in fix.changes],
        "file": f"{fix.place.file}:{fix.place.line}",
        "text": correction_text(fix),
    }
