"""This module lists the names that the editor completes and highlights."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import cache
from typing import Any

from semrules.book.files.resources import shipped_folder
from semrules.book.timeline import Timeline
from semrules.language.functions import AGGREGATES, FUNCTIONS, ORDERED_FUNCTIONS

_WORDS = ("if", "else", "for", "in", "and", "or", "not", "true", "false", "not_applicable")


def vocabulary(rules: Timeline) -> dict[str, Any]:
    """Return each name with a short description, and each link with its table."""
    book = rules.book

    def about(title: str, unit: str = "") -> str:
        return f"{title} ({unit})" if unit else title

    tables = {
        name: {
            "title": table.title,
            "links": {label: str(link.table) for label, link in table.links.items()},
            "columns": {c.ref.name: about(c.title, c.unit) for c in rules.columns_of(name)},
        }
        for name, table in book.tables.items()
    }
    functions: dict[str, Any] = {**FUNCTIONS, **AGGREGATES, **ORDERED_FUNCTIONS}
    return {
        "tables": tables,
        "constants": {
            name: about(param.title, param.unit) for name, param in book.parameters.items()
        }
        | {name: lookup.title for name, lookup in book.lookups.items()},
        "functions": {name: function.usage for name, function in functions.items()}
        | {name: definition.usage for name, definition in book.definitions.items()},
        "words": _WORDS,
        "keys": _keys(),
    }


@cache
def _keys() -> list[str]:
    schemas = (shipped_folder("schemas") / name for name in ("modification.json", "common.json"))
    return sorted({key for path in schemas for key in _properties(json.loads(path.read_bytes()))})


def _properties(schema: Any) -> Iterator[str]:
    if isinstance(schema, dict):
        yield from schema.get("properties", ())
    for inner in schema.values() if isinstance(schema, dict) else schema:
        if isinstance(inner, dict | list):
            yield from _properties(inner)
