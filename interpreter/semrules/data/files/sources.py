"""This module finds the files that a path names. One walker serves folders, zips and gzip."""

from __future__ import annotations

import gzip
import hashlib
import io
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from attrs import evolve, frozen

from semrules.book.files.litter import is_ignored
from semrules.data.files.fetched import FetchRecord
from semrules.data.files.manifest import LARGEST_MANIFEST, find_manifest
from semrules.messages.catalog import reading as notices
from semrules.messages.diagnostics import Place, SemrulesError, fail
from semrules.messages.layout import without_folder
from semrules.messages.message import Message

MOST_EXPANSION = 200  # times a packed file's own size, once it holds more than FREE_EXPANSION
FREE_EXPANSION = 50_000_000
LARGEST_EXPANSION = 50_000_000_000
DEEPEST_ZIP, DEEPEST_FOLDER = 2, 100
LARGEST_WHOLE = 500_000_000  # bytes, for formats that cannot be read in parts
_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".xml", ".json", ".xls", ".xlsx", ".xlsm", ".parquet"}
ONLY_IF_NAMED = (".ods", ".xlsb")
_NEVER_DATA = {".yaml", ".yml", ".md"}
_HASHED_AT_ONCE = 1 << 18  # bytes
Note = Callable[[Message], None]


@frozen
class Source:
    """`named` says that the user named this very file, and not a folder or zip that holds it.

    `fetched` is the record of its folder, if `fetch` made that, and `fetch_record` is the record's
    file. `archive` is the outermost zip or gzip that holds it. `state` is `file_state` when found.
    """

    name: str
    open: Callable[[], IO[bytes]]
    size: int
    named: bool = False
    path: Path | None = None
    fetched: FetchRecord | None = None
    fetch_record: Source | None = None
    archive: Source | None = None
    state: tuple[int, ...] = ()

    @property
    def base_name(self) -> PurePosixPath:
        """Return the name without its folder, and without any .gz."""
        last = without_folder(self.name)
        return PurePosixPath(last[:-3] if last.lower().endswith(".gz") else last)

    @property
    def stem(self) -> str:
        return self.base_name.stem

    @property
    def suffix(self) -> str:
        return self.base_name.suffix.lower()

    @property
    def is_opened(self) -> bool:
        """Tell whether the reader looks at the file's content."""
        return self.named or self.suffix in _TABLE_SUFFIXES

    @property
    def may_be_data(self) -> bool:
        return self.named or self.suffix not in _NEVER_DATA

    def read(self) -> bytes:
        if self.size > LARGEST_WHOLE:
            message = f"a file of this kind may have at most {LARGEST_WHOLE:,} bytes"
            fail("limit", message, Place(self.name), hint="Split it, or save it as CSV or Parquet.")
        with self.open() as file:
            return file.read()

    def sha256(self) -> str:
        total = hashlib.sha256()
        with self.open() as file:
            while block := file.read(_HASHED_AT_ONCE):
                total.update(block)
        return total.hexdigest()

    def has_changed(self) -> bool:
        """Tell whether the file system shows any change since the file was found."""
        try:
            return bool(self.path and file_state(self.path.stat()) != self.state)
        except OSError:
            return True


@frozen
class _Folder:
    """This is a folder on disk or within a zip. `entries` lists its entries with their names."""

    name: str
    entries: Callable[[], Sequence[tuple[str, Source | _Folder]]]


class Budget:
    """The budget limits how far one file may expand, over all that is packed within it."""

    def __init__(self, source: Source) -> None:
        self.source, self.spent = source, 0

    def spend(self, size: int) -> None:
        self.spent += size
        packed = self.source.size
        if self.spent > min(max(FREE_EXPANSION, MOST_EXPANSION * packed), LARGEST_EXPANSION):
            message = f"this would expand from {packed:,} to {self.spent:,} bytes or more"
            hint = (
                f"The limit is {MOST_EXPANSION} times the file's size. If it is sound, unpack it."
            )
            fail("limit", message, Place(self.source.name), hint=hint)


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turn errors from the disk, and from the libraries that unpack files, into diagnostics."""
    try:
        yield
    except (
        zipfile.BadZipFile,
        gzip.BadGzipFile,
        zlib.error,
        EOFError,
        NotImplementedError,
    ) as error:
        fail("file", f"this file is damaged: {error}", Place(name), hint="Fetch or save it again.")
    except OSError as error:
        fail("file", f"cannot read this: {error.strerror or error}", Place(name))


def find_sources(
    path: Path, note: Note, damaged: Callable[[Source], None] | None = None
) -> Iterator[Source]:
    """Yield every file that `path` is or holds, except ignored files and our own results.

    An archive that cannot be unpacked is passed to `damaged`, or without that is an error.
    """
    entry: Source | _Folder
    if path.is_dir():
        entry = _folder_on_disk(path, note, frozenset())
    elif path.is_file():
        entry = file_on_disk(path, named=True)
    elif path.exists():  # a pipe can be read only once
        content = path.read_bytes()
        entry = Source(str(path), partial(io.BytesIO, content), len(content), named=True)
    else:
        fail("file", "there is no such file or folder", Place(str(path)), hint="Check the path.")
    return _walk(entry, note, damaged, top=True)


def _walk(
    entry: Source | _Folder,
    note: Note,
    damaged: Callable[[Source], None] | None,
    budget: Budget | None = None,
    zips: int = 0,
    *,
    top: bool = False,
) -> Iterator[Source]:
    """A folder of our results is read only at the `top`, where the user named it."""
    if isinstance(entry, Source):
        file, budget, zips = entry, budget or Budget(entry), zips + 1
        try:
            entry = _unpacked(file, budget, zips)
        except SemrulesError:
            if not damaged:
                raise
            damaged(file)
            return
        if isinstance(entry, Source):
            yield entry
            return
    entries = sorted(entry.entries(), key=lambda pair: pair[0])
    manifest = find_manifest(partial(_small_file, dict(entries)))
    if manifest and manifest.kind == "fetch":
        fetched = FetchRecord.read(entry.name, manifest.content)
        record = next(
            item for name, item in entries if name == "fetch.json" and isinstance(item, Source)
        )
        for inner in (item for name, item in entries if name != "fetch.json"):
            found = _walk(inner, note, damaged, budget, zips)
            yield from (evolve(file, fetched=fetched, fetch_record=record) for file in found)
        return
    if manifest and not top:
        note(notices.FILE_NOT_READ(file=entry.name, why="it holds results", mappable=False))
        return
    for name, inner in entries:
        if not (manifest and manifest.is_auxiliary(name)):
            yield from _walk(inner, note, damaged, budget, zips)


def _unpacked(file: Source, budget: Budget, zips: int) -> Source | _Folder:
    """Unpack a zip or gzip, and return any other file as it is. `zips` is the nesting depth."""
    if file.name.lower().endswith(".gz") and (file.is_opened or file.suffix == ".zip"):
        file = _gunzipped(file, budget)
    if file.suffix != ".zip":
        return file
    if zips > DEEPEST_ZIP:
        message = f"zips may nest at most {DEEPEST_ZIP} deep"
        fail("limit", message, Place(file.name), hint="Unpack it.")
    return _unzipped(file, budget)


def _small_file(entries: dict[str, Source | _Folder], name: str) -> bytes | None:
    file = entries.get(name)
    return file.read() if isinstance(file, Source) and file.size <= LARGEST_MANIFEST else None


def file_on_disk(path: Path, *, named: bool = False) -> Source:
    facts = path.stat()
    state = file_state(facts)
    return Source(str(path), lambda: path.open("rb"), facts.st_size, named, path, state=state)


def file_state(facts: os.stat_result) -> tuple[int, ...]:
    """Return values that change whenever a file is written or replaced."""
    return facts.st_ino, facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns


def _folder_on_disk(folder: Path, note: Note, above: frozenset[Path]) -> _Folder:
    def entries() -> list[tuple[str, Source | _Folder]]:
        found: list[tuple[str, Source | _Folder]] = []
        if (real := folder.resolve()) in above:
            note(
                notices.FILE_NOT_READ(
                    file=folder, why="it leads back to a folder above it", mappable=False
                )
            )
            return found
        for entry in (child for child in os.scandir(folder) if not is_ignored(child.name)):
            path = folder / entry.name
            if entry.is_dir():
                found.append((entry.name, _folder_on_disk(path, note, above | {real})))
            elif entry.is_file():
                found.append((entry.name, file_on_disk(path)))
            else:
                note(
                    notices.FILE_NOT_READ(
                        file=path, why="it is not an ordinary file", mappable=False
                    )
                )
        return found

    return _Folder(str(folder), entries)


def _gunzipped(source: Source, budget: Budget) -> Source:
    """A gzip does not reliably state its size, so it is unpacked once just to measure it."""

    def unpacked() -> IO[bytes]:
        file: Any = gzip.open(source.path or io.BytesIO(source.read()))  # noqa: SIM115
        return file  # type: ignore[no-any-return]

    size = 0
    with reading(source.name), unpacked() as file:
        while block := file.read(FREE_EXPANSION // 10):
            size += len(block)
            budget.spend(len(block))
    return Source(source.name, unpacked, size, source.named, archive=source.archive or source)


def _unzipped(source: Source, budget: Budget) -> _Folder:
    try:
        archive = zipfile.ZipFile(source.path or io.BytesIO(source.read()))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        fail("file", "this zip is damaged", Place(source.name), hint="Fetch or save it again.")
    budget.spend(sum(member.file_size for member in archive.infolist()))
    members, outermost = [], source.archive or source
    for member in archive.infolist():
        parts = [p for p in re.split(r"[/\\]", member.filename) if p not in ("", ".", "..")]
        if not parts or member.filename.endswith(("/", "\\")) or any(map(is_ignored, parts)):
            continue
        name = f"{source.name}/{member.filename}"
        if member.flag_bits & 1:
            fail("file", "this file is encrypted", Place(name), hint="Unpack the zip first.")
        if len(parts) > DEEPEST_FOLDER:
            fail("limit", f"folders may nest at most {DEEPEST_FOLDER} deep", Place(source.name))
        file = Source(name, partial(archive.open, member), member.file_size, archive=outermost)
        members.append((parts, file))
    root = _folder_of(source.name, members)
    # Zipping a folder puts it within the zip, which then stands for it.
    (_, only), *others = root.entries() or [("", root)]
    return only if isinstance(only, _Folder) and not others else root


def _folder_of(name: str, members: Sequence[tuple[Sequence[str], Source]]) -> _Folder:
    entries: list[tuple[str, Source | _Folder]] = []
    deeper: dict[str, list[tuple[Sequence[str], Source]]] = {}
    for (first, *rest), source in members:
        if rest:
            deeper.setdefault(first, []).append((rest, source))
        else:
            entries.append((first, source))
    entries += [(part, _folder_of(f"{name}/{part}", group)) for part, group in deeper.items()]
    return _Folder(name, lambda: entries)
