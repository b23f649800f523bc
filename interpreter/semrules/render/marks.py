"""This module marks words as kept, removed or added, so that both versions can be read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from functools import cache
from itertools import groupby
from typing import NamedTuple, TypeVar

from semrules.book.drafting.phrase import DraftedLine, Phrase, PhraseToken

KEPT, REMOVED, ADDED = "kept", "removed", "added"
LEAST_KEPT = 0.5  # of the words of both versions; below it the old is shown whole, and then the new
MOST_EDITS = 4  # in one formula, unless nearly all of it is kept
_NEARLY_ALL = 0.8
_T = TypeVar("_T")
Run = tuple[str, Phrase]
_Pairs = tuple[tuple[DraftedLine | None, DraftedLine | None], ...]


class MarkedLine(NamedTuple):
    """This is a marked line. Its `state` is kept if both versions have it, even with changes."""

    state: str
    runs: tuple[Run, ...]
    key: str = ""


def diff_blocks(
    before: Sequence[_T], after: Sequence[_T]
) -> Iterator[tuple[Sequence[_T], Sequence[_T], bool]]:
    """Yield each pair of corresponding parts of the two sequences, and whether they are equal."""
    for verb, a, b, c, d in SequenceMatcher(None, before, after, autojunk=False).get_opcodes():
        yield before[a:b], after[c:d], verb == "equal"


def marked(before: Sequence[DraftedLine], after: Sequence[DraftedLine]) -> list[MarkedLine]:
    """Mark the lines. Without additions they give `before`, and without removals `after`."""
    if before == after:
        return [MarkedLine(KEPT, ((KEPT, line.phrase),), line.key) for line in after]
    lines = []
    for olds, news, same in diff_blocks(before, after):
        pairs = zip(olds, news, strict=True) if same else _align_lines(tuple(olds), tuple(news))
        for old, new in pairs:
            if old and new:
                parts = zip(old.parts, new.parts, strict=True)
                runs = _merged([run for part in parts for run in _diff_phrase(*part)])
                lines.append(MarkedLine(KEPT, runs, new.key))
            elif line := old or new:
                state = REMOVED if old else ADDED
                lines.append(MarkedLine(state, ((state, line.phrase),), line.key))
    return lines


def _align_lines(olds: tuple[DraftedLine, ...], news: tuple[DraftedLine, ...]) -> _Pairs:
    """Pair lines in order so as to keep the most. Removed lines come before the added ones."""

    @cache
    def best(i: int, j: int) -> tuple[float, _Pairs]:
        options = []
        if i < len(olds) and j < len(news) and (score := _similarity(olds[i], news[j])):
            options.append((score, (olds[i], news[j]), best(i + 1, j + 1)))
        if i < len(olds):
            options.append((0, (olds[i], None), best(i + 1, j)))  # type: ignore[arg-type]
        if j < len(news):
            options.append((0, (None, news[j]), best(i, j + 1)))  # type: ignore[arg-type]
        if not options:
            return 0, ()
        score, pair, (later, pairs) = max(options, key=lambda option: option[0] + option[2][0])
        return score + later, (pair, *pairs)

    return best(0, 0)[1]


def _similarity(old: DraftedLine, new: DraftedLine) -> float:
    """Score how alike two lines are. Lines that are not versions of each other score zero."""
    if old.key != new.key or len(old.parts) != len(new.parts):
        return 0
    if old.key:
        return 1
    pairs = list(zip(old.parts, new.parts, strict=True))
    # Every other part of a case is only joining words.
    shares = [_share_kept(*pair) for pair in pairs[1::2] or pairs]
    return sum(shares) if max(shares) >= LEAST_KEPT else 0


def _words(pieces: Sequence[PhraseToken]) -> list[PhraseToken]:
    return [piece for piece in pieces if piece.text.strip(" ,()")]


def _share_kept(old: Phrase, new: Phrase) -> float:
    return SequenceMatcher(None, _words(old.pieces), _words(new.pieces), autojunk=False).ratio()


def _diff_phrase(old: Phrase, new: Phrase) -> list[Run]:
    if old.pieces == new.pieces:
        return [(KEPT, new)]
    edits: list[tuple[list[PhraseToken], list[PhraseToken], bool]] = []
    found = list(diff_blocks(old.pieces, new.pieces))
    for index, (removed, added, same) in enumerate(found):
        # A space or a bracket between two edits is no landmark, so they are made one.
        same = same and (bool(_words(removed)) or index in (0, len(found) - 1))
        if same or not edits or edits[-1][2]:
            edits.append(([], [], same))
        edits[-1][0].extend(removed)
        edits[-1][1].extend(added)
    changed, share = [edit for edit in edits if not edit[2]], _share_kept(old, new)
    is_one_sided = not any(e[0] for e in changed) or not any(e[1] for e in changed)
    is_tangled = len(changed) > MOST_EDITS and share < _NEARLY_ALL
    if is_tangled or (share < LEAST_KEPT and not is_one_sided):
        return [(REMOVED, old), (ADDED, new)]
    return [
        (state, Phrase(*pieces))
        for removed, added, same in edits
        for state, pieces in ([(KEPT, removed)] if same else [(REMOVED, removed), (ADDED, added)])
    ]


def _merged(runs: Sequence[Run]) -> tuple[Run, ...]:
    """Merge adjacent runs. Between two kept runs, all that is removed comes first."""
    merged = []
    for is_kept, group in groupby(filter(lambda run: run[1], runs), lambda run: run[0] == KEPT):
        grouped = list(group)
        for state in (KEPT,) if is_kept else (REMOVED, ADDED):
            merged.append((state, Phrase(*(text for mark, text in grouped if mark == state))))
    return tuple(run for run in merged if run[1])
