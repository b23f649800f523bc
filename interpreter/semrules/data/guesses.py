"""This module records the guesses, notes and warnings that arise while data is read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, combinations
from typing import Literal

from attrs import define, field, frozen

from semrules.messages.catalog import reading
from semrules.messages.catalog.reading import MARK, ORDER, UNIT, ZONE
from semrules.messages.message import Message

Basis = Literal["shown", "told", "assumed"]


@frozen(order=True)
class Guess:
    """A guess says how a file was interpreted: as `shown` by it, `told` by an option, or `assumed`."""

    about: str
    taken: str
    file: str
    evidence: str
    basis: Basis = "shown"

    @property
    def is_usual(self) -> bool:
        """Tell whether the guess is too ordinary for a note. It is recorded all the same."""
        plain = self.about == UNIT or (self.about, self.taken) == (MARK, "point")
        return plain and self.basis != "assumed"


@define
class ReadingLog:
    """The log collects notices. Several threads may add to it, in any order, until `finish`."""

    notes: list[Message] = field(factory=list)
    warnings: list[Message] = field(factory=list)
    guesses: list[Guess] = field(factory=list)

    def finish(self) -> None:
        """Add the notices about the guesses, and put everything into a fixed order."""
        self.guesses = sorted(set(self.guesses))
        groups: dict[tuple[str, str], list[Guess]] = {}
        for guess in self.guesses:
            groups.setdefault((guess.about, guess.taken), []).append(guess)
        unusual = ([guess for guess in group if not guess.is_usual] for group in groups.values())
        self.notes = [*map(_notice, filter(None, unusual)), *sorted(set(self.notes))]
        self.warnings = [*_conflicts(list(groups.values())), *sorted(set(self.warnings))]

    def followed_by(self, other: ReadingLog) -> ReadingLog:
        """Join two logs that are both finished."""
        return ReadingLog(
            list(dict.fromkeys([*self.notes, *other.notes])),
            list(dict.fromkeys([*self.warnings, *other.warnings])),
            sorted({*self.guesses, *other.guesses}),
        )


def _notice(group: Sequence[Guess]) -> Message:
    files: dict[str, list[str]] = {}
    for guess in group:
        files.setdefault(guess.evidence, []).append(guess.file)
    return reading.GUESSED(about=group[0].about, taken=group[0].taken, evidence=list(files.items()))


def _conflicts(groups: Sequence[Sequence[Guess]]) -> Iterator[Message]:
    """Yield a warning for each two ways in which the same thing was read."""
    for pair in combinations((g for g in groups if g[0].about in (MARK, ORDER, ZONE)), 2):
        about = pair[0][0].about
        # Reports are in UTC whatever a desk's own files are in, so only a zone in doubt is at odds.
        in_doubt = about != ZONE or any(guess.basis == "assumed" for guess in chain(*pair))
        if about == pair[1][0].about and in_doubt:
            sides = [_notice(sorted(group, key=lambda guess: guess.basis)) for group in pair]
            yield reading.GUESSES_DIFFER(about=about, guesses=sides)
