"""A data set is a folder of files, with the map and options for reading them stored beside it."""

from __future__ import annotations

import json
import os
from collections.abc import Container, Sequence
from pathlib import Path
from typing import NamedTuple

from attrs import frozen

from semrules.book.files.yamlfile import read_text
from semrules.data.files.safe_json import load_json
from semrules.data.files.sources import ONLY_IF_NAMED
from semrules.data.writing.swap import rename
from semrules.messages.diagnostics import Place, fail
from semrules.web.workspace.folder import Folder

OPTIONS = ("timezone", "decimal")


class DataFile(NamedTuple):
    """This is one file, or a folder with the count and total size of its files."""

    name: str
    files: int
    size: int
    is_folder: bool


@frozen
class DataSet:
    _folder: Folder
    name: str

    @property
    def path(self) -> str:
        return f"data/{self.name}"

    @property
    def map_path(self) -> str:
        return f"{self.path}.map.yaml"

    @property
    def _options_path(self) -> str:
        return f"{self.path}.options.json"

    @property
    def paths(self) -> list[str]:
        """List the folder and all that is kept beside it. A change to any outdates its results."""
        return [self.path, self.map_path, self._options_path]

    def holds(self, path: str) -> bool:
        return any(f"{path}/".startswith(f"{own}/") for own in self.paths)

    def _stats(self) -> dict[Path, os.stat_result]:
        top, found = self._folder.root / self.path, {}
        for parent, _, names in os.walk(top):
            for path in (Path(parent, name) for name in names if not name.startswith(".")):
                try:
                    found[path.relative_to(top)] = path.stat()
                except OSError:  # a fetch is at work in it
                    continue
        return dict(sorted(found.items()))

    def entries(self) -> list[DataFile]:
        sizes: dict[str, list[int]] = {}
        for path, facts in self._stats().items():
            sizes.setdefault(path.parts[0], []).append(facts.st_size)
        top = self._folder.root / self.path
        return [DataFile(n, len(each), sum(each), (top / n).is_dir()) for n, each in sizes.items()]

    @property
    def sources(self) -> list[str]:
        """Return the folder's path, or each file's if one is of a kind read only when named."""
        names = self._folder.names(self.path)
        by_name = any(name.lower().endswith(ONLY_IF_NAMED) for name in names)
        return [f"{self.path}/{name}" for name in names] if by_name else [self.path]

    @property
    def size(self) -> int:
        return sum(entry.size for entry in self.entries())

    def _text(self, path: str) -> str:
        file = self._folder.root / path
        return read_text(file, path) if file.exists() else ""

    @property
    def map_text(self) -> str:
        return self._text(self.map_path)

    def options(self) -> dict[str, str]:
        """Return the data options for every command that reads this data set."""
        try:
            stored = load_json(self._text(self._options_path) or "{}")
            options = {name: str(stored[name]) for name in OPTIONS if stored.get(name)}
        except (ValueError, AttributeError):
            fail("file", "this file is damaged", Place(self._options_path), hint="Delete it.")
        return options | ({"map": self.map_path} if self.map_text.strip() else {})

    def save_options(self, options: dict[str, str]) -> None:
        self._folder.write(self._options_path, json.dumps(options, indent=1) + "\n")

    def save_map(self, text: str) -> None:
        self._folder.write(self.map_path, text)

    def add(self, files: Sequence[Path]) -> None:
        """Move the files in, replacing any that have the same names."""
        with self._folder.writing(self.path) as target:
            for file in files:
                rename(file, target / file.name)

    def remove(self, name: str) -> None:
        self._folder.find(self.path, name)
        self._folder.delete(f"{self.path}/{name}")

    def delete(self) -> None:
        for path in self.paths:
            self._folder.delete(path)


@frozen
class DataSets:
    _folder: Folder

    def all(self) -> list[DataSet]:
        folders = (
            n for n in self._folder.names("data") if (self._folder.root / "data" / n).is_dir()
        )
        return [DataSet(self._folder, name) for name in folders]

    def find(self, name: str) -> DataSet:
        if not self._folder.find("data", name).is_dir():
            fail("name", f"data/{name} is not a folder")
        return DataSet(self._folder, name)

    def create(self, preferred: str, taken: Container[str], content: Path | None = None) -> DataSet:
        """Create a data set, by moving the workspace's folder `content` if that is given."""
        with self._folder.lock:
            data = DataSet(self._folder, self._folder.free_name("data", preferred, taken))
            data.delete()  # the map of an earlier one, whose folder was removed by other means
            with self._folder.writing(data.path) as target:
                if content:
                    rename(content, target)
                else:
                    target.mkdir()
        return data
