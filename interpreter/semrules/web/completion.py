"""This module lists the names that the editor completes and highlights, and where each belongs."""

from __future__ import annotations

from typing import Any

from semrules.book.files.schema import resolved_schema
from semrules.book.presentation import presentation_of
from semrules.book.timeline import Timeline
from semrules.language.functions import AGGREGATES, FUNCTIONS, ORDERED_FUNCTIONS

_WORDS = ("if", "else", "for", "in", "and", "or", "not", "true", "false", "not_applicable")

# A schema says that a place takes a name, but not of what. These tables give the list of names
# for a place, by its path of keys, where * is any name and - is an item of a list. The list
# "new columns" has each table's name and a dot, for the author to go on from.
_KEYS_FROM = {
    "add": "new columns",
    "claims": "new columns",
    "links": "new columns",
    "inputs.add": "new columns",
    "replace": "rules",
    "written_against": "rules",
    "inputs.replace": "inputs",
    "definitions.replace": "definitions",
    "set": "parameters",
    "rows": "lookups",
    "examples.-.set": "parameters",
    "examples.-.data": "tables",
    "examples.-.expect": "tables",
}
_VALUES_FROM = {
    "repeal.-": "rules",
    "definitions.repeal.-": "definitions",
    "supersedes.-": "modifications",
    "overtaken_by.-": "modifications",
    "reading_of": "sources",
    "claims.*.against": "modifications",
    "examples.-.with.-": "modifications",
    "examples.-.without.-": "modifications",
    "examples.-.data.*": "header",
    "examples.-.expect.*": "header",
    "links.*.table": "tables",
    "tables.*.links.*.table": "tables",
    "tables.*.rows.from.*": "tables",
    "tables.*.inputs.*.grid": "spans",
    "inputs.add.*.grid": "spans",
    "inputs.replace.*.grid": "spans",
}
_VALUES_OF_SHARED_PART = {"formula": "formula", "unit": "units", "cite": "sources"}


def vocabulary(rules: Timeline) -> dict[str, Any]:
    """Return each name with a short description, and the places of a modification that take it."""
    book = rules.book
    tables = {
        name: {
            "title": table.title,
            "links": {label: str(link.table) for label, link in table.links.items()},
            "columns": {c.ref.name: _about(c.title, c.unit) for c in rules.columns_of(name)},
        }
        for name, table in book.tables.items()
    }
    functions: dict[str, Any] = {**FUNCTIONS, **AGGREGATES, **ORDERED_FUNCTIONS}
    lists = _lists_of_names(rules)
    return {
        "tables": tables,
        "constants": lists["parameters"] | lists["lookups"],
        "functions": {name: function.usage for name, function in functions.items()}
        | {name: one.usage for name, one in rules.rulesets[-1].definitions.items()},
        "words": _WORDS,
        "lists": lists,
        "modification": _modification_place(rules),
    }


def _about(title: str, unit: str = "") -> str:
    return f"{title} ({unit})" if unit else title


def _lists_of_names(rules: Timeline) -> dict[str, dict[str, str]]:
    """A draft is applied after every other modification, so it meets the latest rules."""
    book, latest = rules.book, rules.rulesets[-1]
    columns = [
        column
        for ref, column in latest.columns.items()
        if column.role != "structure" and ref.name not in book.tables[ref.table].key
    ]
    written = (one.unit for one in columns if one.unit)
    modifications = {mod.id: mod.title for mod in rules.known}
    return {
        "rules": {str(c.ref): _about(c.title, c.unit) for c in columns if c.role != "input"},
        "inputs": {str(c.ref): _about(c.title, c.unit) for c in columns if c.role == "input"},
        "parameters": {name: _about(p.title, p.unit) for name, p in latest.parameters.items()},
        "lookups": {name: lookup.title for name, lookup in latest.lookups.items()},
        "definitions": {name: one.title for name, one in latest.definitions.items()},
        "modifications": modifications,
        "sources": modifications | book.document_titles,
        "units": dict.fromkeys([*book.units.named, *written], ""),
        "spans": dict.fromkeys(book.calendar.spans, ""),
    }


def _modification_place(rules: Timeline) -> dict[str, Any]:
    """Describe a whole modification, with the keys that the rulebook itself declares."""
    root = _place(resolved_schema("modification"), ())
    form = presentation_of(rules.book).proposal_form
    root["keys"]["proposal"]["keys"] = {name: {"about": one.asks} for name, one in form.items()}
    root["keys"]["effective"]["keys"] |= {
        name: {"about": "The date, as in 2030-01-31."}
        for name, span in rules.book.calendar.spans.items()
        if span.length == "day"
    }
    for name, lookup in rules.rulesets[-1].lookups.items():
        verbs = root["keys"]["rows"]["each"]["keys"]
        cells = {cell: {"about": "A column of the lookup table."} for cell in lookup.columns}
        keys = {cell: {"about": "A key of the lookup table."} for cell in lookup.key}
        root["keys"]["rows"].setdefault("keys", {})[name] = {
            "about": lookup.title,
            "keys": {
                verb: place | {"items": {"keys": keys | _rest_of_row(place, cells)}}
                for verb, place in verbs.items()
            },
        }
    return root


def _rest_of_row(verb: dict[str, Any], cells: dict[str, Any]) -> dict[str, Any]:
    """A row that is repealed is named by its key alone."""
    return cells | verb["items"]["keys"] if "keys" in verb["items"] else {}


def _place(schema: dict[str, Any], path: tuple[str, ...]) -> dict[str, Any]:
    """Describe one place in a modification, as far as the editor needs.

    A mapping has named `keys`, or takes `each` name that an author chooses; a list has `items`.
    A single value has its `choices`. `keysFrom` and `valuesFrom` name a list of names to offer.
    """
    shared = (_VALUES_OF_SHARED_PART.get(name) for name in schema.get("$refs", ()))
    choices = [choice for choice in schema.get("enum", ()) if isinstance(choice, str)]
    meanings = schema.get("enumDescriptions", [""] * len(choices))
    each, items = schema.get("additionalProperties"), schema.get("items")
    place = {
        "about": schema.get("description"),
        "keys": {k: _place(v, (*path, k)) for k, v in schema.get("properties", {}).items()},
        "required": schema.get("required"),
        "each": each and _place(each, (*path, "*")),
        "items": items and _place(items, (*path, "-")),
        "choices": dict(zip(choices, meanings, strict=True)),
        "keysFrom": _KEYS_FROM.get(".".join(path)),
        "valuesFrom": _VALUES_FROM.get(".".join(path)) or next(filter(None, shared), None),
    }
    return {key: value for key, value in place.items() if value or (key == "each" and value == {})}
