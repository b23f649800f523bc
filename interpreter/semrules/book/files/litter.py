"""The one list of names that are never read, in a rulebook, in data or in a run folder."""

from __future__ import annotations

_LITTER = {"__macosx", ".ds_store", "thumbs.db", "desktop.ini", "$recycle.bin"}


def is_litter(name: str) -> bool:
    """What a file manager leaves behind, and the lock file of an open workbook. It may be deleted."""
    return name.lower() in _LITTER or name.startswith(("~$", ".~lock.", "._"))


def is_ignored(name: str) -> bool:
    """Litter, and anything hidden."""
    return name.startswith(".") or is_litter(name)
