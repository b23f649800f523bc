"""This module writes out an entry that has `for_each` once for each value, as its file is loaded."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from semrules.messages.diagnostics import DiagnosticCollector, Place, fail
from semrules.messages.source import Block, Text

_SECTIONS = {"provision": ("rules", "checks"), "modification": ("add", "replace")}
_PLACEHOLDER = re.compile(r"<([A-Za-z]\w*)>")
_NAME = re.compile(r"([A-Za-z]\w{0,63}\.)?[A-Za-z]\w{0,63}", re.ASCII)


def expand_repeats(document: Block, kind: str) -> None:
    """Put each entry's copies in its place, so that columns keep the order that is written."""
    faults = DiagnosticCollector()
    for section in (name for name in _SECTIONS.get(kind, ()) if name in document):
        entries = Block()
        entries.start = document[section].start
        for written_name, written in document.entries(section):
            with faults.gathering():
                for name, block in _copies(written_name, written):
                    if name in entries:
                        places = dict.fromkeys([entries.key(name).place, name.place])
                        fail("duplicate", f"{name} is given twice", *places, hint="Keep one.")
                    entries[name] = block
        document[section] = entries
    faults.raise_any()


def _copies(name: Text, block: Block) -> Iterator[tuple[Text, Block]]:
    if "for_each" not in block:
        if found := _PLACEHOLDER.search(name):
            hint = f"Add for_each: {{{found[1]}: [a, b]}} to it."
            fail("name", f"nothing gives the values of {found[0]}", name.place, hint=hint)
        yield _valid(name), block
        return
    ((word, values),) = block.entries("for_each")
    placeholder = f"<{word}>"
    keys = ("title", "message", "size", "formula", "require", "applies_when")
    for text in (name, *(block[key] for key in keys if key in block)):
        for found in (found for found in _PLACEHOLDER.finditer(text) if found[1] != word):
            message = f"nothing gives the values of {found[0]}"
            fail("name", message, text.part(*found.span()), hint=f"Did you mean {placeholder}?")
    if placeholder not in name:
        hint = f"Put {placeholder} in the name, as in {name}_{placeholder}."
        fail("name", f"each copy of {name} needs a name of its own", name.place, hint=hint)
    for value in values:
        copy = _filled(block, placeholder, value)
        del copy["for_each"]
        yield _valid(_filled(name, placeholder, value), value.place), copy


def _valid(name: Text, *also: Place) -> Text:
    if not _NAME.fullmatch(name):
        hint = "Use letters, digits and _, starting with a letter."
        fail("name", f"cannot use '{name}' here", name.place, *also, hint=hint)
    return name


def _filled(node: Any, placeholder: str, value: str) -> Any:
    if isinstance(node, Block):
        copy = Block({key: _filled(item, placeholder, value) for key, item in node.items()})
        copy.start = node.start
        return copy
    if isinstance(node, list):
        return [_filled(item, placeholder, value) for item in node]
    edits = [(*found.span(), value) for found in re.finditer(re.escape(placeholder), node)]
    return node.edited(edits) if edits else node
