"""A rulebook can extend another. This module lays its files over those of the one beneath it.

The files beneath are kept with its own, under `beneath/`. A run stores them there too, so a stored
rulebook is whole, and is never laid over whatever happens to be installed.
"""

from __future__ import annotations

import os
import posixpath
from collections.abc import Iterable, Mapping
from pathlib import Path

from semrules.book.files.folder import ROOT, NoRulebook, read_folder
from semrules.book.files.resources import shipped_folder
from semrules.book.files.schema import load_document
from semrules.messages.diagnostics import Place, fail, suggest
from semrules.messages.source import Block, SourceFile, Text

BENEATH, SHIPPED = "beneath/", "shipped"
_MOST_LAYERS = 8
# In these sections of rulebook.yaml, an extension adds entries or replaces them one by one.
_MERGED = frozenset(
    (
        "calendar",
        "spans",
        "units",
        "documents",
        "presentation",
        "publisher",
        "report_sets",
        "unread_reports",
        "caveats",
        "not_modelled",
    )
)


def read_layers(folder: Path, name: str, depth: int = 1) -> dict[str, str]:
    """Read a rulebook's files, and those of any rulebook that it extends."""
    files, name = read_folder(folder, name), name.rstrip("/")
    extends: Text | None = None
    if "extends" in files[ROOT] and BENEATH + ROOT not in files:
        extends = load_document(files[ROOT], f"{name}/{ROOT}", "rulebook").get("extends")
    if not extends:
        return files
    check_nothing_beneath(files, name)
    if depth == _MOST_LAYERS:
        message = (
            f"a rulebook may not extend itself, or more than {_MOST_LAYERS - 1} others in turn"
        )
        fail("cycle", message, extends.place, hint=f"Name another folder, or {SHIPPED}.")
    beneath = shipped_folder("rulebook") if extends == SHIPPED else folder / extends
    try:
        base = read_layers(beneath, name_beneath(name, extends), depth + 1)
    except NoRulebook:
        hint = f"Give the path from this folder to another rulebook's, or {SHIPPED}."
        fail("file", f"there is no rulebook at {extends}", extends.place, hint=hint)
    return files | {BENEATH + path: text for path, text in base.items()}


def check_nothing_beneath(paths: Iterable[str], name: str) -> None:
    """Refuse an extension's own file in the folder that is kept for what it extends."""
    if taken := next((path for path in paths if path.startswith(BENEATH)), None):
        message = f"the folder {BENEATH} is kept for the rulebook that this one extends"
        fail("file", message, Place(f"{name}/{taken}"), hint="Give the folder another name.")


def name_beneath(name: str, extends: str) -> str:
    """Return the folder by which messages name the files of the rulebook beneath."""
    return SHIPPED if extends == SHIPPED else posixpath.normpath(os.path.join(name, extends))


def files_beneath(files: Mapping[str, str]) -> dict[str, str]:
    """Return the files of the rulebook that an extension extends, by their paths within that."""
    return {p.removeprefix(BENEATH): text for p, text in files.items() if p.startswith(BENEATH)}


def merge_layers(files: Mapping[str, str], name: str) -> tuple[Block, dict[str, SourceFile]]:
    """Return the merged `rulebook.yaml`, and each file that counts, by its path in its own layer.

    A file takes the place of any beneath it that has the same path.
    """
    root = load_document(files[ROOT], f"{name}/{ROOT}", "rulebook")
    own = {path: SourceFile(f"{name}/{path}", text) for path, text in files.items()}
    if not (extends := root.get("extends")):
        for omitted in root.get("omits", ())[:1]:
            hint = f"Add extends: {SHIPPED}, or remove omits:."
            fail("key", "only an extension can omit files", omitted.place, hint=hint)
        return root, own
    if BENEATH + ROOT not in files:
        hint = "Get a whole copy of the folder."
        fail("file", "the rulebook that this one extends is not with it", extends.place, hint=hint)
    base_root, base = merge_layers(files_beneath(files), name_beneath(name, extends))
    omits = root.get("omits", ())
    for omitted in omits:
        may_be_absent = "examples" in omitted.split("/")  # a run stores no examples
        if not may_be_absent and not any(_is_within(path, omitted) for path in base):
            message = f"the rulebook beneath has no {omitted}"
            fail("name", message, omitted.place, hint=suggest(omitted, base))
    kept = {p: file for p, file in base.items() if not any(_is_within(p, o) for o in omits)}
    own = {path: file for path, file in own.items() if not path.startswith(BENEATH)}
    return _merged(base_root, root), kept | own


def _is_within(path: str, omitted: str) -> bool:
    return path == omitted or path.startswith(omitted.rstrip("/") + "/")


def _merged(base: Block, own: Block) -> Block:
    merged = own.copied()
    merged.clear()
    for key in (*base, *(key for key in own if key not in base)):
        if key in _MERGED and isinstance(base.get(key), Block) and isinstance(own.get(key), Block):
            merged[own.key(key)] = _merged(base[key], own[key])
        else:
            source = own if key in own else base
            merged[source.key(key)] = source[key]
    merged.warnings = (*base.warnings, *own.warnings)
    return merged
