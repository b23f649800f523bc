"""`semrules show` describes a rule, input, check, definition, parameter or lookup."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import date
from itertools import pairwise
from typing import Any, Unpack

from attrs import frozen

from semrules.authoring.days import day_or_today
from semrules.authoring.doubts import date_cautions
from semrules.authoring.find import (
    BY_NAME,
    BY_TITLE,
    search,
    search_modifications,
    search_other_days,
)
from semrules.book.amend import row_name, split_ref
from semrules.book.build import select_rules
from semrules.book.drafting.clauses import RuleDrafter
from semrules.book.model import Provenance
from semrules.book.ruleset import RuleSet
from semrules.book.selection import RuleOptions, suggested_command
from semrules.book.timeline import Timeline
from semrules.columns.values import format_value
from semrules.messages import layout
from semrules.messages.diagnostics import (
    Diagnostic,
    SemrulesError,
    closest,
    fail,
    listed,
    printable,
)
from semrules.pages.changes import rule_lines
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
        heading = [heading_of(facts), f"On {facts['on']}, {source_text(facts)}"]
        heading += layout.labelled("caution", facts["cautions"])
        return layout.sections(heading, body_lines(facts), _drafted(facts), links)

    def _matches(self) -> str:
        query, day, found = (self.facts[key] for key in ("query", "on", "matches"))
        others = self.facts["mentions"]
        mentions = layout.wrapped(f"It is also found in the text of: {listed(others, 12)}.")
        if len(found) == 1:
            whole = str(Description({"on": day, **found[0]}))
            why = layout.wrapped(found[0]["why"]) * (found[0]["why"] not in (BY_NAME, BY_TITLE))
            return layout.sections([whole], why + mentions * bool(others))
        lines = [printable(f"On {day}, {len(found)} match {query}:")]
        width = max(len(match["name"]) for match in found)
        for match in found:
            lines.append(printable(f"  {match['name']:{width}}  {match['title']}"))
            if match["why"] not in (BY_NAME, BY_TITLE):
                lines += layout.wrapped(match["why"], " " * (width + 6), "")
        return layout.sections(
            lines, mentions * bool(others), [f"For one in full: {self._next_command}"]
        )


def heading_of(facts: dict[str, Any]) -> str:
    return f"{facts['name']}: {facts['title']}" + (f" ({facts['unit']})" if facts["unit"] else "")


def source_text(facts: dict[str, Any]) -> str:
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
        + (f", and worded by {facts['worded_by']}" if facts["worded_by"] else "")
        + "".join(f", with {d['name']} as set by {d['modification']}" for d in amended)
    )


def body_lines(facts: dict[str, Any]) -> list[str]:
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

    Any other `name` is looked for as a clause, or as words: `facts` then has `matches`.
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
        if is_shared:
            raise
        if not (found := search(timeline, day, name)):
            raise _not_found(timeline, error, name, day) from None
        best = [one for one in found if one.is_direct] or found
        matches = [_facts_on(timeline, one.name, day) | {"why": one.why} for one in best]
        mentions = [one.name for one in found if one not in best]
        return Description(
            {"on": format_value(day), "query": name, "matches": matches, "mentions": mentions},
            suggested_command(timeline.book, "show", "NAME"),
        )
    return describe_on(timeline, name, on)


def _not_found(timeline: Timeline, error: SemrulesError, name: str, day: date) -> SemrulesError:
    """Say where else the words are found. If nowhere, a single word is taken for a misspelt name."""
    hints = []
    if other_days := search_other_days(timeline, day, name):
        found = listed((f"{one.result.name} with --on {one.day}" for one in other_days), 5)
        hints.append(f"On other days it finds {found}.")
    if modifications := search_modifications(timeline, name):
        command = suggested_command(timeline.book, "diff", modifications[0].name)
        hints.append(f"It is in {listed(one.name for one in modifications)}. See: {command}")
    if not hints and re.fullmatch(r"[A-Za-z]\w*(\.[A-Za-z]\w*)?", name):
        return error
    message = f"nothing in force on {format_value(day)} cites {name}, or has those words"
    return SemrulesError(Diagnostic("name", message, (), " ".join(hints) or "Try fewer words."))


def _facts_on(timeline: Timeline, name: str, day: date) -> dict[str, Any]:
    facts = describe(timeline, timeline.on(day), name)
    return facts | {"cautions": date_cautions(timeline, facts, day)}


def describe_on(timeline: Timeline, name: str, on: date | str | None) -> Description:
    day = day_or_today(timeline.book, on or timeline.selection.rules_on)
    facts = _facts_on(timeline, resolve(timeline, name), day)
    return Description({"on": format_value(day), **facts})


def resolve(timeline: Timeline, name: str) -> str:
    named = timeline.named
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
        "worded_by": None,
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
                "worded_by": rule.column.worded_by,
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
    else:
        for other in timeline.rulesets:
            kinds: dict[str, Mapping[str, Any]] = {
                "parameter": other.parameters,
                "lookup": other.lookups,
                "definition": other.definitions,
            }
            for kind, declared in kinds.items():
                facts |= {"kind": kind, "title": declared[name].title} if name in declared else {}
    feeds = [str(ref) for ref in rules.users.get(name, []) if ref.name.isidentifier()]
    facts["urls"] = timeline.book.urls(";".join(line.get("cite", "") for line in facts["lines"]))
    return {"kind": "parameter", **facts, "in_force": bool(facts["lines"]), "feeds": feeds}
