"""This module merges two sets of changes to one list, such as a rule's cases or its words."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import product
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T", bound=Hashable)


class _Change(NamedTuple, Generic[T]):
    """The items from `start` up to `end` of the old list are replaced by `items`."""

    start: int
    end: int
    items: tuple[T, ...]


def merged(old: Sequence[T], ours: Sequence[T], theirs: Sequence[T]) -> list[T] | None:
    """Apply both sides' changes to `old`, or return None if they touch the same item or gap.

    An item that both sides have is taken from `ours`.
    """
    own, others = list(_changes(old, ours)), list(_changes(old, theirs))
    others = [change for change in others if change not in own]
    if any(_overlap(a, b) for a, b in product(own, others)):
        return None
    result, position = list[T](), 0
    for change in sorted([*own, *others], key=lambda change: change[:2]):
        result += [*old[position : change.start], *change.items]
        position = change.end
    equals = {item: item for item in ours}
    return [equals.get(item, item) for item in (*result, *old[position:])]


def _changes(old: Sequence[T], new: Sequence[T]) -> Iterator[_Change[T]]:
    for verb, start, end, first, last in SequenceMatcher(
        None, old, new, autojunk=False
    ).get_opcodes():
        if verb != "equal":
            yield _Change(start, end, tuple(new[first:last]))


def _overlap(a: _Change[T], b: _Change[T]) -> bool:
    """Two insertions in one gap overlap, since nothing says which comes first.

    So does an insertion beside a change that may itself have put something into that gap.
    """
    if a.start < b.end and b.start < a.end:
        return True
    touch = a.start <= b.end and b.start <= a.end
    return touch and all(len(change.items) > change.end - change.start for change in (a, b))
