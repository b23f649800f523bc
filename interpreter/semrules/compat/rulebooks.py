"""This module gives the rulebook that each earlier release shipped, so that a copy's edits can be found.

The archive has a folder for each release. A release is added to it once the next one is begun.
"""

from __future__ import annotations

import tarfile
from pathlib import Path


def released_rulebooks() -> dict[str, dict[str, str]]:
    """Map each release to the text of each of its rule files, by path."""
    releases: dict[str, dict[str, str]] = {}
    with tarfile.open(Path(__file__).with_name("released_rulebooks.tar.xz")) as archive:
        for member in archive:
            if file := archive.extractfile(member):
                release, _, path = member.name.partition("/")
                releases.setdefault(release, {})[path] = file.read().decode()
    return releases
