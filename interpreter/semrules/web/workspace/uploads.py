"""Uploaded files wait in a batch, so that half a data set is never taken for the whole."""

from __future__ import annotations

import os
import re
import secrets
from collections.abc import AsyncIterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from starlette.concurrency import run_in_threadpool

from semrules.data.writing.folders import cannot_write
from semrules.data.writing.swap import discard, partial_path
from semrules.messages.diagnostics import Place, fail
from semrules.web.workspace.folder import Folder, is_device

LARGEST_UPLOAD = 2_000_000_000  # bytes in one file
_LONGEST_NAME = 150  # bytes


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
        name = file_name(given)
        path = self.folder_of(batch) / name
        try:
            if path.exists():
                fail("file", "two of these files have this name", Place(name), hint="Rename one.")
            if size > self._folder.free_bytes():
                message = f"cannot write: the disk has no room for its {size:,} bytes"
                fail("write", message, Place(name), hint="Nothing was added.")
            try:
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
        """Yield a batch's files, at least one. Then drop any that the caller has not moved."""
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
