"""This module reads the files of one rulebook's folder. A file's path says what kind of file it is."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from semrules.book.files.litter import is_ignored
from semrules.book.files.yamlfile import read_text
from semrules.messages.diagnostics import (
    Diagnostic,
    DiagnosticCollector,
    Place,
    SemrulesError,
    fail,
)

ROOT = "rulebook.yaml"
MOST_FILES = 5000
MOST_TEXT = 20_000_000  # characters, over all files


class NoRulebook(SemrulesError):
    """The folder is not a rulebook at all, as against a rulebook with faults."""


def kind_of(path: str) -> str:
    folders = path.split("/")[:-1]
    if path == ROOT:
        return "rulebook"
    if "examples" in folders:
        return "examples"
    return {"modifications": "modification", "reports": "report"}.get(
        "".join(folders[:1]), "provision"
    )


def read_folder(folder: Path, name: str) -> dict[str, str]:
    if not (folder / ROOT).is_file():
        hint = "Name a rulebook's own folder."
        raise NoRulebook(Diagnostic("file", f"there is no {ROOT} here", (Place(name),), hint))
    files: dict[str, str] = {}
    faults, size, real = DiagnosticCollector(), 0, folder.resolve()
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(entry for entry in folders if not is_ignored(entry))
        for path in (Path(parent, n) for n in sorted(names + folders) if not is_ignored(n)):
            relative = path.relative_to(folder).as_posix()
            label = f"{name.rstrip('/')}/{relative}"
            if path.is_symlink() and (path.is_dir() or not _within(path, real)):
                hint = "Put the file itself in the folder."
                faults.add("file", "a link may not lead out of its place", Place(label), hint=hint)
            elif path.suffix.lower() in (".yaml", ".yml"):
                with faults.gathering():
                    files[relative] = read_text(path, label)
                    size += len(files[relative])
            if len(files) > MOST_FILES or size > MOST_TEXT:
                message = f"a rulebook may hold {MOST_FILES:,} files and {MOST_TEXT:,} characters"
                fail("limit", message, Place(name))
    faults.raise_any()
    return files


def _within(path: Path, folder: Path) -> bool:
    return Path(os.path.realpath(path)).is_relative_to(folder)


def sealed_files(files: Mapping[str, str]) -> dict[str, str]:
    """Return the rulebook's files that a run stores, which are all but the examples."""
    return {path: text for path, text in files.items() if kind_of(path) != "examples"}
