"""This module prepares a diagnostic for a page, with the source line that it is about."""

from __future__ import annotations

from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from semrules.data.formats.decoding import marked_encoding
from semrules.messages.diagnostics import WIDEST_LINE, Diagnostic, Place, printable

_TEXT = (".csv", ".tsv", ".txt", ".xml")
_LONGEST_LINE = 1_000_000  # characters


def fault_json(fault: Diagnostic, data: Path | None = None) -> dict[str, Any]:
    """A line is read from its file only if the file lies within the folder `data`."""
    places = [
        {
            "file": place.file,
            "line": place.line,
            "column": place.column,
            "width": place.width,
            "excerpt": "\n".join(place.underlined()[1:]) or _excerpt(place, data),
        }
        for place in fault.places
    ]
    hint = fault.hint if fault.workbench_hint is None else fault.workbench_hint
    return fault.to_json() | {"places": places, "hint": hint}


def _excerpt(place: Place, data: Path | None) -> str:
    path = Path(place.file)
    if not (data and place.line and path.suffix.lower() in _TEXT):
        return ""
    with suppress(OSError, ValueError):
        if path.resolve().is_relative_to(data.resolve()):
            with path.open("rb") as raw:
                encoding = marked_encoding(raw.read(512)) or "utf-8"
            with path.open(encoding=encoding, errors="replace") as file:
                lines = iter(lambda: file.readline(_LONGEST_LINE), "")
                for line in islice(lines, place.line - 1, place.line):
                    return f"{place.line} | {printable(line.rstrip()[: 2 * WIDEST_LINE])}"
    return ""
