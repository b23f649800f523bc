"""Holds a YAML file to its JSON Schema, and words what is wrong."""

from __future__ import annotations

import json
from functools import cache, reduce
from operator import getitem
from typing import Any

import jsonschema_rs

from semrules.book.files.resources import shipped
from semrules.book.files.yamlfile import parse_yaml
from semrules.messages.diagnostics import Faults, fail, suggest
from semrules.messages.source import Block, Text

FORMAT = "1"
_BASE = "semrules:/"
_SHAPES = {"object": "lines of key: value", "array": "a list, such as [a, b]"}


@cache
def _schema(file: str) -> Any:
    return json.loads((shipped("schemas") / file).read_text("utf-8"))


@cache
def _validator(kind: str) -> Any:
    registry = jsonschema_rs.Registry([(f"{_BASE}common.json", _schema("common.json"))])
    schema = {**_schema(f"{kind}.json"), "$id": f"{_BASE}{kind}.json"}
    return jsonschema_rs.validator_for(schema, registry=registry, offline=True)


def load_document(content: str, name: str, kind: str) -> Block:
    document = parse_yaml(content, name)
    version = document.get("format", FORMAT)
    if isinstance(version, Text) and version != FORMAT:
        message = f"this release reads format {FORMAT}, not format {version}"
        fail("format", message, version.place, hint="A later release of semrules may read it.")
    faults = Faults()
    for error in _validator(kind).iter_errors(_plain(document)):
        _report(error, document, faults)
    faults.raise_any()
    return document


def _plain(node: Any) -> Any:
    if isinstance(node, dict):
        return {str(key): _plain(value) for key, value in node.items()}
    return [_plain(item) for item in node] if isinstance(node, list) else str(node)


def _report(error: Any, document: Block, faults: Faults) -> None:
    node: Any = document
    label, name = document.start, "the file"
    for step in error.instance_path:
        if isinstance(node, Block):
            label = name = node.key(str(step))
            node = node[label]
        else:
            node = node[step]
            label = node.start if isinstance(node, Block) else label
    place = (node if isinstance(node, Text) and node else label).place
    file, _, pointer = error.absolute_keyword_location.removeprefix(_BASE).partition("#/")
    rule = reduce(getitem, pointer.split("/")[:-1], _schema(file))
    facts = error.kind.as_dict()
    match error.kind.name:
        case "additionalProperties":
            for key in facts["unexpected"]:
                hint = suggest(key, rule["properties"])
                if node[key] == "" and node.start.file.content[node.start.start] == "{":
                    hint = "Inside { }, a comma ends a value. Quote a value that holds one."
                faults.add("key", f"unknown key {key}", node.key(key).place, hint=hint)
        case "required":
            wanted = facts["property"]
            faults.add("key", f"{name} has no {wanted}", place, hint=f"Add {wanted}: to it.")
        case "enum":
            hint = suggest(str(node), (one for one in facts["options"] if isinstance(one, str)))
            shown = node if isinstance(node, Text) else "that"
            faults.add("choice", f"{name} cannot be {shown or 'empty'}", place, hint=hint)
        case "type":
            shape = _SHAPES.get(facts["types"][0], "a single value")
            hint = "Quote text that starts with [ or {." if shape == "a single value" else ""
            faults.add("shape", f"{name} must be {shape}", place, hint=hint or "Check the layout.")
        case "propertyNames" | "pattern":
            bad = node.key(facts["error"].instance) if "error" in facts else node
            hint = rule.get("description", "") if "pattern" in rule else ""
            faults.add("name", f"cannot use '{bad}' here", bad.place, hint=hint or _naming(rule))
        case _:
            size = "few" if error.kind.name.startswith("min") else "many"
            faults.add(
                "shape", f"{name} has too {size} entries", place, hint=rule.get("description", "")
            )


def _naming(rule: Any) -> str:
    kind = rule.get("propertyNames", {}).get("$ref", "name").rpartition("/")[2]
    return str(_schema("common.json")["$defs"][kind]["description"])
