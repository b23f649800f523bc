"""The workspace's runs and comparisons, which are ordinary folders."""

from __future__ import annotations

from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from threading import Lock
from typing import NamedTuple

from semrules.data.files.manifest import Manifest, read_manifest
from semrules.runs.record.handle import SIDES, Record
from semrules.web.addresses import KEPT
from semrules.web.open_runs import OpenRun, open_stored
from semrules.web.workspace.folder import Folder

MOST_OPEN = 4  # each keeps some slices in memory


class KeptRun(NamedTuple):
    """One with no `manifest` is damaged, and can only be deleted."""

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
    def rules(self) -> str:
        content = self.manifest.content if self.manifest else {}
        return str(content.get("alternative" if self.is_comparison else "rules", ""))

    @property
    def written(self) -> datetime:
        return datetime.fromtimestamp(self.folder.lstat().st_mtime, UTC)

    def opened_as(self, side: str = "") -> str:
        """Its name in addresses, or that of one side of a comparison."""
        return KEPT + KEPT.join(filter(None, [self.name, side]))


class KeptRuns:
    def __init__(self, folder: Folder) -> None:
        self._folder, self._lock = folder, Lock()
        self._opened = lru_cache(MOST_OPEN)(self._open)

    def all(self) -> list[KeptRun]:
        """The latest first."""
        found = (self._kept(name) for name in self._folder.names("runs"))
        folders = (one for one in found if one.folder.is_dir())
        return sorted(folders, key=lambda one: one.written, reverse=True)

    def find(self, name: str) -> KeptRun:
        self._folder.find("runs", name)
        return self._kept(name)

    def _kept(self, name: str) -> KeptRun:
        folder = self._folder.root / "runs" / name
        return KeptRun(name, folder, read_manifest(folder))

    def locate(self, opened_as: str) -> tuple[KeptRun, str]:
        """The entry that holds a run, and the run's own path."""
        name = opened_as.removeprefix(KEPT)
        whole, _, side = name.rpartition(KEPT)
        if side in SIDES and name not in self._folder.names("runs"):
            kept = self.find(whole)
            return kept, f"{kept.path}/{side}"
        kept = self.find(name)
        return kept, kept.path

    def open(self, opened_as: str) -> OpenRun:
        """As it is now: a folder that has been written again is opened again."""
        kept, path = self.locate(opened_as)
        digest = Record.open(self._folder.root / path).digest
        with self._lock:
            return self._opened(opened_as, path, kept.name, digest)

    def _open(self, opened_as: str, path: str, kept: str, _digest: str) -> OpenRun:
        return open_stored(opened_as, Record.open(self._folder.root / path), path, kept)

    def delete(self, name: str) -> None:
        self._folder.delete(self.find(name).path)
        self._opened.cache_clear()
