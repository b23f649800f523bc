"""This module pairs each of a run's original files with one of the files that were given."""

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
    """Pair files by content, and then by name. Among equals, the longest common path suffix wins."""
    partners: list[GivenFile | None] = [None] * len(originals)
    depths = range(max((len(parts_of(o.name)) for o in originals), default=0), 0, -1)

    def pair_by(key: Key, *, in_order: bool) -> None:
        """Files that share a key are paired in order if `in_order`, and otherwise left unpaired."""
        taken = set(partners)
        unpaired: dict[Hashable, list[int]] = {}
        free: dict[Hashable, deque[GivenFile]] = {}
        for index, original in enumerate(originals):
            if partners[index] is None:
                unpaired.setdefault(key(original), []).append(index)
        for file in (file for file in given if file not in taken and unpaired):
            free.setdefault(key(file), deque()).append(file)
        for shared in unpaired.keys() & free.keys() - {None}:
            if (
                in_order
                or len({originals[i].name for i in unpaired[shared]}) == len(free[shared]) == 1
            ):
                for index, file in zip(unpaired[shared], free[shared], strict=False):
                    partners[index] = file

    for depth in (*depths, 0):
        pair_by(partial(_content, depth=depth), in_order=True)
    for depth in depths:
        pair_by(partial(_name, depth=depth), in_order=False)
    for depth in depths:
        pair_by(partial(_stem, depth=depth), in_order=False)
    # The run may have met one file twice, or two that were alike.
    by_name = {
        o.name: file for o, file in zip(originals, partners, strict=True) if file and not o.within
    }
    by_content = {file.sha256: file for file in given if file.sha256}
    return [
        file or by_name.get(original.name) or by_content.get(original.sha256 or "")
        for original, file in zip(originals, partners, strict=True)
    ]


def parts_of(name: str) -> tuple[str, ...]:
    """Split a path at either kind of slash, since the run may come from another system."""
    return tuple(re.split(r"[/\\]", name))


def _is_archive(file: Original | GivenFile) -> bool:
    return file.is_archive if isinstance(file, GivenFile) else file.role == "archive"


def _content(file: Original | GivenFile, depth: int) -> Hashable | None:
    return (file.sha256, parts_of(file.name)[-depth:] if depth else ()) if file.sha256 else None


def _name(file: Original | GivenFile, depth: int) -> Hashable:
    return _is_archive(file), parts_of(file.name)[-depth:]


def _stem(file: Original | GivenFile, depth: int) -> Hashable | None:
    """Ignore the suffix, since a table may have been saved in another format."""
    if _is_archive(file) or (isinstance(file, GivenFile) and not file.source.is_opened):
        return None
    *folders, name = parts_of(file.name)[-depth:]
    return *folders, PurePosixPath(name.removesuffix(".gz")).stem
