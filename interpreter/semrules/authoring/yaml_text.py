"""This module writes entries of a modification as lines of YAML that are pleasant to edit."""

from __future__ import annotations

import re
import textwrap

_WIDTH = 96
_BARE = re.compile(r"(?!.*(: | #|:$))([\w(]|-\w).*")


def item_lines(lines: list[str]) -> list[str]:
    """Make the lines of a mapping one item of a list."""
    first = lines[0].lstrip()
    return [f"{' ' * (len(lines[0]) - len(first) - 2)}- {first}", *lines[1:]]


def mapping_lines(facts: dict[str, str], indent: int) -> list[str]:
    return [line for key, text in facts.items() for line in entry_lines(key, text, indent)]


def entry_lines(key: str, text: str, indent: int) -> list[str]:
    """Write one key and its text so that YAML reads the same text back."""
    margin = " " * indent
    if len(margin + key + text) < _WIDTH:
        quoted = "'" + text.replace("'", "''") + "'"
        return [f"{margin}{key}: {text if _BARE.fullmatch(text) else quoted}"]
    folded = textwrap.wrap(text, _WIDTH - indent, break_long_words=False, break_on_hyphens=False)
    return [f"{margin}{key}: >-", *(f"{margin}  {line}" for line in folded)]


def wording_lines(wording: str, indent: int) -> list[str]:
    """Write a rule's official wording, if it has any, and keep its paragraphs."""
    if "\n" not in wording:
        return entry_lines("wording", wording, indent) if wording else []
    margin = " " * indent
    return [f"{margin}wording: |", *(f"{margin}  {line}".rstrip() for line in wording.split("\n"))]
