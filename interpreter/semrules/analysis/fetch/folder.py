"""This module stores one day of one report, with a record of where and when each file came from."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from semrules.analysis.fetch.client import Reply
from semrules.book.reports import Address
from semrules.data.files.fetched import PAGE, FetchRecord
from semrules.data.files.manifest import read_manifest
from semrules.data.writing.folders import atomic_file, cannot_write, write_manifest
from semrules.data.writing.swap import rename
from semrules.runs.record.handle import hash_file

EARLIER = ".earlier"  # hidden, so that it is never read as data


def hash_of(reply: Reply) -> str:
    return hashlib.sha256(reply.body).hexdigest()


class DayFolder:
    """`files` has an entry for each file that is still as it was fetched. No report is deleted.

    The folder is created only when there is something to put in it.
    """

    def __init__(self, out: Path, report: str, day: date, address: Address) -> None:
        self.path = out / report / str(day)
        self._facts: dict[str, Any] = {"report": report, "day": str(day), "by": address.by}
        self._facts |= {"in_parts": True} if address.published_each else {}
        manifest = read_manifest(self.path)
        self._saved = dict(manifest.content) if manifest and manifest.kind == "fetch" else {}
        recorded = FetchRecord.read(str(self.path), self._saved).files if self._saved else {}
        self.absent: list[str] = list(self._saved.get("absent", ()))
        self.listed = self._saved.get("listed")  # the list's digest when rows were fetched
        # These listed files are of another day, or gave way to a later one.
        self.passed_over = set(map(str, self._saved.get("passed_over") or ()))
        self.earlier = dict(self._saved.get("earlier") or {})
        try:
            present = {path.name for path in self.path.iterdir()} if recorded else set()
            self.files: dict[str, Mapping[str, Any]] = {
                name: entry
                for name, entry in recorded.items()
                if name in present and hash_file(self.path / name) == entry["sha256"]
            }
        except OSError as error:
            cannot_write(self.path, error)
        self.is_whole = len(self.files) == len(recorded)

    def store(self, name: str, reply: Reply, **facts: Any) -> None:
        """Write a file. It counts as fetched only once `save` has recorded it."""
        path, digest = self.path / name, hash_of(reply)
        with atomic_file(path) as partial:
            partial.write_bytes(reply.body)
            if path.is_file() and hash_file(path) != digest:
                self._set_aside(name)
        entry = {
            "url": reply.url,
            "fetched": reply.time,
            "sha256": digest,
            "bytes": len(reply.body),
        }
        self.files[name] = entry | facts

    def keep_pages(self, names: Iterable[str]) -> None:
        """Replace all other pages with these. Saving the record makes the switch in one step."""
        entries, self.files = self.files, {name: self.files[name] for name in names}
        self.save()
        try:
            for name in sorted(path.name for path in self.path.iterdir()):
                if name not in self.files and PAGE.fullmatch(name):
                    self._set_aside(name, entries.get(name))
        except OSError as error:
            cannot_write(self.path, error)
        self.save()

    def replace(self, name: str) -> None:
        """Set aside a file that a later one, of another name, has replaced."""
        try:
            self._set_aside(name)
        except OSError as error:
            cannot_write(self.path, error)
        del self.files[name]
        self.passed_over.add(name)

    def _set_aside(self, name: str, entry: Mapping[str, Any] | None = None) -> None:
        digest = hash_file(self.path / name)
        target = f"{EARLIER}/{digest[:12]}-{name}"
        (self.path / EARLIER).mkdir(exist_ok=True)
        rename(self.path / name, self.path / target)
        self.earlier[target] = entry or self.files.get(name) or {"sha256": digest}

    def save(self) -> None:
        content: dict[str, Any] = {
            **self._facts,
            "absent": self.absent,
            "listed": self.listed,
            "files": dict(sorted(self.files.items())),
            "earlier": dict(self.earlier),
        }
        content |= {"passed_over": sorted(self.passed_over)} if self.passed_over else {}
        changed = any(self._saved.get(key) != value for key, value in content.items())
        if changed and (self.files or self._saved):
            self._saved = dict(write_manifest(self.path, "fetch", content).content)
            for path in self.path.glob(".*.partial-*") if not self.absent else ():
                with suppress(OSError):  # left by a fetch that was killed
                    path.unlink()
