"""Text that knows which of its pieces are terms and subscripts."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple, Self

_TOKEN = re.compile(r"\w+(?:\.\w+)*|[<>=!]+|\s+|.", re.DOTALL)


class PhraseToken(NamedTuple):
    """The least that a redline marks: a word, a sign, a space, or a term with its subscript."""

    text: str
    is_term: bool = False
    subscript: str = ""

    def __str__(self) -> str:
        return f"{self.text}[{self.subscript}]" if self.subscript else self.text


class Phrase(str):
    """As plain text it has each subscript in square brackets."""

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
        made = super().__new__(cls, "".join(map(str, pieces)))
        made.pieces = tuple(pieces)
        return made


def joined(between: str, parts: Iterable[str]) -> Phrase:
    return Phrase(*[one for part in parts for one in (between, part)][1:])


def filled(form: str, *parts: str) -> Phrase:
    """`form` has a {} for each part."""
    first, *rest = form.split("{}")
    return Phrase(first, *(one for pair in zip(parts, rest, strict=True) for one in pair))


class DraftedLine(NamedTuple):
    """A sentence, in `parts` that a redline compares one by one.

    Two lines are versions of each other if they have one `key`; or with none, if they are alike.
    """

    parts: tuple[Phrase, ...]
    key: str = ""

    @property
    def phrase(self) -> Phrase:
        return Phrase(*self.parts)


def line(*parts: str, key: str = "") -> DraftedLine:
    return DraftedLine(tuple(map(Phrase, parts)), key)
