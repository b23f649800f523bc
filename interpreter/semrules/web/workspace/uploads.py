"""Uploaded files wait in a batch, so that half a data set is never taken for the whole."""

from __future__ import annotations

import os
import re
import secrets
from collections.abc import AsyncIterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from starlette.concurrency import run_in_threadpool

from semrules.book.files.litter import is_ignored, is_junk_file
from semrules.data.files.sources import DEEPEST_FOLDER
from semrules.data.writing.folders import cannot_write
from semrules.data.writing.swap import discard, partial_path
from semrules.messages.diagnostics import Place, fail
from semrules.web.workspace.folder import Folder, is_device

LARGEST_UPLOAD = 2_000_000_000  # bytes in one file
_LONGEST_NAME = 150  # bytes


def path_in_batch(given: str) -> str | None:
    """Return a safe form of a file's path within what was chosen, or None if the file is junk.

    Of a path that is absolute, or that leads upwards, only the last part is kept.
    """
    parts = re.split(r"[/\\]", given)
    if any(not part.strip(". ") or part.endswith(":") for part in parts[:-1]):
        parts = parts[-1:]
    # A hidden file is taken if it was chosen by itself, but not if it came with its folder.
    if is_junk_file(parts[-1]) or (len(parts) > 1 and any(map(is_ignored, parts[1:]))):
        return None
    if len(parts) > DEEPEST_FOLDER:
        fail("limit", f"folders may nest at most {DEEPEST_FOLDER} deep", Place(parts[0]))
    return "/".join(map(file_name, parts))


def file_name(given: str) -> str:
    """Return a safe form of the name's last part, which may say which table the file holds."""
    last = re.split(r"[/\\]", given)[-1]
    name = "".join(c if c.isprintable() and c not in '<>:"|?*' else "_" for c in last).strip(" .")
    stem, dot, suffix = name.partition(".")
    if len(name.encode()) > _LONGEST_NAME:
        stem, suffix = _truncate(stem, _LONGEST_NAME - 40), _truncate(suffix[::-1], 39)[::-1]
    name = stem + dot + suffix
    return f"_{name}" if is_device(name) else name or "file"


def _truncate(text: str, size: int) -> str:
    return text.encode()[:size].decode(errors="ignore")


class Uploads:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._batches: dict[str, Path] = {}

    def begin(self) -> str:
        batch = secrets.token_hex(8)
        with self._folder.writing(f"uploads/{batch}") as path:
            partial_path(path).mkdir()
        self._batches[batch] = partial_path(path)
        return batch

    def folder_of(self, batch: str) -> Path:
        if batch not in self._batches:
            fail("name", "these files are no longer waiting", hint="Choose them again.")
        return self._batches[batch]

    async def receive(self, batch: str, given: str, size: int, body: AsyncIterable[bytes]) -> None:
        """Write one file into a batch. If that fails, drop the whole batch."""
        folder = self.folder_of(batch)
        try:
            if not (name := path_in_batch(given)):
                async for _ in body:
                    pass
                return
            path = folder / name
            if path.exists():
                fail("file", "two of these files have this name", Place(name), hint="Rename one.")
            if size > self._folder.free_bytes():
                message = f"cannot write: the disk has no room for its {size:,} bytes"
                fail("write", message, Place(name), hint="Nothing was added.")
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("xb") as file:
                    async for chunk in body:
                        await run_in_threadpool(file.write, chunk)
                    file.flush()
                    await run_in_threadpool(os.fsync, file.fileno())
            except OSError as error:
                cannot_write(Path(name), error)
        except BaseException:
            self.drop(batch)
            raise

    @contextmanager
    def taking(self, batch: str) -> Iterator[list[Path]]:
        """Yield a batch's files and folders, at least one. Then drop any that were not moved."""
        try:
            if not (files := sorted(self.folder_of(batch).iterdir())):
                fail("usage", "no file was chosen", hint="Choose or drop a file first.")
            yield files
        finally:
            self.drop(batch)

    def drop(self, batch: str) -> None:
        with suppress(KeyError):
            discard(self._batches.pop(batch))

    def close(self) -> None:
        for batch in list(self._batches):
            self.drop(batch)
