"""Files with these names are never read, in a rulebook, in data or in a run folder."""

from __future__ import annotations

_JUNK_NAMES = {"__macosx", ".ds_store", "thumbs.db", "desktop.ini", "$recycle.bin"}


def is_junk_file(name: str) -> bool:
    """Return whether a file is a file manager's leftover or a workbook's lock, safe to delete."""
    return name.lower() in _JUNK_NAMES or name.startswith(("~$", ".~lock.", "._"))


def is_ignored(name: str) -> bool:
    """Return whether a file is hidden, or is junk."""
    return name.startswith(".") or is_junk_file(name)
