"""A data set is a folder of files. Its revisions, map and options are stored beside that folder."""

from __future__ import annotations

import json
import os
from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from attrs import frozen

from semrules.book.files.litter import is_ignored
from semrules.book.files.yamlfile import read_text
from semrules.data.files.safe_json import load_json
from semrules.data.files.sources import ONLY_IF_NAMED
from semrules.data.writing.swap import rename
from semrules.messages.diagnostics import Place, fail
from semrules.web.workspace.drafts import revision_of
from semrules.web.workspace.folder import Folder

CONVENTIONS = ("timezone", "decimal")
OPTIONS = (*CONVENTIONS, "map", "revised")  # all that `DataSet.options` may give a command
_REVISED = ".revised"  # ends the name of the folder that holds a data set's revisions


class DataFile(NamedTuple):
    """This is one file, or a folder with the total size of its `files`, which are named by path."""

    name: str
    size: int
    files: list[str]

    @property
    def is_folder(self) -> bool:
        return self.files != [self.name]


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
    def revised_path(self) -> str:
        """Return the folder of revisions. Each is a numbered folder, and a later one prevails."""
        return self.path + _REVISED

    @property
    def paths(self) -> list[str]:
        """List the folder and all that is kept beside it. A change to any outdates its results."""
        return [self.path, self.map_path, self._options_path, self.revised_path]

    def holds(self, path: str) -> bool:
        return any(f"{path}/".startswith(f"{own}/") for own in self.paths)

    def _entries(self, folder: str) -> list[DataFile]:
        top = self._folder.root / folder
        sizes: dict[str, dict[str, int]] = {}
        for file in files_in(top):
            with suppress(OSError):  # A fetch may be at work in the folder.
                size = (top / file).stat().st_size
                sizes.setdefault(file.parts[0], {})[file.as_posix()] = size
        return [DataFile(name, sum(each.values()), list(each)) for name, each in sizes.items()]

    def entries(self) -> list[DataFile]:
        return self._entries(self.path)

    def revisions(self) -> list[DataFile]:
        """List the revisions in the order in which they apply. Each is named by its number."""
        numbered = (entry for entry in self._entries(self.revised_path) if entry.name.isdecimal())
        return sorted(numbered, key=lambda entry: int(entry.name))

    @property
    def sources(self) -> list[str]:
        """Return the paths that a command is given as its data, which leave out the revisions."""
        return self._named(self.path)

    def _named(self, path: str) -> list[str]:
        """Return a folder's path, or each entry's if it holds a file that is read only when named."""
        files = files_in(self._folder.root / path)
        if not any(file.name.lower().endswith(ONLY_IF_NAMED) for file in files):
            return [path]
        return [found for n in self._folder.names(path) for found in self._named(f"{path}/{n}")]

    @property
    def revised(self) -> list[str]:
        """Return the path of each revision, which is that of its file if it has only one."""
        names = (e.files[0] if len(e.files) == 1 else e.name for e in self.revisions())
        return [f"{self.revised_path}/{name}" for name in names]

    @property
    def size(self) -> int:
        return sum(entry.size for entry in (*self.entries(), *self.revisions()))

    def _text(self, path: str) -> str:
        file = self._folder.root / path
        return read_text(file, path) if file.exists() else ""

    @property
    def map_text(self) -> str:
        return self._text(self.map_path)

    def conventions(self) -> dict[str, str]:
        """Return the time zone and the decimal mark, where the user has stated them."""
        try:
            stored = load_json(self._text(self._options_path) or "{}")
            return {name: str(stored[name]) for name in CONVENTIONS if stored.get(name)}
        except (ValueError, AttributeError):
            fail("file", "this file is damaged", Place(self._options_path), hint="Delete it.")

    def options(self) -> dict[str, Any]:
        """Return the data options for every command that reads this data set."""
        beside = {"map": self.map_text.strip() and self.map_path, "revised": self.revised}
        return self.conventions() | {name: value for name, value in beside.items() if value}

    @property
    def settings_revision(self) -> str:
        """Return a digest of the map and the conventions, which is empty until one is given."""
        settings = [self.map_text, self.conventions()]
        return revision_of(json.dumps(settings)) if any(settings) else ""

    def save_settings(self, base: str, map_text: str, conventions: Mapping[str, str]) -> None:
        """Save the map and the conventions, unless they have changed since revision `base`."""
        with self._folder.lock:
            self.check_unchanged(base)
            self._folder.write(self.map_path, map_text)
            self._folder.write(self._options_path, json.dumps(conventions, indent=1) + "\n")

    def check_unchanged(self, base: str) -> None:
        if base != self.settings_revision:
            message = "the map or the options have been changed elsewhere, so nothing was saved"
            fail("replaced", message)

    def add(self, entries: Sequence[Path]) -> None:
        """Move files and folders in. Each file replaces any that has the same path.

        If the data has only one folder, a loose file can replace the file of its name in there.
        """
        with self._folder.lock, self._folder.writing(self.path) as top:
            folders = [top / entry.name for entry in self.entries() if entry.is_folder]
            places = [top, *folders] if len(folders) == 1 else [top]
            moves = {
                file: next((p for p in places if (p / file.name).is_file()), top) / file.name
                for file in filter(Path.is_file, entries)
            }
            moves |= {e / file: top / e.name / file for e in entries for file in files_in(e)}
            for target in moves.values():
                if target.is_dir() or any(parent.is_file() for parent in target.parents):
                    message = "a file and a folder cannot have the same name, so nothing was added"
                    place = Place(target.relative_to(top).as_posix())
                    fail("file", message, place, hint="Remove or rename one of them.")
            for file, target in moves.items():
                target.parent.mkdir(parents=True, exist_ok=True)
                rename(file, target)

    def add_revision(self, content: Path) -> None:
        """Move a folder in as the latest revision."""
        with self._folder.lock, self._folder.writing(self.revised_path) as top:
            top.mkdir(exist_ok=True)
            numbers = (int(n) for n in self._folder.names(self.revised_path) if n.isdecimal())
            rename(content, top / str(max(numbers, default=0) + 1))

    def remove(self, name: str) -> None:
        """Remove a file or a folder, given its path within the data."""
        path = self.path
        for part in name.split("/"):
            self._folder.find(path, part)
            path = f"{path}/{part}"
        self._folder.delete(path)

    def remove_revision(self, file: str) -> None:
        """Remove the revision that holds a file, given its path within the folder of revisions."""
        if not (found := [entry for entry in self.revisions() if file in entry.files]):
            fail("name", f"no revision holds {file}", hint="It may have been removed.")
        self._folder.delete(f"{self.revised_path}/{found[0].name}")

    def delete(self) -> None:
        for path in self.paths:
            self._folder.delete(path)


def files_in(top: Path) -> list[Path]:
    """List the files that a command would find in a folder, by their paths within it."""
    found = []
    for parent, folders, names in os.walk(top):
        folders[:] = (name for name in folders if not is_ignored(name))
        within = Path(parent).relative_to(top)
        found += [within / name for name in names if not is_ignored(name)]
    return sorted(found)


@frozen
class DataSets:
    _folder: Folder

    def all(self) -> list[DataSet]:
        names = (name for name in self._folder.names("data") if not name.endswith(_REVISED))
        folders = (name for name in names if (self._folder.root / "data" / name).is_dir())
        return [DataSet(self._folder, name) for name in folders]

    def find(self, name: str) -> DataSet:
        if not self._folder.find("data", name).is_dir() or name.endswith(_REVISED):
            fail("name", f"data/{name} is not a folder of data")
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
