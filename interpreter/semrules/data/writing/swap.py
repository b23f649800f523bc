"""This module swaps a finished folder into place, and removes what killed runs left behind."""

from __future__ import annotations

import ctypes
import os
import shutil
import sys
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

_HERE, _EXCHANGE = -100, 2  # AT_FDCWD and RENAME_EXCHANGE, in Linux
PAUSES = (0.05, 0.2, 0.5, 1, 2)  # seconds; a virus scanner holds a new file for a moment
_CLOCK_SLACK = 5  # seconds


def partial_path(target: Path) -> Path:
    """Return the path at which this process builds `target`."""
    return target.parent / f".{target.name}.partial-{os.getpid()}"


def remove_partial(target: Path) -> None:
    """Remove what killed runs left half written for this target."""
    remove_all_partial(target.parent, target.name)


def remove_all_partial(folder: Path, only: str | None = None) -> None:
    """Remove what killed runs left for every target in a folder, or for the one that `only` names."""
    for path in folder.iterdir() if folder.is_dir() else ():
        hidden, _, owner = path.name.rpartition(".partial-")
        is_wanted = hidden.startswith(".") and only in (None, hidden[1:])
        if is_wanted and owner.isdecimal() and not _is_in_use(path, int(owner)):
            discard(path)


def _is_in_use(path: Path, pid: int) -> bool:
    """Windows soon reuses a process id, but the new process is younger than the folder."""
    import psutil

    try:
        owner = psutil.Process(pid)
        is_alive = pid != os.getpid() and owner.status() != psutil.STATUS_ZOMBIE
        return is_alive and bool(owner.create_time() <= path.stat().st_mtime + _CLOCK_SLACK)
    except (psutil.Error, OSError, OverflowError) as error:
        return isinstance(error, psutil.AccessDenied)


def discard(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


def rename(old: Path, new: Path) -> Path:
    """Move a file or folder, in place of any file at `new`. Every rename is made here, and retried."""
    move = old.rename if old.is_dir() else old.replace
    for pause in PAUSES:
        with suppress(PermissionError):
            return move(new)
        time.sleep(pause)
    return move(new)


def earlier_path(target: Path) -> Path:
    """Return where the old folder is kept between the two renames of a swap."""
    return target.parent / f"{target.name}.earlier-{os.getpid()}"


def swap(new: Path, target: Path) -> None:
    """Put `new` in the place of `target`, in one step on Linux. If that fails, `new` is still whole."""
    if not target.exists():
        rename(new, target)
        return
    exchange = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    if exchange and exchange(_HERE, os.fsencode(new), _HERE, os.fsencode(target), _EXCHANGE) == 0:
        return
    earlier = rename(target, earlier_path(target))
    try:
        rename(new, target)
    except BaseException:
        rename(earlier, target)
        raise
    discard(earlier)


def unused_path(target: Path, suffix: str) -> Path:
    """Return a path beside `target` whose name has this suffix, and a number if that is taken."""
    names = (target.name + suffix + (f"-{n}" if n > 1 else "") for n in count(1))
    return next(path for path in map(target.with_name, names) if not os.path.lexists(path))


def keep(new: Path, target: Path) -> Path:
    """Give a finished folder a lasting name beside its target, if at all possible."""
    kept = unused_path(target, ".new")
    with suppress(OSError):
        return rename(new, kept)
    try:
        return shutil.copytree(new, kept)
    except OSError:
        discard(kept)
        return new
