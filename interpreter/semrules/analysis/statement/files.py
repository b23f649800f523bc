"""This module names the files of statements."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from semrules.data.writing.documents import check_not_sealed
from semrules.messages.diagnostics import Place, fail

SUFFIXES = (".xlsx", ".html")


def check_target(out: Path, *, for_each: bool) -> None:
    if out.suffix.lower() not in SUFFIXES and not (for_each and (out.is_dir() or not out.suffix)):
        hint = "End its name in .xlsx or .html" + (", or name a folder." if for_each else ".")
        fail("out", "a statement cannot be written to this", Place(str(out)), hint=hint)
    check_not_sealed(out)


def paths_for(out: Path, parties: Sequence[str]) -> list[Path]:
    """A name from the data never chooses a folder, and two names never share a file."""
    paths, taken = [], set[str]()
    for party in parties:
        name = stem = re.sub(r"[^\w-]+", "_", party)[:60]
        for number in range(2, len(taken) + 3):
            if name.casefold() not in taken:
                break
            name = f"{stem}-{number}"
        taken.add(name.casefold())
        named = out.suffix.lower() in SUFFIXES and not out.is_dir()
        paths.append(
            out.with_stem(f"{out.stem}-{name}") if named else out / f"statement-{name}.xlsx"
        )
    return paths
