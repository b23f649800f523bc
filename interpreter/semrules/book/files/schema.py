"""This module validates a YAML file against its JSON Schema, and explains what is wrong.

jsonschema takes longer over the shipped rulebook than a day's pricing does. So the tests validate
those files, and `schemas/validated.txt` lists their hashes. Other text is validated as it loads.
"""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Collection, Iterator
from functools import cache, reduce
from operator import getitem
from typing import Any

from semrules.book.files.repeats import expand_repeats
from semrules.book.files.resources import shipped_folder
from semrules.book.files.shapes import key_hint, name_hint, shape_hint
from semrules.book.files.yamlfile import parse_yaml
from semrules.messages.diagnostics import DiagnosticCollector, fail, listed, suggest
from semrules.messages.source import Block, Text

FORMAT = "1"
SCHEMA_COMMENT = "# yaml-language-server: $schema="
_SCHEMA_LINE = re.compile(rf"\A{re.escape(SCHEMA_COMMENT)}[!-~]*\n")
_SHAPES = {"object": "lines of key: value", "array": "a list"}


@cache
def _schema(file: str) -> Any:
    return json.loads((shipped_folder("schemas") / file).read_text("utf-8"))


@cache
def resolved_schema(kind: str) -> dict[str, Any]:
    """Return the schema of a kind of file, with each `$ref` replaced by what it refers to."""
    return _resolved(_schema(f"{kind}.json"), f"{kind}.json")  # type: ignore[no-any-return]


def _resolved(part: Any, file: str) -> Any:
    """A part of a `file` keeps, under `$refs`, the names of the parts that it was made from."""
    if not isinstance(part, dict):
        return part
    own = {key: _resolved(inner, file) for key, inner in part.items() if key != "$ref"}
    if "$ref" not in part:
        return own
    other, _, pointer = part["$ref"].partition("#/")
    steps, file = pointer.split("/"), other or file
    shared, name = _resolved(reduce(getitem, steps, _schema(file)), file), steps[-1]
    # A part that has its own keyword as well as the shared part's must meet both.
    merged = {
        key: shared[key] | inner if isinstance(inner, dict) and key in shared else inner
        for key, inner in own.items()
    }
    return shared | merged | {"$refs": [name, *shared.get("$refs", ())]}


def without_schema_line(content: str) -> str:
    """Drop a first line that tells an editor where the schema is, as it differs in a copy."""
    return _SCHEMA_LINE.sub("", content)


def content_hash(content: str, kind: str) -> str:
    return hashlib.sha256(
        f"{kind}\n{without_schema_line(content)}".encode(errors="replace")
    ).hexdigest()


@cache
def _validated() -> set[str]:
    """Return the hashes of the texts that are known to fit their schemas."""
    return set((shipped_folder("schemas") / "validated.txt").read_text("utf-8").split())


@cache
def _validator(kind: str) -> Any:
    from jsonschema import ValidationError, validators
    from referencing import Registry
    from referencing.jsonschema import DRAFT202012

    def pattern(_validator: Any, regex: str, instance: Any, _schema: Any) -> Iterator[Any]:
        """Match the whole string, as Python's $, unlike JSON Schema's, allows a final newline."""
        if isinstance(instance, str) and not re.fullmatch(regex, instance):
            yield ValidationError("no match")

    # A schema that names its dialect would be handed back to the standard validator.
    dialect = validators.validator_for(_schema("common.json"))
    common, schema = (
        {k: v for k, v in _schema(f"{name}.json").items() if k != "$schema"}
        for name in ("common", kind)
    )
    registry = Registry().with_resource("common.json", DRAFT202012.create_resource(common))
    extend: Any = validators.extend
    return extend(dialect, {"pattern": pattern})(schema, registry=registry)


def load_document(content: str, name: str, kind: str, known: Collection[str] = ()) -> Block:
    """Read and validate a file. Hints draw on the `known` columns, as TABLE.NAME, and parameters."""
    document = parse_yaml(content, name)
    version = document.get("format", FORMAT)
    if isinstance(version, Text) and version != FORMAT:
        message = f"this release reads format {FORMAT}, not format {version}"
        fail("format", message, version.place, hint="A later release of semrules may read it.")
    if (digest := content_hash(content, kind)) not in _validated():
        validate(document, kind, known)
        _validated().add(digest)
    expand_repeats(document, kind)
    return document


def validate(document: Block, kind: str, known: Collection[str] = ()) -> None:
    faults = DiagnosticCollector()
    errors = list(_validator(kind).iter_errors(_plain(document)))
    refused = {(*error.absolute_path, error.instance) for error in errors if _is_in_a_key(error)}
    for error in errors:
        # What lies beneath a name that is refused was written for some other place.
        path = tuple(error.absolute_path)
        if not any(path[:length] in refused for length in range(len(path) + 1)):
            _report(error, document, kind, known, faults)
    # jsonschema goes through keys in no fixed order.
    faults.found.sort(key=lambda fault: (fault.places[0].line, fault.places[0].column))
    faults.raise_any()


def _plain(node: Any) -> Any:
    if isinstance(node, dict):
        return {str(key): _plain(value) for key, value in node.items()}
    return [_plain(item) for item in node] if isinstance(node, list) else str(node)


def _is_in_a_key(error: Any) -> bool:
    return "propertyNames" in error.absolute_schema_path


def _report(
    error: Any, document: Block, kind: str, known: Collection[str], faults: DiagnosticCollector
) -> None:
    node: Any = document
    label, name, schemas = document.start, "the file", [resolved_schema(kind)]
    is_item = False
    for step in error.absolute_path:
        outer, is_item = schemas[-1], not isinstance(node, Block)
        if is_item:
            node = node[step]
            label = node.start if isinstance(node, Block) else label
            schemas.append(outer.get("items", {}))
        else:
            label = name = node.key(str(step))
            node = node[label]
            inner = outer.get("properties", {}).get(step, outer.get("additionalProperties"))
            schemas.append(inner or {})
    place = (node if isinstance(node, Text) and node else label).place
    rule, expected = error.schema, error.validator_value
    if _is_in_a_key(error):
        key = node.key(error.instance)
        hint = name_hint(key, node[key], schemas[-1], known)
        faults.add("name", f"cannot use '{key}' here", key.place, hint=hint)
        return
    match error.validator:
        case "additionalProperties":
            for key in (key for key in node if key not in rule["properties"]):
                hint = key_hint(key, node, schemas, kind, known)
                faults.add("key", f"unknown key {key}", key.place, hint=hint)
        case "required":
            for key in (key for key in expected if key not in node):
                choices = schemas[-1].get("properties", {}).get(key, {}).get("enum")
                which = (
                    f", as one of: {listed(dict.fromkeys(map(str, choices)))}" if choices else ""
                )
                faults.add("key", f"{name} has no {key}", place, hint=f"Add {key}: to it{which}.")
        case "enum":
            hint = suggest(str(node), (choice for choice in expected if isinstance(choice, str)))
            shown = node if isinstance(node, Text) else "that"
            faults.add("choice", f"{name} cannot be {shown or 'empty'}", place, hint=hint)
        case "type":
            shape = _SHAPES.get(expected if isinstance(expected, str) else expected[0])
            hint = shape_hint("" if is_item else name, node, schemas[-1], known)
            subject = f"each item of {name}" if is_item else name
            faults.add("shape", f"{subject} must be {shape or 'a single value'}", place, hint=hint)
        case "pattern":
            about = (
                rule.get("description") or _schema("common.json")["$defs"]["name"]["description"]
            )
            hint = name_hint(node, None, schemas[-1] | {"description": about}, known)
            faults.add("name", f"cannot use '{node}' here", node.place, hint=hint)
        case _:
            size = "few" if error.validator.startswith("min") else "many"
            faults.add(
                "shape", f"{name} has too {size} entries", place, hint=rule.get("description", "")
            )
