"""Drafts are ordinary YAML files, which are saved as they are typed."""

from __future__ import annotations

import hashlib
import re
from itertools import count
from typing import NamedTuple

from semrules.book.files.yamlfile import read_text
from semrules.messages.diagnostics import Place, fail
from semrules.web.workspace.folder import Folder, is_device

SUFFIX = ".yaml"
LARGEST_DRAFT = 150_000  # bytes, which leaves room for the rest of a request


class EditorSave(NamedTuple):
    """This is the `number`th save of one open editor, whose text began at revision `base`."""

    editor: str
    number: int
    base: str


def path_of(name: str) -> str:
    return f"drafts/{name}{SUFFIX}"


def revision_of(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


class Drafts:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._last: dict[str, tuple[EditorSave, str]] = {}  # each draft's last save and revision

    def names(self) -> list[str]:
        files = self._folder.names("drafts")
        return [name.removesuffix(SUFFIX) for name in files if name.endswith(SUFFIX)]

    def free_name(self, preferred: str) -> str:
        """Return an unused name that is also valid as a modification's id."""
        stem = re.sub(r"[^A-Za-z0-9_-]+", "_", preferred).strip("_-")[:56] or "Draft"
        taken = {name.lower() for name in self.names()}
        names = (stem if n == 1 else f"{stem}_{n}" for n in count(1))
        return next(name for name in names if name.lower() not in taken and not is_device(name))

    def text(self, name: str) -> str:
        return read_text(self._folder.find("drafts", name + SUFFIX), path_of(name))

    def revision(self, name: str) -> str:
        return revision_of(self.text(name))

    def create(self, preferred: str, text: str) -> str:
        with self._folder.lock:
            name = self.free_name(preferred)
            self._folder.write(path_of(name), text)
        return name

    def save(self, name: str, text: str, edit: EditorSave) -> str:
        """Save a draft and return its revision. Refuse to overwrite what its editor has not seen.

        An editor that is closing sends its text without waiting for an earlier save to be answered.
        """
        with self._folder.lock:
            now = self.revision(name)
            last, left = self._last.get(name, (None, ""))
            is_own = last is not None and last.editor == edit.editor and left == now
            if last and is_own and last.number > edit.number:
                return now
            if not is_own and now not in (edit.base, revision_of(text)):
                message = "this draft has been changed elsewhere, so your text is not saved"
                fail("replaced", message, Place(path_of(name)))
            self._folder.write(path_of(name), text)
            self._last[name] = edit, self.revision(name)
            return self._last[name][1]

    def delete(self, name: str) -> None:
        self._folder.find("drafts", name + SUFFIX)
        self._folder.delete(path_of(name))
