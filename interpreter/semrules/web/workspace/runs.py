"""The workspace keeps each run and comparison as an ordinary folder."""

from __future__ import annotations

from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from threading import Lock
from typing import NamedTuple

from semrules.data.files.manifest import Manifest, read_manifest
from semrules.runs.record.handle import SIDES, Record
from semrules.web.addresses import RUN_PREFIX
from semrules.web.open_runs import OpenRun, open_stored
from semrules.web.workspace.folder import Folder

MAX_OPEN = 4  # each keeps some slices in memory


class RunEntry(NamedTuple):
    """This is a run or a comparison. With no `manifest` it is damaged, and can only be deleted."""

    name: str
    folder: Path
    manifest: Manifest | None

    @property
    def path(self) -> str:
        return f"runs/{self.name}"

    @property
    def is_comparison(self) -> bool:
        return bool(self.manifest and self.manifest.kind == "compare")

    @property
    def run_paths(self) -> list[str]:
        """List the path of the run, or those of a comparison's two runs."""
        return [f"{self.path}/{side}" for side in SIDES] if self.is_comparison else [self.path]

    @property
    def rules(self) -> str:
        content = self.manifest.content if self.manifest else {}
        return str(content.get("alternative" if self.is_comparison else "rules", ""))

    @property
    def written(self) -> datetime:
        return datetime.fromtimestamp(self.folder.lstat().st_mtime, UTC)

    def url_name(self, side: str = "") -> str:
        """Return the entry's name in URLs, or that of one side of a comparison."""
        return RUN_PREFIX + RUN_PREFIX.join(filter(None, [self.name, side]))


class RunEntries:
    def __init__(self, folder: Folder) -> None:
        self._folder, self._lock = folder, Lock()
        self._opened = lru_cache(MAX_OPEN)(self._open)

    def all(self) -> list[RunEntry]:
        """Return every entry, the latest first."""
        found = (self._entry(name) for name in self._folder.names("runs"))
        folders = (run for run in found if run.folder.is_dir())
        return sorted(folders, key=lambda run: run.written, reverse=True)

    def find(self, name: str) -> RunEntry:
        self._folder.find("runs", name)
        return self._entry(name)

    def _entry(self, name: str) -> RunEntry:
        folder = self._folder.root / "runs" / name
        return RunEntry(name, folder, read_manifest(folder))

    def locate(self, url_name: str) -> tuple[RunEntry, str]:
        """Return the entry that holds a run, and the run's own path."""
        name = url_name.removeprefix(RUN_PREFIX)
        whole, _, side = name.rpartition(RUN_PREFIX)
        if side in SIDES and name not in self._folder.names("runs"):
            entry = self.find(whole)
            return entry, f"{entry.path}/{side}"
        entry = self.find(name)
        return entry, entry.path

    def open(self, url_name: str) -> OpenRun:
        """Return a run from the cache, or open it again if its folder has been rewritten."""
        entry, path = self.locate(url_name)
        digest = Record.open(self._folder.root / path).digest
        with self._lock:
            return self._opened(url_name, path, entry.name, digest)

    def _open(self, url_name: str, path: str, entry: str, _digest: str) -> OpenRun:
        return open_stored(url_name, Record.open(self._folder.root / path), path, entry)

    def delete(self, name: str) -> None:
        self._folder.delete(self.find(name).path)
        self._opened.cache_clear()
