"""This module decides which documents, such as workbooks and pages, may be overwritten."""

from __future__ import annotations

import io
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from semrules.data.files.manifest import read_manifest
from semrules.messages.diagnostics import Place, fail

_STAMP = re.compile(rb"<dcterms:(?:created|modified)[^>]*>([^<]*)")


def check_not_sealed(path: Path) -> None:
    real = Path(os.path.realpath(path))
    for folder in (real, *real.parents):
        if (manifest := read_manifest(folder)) and manifest.kind in ("run", "compare"):
            message = f"this lies within {folder}, which is sealed"
            fail("out", message, Place(str(path)), hint="Write it beside that folder.")


def check_replaceable(path: Path, kind: str) -> None:
    """Fail unless the file is new, or is ours and has not been saved since by a user.

    Our files name their kind, as `mark` spells it, in their properties or at the top of the page.
    """
    if not path.is_file() or not path.stat().st_size:
        return
    start = properties_of(path)
    message = f"this file is not a {kind} of ours, so it is left alone"
    if mark(kind).encode() in start:
        if len(set(_STAMP.findall(start))) < 2:
            return
        message = f"this {kind} has been saved again since it was written, so it is left alone"
    fail("out", message, Place(str(path)), hint="Choose another name, or remove it.")


def properties_of(path: Path) -> bytes:
    """Return the top of an HTML page, or the properties of an Office file, or else nothing."""
    with suppress(OSError, BadZipFile, KeyError):
        if path.suffix.lower() == ".html":
            with path.open("rb") as page:
                return page.read(1000)
        with ZipFile(path) as package, package.open("docProps/core.xml") as facts:
            return facts.read(100_000)
    return b""


def check_document(path: Path, kind: str, suffix: str) -> None:
    if path.suffix.lower() != suffix or path.is_dir():
        hint = f"Name a file that ends in {suffix}."
        fail("out", f"a {kind} cannot be written to this", Place(str(path)), hint=hint)
    check_not_sealed(path)
    check_replaceable(path, kind)


def mark(kind: str) -> str:
    return f"semrules {kind}"


class _ZipTarget(io.FileIO):
    """This file ignores what is done to it once it is closed, or once a write has failed."""

    has_failed = False

    def write(self, content: Any) -> int:
        remaining, size = memoryview(content), len(content)
        try:
            while remaining and not (self.has_failed or self.closed):
                remaining = remaining[super().write(remaining) :]
        except OSError:
            self.has_failed = True
            raise
        return size

    def seek(self, offset: int, whence: int = 0) -> int:
        self._position = offset if self.closed else super().seek(offset, whence)
        return self._position

    def tell(self) -> int:
        return self._position if self.closed else super().tell()

    def flush(self) -> None:
        """Nothing is buffered."""


def zip_target(path: Path) -> io.FileIO:
    """Open a file for a library that writes a workbook or a Word document into it.

    If the disk fills, the library drops its zip file unclosed. That tries to finish itself when it
    is collected, and with an ordinary file Python would print the second failure as a traceback.
    """
    file = _ZipTarget(path, "wb")
    file.seek(0)
    return file
