"""This module identifies the program that sealed a run, more finely than its version does."""

from __future__ import annotations

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[2]
_WORDING_AND_LAYOUT = ("messages", "reports", "render")


@cache
def build_fingerprint() -> str:
    """Return a hash of the code that words a summary and lays out a workbook.

    `verify` holds a run's sentences and workbook to its own only if the run has the same hash.
    """
    total = hashlib.sha256()
    for package in _WORDING_AND_LAYOUT:
        for path in sorted((_PACKAGE / package).rglob("*.py"), key=Path.as_posix):
            total.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return total.hexdigest()[:16]
