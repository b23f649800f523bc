"""`semrules sign` puts a signature beside a sealed run, so that `verify` can say who made it."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from attrs import frozen

from semrules.book.selection import PathLike
from semrules.data.files.manifest import SIGNATURE
from semrules.data.writing.folders import atomic_file
from semrules.messages.diagnostics import Place, fail
from semrules.messages.layout import shell_command
from semrules.render.document import Document, paragraphs
from semrules.render.text import Printable
from semrules.runs.record.handle import Record
from semrules.runs.record.signature import make_signature


@frozen
class Signed(Printable):
    """`path` is the signature's file, and `digest` is that of the run which it signs."""

    path: Path
    digest: str

    def to_json(self) -> dict[str, Any]:
        return {"path": str(self.path), "digest": self.digest}

    def _document(self) -> Document:
        command = shell_command("verify", str(self.path.parent), "--signers", "FILE")
        lines = [
            f"Signed. The signature is {self.path}, of the digest {self.digest}.",
            f"To check it, list your name and public key in a file, and run: {command}",
        ]
        return Document("Signature", paragraphs(lines))


def sign(run: PathLike, *, key: PathLike) -> Signed:
    """Sign a run with an OpenSSH key. Its files must match their hashes; they are not recomputed."""
    record = Record.open(Path(run))
    path, key_file = record.folder / SIGNATURE, Path(os.path.expanduser(key))
    if not key_file.is_file():
        hint = "Make a key with: ssh-keygen -t ed25519"
        fail("file", "there is no such file", Place(str(key)), hint=hint)
    if os.path.lexists(path):
        hint = "A run has one signature. Move that one away to sign it again."
        fail("out", "this run is signed already", Place(str(path)), hint=hint)
    record.check_all_intact()
    signature = make_signature(record, key_file)
    with atomic_file(path) as partial:
        partial.write_bytes(signature)
    return Signed(path, record.digest)
