"""On Windows a program must expand its own patterns, and its output may have one code page."""

from __future__ import annotations

import codecs
import glob
import io
import os
import sys
import unicodedata
from collections.abc import Iterable

_ASCII = {
    "\N{RIGHTWARDS ARROW}": "->",
    "\N{PRIME}": "'",
    "\N{EURO SIGN}": "EUR",
    "\N{POUND SIGN}": "GBP",
}


def expanded(words: Iterable[str]) -> list[str]:
    """Expand * and ?, but not brackets, since a browser saves names such as actions[1].csv."""
    found = []
    for word in words:
        path = word if os.path.lexists(word) else os.path.expandvars(os.path.expanduser(word))
        is_pattern = "*" in path or "?" in path
        matches = glob.glob(path.replace("[", "[[]"), recursive=True) if is_pattern else []
        found += sorted(matches) or [path]
    return found


def keep_output_legible() -> None:
    """Write a character that the output lacks in ASCII or as its number, and never as ?."""
    codecs.register_error("semrules", _transliterate)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="semrules")


def _transliterate(error: UnicodeError) -> tuple[str, int]:
    from semrules.language.parse import LOOKALIKES  # slow to import, for --help

    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    bare = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    if (name := unicodedata.name(character, "")).startswith("GREEK SMALL LETTER"):
        bare = f"({name.split()[3].lower()})"
    return (LOOKALIKES | _ASCII).get(character, bare or ascii(character)[1:-1]), error.start + 1
