"""This module reads the JSON manifest that marks a folder as ours, and lists its files."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from attrs import frozen

from semrules.data.files.safe_json import load_json

KINDS = (
    "run",
    "compare",
    "reconcile",
    "witness",
    "prove",
    "sweep",
    "demo",
    "fetch",
    "readings",
    "publish",
)
LARGEST_MANIFEST = 100_000_000
SIGNATURE = "run.json.sig"  # which is added to a run after it is sealed


@frozen
class Manifest:
    """`digest` is the SHA-256 of the very bytes that `content` was read from."""

    kind: str
    content: Mapping[str, Any]
    digest: str

    @property
    def is_of_two_runs(self) -> bool:
        """Tell whether this is a comparison whose sides have their own data, and so their own rows."""
        return self.kind == "compare" and bool(self.content.get("runs"))

    def is_auxiliary(self, name: str) -> bool:
        """Tell whether an entry of the folder was written by semrules, but is not a table."""
        entries = {str(path).partition("/")[0] for path in self.content["files"]}
        tables = self.content.get("tables")
        is_table = isinstance(tables, dict | list) and name.partition(".")[0] in tables
        return name in (f"{self.kind}.json", SIGNATURE, *entries) and not is_table


def find_manifest(read: Callable[[str], bytes | None]) -> Manifest | None:
    """`read` gives a folder's file by name, unless it is absent or over `LARGEST_MANIFEST`."""
    for kind in KINDS:
        with suppress(OSError, ValueError):
            if raw := read(f"{kind}.json"):
                match content := load_json(raw.decode()):
                    case {"format": marked, "files": dict() | list()} if (
                        marked == f"semrules-{kind}"
                    ):
                        return Manifest(kind, content, hashlib.sha256(raw).hexdigest())
    return None


def read_manifest(folder: Path) -> Manifest | None:
    def read(name: str) -> bytes | None:
        path = folder / name
        small = path.is_file() and path.stat().st_size <= LARGEST_MANIFEST
        return path.read_bytes() if small else None

    return find_manifest(read)
