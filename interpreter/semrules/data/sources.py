"""Finds the files that DATA names, in folders and zips too."""

from __future__ import annotations

import io
import os
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from attrs import frozen

from semrules.data.writing.folders import Manifest, read_manifest
from semrules.language.diagnostics import Place, fail

MOST_EXPANSION = 200  # times a zip's own size, once it holds more than FREE_EXPANSION
FREE_EXPANSION = 50_000_000
LARGEST_EXPANSION = 50_000_000_000
DEEPEST_ZIP = 2
LARGEST_WHOLE = 500_000_000  # bytes, for formats that cannot be read in parts


@frozen
class Source:
    """`named` says that the user named this very file, and not a folder or zip that holds it."""

    name: str
    open: Callable[[], IO[bytes]]
    size: int
    named: bool = False
    path: Path | None = None

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name.replace("\\", "/")).stem

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    def read(self) -> bytes:
        if self.size > LARGEST_WHOLE:
            message = f"a file of this kind may have at most {LARGEST_WHOLE:,} bytes"
            fail("limit", message, Place(self.name), hint="Split it, or save it as CSV or Parquet.")
        with self.open() as file:
            return file.read()


def find_sources(path: Path, note: Callable[[str], None]) -> Iterator[Source]:
    if path.is_dir():
        yield from _in_folder(path, note, frozenset(), top=True)
    elif path.is_file():
        yield from _unzipped(_on_disk(path, named=True))
    elif path.exists():  # a pipe can be read only once
        content = path.read_bytes()
        yield Source(str(path), partial(io.BytesIO, content), len(content), named=True)
    else:
        fail("file", "there is no such file or folder", Place(str(path)), hint="Check the path.")


def _on_disk(path: Path, *, named: bool = False) -> Source:
    return Source(str(path), lambda: path.open("rb"), path.stat().st_size, named, path)


def _is_litter(name: str) -> bool:
    return name.startswith((".", "~$")) or name in ("__MACOSX", "Thumbs.db", "desktop.ini")


def _in_folder(
    folder: Path, note: Callable[[str], None], above: frozenset[Path], *, top: bool = False
) -> Iterator[Source]:
    manifest = read_manifest(folder)
    if (manifest and not top) or folder.resolve() in above:
        note(f"{folder} was not read: it holds results, or leads back to a folder above it.")
        return
    for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
        path = folder / entry.name
        if _is_litter(entry.name) or (manifest and _beside_the_tables(entry.name, manifest)):
            continue
        if entry.is_dir():
            yield from _in_folder(path, note, above | {folder.resolve()})
        elif entry.is_file():
            yield from _unzipped(_on_disk(path))
        else:
            note(f"{path} was not read: it is not an ordinary file.")


def _beside_the_tables(name: str, manifest: Manifest) -> bool:
    return name in manifest.entries and name.partition(".")[0] not in manifest.tables


class Budget:
    """How far one file may expand, over all the zips within it."""

    def __init__(self, source: Source) -> None:
        self.source, self.spent = source, 0

    def spend(self, archive: zipfile.ZipFile) -> None:
        self.spent += sum(member.file_size for member in archive.infolist())
        size = self.source.size
        if self.spent > min(max(FREE_EXPANSION, MOST_EXPANSION * size), LARGEST_EXPANSION):
            message = f"this would expand from {size:,} to {self.spent:,} bytes"
            hint = (
                f"The limit is {MOST_EXPANSION} times the file's size. If it is sound, unpack it."
            )
            fail("limit", message, Place(self.source.name), hint=hint)


def _unzipped(source: Source, outer: Budget | None = None, depth: int = 0) -> Iterator[Source]:
    if source.suffix != ".zip":
        yield source
        return
    if depth == DEEPEST_ZIP:
        fail(
            "limit",
            f"zips may nest at most {DEEPEST_ZIP} deep",
            Place(source.name),
            hint="Unpack it.",
        )
    try:
        archive = zipfile.ZipFile(source.path or io.BytesIO(source.read()))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        fail("file", "this zip is damaged", Place(source.name), hint="Fetch or save it again.")
    budget = outer or Budget(source)
    budget.spend(archive)
    for member in sorted(archive.infolist(), key=lambda member: member.filename):
        parts = [part for part in member.filename.split("/") if part not in (".", "..")]
        if member.is_dir() or any(map(_is_litter, parts)):
            continue
        inner = Source(
            f"{source.name}/{member.filename}", partial(archive.open, member), member.file_size
        )
        if member.flag_bits & 1:
            fail("file", "this file is encrypted", Place(inner.name), hint="Unpack the zip first.")
        yield from _unzipped(inner, budget, depth + 1)
