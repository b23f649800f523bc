"""This module shows the right shape for a part of a file that does not fit its schema.

Each function takes parts of a resolved schema, and returns a hint. A shape is written on one line,
with what the author gave in its proper place, and words in capitals for what is still to be given.
"""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from semrules.messages.diagnostics import closest, listed, suggest
from semrules.messages.source import Block

Schema = dict[str, Any]

_RULE = "{TABLE.NAME: {formula: FORMULA, title: WORDS, basis: proposed}}"
_TO_AMEND = "Or, to amend the rules, put this file in the folder modifications."
# The keys that only the other kind of file has, and how this kind says the same.
_OF_OTHER_KIND = {
    "modification": {
        "rules": f"Put a new rule under add:, and a changed one under replace:, as in add: {_RULE}.",
        "checks": "Put a new check under add:, and a changed one under replace:, as in "
        "add: {TABLE.NAME: {require: CONDITION, title: WORDS, message: WORDS, basis: proposed}}.",
        "table": f"Name the table with each rule, as in add: {_RULE}.",
        "parameters": "Write set: {NAME: {value: VALUE, title: WORDS, basis: proposed}}.",
        "in_force": "Give the modification's date under effective:.",
        "corrections": "Put what was believed under believed:, in the entry that is corrected.",
        "caveat": "Put the sentence under note:.",
        "views": "A modification cannot change a view.",
    },
    "provision": {
        "add": f"Write table: TABLE, and then the rules by name under rules:. {_TO_AMEND}",
        "set": f"Declare a parameter under parameters:, with its values:. {_TO_AMEND}",
        "effective": f"Write in_force:, with the date under from:. {_TO_AMEND}",
        **dict.fromkeys(
            ("modification", "status", "replace", "repeal", "rows", "supersedes", "proposal"),
            "Put this file in the folder modifications, or remove the key.",
        ),
    },
}
_OTHER_KIND = {"modification": "a rule file", "provision": "a modification"}
_EVERYDAY_WORDS = {
    "when": ("if", "condition"),
    "otherwise": ("else", "default"),
    "replace": ("amend", "change", "modify", "update", "edit"),
    "repeal": ("remove", "delete"),
    "add": ("new", "insert"),
    "set": ("parameter", "params"),
    "note": ("description", "comment", "notes"),
    "effective": ("date", "from", "start"),
    "cite": ("source", "reference", "clause"),
    "formula": ("expression", "value"),
    "title": ("name",),
    "modification": ("id",),
}


def shape_hint(name: str, given: Any, schema: Schema, known: Collection[str]) -> str:
    """Show how to write the key `name`, whose value has the wrong type. An item has no name."""
    if not _is_collection(schema):
        if name == "formula" and isinstance(given, list) and given and "when" in given[0]:
            return "Put a list of cases under cases:, in place of formula:."
        return "Write it as text on one line, or after |. Quote text that starts with [ or {."
    if isinstance(given, str) and (pair := re.fullmatch(r"([\w.]+) *[:=] *(.+)", given)):
        given = {pair[1]: pair[2]} if pair[1][0].isalpha() and "items" not in schema else given
    shape = _shape(schema, given)
    if name in known and isinstance(shape, dict):
        shape.pop("title", None)  # what exists has a title already
    return f"Write {name}: {_written(shape)}." if name else f"Write - {_written(shape)}."


def key_hint(
    key: str, block: Block, schemas: Sequence[Schema], kind: str, known: Collection[str]
) -> str:
    """Say what to do with an unknown key. `schemas` go from the file's down to the block's own."""
    keys = schemas[-1]["properties"]
    if block[key] == "" and block.start.file.content[block.start.start] == "{":
        return "Inside { }, a comma ends a value. Quote a value that holds one."
    if len(schemas) == 1 and (advice := _OF_OTHER_KIND.get(kind, {}).get(key)):
        return f"That is a key of {_OTHER_KIND[kind]}. {advice}"
    meant = (word for word in keys if key in _EVERYDAY_WORDS.get(word, ()) and word not in block)
    if near := next(meant, None) or closest(key, keys, 0.8):
        return f"Did you mean {near}?"
    if any(key in outer.get("properties", ()) for outer in schemas[:-1]):
        return f"It is indented too far. Move {key}: to the left."
    if shape := next(_homes(key, block[key], schemas[-1], known), None):
        return f"It goes under {next(iter(shape))}:, as in {_written(shape)[1:-1]}."
    return suggest(key, keys)


def name_hint(name: str, given: Any, schema: Schema, known: Collection[str]) -> str:
    """Show how to write a name that does not fit the pattern of the list or mapping `schema`."""
    rule = schema.get("propertyNames") or schema.get("items") or schema
    if not _names_a_column(rule):
        table, _, column = name.partition(".")
        if "repeated_name" in rule.get("$refs", ()) and column.isidentifier():
            return f"Write table: {table} at the top of the file, and here just {column}."
        return str(rule.get("description", ""))
    tables = sorted({one.partition(".")[0] for one in known if "." in one})
    if found := [one for one in known if one.partition(".")[2] == name]:
        return f"Write it as table.NAME: {' or '.join(found)}."
    if name in known:
        return f"It is a parameter. Write set: {{{name}: {{value: VALUE, basis: proposed}}}}."
    if name in tables:
        column = next(iter(given), "NAME") if isinstance(given, dict) else "NAME"
        return f"Write it as table.NAME, on one line: {name}.{column}."
    if name in schema.get("additionalProperties", {}).get("properties", ()):
        return f"Put a line TABLE.NAME: above it, and indent {name}: beneath that."
    if not name.isidentifier():
        return "Write it as table.NAME, in letters, digits and _."
    choices = f", where TABLE is one of: {listed(tables, 60)}" * bool(tables)
    return f"Write it as table.NAME, as in TABLE.{name}{choices}."


def _is_collection(schema: Schema) -> bool:
    kinds = schema.get("type", ())
    return "object" in kinds or "array" in kinds


def _names_a_column(rule: Schema) -> bool:
    return not {"column", "repeated_column"}.isdisjoint(rule.get("$refs", ()))


def _homes(key: str, given: Any, schema: Schema, known: Collection[str]) -> Iterator[Schema]:
    """Yield the shapes in which a key fits beneath the mapping that it was put in, best first."""
    sections = {name: part for name, part in schema["properties"].items() if _is_collection(part)}
    is_name = not key.islower() or "." in key or set(sections) <= {"add", "replace", "repeal"}
    for name in ("replace", "add", "set") if key in known else ("add", "set"):
        part = sections.get(name, {})
        pattern, entry = part.get("propertyNames", {}).get("pattern"), _entry(part)
        if is_name and pattern and re.fullmatch(pattern, key):
            yield {name: {key: _shape(entry, given)}}
        elif key in entry.get("properties", ()):
            yield {name: {_placeholder(part): _shape(entry, None) | {key: _kept(given)}}}


def _entry(schema: Schema) -> Schema:
    """Return the schema of each entry of a mapping whose names the author chooses, if it is one."""
    entry = schema.get("additionalProperties")
    return entry if isinstance(entry, dict) else {}


def _placeholder(schema: Schema) -> str:
    return "TABLE.NAME" if _names_a_column(schema.get("propertyNames", {})) else "NAME"


def _kept(given: Any) -> str:
    return given if isinstance(given, str) and 0 < len(given) <= 80 else "..."


def _shape(schema: Schema, given: Any) -> Any:
    """Make a value that fits a schema, from its example if it has one, around what was given."""
    text = given if isinstance(given, str) and _kept(given) == given else None
    if not _is_collection(schema):
        return text or ("TABLE.NAME" if _names_a_column(schema) else "...")
    example = schema.get("examples", [None])[0]
    if schema["type"] == "array":
        if example or _is_collection(schema["items"]):
            return example or [_shape(schema["items"], given)]
        items = re.split(r"\s*,\s*", text) if text else list(given or [None])[:5]
        return [_shape(schema["items"], item) for item in items]
    if example:
        # An example's first key is the one that holds the value itself.
        first, value = next(iter(example.items()))
        if text and isinstance(value, list):
            return {**example, first: [{**value[0], next(iter(value[0])): text}]}
        return {**example, first: text or value}
    if keys := schema.get("properties"):
        names = schema.get("required") or list(keys)[:1]
        return {name: _shape(keys[name], text if name == names[0] else None) for name in names}
    given = given[0] if isinstance(given, list) and given else given
    if isinstance(given, dict) and given:
        name, inner = next(iter(given.items()))
        return {name: _shape(_entry(schema), inner)}
    pattern = schema.get("propertyNames", {}).get("pattern")
    if isinstance(given, str) and pattern and re.fullmatch(pattern, given):
        return {given: _shape(_entry(schema), None)}
    return {_placeholder(schema): _shape(_entry(schema), text)}


def _written(shape: Any) -> str:
    if isinstance(shape, dict):
        return "{" + ", ".join(f"{key}: {_written(inner)}" for key, inner in shape.items()) + "}"
    if isinstance(shape, list):
        return "[" + ", ".join(map(_written, shape)) + "]"
    is_plain = not re.search(r"[,\[\]{}\n]|: | #|^[\"'*&!|>%@`]", shape)
    return str(shape) if is_plain else json.dumps(shape, ensure_ascii=False)
