"""What a Windows shell leaves to the program: patterns in arguments, and an output of one code page."""

from __future__ import annotations

import codecs
import glob
import io
import os
import sys
import unicodedata
from collections.abc import Iterable

_PLAINER = {
    "\N{RIGHTWARDS ARROW}": "->",
    "\N{PRIME}": "'",
    "\N{EURO SIGN}": "EUR",
    "\N{POUND SIGN}": "GBP",
}


def expanded(words: Iterable[str]) -> list[str]:
    """* and ? make a pattern. Brackets do not, as in actions[1].csv, which a browser saves."""
    found = []
    for word in words:
        path = word if os.path.lexists(word) else os.path.expandvars(os.path.expanduser(word))
        is_pattern = "*" in path or "?" in path
        matches = glob.glob(path.replace("[", "[[]"), recursive=True) if is_pattern else []
        found += sorted(matches) or [path]
    return found


def keep_output_legible() -> None:
    """A character that the output lacks is spelt in a plainer way, or as its number: never as ?."""
    codecs.register_error("semrules", _plainer)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="semrules")


def _plainer(error: UnicodeError) -> tuple[str, int]:
    from semrules.language.parse import LOOKALIKES  # slow to import, for --help

    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    bare = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    if (name := unicodedata.name(character, "")).startswith("GREEK SMALL LETTER"):
        bare = f"({name.split()[3].lower()})"
    return (LOOKALIKES | _PLAINER).get(character, bare or ascii(character)[1:-1]), error.start + 1
