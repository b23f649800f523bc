"""Output folders and files, which appear whole or not at all."""

from __future__ import annotations

import ctypes
import json
import os
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn

from attrs import frozen

from semrules.data.formats.safe_json import load_json
from semrules.language.diagnostics import Place, fail, listed

KINDS = ("run", "compare", "reconcile", "witness", "sweep", "demo")
LARGEST_MANIFEST = 100_000_000
_HERE, _EXCHANGE = -100, 2  # AT_FDCWD and RENAME_EXCHANGE, in Linux


@frozen
class Manifest:
    """The JSON file that marks a folder as ours, and lists what we put in it."""

    kind: str
    content: Mapping[str, Any]

    @property
    def entries(self) -> set[str]:
        return {
            f"{self.kind}.json",
            *(str(name).partition("/")[0] for name in self.content["files"]),
        }

    @property
    def tables(self) -> list[str]:
        return list(self.content.get("tables", ()))


def read_manifest(folder: Path) -> Manifest | None:
    for kind in KINDS:
        path = folder / f"{kind}.json"
        with suppress(OSError, ValueError):
            if path.is_file() and path.stat().st_size <= LARGEST_MANIFEST:
                content = load_json(path.read_text("utf-8"))
                match content:
                    case {"format": marked, "files": dict() | list()} if (
                        marked == f"semrules-{kind}"
                    ):
                        return Manifest(kind, content)
    return None


def files_in(folder: Path) -> list[str]:
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if not p.is_dir())


def is_litter(name: str) -> bool:
    """A file manager leaves these in any folder that it shows."""
    return name.endswith((".DS_Store", "Thumbs.db"))


def write_manifest(folder: Path, kind: str, content: Mapping[str, Any]) -> None:
    whole = {"format": f"semrules-{kind}", "version": 1, **content}
    whole.setdefault("files", files_in(folder))
    with whole_file(folder / f"{kind}.json") as path:
        path.write_text(json.dumps(whole, indent=1) + "\n", "utf-8", newline="\n")


def cannot_write(path: Path, error: Exception) -> NoReturn:
    cause = getattr(error, "strerror", None) or str(error).partition("\n")[0]
    fail("write", f"cannot write: {cause}", Place(str(path)), hint="What was there is untouched.")


@contextmanager
def whole_file(target: Path) -> Iterator[Path]:
    partial = target.parent / f".{target.name}.partial-{os.getpid()}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        partial.replace(target)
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
    ours = {f"{manifest.kind}.json", *manifest.content["files"]} if manifest else set()
    if others := [
        f for f in present if f not in ours and not is_litter(f) and ".partial-" not in f
    ]:
        message = f"this folder also holds files that are not ours: {listed(others, 3)}"
        fail("out", message, Place(name), hint=f"Move them out. Or: {hint.lower()}")
    for source in sources if present else ():
        if (os.path.realpath(source) + os.sep).startswith(f"{folder}{os.sep}"):
            message = f"this folder holds the data, {source}, which would be lost"
            fail("out", message, Place(name), hint=hint)


@contextmanager
def whole_folder(target: Path, sources: Iterable[str] = ()) -> Iterator[Path]:
    """A folder to fill. It takes the place of `target` only if nothing goes wrong."""
    real = Path(os.path.realpath(target))
    partial = real.parent / f".{real.name}.partial-{os.getpid()}"
    try:
        check_replaceable(target, sources)
        _sweep_up(real)
        partial.mkdir(parents=True)
        yield partial
        check_replaceable(target)
        _swap(partial, real)
    except OSError as error:
        cannot_write(target, error)
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _sweep_up(target: Path) -> None:
    """Remove what killed runs left half written."""
    prefix = f".{target.name}.partial-"
    for path in target.parent.iterdir() if target.parent.is_dir() else ():
        owner = path.name.removeprefix(prefix)
        if path.name.startswith(prefix) and owner.isdigit() and not _is_other_process(int(owner)):
            shutil.rmtree(path, ignore_errors=True)


def _is_other_process(pid: int) -> bool:
    if pid == os.getpid() or os.name != "posix":
        return pid != os.getpid()
    try:
        os.kill(pid, 0)
    except (OSError, OverflowError) as error:
        return isinstance(error, PermissionError)
    return True


def _swap(new: Path, target: Path) -> None:
    """Afterwards the old folder, if any, is at `new`. On Linux this is one step."""
    if not target.exists():
        new.rename(target)
        return
    exchange = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    if exchange and exchange(_HERE, os.fsencode(new), _HERE, os.fsencode(target), _EXCHANGE) == 0:
        return
    earlier = target.rename(target.parent / f"{target.name}.earlier-{os.getpid()}")
    try:
        new.rename(target)
    except BaseException:
        earlier.rename(target)
        raise
    earlier.rename(new)
