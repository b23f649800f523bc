"""`semrules show` and `history` describe a rule, input, check, definition, parameter or lookup."""

from __future__ import annotations

import re
from datetime import date, datetime
from itertools import pairwise
from typing import Any, Unpack

from attrs import frozen

from semrules.authoring.days import day_or_today
from semrules.authoring.find import matching
from semrules.book.amend import row_name, split_ref, targets
from semrules.book.build import select_rules
from semrules.book.drafting.clauses import RuleDrafter
from semrules.book.model import Provenance
from semrules.book.ruleset import RuleSet
from semrules.book.selection import RuleOptions, suggested_command
from semrules.book.timeline import Timeline
from semrules.columns.values import format_value
from semrules.language.calendar import EARLIEST
from semrules.messages import layout
from semrules.messages.diagnostics import (
    Diagnostic,
    SemrulesError,
    closest,
    fail,
    listed,
    printable,
)
from semrules.pages.redline import rule_lines
from semrules.tracing.text import official_lines


@frozen
class Description:
    facts: dict[str, Any]
    _next_command: str = ""

    def to_json(self) -> dict[str, Any]:
        return self.facts

    def __str__(self) -> str:
        facts = self.facts
        if "matches" in facts:
            return self._matches()
        links = [
            line
            for label in ("uses", "feeds")
            if facts[label]
            for line in layout.wrapped(f"{label.capitalize()}: {listed(facts[label], 99)}")
        ]
        heading = [_heading(facts), f"On {facts['on']}, {_source_text(facts)}"]
        return layout.sections(heading, _body(facts), _drafted(facts), links)

    def _matches(self) -> str:
        query, day, found = (self.facts[key] for key in ("query", "on", "matches"))
        if len(found) == 1:
            return str(Description({"on": day, **found[0]}))
        rows = [(match["name"], match["title"]) for match in found]
        return layout.sections(
            [printable(f"On {day}, {len(found)} match {query}:"), *layout.table(["", ""], rows)],
            [f"For one in full: {self._next_command}"],
        )


@frozen
class History:
    name: str
    versions: list[dict[str, Any]]
    proposals: list[dict[str, str]]

    def to_json(self) -> dict[str, Any]:
        return {"name": self.name, "versions": self.versions, "proposals": self.proposals}

    def __str__(self) -> str:
        versions = (
            [f"{version['from_words'].capitalize()}: {_source_text(version)}", *_body(version)]
            for version in self.versions
        )
        others = [f"  {mod['id']} ({mod['status']}): {mod['title']}" for mod in self.proposals]
        return layout.sections(
            [_heading(self.versions[-1])], *versions, ["Not in force:", *others] if others else []
        )


def _heading(facts: dict[str, Any]) -> str:
    return f"{facts['name']}: {facts['title']}" + (f" ({facts['unit']})" if facts["unit"] else "")


def _source_text(facts: dict[str, Any]) -> str:
    if not facts["in_force"]:
        return "not in force."
    where = f" ({facts['file']})" if facts["file"] else ""
    source = (
        f"as set by {facts['modification']}" if facts["modification"] else "as in the base rules"
    )
    amended = (used for used in facts["definitions"] if used["modification"])
    return (
        source
        + where
        + "".join(f", with {d['name']} as set by {d['modification']}" for d in amended)
    )


def _body(facts: dict[str, Any]) -> list[str]:
    """A citation is given after the last of the lines that share it."""
    lines: list[str] = []
    definitions = (used | {"text": f"where {used['text']}"} for used in facts["definitions"])
    parts: list[dict[str, Any]] = [*facts["lines"], *definitions, {}]
    for part, following in pairwise(parts):
        lines += layout.wrapped(part["text"], "  ", "    ")
        if part.get("basis") and any(
            part[key] != following.get(key) for key in ("cite", "basis", "note")
        ):
            citation = f"[{part['cite']}; {part['basis']}] {part['note']}"
            lines += layout.wrapped(citation, "      ", "")
    for text in official_lines(facts["wording"], facts["urls"]):
        lines += layout.wrapped(text, "      ", "")
    return lines


def _drafted(facts: dict[str, Any]) -> list[str]:
    lines = [(text, "  ") for text in facts["drafting"]]
    lines += [("where:", "  ")] if facts["where"] else []
    lines += ((text, "    ") for text in facts["where"])
    wrapped = (line for text, indent in lines for line in layout.wrapped(text, indent, "    "))
    return ["As drafting:", *wrapped] if facts["drafting"] else []


def show(name: str, *, on: date | str | None = None, **rules: Unpack[RuleOptions]) -> Description:
    """Describe a rule, definition, parameter or lookup table as in force on a day, by default today.

    Any other `name` is looked for as a clause, or as words of a title: `facts` then has `matches`.
    """
    timeline = select_rules(rules)
    try:
        resolve(timeline, name)
    except SemrulesError as error:
        table = timeline.book.tables.get(name.partition(".")[0])
        if table and (table.name == name or name.partition(".")[2] in table.links):
            what = "a table" if table.name == name else "a link"
            hint = f"See: {suggested_command(timeline.book, 'tables', table.name)}"
            fail("name", f"{name} is {what}, not a rule", hint=hint)
        day = day_or_today(timeline.book, on or timeline.selection.rules_on)
        is_shared = any(ref.name == name for ref in timeline.columns)
        if is_shared or not (found := matching(timeline.on(day), name)):
            raise _not_found(error, name, day, is_shared=is_shared) from None
        matches = [describe(timeline, timeline.on(day), match) for match in found]
        return Description(
            {"on": format_value(day), "query": name, "matches": matches},
            suggested_command(timeline.book, "show", "NAME"),
        )
    return describe_on(timeline, name, on)


def _not_found(error: SemrulesError, name: str, day: date, *, is_shared: bool) -> SemrulesError:
    if is_shared or re.fullmatch(r"[A-Za-z]\w*(\.[A-Za-z]\w*)?", name):
        return error
    message = (
        f"nothing in force on {format_value(day)} cites {name}, or has those words in its title"
    )
    return SemrulesError(Diagnostic("name", message, (), "Try fewer words, or --on another day."))


def describe_on(timeline: Timeline, name: str, on: date | str | None) -> Description:
    day = day_or_today(timeline.book, on or timeline.selection.rules_on)
    facts = describe(timeline, timeline.on(day), resolve(timeline, name))
    return Description({"on": format_value(day), **facts})


def history(name: str, **rules: Unpack[RuleOptions]) -> History:
    """List a rule's versions, with their dates and modifications, and proposals that touch it."""
    return history_of(select_rules(rules), name)


def history_of(timeline: Timeline, name: str) -> History:
    name = resolve(timeline, name)
    versions: list[dict[str, Any]] = []
    for start, ruleset in zip(timeline.starts, timeline.rulesets, strict=True):
        facts = describe(timeline, ruleset, name)
        if not versions or any(
            versions[-1][key] != facts[key] for key in ("lines", "modification", "definitions")
        ):
            if versions:
                versions[-1]["until"] = format_value(start)
            versions.append({**_since(timeline, ruleset, start, name), "until": None, **facts})
    names = {name, *(used["name"] for version in versions for used in version["definitions"])}
    proposals = [
        {"id": mod.id, "status": mod.status, "title": mod.title}
        for mod in timeline.book.modifications.values()
        if not any(mod.id == other.id for other in timeline.modifications)
        and any(target.partition("[")[0] in names for target, _ in targets(timeline.book, mod))
    ]
    return History(
        name, versions[1:] if versions[1:] and not versions[0]["in_force"] else versions, proposals
    )


def _since(timeline: Timeline, rules: RuleSet, start: datetime, name: str) -> dict[str, Any]:
    if start == EARLIEST:
        return {"from": None, "day": None, "from_words": "from the start"}
    column, calendar = timeline.columns.get(split_ref(name)), timeline.book.calendar
    moments = [
        *(mod.effective for mod in rules.modifications),
        *(column.window.edges if column else []),
    ]
    day = calendar.day_of(start, calendar.day)
    words = f"from {day}"
    if when := next((m for m in moments if m and m.instant == start), None):
        doubt = f"; {when.bounds}" if when.origin.basis == "assumed" else ""
        span = (when.span or "").replace("_", " ")
        words = f"from {span} {when} (date {when.origin.basis}{doubt})"
    return {"from": format_value(start), "day": str(day), "from_words": " ".join(words.split())}


def resolve(timeline: Timeline, name: str) -> str:
    named = {
        key
        for rules in timeline.rulesets
        for key in (*rules.parameters, *rules.lookups, *rules.definitions)
    }
    if name in named:
        return name
    if (
        "." not in name
        and (near := closest(name, named, 0.75))
        and not any(ref.name == name for ref in timeline.columns)
    ):
        fail("name", f"there is no {name}", hint=f"Did you mean {near}?")
    return str(timeline.find(name))


def _line(text: str, origin: Provenance | None) -> dict[str, Any]:
    return {"text": text, **(origin.to_json() if origin else {})}


def describe(timeline: Timeline, rules: RuleSet, name: str) -> dict[str, Any]:
    facts: dict[str, Any] = {
        "name": name,
        "title": "",
        "unit": "",
        "modification": None,
        "file": "",
        "lines": [],
        "definitions": [],
        "uses": [],
        "drafting": [],
        "where": [],
        "wording": "",
    }
    if parameter := rules.parameters.get(name):
        facts |= {"kind": "parameter", "title": parameter.title, "unit": parameter.unit}
        if current := parameter.at(rules.instant):
            facts["lines"] = [_line(format_value(current.value), current.origin)]
            facts["modification"] = current.modification
    elif definition := rules.definitions.get(name):
        drafted, terms = RuleDrafter(timeline.book, rules).definition(name)
        place = definition.label.place
        facts |= {
            "kind": "definition",
            "title": definition.title,
            "drafting": [line.phrase for line in drafted],
            "where": [line.phrase for line in terms],
            "wording": definition.wording,
            "lines": [_line(definition.text, definition.origin)],
            "modification": definition.modification,
            "file": f"{place.file}:{place.line}",
        }
    elif others := [r.definitions[name] for r in timeline.rulesets if name in r.definitions]:
        facts |= {"kind": "definition", "title": others[-1].title}
    elif lookup := rules.lookups.get(name):
        cells = rules.lookup_meaning(name)
        lines = [
            _line(f"{row_name('', key)} {cells[row_name(name, key)]}", row.origin)
            for key, row in lookup.rows.items()
        ]
        changed = sorted({row.modification for row in lookup.rows.values() if row.modification})
        facts |= {"kind": "lookup", "title": lookup.title, "lines": lines}
        facts["modification"] = listed(changed) or None
    elif column := timeline.columns.get(split_ref(name)):
        facts |= {"kind": column.role, "title": column.title, "unit": column.unit}
        if rule := rules.in_force(column.ref):
            origins = [case.written.origin for case in rule.cases] or [None]
            place, key = rule.column.label.place, timeline.book.tables
            reads = (
                str(ref)
                for ref in rule.reads
                if ref.name.isidentifier() and ref.name not in key[ref.table].key
            )
            drafting = RuleDrafter(timeline.book, rules)
            facts |= {
                "drafting": [line.phrase for line in drafting.cases(rule)],
                "where": [line.phrase for line in drafting.where(rule)],
                "wording": rule.column.wording,
                "lines": list(map(_line, rule_lines(rule), origins)),
                "modification": rule.column.modification,
                "file": f"{place.file}:{place.line}",
                "uses": [*reads, *rule.parameters, *rule.lookups, *rule.definitions],
                "definitions": [
                    _line(used.text, used.origin)
                    | {"name": term, "modification": used.modification}
                    for term, used in rule.definitions.items()
                ],
            }
    feeds = [str(ref) for ref in rules.users.get(name, []) if ref.name.isidentifier()]
    facts["urls"] = timeline.book.urls(";".join(line.get("cite", "") for line in facts["lines"]))
    return {"kind": "parameter", **facts, "in_force": bool(facts["lines"]), "feeds": feeds}
