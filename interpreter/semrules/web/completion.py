"""The names that the editor offers and highlights."""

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
    """Each name comes with a few words on what it is. A link comes with its table."""
    book = rules.book

    def about(title: str, unit: str = "") -> str:
        return f"{title} ({unit})" if unit else title

    tables = {
        name: {
            "title": table.title,
            "links": {link: str(one.table) for link, one in table.links.items()},
            "columns": {c.ref.name: about(c.title, c.unit) for c in rules.columns_of(name)},
        }
        for name, table in book.tables.items()
    }
    functions: dict[str, Any] = {**FUNCTIONS, **AGGREGATES, **ORDERED_FUNCTIONS}
    return {
        "tables": tables,
        "constants": {name: about(one.title, one.unit) for name, one in book.parameters.items()}
        | {name: one.title for name, one in book.lookups.items()},
        "functions": {name: one.usage for name, one in functions.items()},
        "words": _WORDS,
        "keys": _keys(),
    }


@cache
def _keys() -> list[str]:
    schemas = (shipped_folder("schemas") / name for name in ("modification.json", "common.json"))
    return sorted({key for one in schemas for key in _properties(json.loads(one.read_bytes()))})


def _properties(schema: Any) -> Iterator[str]:
    if isinstance(schema, dict):
        yield from schema.get("properties", ())
    for inner in schema.values() if isinstance(schema, dict) else schema:
        if isinstance(inner, dict | list):
            yield from _properties(inner)
