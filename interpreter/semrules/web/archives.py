"""This module zips a run for download, and unpacks a run that someone has sent."""

from __future__ import annotations

import io
import re
import shutil
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from attrs import evolve

from semrules.book.files.litter import is_junk_file
from semrules.data.files.manifest import read_manifest
from semrules.data.files.sources import DEEPEST_FOLDER, Budget, file_on_disk, reading
from semrules.data.reader import Progress
from semrules.data.writing.folders import atomic_folder, files_in
from semrules.messages.diagnostics import Place, fail, listed
from semrules.web.workspace.folder import is_device

MAX_MEMBERS = 100_000
_BLOCK = 1 << 20  # bytes
_MANIFESTS = ("run.json", "compare.json")
Parts = tuple[str, ...]


class _ZipBuffer(io.RawIOBase):
    """This stream holds what has been written until `take` removes it."""

    def __init__(self) -> None:
        self._waiting = bytearray()

    def write(self, content: Any) -> int:
        self._waiting += content
        return len(content)

    def take(self) -> bytes:
        taken, self._waiting = bytes(self._waiting), bytearray()
        return taken


def zipped(folder: Path) -> Iterator[bytes]:
    """Yield a folder's zip as it is made, without any symbolic link that leads out of it."""
    out, real = _ZipBuffer(), folder.resolve()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in files_in(folder):
            if not (folder / name).resolve().is_relative_to(real):
                continue
            is_large = (folder / name).stat().st_size > zipfile.ZIP64_LIMIT // 2
            with (
                (folder / name).open("rb") as file,
                archive.open(f"{folder.name}/{name}", "w", force_zip64=is_large) as member,
            ):
                while block := file.read(_BLOCK):
                    member.write(block)
                    yield out.take()
    yield out.take()


def unpack(path: Path, target: Path, progress: Progress) -> None:
    """Extract the zip's single run or comparison unchanged, for `verify` to check."""
    place = Place(path.name)
    if not zipfile.is_zipfile(path):
        hint = "Zip the run's whole folder, the one that holds run.json."
        fail("file", "this is not a zip, or not all of one", place, hint=hint)
    with reading(path.name), zipfile.ZipFile(path) as archive:
        members = _run_members(_members(archive, place), place)
        budget = Budget(evolve(file_on_disk(path), name=path.name))
        budget.spend(sum(member.file_size for member in members.values()))
        with atomic_folder(target) as folder:
            for done, (parts, member) in enumerate(members.items()):
                progress("Unpacking", done, len(members))
                file = folder.joinpath(*parts)
                file.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as packed, file.open("xb") as unpacked:
                    shutil.copyfileobj(packed, unpacked, _BLOCK)
            if not read_manifest(folder):
                message = f"its {' or '.join(_MANIFESTS)} is damaged, or is not one of ours"
                fail("run", message, place, hint="Ask for a whole copy.")


def _members(archive: zipfile.ZipFile, place: Place) -> dict[Parts, zipfile.ZipInfo]:
    if len(archive.infolist()) > MAX_MEMBERS:
        fail("limit", f"a zipped run may have at most {MAX_MEMBERS:,} files", place)
    members: dict[Parts, zipfile.ZipInfo] = {}
    for member in archive.infolist():
        name = member.filename
        parts = tuple(part for part in re.split(r"[/\\]", name) if part not in ("", "."))
        if not parts or name.endswith(("/", "\\")) or any(map(is_junk_file, parts)):
            continue
        odd = (not part.strip(". ") or ":" in part or is_device(part) for part in parts)
        if any(odd) or len(parts) > DEEPEST_FOLDER:
            fail("file", f"it has a file called {name}, which no run has", place)
        if member.flag_bits & 1:
            fail("file", "it is encrypted", place, hint="Unpack it, and zip it with no password.")
        if members.setdefault(parts, member) is not member:
            fail("file", f"it has two files called {name}", place, hint="Ask for a whole copy.")
    for parts in members:
        if any(parts[:end] in members for end in range(1, len(parts))):
            fail("file", f"part of {'/'.join(parts)} is both a file and a folder", place)
    return members


def _run_members(
    members: dict[Parts, zipfile.ZipInfo], place: Place
) -> dict[Parts, zipfile.ZipInfo]:
    marked = {parts[:-1] for parts in members if parts[-1] in _MANIFESTS}
    tops = sorted(
        folder for folder in marked if not any(folder[:n] in marked for n in range(len(folder)))
    )
    if not tops:
        hint = "If it holds market data, give it to Run instead."
        fail("run", "this zip holds no run: it has no run.json", place, hint=hint)
    if len(tops) > 1:
        names = listed("/".join(top) for top in tops)
        fail("run", f"this zip holds several runs: {names}", place, hint="Zip each on its own.")
    depth = len(tops[0])
    return {parts[depth:]: info for parts, info in members.items() if parts[:depth] == tops[0]}
