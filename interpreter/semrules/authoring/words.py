"""This module matches the words of a query in a text, whatever their case, ending or punctuation.

The published site's script does the same with these patterns, so they keep to what JavaScript reads.
"""

from __future__ import annotations

import re
from typing import NamedTuple

# A dot joins the parts of a clause, such as A.2.1, and divides any other words.
WORD = r"(?:[a-z0-9]+\.)+[0-9][a-z0-9]*|[a-z0-9\u00c0-\u024f]+"
SMALL_WORD = r"^(?:a|an|and|are|at|by|for|in|is|of|on|or|s|the|to)$"
# The first group is what is left of a word without its English ending.
INFLECTED = (
    r"^([a-z]{3,}?)(?:(?<=([bdgmnpt]))\2(?:ed|ing)|(?<!s)s"
    r"|(?<=[a-z]{4})(?:ations?|ions?|ments?|ility|ings?|ie[ds]|e[ds]?|ly|y))$"
)
_EXCERPT = 60  # characters on each side of a match


class QueryWord(NamedTuple):
    """`pattern` finds any word that starts as this one does, or for a number the number alone."""

    text: str
    pattern: re.Pattern[str]


def words_in(text: str) -> list[str]:
    return re.findall(WORD, text.lower())


def query_words(query: str) -> list[QueryWord]:
    """Small words are left out, unless the query has no others."""
    words = words_in(query)
    return [
        QueryWord(word, _pattern(word))
        for word in [word for word in words if not re.match(SMALL_WORD, word)] or words
    ]


def _pattern(word: str) -> re.Pattern[str]:
    stem = inflected[1] if (inflected := re.match(INFLECTED, word)) else word
    end = "(?![0-9])" if word[-1].isdigit() else ""
    return re.compile(f"(?<![a-z0-9]){re.escape(stem)}{end}", re.IGNORECASE)


def excerpt(text: str, word: QueryWord) -> str:
    """Return the whole words around the first place at which a text has the word."""
    text = " ".join(text.split())
    at = found.start() if (found := word.pattern.search(text)) else 0
    start = text.rfind(" ", 0, max(0, at - _EXCERPT)) + 1
    end = text.find(" ", at + _EXCERPT)
    shown = text[start:] if end < 0 else text[start:end] + "\N{HORIZONTAL ELLIPSIS}"
    return "\N{HORIZONTAL ELLIPSIS}" * bool(start) + shown
