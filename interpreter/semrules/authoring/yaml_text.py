"""This module writes entries of a modification as lines of YAML that are pleasant to edit."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Mapping
from typing import Any

import yaml

Plain = str | list[Any] | dict[str, Any]  # a YAML value, in which every scalar is text
_WIDTH = 96
_BARE = re.compile(r"(?!.*(: | #|:$))([\w(]|-\w).*")


def item_lines(lines: list[str]) -> list[str]:
    """Make the lines of a mapping one item of a list."""
    first = lines[0].lstrip()
    return [f"{' ' * (len(lines[0]) - len(first) - 2)}- {first}", *lines[1:]]


def mapping_lines(facts: Mapping[str, Plain], indent: int) -> list[str]:
    return [line for key, text in facts.items() for line in entry_lines(key, text, indent)]


def entry_lines(key: str, value: Plain, indent: int) -> list[str]:
    """Write one key and its value so that YAML reads the same value back."""
    margin = " " * indent
    if not isinstance(value, str):
        if not value or (isinstance(value, list) and all(isinstance(v, str) for v in value)):
            return [f"{margin}{key}: {flow_text(value)}"]
        return [f"{margin}{key}:", *collection_lines(value, indent + 2)]
    if "\n" in value and _fits_a_literal_block(value):
        header = "|" if value.endswith("\n") else "|-"
        lines = value.removesuffix("\n").split("\n")
        return [f"{margin}{key}: {header}", *(line and f"{margin}  {line}" for line in lines)]
    if len(margin + key + value) < _WIDTH or not _can_be_folded(value):
        return [f"{margin}{key}: {_one_line(value)}"]
    folded = textwrap.wrap(value, _WIDTH - indent, break_long_words=False, break_on_hyphens=False)
    return [f"{margin}{key}: >-", *(f"{margin}  {line}" for line in folded)]


def collection_lines(value: list[Any] | dict[str, Any], indent: int) -> list[str]:
    """Write a mapping, or a list of mappings, in block style."""
    if isinstance(value, dict):
        return mapping_lines(value, indent)
    return [line for item in value for line in item_lines(mapping_lines(item, indent + 2))]


def flow_text(value: Plain) -> str:
    """Write any value on one line, in a form that may stand inside brackets or braces."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {flow_text(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow_text, value)) + "]"
    return _quoted(value) if re.search(r"[,?\[\]{}]", value) else _one_line(value)


def _fits_a_literal_block(text: str) -> bool:
    is_trimmed = text.removesuffix("\n") == text.strip()
    return is_trimmed and re.sub(r"[\n\t\xa0]", "", text).isprintable()


def _can_be_folded(text: str) -> bool:
    return text.isprintable() and text == " ".join(text.split())


def _one_line(text: str) -> str:
    is_bare = _BARE.fullmatch(text) and text.isprintable() and not text.endswith(" ")
    return text if is_bare else _quoted(text)


def _quoted(text: str) -> str:
    if text.isprintable():
        return "'" + text.replace("'", "''") + "'"
    return str(yaml.dump(text, default_style='"', allow_unicode=True, width=math.inf)).rstrip("\n")


def wording_lines(wording: str, indent: int) -> list[str]:
    """Write a rule's official wording, if it has any, and keep its paragraphs."""
    if "\n" not in wording:
        return entry_lines("wording", wording, indent) if wording else []
    margin = " " * indent
    return [f"{margin}wording: |", *(f"{margin}  {line}".rstrip() for line in wording.split("\n"))]
