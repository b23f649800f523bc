"""This module knows how the summaries of releases 0.1 and 0.2 differ from today's."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

FROM_AN_EARLIER_RELEASE = "what_if_on_an_earlier_release"  # a key of a run's options
_VERSIONS = {"0.1.0": 1, "0.2.0": 2}
_ADDED_IN_VERSION = {
    2: ("days", "differ_from_supplied", "cautions", "guesses"),
    3: ("rulebook", "period", "totals", "revised", "messages", "summary_version", "build"),
}


def summary_version(manifest: Mapping[str, Any]) -> int | None:
    """Return the version that a run's release implies, or else the one that the run states."""
    stated = manifest.get("summary_version")
    return _VERSIONS.get(str(manifest.get("program"))) or (
        stated if type(stated) is int and stated > 2 else None
    )


def keys_added_after(version: int) -> set[str]:
    return {key for since, keys in _ADDED_IN_VERSION.items() if since > version for key in keys}


def finding_columns_added_after(version: int) -> tuple[str, ...]:
    return ("party", "size", "owner") if version < 3 else ()


def semantics_fit(manifest: Mapping[str, Any], version: int) -> bool:
    """Whether the run was evaluated as the release that it names evaluates."""
    semantics: object = manifest["options"].get("semantics")
    if version > 2 and manifest["options"].get(FROM_AN_EARLIER_RELEASE):
        return semantics in (1, 2)
    return {1: semantics is None, 2: semantics == 2}.get(version, semantics not in (None, 1, 2))


def duplicates_noted(notes: Iterable[str]) -> int:
    """Release 0.1 kept the number of merged duplicates only in a note."""
    found = (re.fullmatch(r"([\d,]+) duplicate rows? merged\.", note) for note in notes)
    return next((int(match[1].replace(",", "")) for match in found if match), 0)
