"""What reading the data had to guess, and what else it has to say."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Literal

from attrs import define, field, frozen

from semrules.messages.diagnostics import listed

MARK, ORDER, ZONE, UNIT = "decimal mark", "order of dates", "time zone", "unit"
ENCODING, ROUNDING, ID, REPORT, FORMULA = "encoding", "rounding", "id", "report", "formula"
_SENTENCES = {
    MARK: "Numbers were read with a decimal {}",
    ORDER: "Dates in figures, year last, were read with the {}",
    ZONE: "Times with no offset were read as {}",
    UNIT: "Values were read as {}",
    ENCODING: "Text was read as {}",
    ROUNDING: "Binary floats were rounded to {}",
    ID: "Ids that end in .0 were read as {}",
    REPORT: "A report with columns absent was read as {}",
    FORMULA: "Formulas were read as {}",
}
SET_THE_ORDER = "If that is wrong, add (mm/dd/yyyy) or (dd/mm/yyyy) to the heading."
_REMEDIES = {
    MARK: "Check that this is so.",
    ORDER: SET_THE_ORDER,
    ZONE: "If that is wrong, give --timezone, or name the zone in the heading.",
}
_FILES_NAMED = 3
Basis = Literal["shown", "told", "assumed"]


@frozen(order=True)
class Guess:
    """How a file was taken to be written: `shown` by the file, `told` by an option, or `assumed`."""

    about: str
    taken: str
    file: str
    evidence: str
    basis: Basis = "shown"

    @property
    def is_usual(self) -> bool:
        """Too usual for a note, though it is recorded."""
        plain = self.about == UNIT or (self.about, self.taken) == (MARK, "point")
        return plain and self.basis != "assumed"


@define
class ReadingLog:
    """Several threads may add to these, in any order, until `finish`."""

    notes: list[str] = field(factory=list)
    warnings: list[str] = field(factory=list)
    guesses: list[Guess] = field(factory=list)

    def finish(self) -> None:
        """Put the guesses into words, and everything into a fixed order."""
        self.guesses = sorted(set(self.guesses))
        alike: dict[tuple[str, str], list[Guess]] = {}
        for guess in self.guesses:
            alike.setdefault((guess.about, guess.taken), []).append(guess)
        noted = ([one for one in some if not one.is_usual] for some in alike.values())
        self.notes = [*(f"{_said(some)}." for some in noted if some), *sorted(set(self.notes))]
        self.warnings = [*_conflicts(list(alike.values())), *sorted(set(self.warnings))]


def _said(alike: Sequence[Guess]) -> str:
    files: dict[str, list[str]] = {}
    for guess in alike:
        files.setdefault(guess.evidence, []).append(guess.file)
    places = [f"{listed(names, _FILES_NAMED)} ({why})" for why, names in files.items()]
    sentence = _SENTENCES[alike[0].about].format(alike[0].taken)
    return f"{sentence} in {listed(places, _FILES_NAMED)}"


def _conflicts(groups: Sequence[Sequence[Guess]]) -> Iterator[str]:
    for first, second in combinations((g for g in groups if g[0].about in _REMEDIES), 2):
        about = first[0].about
        # Reports are in UTC whatever a desk's own files are in, so only a zone in doubt is at odds.
        in_doubt = about != ZONE or any(one.basis == "assumed" for one in (*first, *second))
        if about == second[0].about and in_doubt:
            sides = (sorted(some, key=lambda one: one.basis) for some in (first, second))
            yield f"The data differs in its {about}. {'. '.join(map(_said, sides))}. {_REMEDIES[about]}"
