"""A phrase is text that knows which of its pieces are terms and subscripts."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple, Self

from attrs import field, frozen

_TOKEN = re.compile(r"\w+(?:\.\w+)*|[<>=!]+|\s+|.", re.DOTALL)


@frozen
class PhraseToken:
    """A token is the least that a redline marks: a word, sign, space, or subscripted term.

    A term that is a column has its whole name, as TABLE.NAME, in `column`.
    """

    text: str
    is_term: bool = False
    subscript: str = ""
    column: str = field(default="", eq=False)

    def __str__(self) -> str:
        return f"{self.text}[{self.subscript}]" if self.subscript else self.text


class Phrase(str):
    """As plain text, a phrase has each subscript in square brackets."""

    pieces: tuple[PhraseToken, ...]

    def __new__(cls, *parts: str | PhraseToken) -> Self:
        pieces: list[PhraseToken] = []
        for part in parts:
            if isinstance(part, PhraseToken):
                pieces.append(part)
            else:
                pieces += (
                    part.pieces
                    if isinstance(part, Phrase)
                    else map(PhraseToken, _TOKEN.findall(part))
                )
        phrase = super().__new__(cls, "".join(map(str, pieces)))
        phrase.pieces = tuple(pieces)
        return phrase


def joined(separator: str, parts: Iterable[str]) -> Phrase:
    return Phrase(*[item for part in parts for item in (separator, part)][1:])


def filled(template: str, *parts: str) -> Phrase:
    """Fill each {} in `template` with a part, keeping the terms and subscripts of the parts."""
    first, *rest = template.split("{}")
    return Phrase(first, *(item for pair in zip(parts, rest, strict=True) for item in pair))


class DraftedLine(NamedTuple):
    """A line is a sentence, in `parts` that a redline compares one by one.

    Two lines are versions of each other if they share a `key` or, with no key, if they are similar.
    """

    parts: tuple[Phrase, ...]
    key: str = ""

    @property
    def phrase(self) -> Phrase:
        return Phrase(*self.parts)


def line(*parts: str, key: str = "") -> DraftedLine:
    return DraftedLine(tuple(map(Phrase, parts)), key)
