"""This module finds the files that an auditor gives, as a run would find them, and hashes them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from attrs import frozen

from semrules.data.files.originals import Original
from semrules.data.files.sources import Source, find_sources, reading
from semrules.data.reader import Progress
from semrules.messages.diagnostics import DiagnosticCollector, Place, SemrulesError, fail


@frozen(eq=False)
class GivenFile:
    """`sha256` is None for a file that no run could have read, or a damaged one in an archive."""

    source: Source
    sha256: str | None
    is_archive: bool = False

    @property
    def name(self) -> str:
        return self.source.name


def paths_of(sources: object) -> list[str]:
    many = isinstance(sources, Iterable) and not isinstance(sources, str | bytes)
    is_frame = hasattr(sources, "columns")
    paths = []
    for path in sources if many and not is_frame else [sources]:  # type: ignore[attr-defined]
        if not isinstance(path, str | os.PathLike) or path == "":
            what = "empty text" if isinstance(path, str) else type(path).__name__
            hint = "Name the files, folders or zips that the run was made from."
            fail("usage", f"sources must be paths, not {what}", Place("--sources"), hint=hint)
        paths.append(os.fspath(path))
    return paths


def find_given(paths: Sequence[str]) -> list[GivenFile]:
    """List the files, unhashed. Each archive or fetch record comes once, before its files."""
    found: list[GivenFile] = []
    holders: set[int] = set()
    faults = DiagnosticCollector()

    def add_holder(source: Source | None, *, is_archive: bool) -> None:
        if source and id(source) not in holders:
            holders.add(id(source))
            found.append(GivenFile(source, None, is_archive))

    def damaged(file: Source) -> None:
        add_holder(file.archive or file, is_archive=True)

    for path in paths:
        with faults.gathering(), reading(path):
            for source in find_sources(Path(path), lambda _: None, damaged):
                add_holder(source.archive, is_archive=True)
                add_holder(source.fetch_record, is_archive=False)
                found.append(GivenFile(source, None))
    faults.raise_any()
    return found


def hash_given(
    files: Sequence[GivenFile], originals: Sequence[Original], progress: Progress
) -> list[GivenFile]:
    """Hash each distinct file. One that a run would not open is hashed if it has an original's size."""
    sizes = {original.size for original in originals}
    found: dict[object, GivenFile] = {}
    for done, file in enumerate(files):
        progress("Hashing files", done, len(files))
        wanted = file.is_archive or file.source.is_opened or file.source.size in sizes
        sha256 = _sha256(file.source) if wanted else None
        key = os.path.abspath(file.name), file.is_archive, sha256
        found.setdefault(key, GivenFile(file.source, sha256, file.is_archive))
    progress("Hashing files", len(files), len(files))
    return list(found.values())


def _sha256(source: Source) -> str | None:
    try:
        with reading(source.name):
            return source.sha256()
    except SemrulesError:
        if source.archive or not source.is_opened:
            return None
        raise
