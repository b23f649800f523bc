"""Says which of the files that were given stands for each of a run's originals."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from pathlib import PurePosixPath

from semrules.audit.sources.given import GivenFile
from semrules.data.files.originals import Original

Key = Callable[[Original | GivenFile], Hashable | None]


def pair(originals: Sequence[Original], given: Sequence[GivenFile]) -> list[GivenFile | None]:
    """By content first, and then by name. Among equals, by as much of the path as is alike."""
    partners: list[GivenFile | None] = [None] * len(originals)
    depths = range(max((len(parts_of(one.name)) for one in originals), default=0), 0, -1)

    def pair_by(key: Key, *, in_turn: bool) -> None:
        """Where several share a key, they are paired `in_turn`, or else left alone."""
        taken = set(partners)
        wanting: dict[Hashable, list[int]] = {}
        free: dict[Hashable, deque[GivenFile]] = {}
        for index, original in enumerate(originals):
            if partners[index] is None:
                wanting.setdefault(key(original), []).append(index)
        for one in (one for one in given if one not in taken and wanting):
            free.setdefault(key(one), deque()).append(one)
        for shared in wanting.keys() & free.keys() - {None}:
            if (
                in_turn
                or len({originals[i].name for i in wanting[shared]}) == len(free[shared]) == 1
            ):
                for index, one in zip(wanting[shared], free[shared], strict=False):
                    partners[index] = one

    for depth in (*depths, 0):
        pair_by(partial(_content, depth=depth), in_turn=True)
    for depth in depths:
        pair_by(partial(_name, depth=depth), in_turn=False)
    for depth in depths:
        pair_by(partial(_stem, depth=depth), in_turn=False)
    # The run may have met one file twice, or two that were alike.
    by_name = {
        o.name: one for o, one in zip(originals, partners, strict=True) if one and not o.within
    }
    by_content = {one.sha256: one for one in given if one.sha256}
    return [
        one or by_name.get(original.name) or by_content.get(original.sha256 or "")
        for original, one in zip(originals, partners, strict=True)
    ]


def parts_of(name: str) -> tuple[str, ...]:
    """The run may have been made on another system."""
    return tuple(re.split(r"[/\\]", name))


def _is_archive(file: Original | GivenFile) -> bool:
    return file.is_archive if isinstance(file, GivenFile) else file.role == "archive"


def _content(file: Original | GivenFile, depth: int) -> Hashable | None:
    return (file.sha256, parts_of(file.name)[-depth:] if depth else ()) if file.sha256 else None


def _name(file: Original | GivenFile, depth: int) -> Hashable:
    return _is_archive(file), parts_of(file.name)[-depth:]


def _stem(file: Original | GivenFile, depth: int) -> Hashable | None:
    """Of a table that may have been saved in another format."""
    if _is_archive(file) or (isinstance(file, GivenFile) and not file.source.is_opened):
        return None
    *folders, own = parts_of(file.name)[-depth:]
    return *folders, PurePosixPath(own.removesuffix(".gz")).stem
