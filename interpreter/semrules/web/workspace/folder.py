"""This module opens the workspace's folder, chooses names in it, and writes to it safely."""

from __future__ import annotations

import json
import os
import re
import shutil
from collections.abc import Container, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from threading import RLock

from semrules.book.files.litter import is_ignored
from semrules.data.files.safe_json import load_json
from semrules.data.writing.folders import atomic_file, cannot_write
from semrules.data.writing.swap import discard, partial_path, remove_all_partial
from semrules.messages.diagnostics import Place, fail

MARKER, FORMAT, VERSION = "workspace.json", "semrules-workspace", 1
KINDS = ("data", "runs", "drafts", "tasks", "uploads")
_LONGEST_NAME = 48
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # of Windows


class Folder:
    """Paths are relative to `root`, with slashes. No folder is made until the first write.

    `lock` is held while a name is chosen and taken, or a file is checked and written.
    """

    def __init__(self, root: Path) -> None:
        self.root, self.lock = Path(os.path.abspath(root)), RLock()

    def open(self) -> None:
        """Refuse a folder that is no workspace of this version, and clear any partial files."""
        if os.path.exists(self.root) and not os.path.isdir(self.root):
            hint = "Give --workspace a folder."
            fail("workspace", "this is not a folder", Place(str(self.root)), hint=hint)
        if not os.path.exists(mark := self.root / MARKER):
            if taken := [kind for kind in KINDS if self.names(kind)]:
                message = f"this is no workspace, and its {taken[0]} would be taken for ours"
                hint = "Give --workspace a new or empty folder."
                fail("workspace", message, Place(str(self.root)), hint=hint)
            return
        try:
            version = load_json(mark.read_text("utf-8"))["version"]
        except (OSError, ValueError, KeyError, TypeError):
            hint = f"Make it read {_marker_text()}"
            fail("workspace", "this file is damaged", Place(str(mark)), hint=hint)
        if version != VERSION:
            message = f"this release reads workspaces of version {VERSION}, not {version}"
            hint = "A later release of semrules may read it."
            fail("format", message, Place(str(mark)), hint=hint)
        for kind in KINDS:
            with suppress(OSError):  # it may be another user's
                remove_all_partial(self.root / kind)

    @contextmanager
    def writing(self, path: str) -> Iterator[Path]:
        """Create the workspace and yield the full path. An OSError becomes a diagnostic."""
        try:
            with self.lock:
                if not (self.root / MARKER).exists():
                    self.root.mkdir(0o700, parents=True, exist_ok=True)
                    _write(self.root / MARKER, _marker_text() + "\n")
            for kind in KINDS:  # private, even where the user made the root
                (self.root / kind).mkdir(0o700, exist_ok=True)
            yield self.root / path
        except OSError as error:
            cannot_write(self.root / path, error)

    def write(self, path: str, text: str) -> None:
        """Replace a file's text atomically."""
        with self.lock, self.writing(path) as target:
            _write(target, text)

    def names(self, kind: str) -> list[str]:
        try:
            return sorted(name for name in os.listdir(self.root / kind) if not is_ignored(name))
        except OSError:
            return []

    def find(self, kind: str, name: str) -> Path:
        """Return an entry's path. A request's name is used only if the folder lists it."""
        if name not in self.names(kind):
            fail("name", f"the workspace has no {kind}/{name}", hint="It may have been deleted.")
        return self.root / kind / name

    def free_name(self, kind: str, preferred: str, taken: Container[str] = ()) -> str:
        stem = (
            re.sub(r"[^\w-]+", "-", preferred, flags=re.ASCII).strip("-_")[:_LONGEST_NAME] or kind
        )
        present = {name.lower() for name in self.names(kind)}
        names = (stem if n == 1 else f"{stem}-{n}" for n in count(1))
        absent = (name for name in names if name.lower() not in present and not is_device(name))
        return next(name for name in absent if f"{kind}/{name}" not in taken)

    def delete(self, path: str) -> None:
        """Hide an entry and then delete it, so that a kill never leaves half of it visible."""
        target = self.root / path
        with suppress(OSError):  # a full disk may refuse even a new name
            target = target.rename(partial_path(target))
        discard(target)
        if os.path.lexists(target):
            hint = "A file in it may be open in another program."
            fail("file", "cannot delete all of this", Place(str(target)), hint=hint)

    def free_bytes(self) -> int:
        there = next(path for path in (self.root, *self.root.parents) if os.path.exists(path))
        return shutil.disk_usage(there).free


def is_device(name: str) -> bool:
    return bool(_DEVICE.fullmatch(name))


def _marker_text() -> str:
    return json.dumps({"format": FORMAT, "version": VERSION})


def _write(target: Path, text: str) -> None:
    with atomic_file(target) as partial, partial.open("wb") as file:
        file.write(text.encode(errors="replace"))
        file.flush()
        os.fsync(file.fileno())
