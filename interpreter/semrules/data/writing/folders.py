"""This module writes folders and files atomically, so that they appear whole or not at all."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn

from semrules.book.files.litter import is_junk_file
from semrules.data.files.manifest import SIGNATURE, Manifest, read_manifest
from semrules.data.writing.swap import (
    discard,
    earlier_path,
    keep,
    partial_path,
    remove_partial,
    rename,
    swap,
)
from semrules.messages.diagnostics import Place, SemrulesError, fail, listed


def files_in(folder: Path) -> list[str]:
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if not p.is_dir())


def write_manifest(folder: Path, kind: str, content: Mapping[str, Any]) -> Manifest:
    whole = {"format": f"semrules-{kind}", "version": 1, **content}
    whole.setdefault("files", files_in(folder))
    raw = (json.dumps(whole, indent=1) + "\n").encode()
    with atomic_file(folder / f"{kind}.json") as path:
        path.write_bytes(raw)
    return Manifest(kind, whole, hashlib.sha256(raw).hexdigest())


def _cause(error: Exception) -> str:
    if isinstance(error, SemrulesError):
        return error.diagnostics[0].message
    return getattr(error, "strerror", None) or str(error).partition("\n")[0]


def cannot_write(path: Path, error: Exception) -> NoReturn:
    message = f"cannot write: {_cause(error)}"
    fail("write", message, Place(str(path)), hint="What was there is untouched.")


@contextmanager
def atomic_file(target: Path) -> Iterator[Path]:
    partial = partial_path(target)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        rename(partial, target)
    except OSError as error:
        cannot_write(target, error)
    finally:
        with suppress(OSError):
            partial.unlink()


def check_replaceable(target: Path, sources: Iterable[str] = ()) -> None:
    """`sources` are the paths that the new content is made from."""
    folder, name = Path(os.path.realpath(target)), str(target)
    if not os.path.exists(folder):
        return
    hint = "Choose a new or empty folder."
    if not folder.is_dir() or Path.cwd().resolve().is_relative_to(folder):
        fail("out", "this is a file, or the folder that you are in", Place(name), hint=hint)
    manifest, present = read_manifest(folder), files_in(folder)
    if present and not manifest:
        fail("out", "this folder is not one of ours, so it is left alone", Place(name), hint=hint)
    if manifest and manifest.kind == "fetch":
        message = "this folder holds fetched reports, which would be lost"
        fail("out", message, Place(name), hint=hint)
    ours = {f"{manifest.kind}.json", *manifest.content["files"]} if manifest else set()
    if others := [
        f
        for f in present
        if f not in ours
        and not f.endswith(SIGNATURE)
        and not any(map(is_junk_file, f.split("/")))
        and ".partial-" not in f
    ]:
        message = f"this folder also holds files that are not ours: {listed(others, 3)}"
        fail("out", message, Place(name), hint=f"Move them out. Or: {hint.lower()}")
    for source in sources if present else ():
        if (os.path.realpath(source) + os.sep).startswith(f"{folder}{os.sep}"):
            message = f"this folder holds the data, {source}, which would be lost"
            fail("out", message, Place(name), hint=hint)


@contextmanager
def atomic_folder(target: Path, sources: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a folder to fill. It takes the place of `target` only if nothing goes wrong.

    If it is finished and cannot be put there, it is kept, and the error says where.
    """
    real = Path(os.path.realpath(target))
    partial, kept = partial_path(real), None
    try:
        check_replaceable(target, sources)
        remove_partial(real)
        partial.mkdir(parents=True)
        yield partial
        try:
            check_replaceable(target)
            swap(partial, real)
        except (OSError, SemrulesError) as error:
            kept = keep(partial, real)
            _kept_aside(target, kept, earlier_path(real), error)
    except OSError as error:
        cannot_write(target, error)
    finally:
        if kept != partial:
            discard(partial)


def _kept_aside(target: Path, kept: Path, earlier: Path, error: Exception) -> NoReturn:
    old = (
        f"The earlier one is in {earlier}." if earlier.exists() else "What was there is untouched."
    )
    hint = f"The finished result is kept in {kept}. {old}"
    if isinstance(error, OSError):
        hint += " A file in it may be open in another program, such as Excel."
    if kept.name.startswith("."):
        hint += " Move the result now, since the next run clears that folder."
    fail("write", f"cannot replace this folder: {_cause(error)}", Place(str(target)), hint=hint)
