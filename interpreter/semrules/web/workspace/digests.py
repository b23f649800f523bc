"""This module takes the digests that tie a result to what it was made from.

Every task records a digest of each of its inputs as it starts. Its result is out of date once any
of them is different. An input is named by its path in the workspace, such as `data/NAME`,
`drafts/NAME.yaml` or `runs/NAME`, by the full path of a run outside it, or as `RULEBOOK`. After a
`#`, the name may say which part of the input counts.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from semrules.book.files.layers import read_layers
from semrules.book.files.loader import open_rulebook
from semrules.book.files.yamlfile import parse_yaml, read_text
from semrules.data.files.manifest import read_manifest
from semrules.data.files.sources import file_state
from semrules.messages.diagnostics import SemrulesError
from semrules.runs.record.handle import hash_file
from semrules.web.workspace.data import DataSets, files_in
from semrules.web.workspace.drafts import revision_of
from semrules.web.workspace.folder import Folder

RULEBOOK = "the rulebook"
UNKNOWN = ""  # stands for the digest of an input that was not recorded, or did not stay the same
SEAL = "seal"  # the part of a run that is its own digest, which an edit of a table leaves as it is
TIMES = "times"  # the part of a data set that release 0.2 recorded: its files' sizes and times
_PROSE = ("title", "note", "proposal")
# For each part of a draft, these are the sections that it leaves out. No part has the comments.
_SECTIONS_LEFT_OUT = {
    "rules": (*_PROSE, "claims", "examples"),
    "claims": (*_PROSE, "examples"),
    "examples": (*_PROSE, "claims"),
}
_GONE = "gone"
Files = dict[str, tuple[Path, os.stat_result]]


def _digest(value: Any) -> str:
    return revision_of(value if isinstance(value, str) else json.dumps(value))


def digest_of_rulebook(files: Mapping[str, str]) -> str:
    return _digest(sorted(files.items()))


@lru_cache(64)
def digest_of_draft(text: str, part: str) -> str:
    """Return the digest of a part of a draft, or of its whole text if no part is named."""
    if part:
        with suppress(SemrulesError):  # A text that is not YAML has no parts.
            sections = parse_yaml(text, "draft").items()
            return _digest(
                [entry for entry in sections if entry[0] not in _SECTIONS_LEFT_OUT[part]]
            )
    return _digest(text)


@lru_cache(50_000)
def _digest_of_file(path: Path, _state: tuple[int, ...]) -> str:
    return hash_file(path)


def _contents(files: Files) -> str:
    return _digest(
        [(name, _digest_of_file(p, file_state(facts))) for name, (p, facts) in files.items()]
    )


def _states(files: Files) -> str:
    return _digest([(name, file_state(facts)) for name, (_, facts) in files.items()])


class Digests:
    """`rulebook` is the folder of the rulebook that is being served, or None for the shipped one.

    The digest of a folder has two halves: one of its files' contents, and one of how the file
    system describes them. While the second is the same, the files need not be read again.
    """

    def __init__(self, folder: Folder, data: DataSets, rulebook: str | None) -> None:
        self._folder, self._data, self._rulebook = folder, data, rulebook

    def input_at(self, word: str) -> str | None:
        """Return the input that a word of a command names, if it names one."""
        if word.startswith("data/"):
            holders = (data for data in self._data.all() if data.holds(word))
            return next((data.path for data in holders), None)
        if word.startswith("drafts/"):
            return word if word.endswith(".yaml") else word.rpartition("@")[0]
        is_run = word.startswith("runs/") or (os.path.isabs(word) and read_manifest(Path(word)))
        return word if is_run else None

    def take(self, names: Iterable[str]) -> dict[str, str]:
        return {name: self.of(name) for name in names}

    def of(self, name: str) -> str:
        path, part = split_name(name)
        try:
            if path == RULEBOOK:
                return digest_of_rulebook(self._rulebook_files())
            if path.startswith("drafts/"):
                return digest_of_draft(read_text(self._folder.root / path, path), part)
            if part == SEAL:
                manifest = read_manifest(self._folder.root / path)
                return manifest.digest if manifest else _GONE
            if part == TIMES:
                return self._sizes_and_times(path)
            files = self._files(path)
            return f"{_contents(files)} {_states(files)}"
        except (SemrulesError, OSError):
            return _GONE

    def changed(self, made_from: Mapping[str, str]) -> list[str]:
        """List the inputs that are not known to be as they were when these digests were taken."""
        return [name for name, was in made_from.items() if not self._is_same(name, was)]

    def _is_same(self, name: str, was: str) -> bool:
        contents, _, states = was.partition(" ")
        if states and states == _states(self._files(name)):
            return True
        return was != UNKNOWN and self.of(name).partition(" ")[0] == contents

    def _rulebook_files(self) -> Mapping[str, str]:
        if self._rulebook is None:
            return open_rulebook(None).files
        return read_layers(Path(self._rulebook), self._rulebook)

    def _files(self, path: str) -> Files:
        """Find the files of a run, or of a data set together with those that are kept beside it."""
        tops = next((data.paths for data in self._data.all() if data.path == path), [path])
        found: Files = {}
        for top in (self._folder.root / top for top in tops):
            for file in [top] if top.is_file() else (top / name for name in files_in(top)):
                with suppress(OSError):  # A fetch may be at work in the folder.
                    found[file.relative_to(top.parent).as_posix()] = file, file.stat()
        return dict(sorted(found.items()))

    def _sizes_and_times(self, path: str) -> str:
        top, beside = self._folder.root / path, (f"{path}.map.yaml", f"{path}.options.json")
        files = sorted(entry for entry in self._files(path).values() if top in entry[0].parents)
        sizes = [(str(p.relative_to(top)), facts.st_size, facts.st_mtime_ns) for p, facts in files]
        texts = (
            read_text(file, name) if (file := self._folder.root / name).exists() else ""
            for name in beside
        )
        return _digest(ascii([sizes, *texts]))


def split_name(name: str) -> tuple[str, str]:
    """Return an input's path, and the part of it that counts, which is empty for the whole."""
    path, _, part = name.rpartition("#")
    return (path, part) if path and part in (SEAL, TIMES, *_SECTIONS_LEFT_OUT) else (name, "")


def out_of_date_text(made_from: Mapping[str, str], changed: Iterable[str]) -> str:
    """Say which of a result's inputs have changed, or return an empty text if none has."""
    known = [split_name(name)[0] for name in changed if made_from[name] != UNKNOWN]
    unknown = [split_name(name)[0] for name in changed if made_from[name] == UNKNOWN]
    if known:
        return f"It was made before {' and '.join(known)} changed or went."
    return f"It may not be of {' and '.join(unknown)} as it is now." if unknown else ""
