"""This module says which fields the form for each part of a draft has."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from attrs import evolve, frozen

from semrules.authoring.editing.editor import YamlEditor
from semrules.book.claims import KINDS as CLAIM_KINDS
from semrules.book.presentation import presentation_of
from semrules.book.timeline import Timeline
from semrules.web.forms import choices
from semrules.web.forms.choices import schema
from semrules.web.forms.fields import (
    CasesField,
    FormField,
    GridsField,
    KeyedField,
    ListField,
    ReferenceField,
)


@frozen
class FormSubject:
    """This is what a form is about: an `entry` of the draft, which may be new to the rulebook."""

    rules: Timeline
    draft: YamlEditor
    entry: dict[str, Any]
    is_new: bool


def _field(parent: Any, key: str, label: str, **settings: Any) -> FormField:
    """Make a field whose help, and any list of choices, come from the schema."""
    described = parent["properties"][key]
    defaults: dict[str, Any] = {"help": described.get("description", "")}
    if key == "working":
        defaults["widget"] = "flag"
    elif "enum" in described:
        defaults |= {"widget": "select", "choices": dict.fromkeys(described["enum"], "")}
    kind = ListField if described.get("type") == "array" else FormField
    if kind is ListField:
        defaults["help"] += " Put commas between them."
    return kind(key, label, **defaults | settings)


def _origin(subject: FormSubject, uncited: str = "", **settings: Any) -> list[FormField]:
    """Return the fields that say where something comes from, and how well it is known."""
    rule, basis = schema("rule"), schema("basis")
    bases = dict(zip(basis["enum"], basis["enumDescriptions"], strict=True))
    cite = _citation(subject, uncited or "If this is empty, the draft itself is cited.")
    return [
        _field(rule, "basis", "Basis", choices=bases, **settings),
        evolve(cite, **settings),
        _field(rule, "note", "Note", widget="prose", **settings),
    ]


def _citation(subject: FormSubject, more_help: str = "") -> FormField:
    documents = choices.documents(subject.rules, subject.draft)
    cite = _field(schema("rule"), "cite", "Citation", choices=documents)
    return evolve(cite, help=f"{cite.help} {more_help}".strip())


def _measure(subject: FormSubject, parent: Any) -> list[FormField]:
    """Return the fields that say what kind of value something has, which only a new one can set."""
    fields = [
        _field(parent, "unit", "Unit", choices=choices.units(subject.rules), is_short=True),
        _field(parent, "type", "Type", is_short=True),
        _field(parent, "choices", "Allowed texts", is_extra=True),
    ]
    return _if_new(subject, fields)


def _bounds(parent: Any, **settings: Any) -> list[FormField]:
    return [
        _field(parent, "min", "Lowest allowed", help="", is_short=True, **settings),
        _field(parent, "max", "Highest allowed", help="", is_short=True, **settings),
    ]


def _if_new(subject: FormSubject, fields: list[FormField]) -> list[FormField]:
    return [field for field in fields if subject.is_new or field.key in subject.entry]


def _title(subject: FormSubject) -> FormField:
    title = _field(schema("rule"), "title", "Title")
    kept = "If this is empty, it keeps the rulebook's title."
    return title if subject.is_new else evolve(title, help=kept, is_extra=True)


def _about(subject: FormSubject) -> list[FormField]:
    parent = schema("modification")
    id_help = "The name by which it is cited. " + schema("id")["description"]
    taken = tuple(subject.rules.book.citable)
    return [
        _field(parent, "title", "Title"),
        _field(parent, "status", "Status", is_short=True),
        ReferenceField("modification", "Reference", help=id_help, is_short=True, taken=taken),
        _field(parent, "note", "Note", widget="prose", help=""),
    ]


def _dates(subject: FormSubject) -> list[FormField]:
    moment, within = schema("moment"), ("effective",)
    decided = _field(schema("modification"), "decided", "Decided on", widget="date")
    return [
        KeyedField(
            "date",
            "Effective from",
            "date",
            "A draft needs none until it is approved. For none, leave its basis empty too.",
            choices.kinds_of_day(subject.rules),
            within,
            choice_label="Kind of day",
        ),
        *_origin(subject, within=within),
        *(
            _field(moment, key, label, widget="date", within=within, is_short=True, is_extra=True)
            for key, label in (("earliest", "Earliest"), ("latest", "Latest"))
        ),
        decided,
    ]


def _proposal(subject: FormSubject) -> list[FormField]:
    form = presentation_of(subject.rules.book).proposal_form
    sections = {key: (part.heading, f"Say {part.asks}.") for key, part in form.items()}
    for key in choices.members(subject.draft, ("proposal",)):
        sections.setdefault(str(key), (str(key).replace("_", " ").capitalize(), ""))
    return [
        FormField(key, heading, "prose", asks, within=("proposal",), is_kept=True)
        for key, (heading, asks) in sections.items()
    ]


def _parameter(subject: FormSubject) -> list[FormField]:
    parent = schema("modification")["properties"]["set"]["additionalProperties"]
    above = _field(parent, "above", "Must be above", is_extra=True)
    return [
        *_if_new(subject, [_title(subject)]),
        _field(parent, "value", "Value", help="", is_short=True),
        *_measure(subject, parent),
        *_if_new(subject, [*_bounds(parent), above]),
        *_origin(subject),
    ]


def _rule(subject: FormSubject) -> list[FormField]:
    parent = schema("rule_change")
    if "require" in subject.entry:
        logic = [
            _field(parent, "require", "Condition", widget="formula", is_kept=True),
            _field(parent, "message", "Message"),
            _field(parent, "size", "Size of a finding", widget="formula", is_extra=True),
        ]
    else:
        details = tuple(_origin(subject, "If this is empty, the case has the rule's."))
        order = schema("cases")["description"]
        logic = [
            *_measure(subject, parent),
            _field(parent, "summary", "How it is totalled", is_extra=not subject.is_new),
            CasesField("cases", "Formula", "cases", order, details=details),
            *_bounds(parent, is_extra=True),
            _field(parent, "working", "A working step", is_extra=True),
        ]
    return [
        _title(subject),
        *logic,
        _field(parent, "applies_when", "Applies only when", widget="formula", is_extra=True),
        *_origin(subject),
        _field(parent, "wording", "Official wording", widget="prose", is_extra=True),
    ]


def _definition(subject: FormSubject) -> list[FormField]:
    parent = schema("definition")
    return [
        _title(subject),
        _field(parent, "arguments", "Arguments"),
        _field(parent, "formula", "Formula", widget="formula", help="", is_kept=True),
        *_origin(subject),
        _field(parent, "wording", "Official wording", widget="prose", is_extra=True),
    ]


def _input(subject: FormSubject) -> list[FormField]:
    parent = schema("input")
    return [
        _title(subject),
        *_measure(subject, parent),
        _field(parent, "default", "Default", widget="formula"),
        *_bounds(parent),
        _field(parent, "typical", "Typical range", is_extra=True),
        _field(parent, "note", "Note", widget="prose", help=""),
    ]


def _claim(subject: FormSubject) -> list[FormField]:
    parent = schema("claim")
    kinds = {kind: parent["properties"][kind]["description"] for kind in CLAIM_KINDS}
    rivals = choices.modifications(subject.rules)
    return [
        _field(parent, "title", "Title", help="What is claimed, as a sentence."),
        KeyedField(
            "condition",
            "Condition",
            "formula",
            "before(NAME) is the value that a column has without this draft.",
            kinds,
            is_kept=True,
            choice_label="Kind of claim",
        ),
        _citation(subject),
        _field(parent, "note", "Note", widget="prose", help="", is_extra=True),
        _field(parent, "against", "Set against", widget="select", choices=rivals, is_extra=True),
        _field(parent, "on", "Under the rules of", widget="date", is_extra=True),
    ]


def _example(subject: FormSubject) -> list[FormField]:
    parent = schema("examples")["items"]
    expected = "A cell is a value, missing or not_applicable. An empty cell is not checked."
    by_date = "If this is empty, each row has the rules of its own date."
    return [
        _field(parent, "name", "What it shows", help="Say it in a sentence.", is_kept=True),
        _field(parent, "note", "Note", widget="prose", help="How you worked the results out."),
        GridsField("data", "Given rows", "grids", "Times are in UTC, unless they give an offset."),
        GridsField("expect", "Expected results", "grids", expected),
        _field(
            parent, "rules_on", "Under the rules of", widget="date", help=by_date, is_extra=True
        ),
    ]


FIELDS: dict[str, Callable[[FormSubject], list[FormField]]] = {
    "about": _about,
    "dates": _dates,
    "proposal": _proposal,
    "parameter": _parameter,
    "rule": _rule,
    "definition": _definition,
    "input": _input,
    "claim": _claim,
    "example": _example,
}
