"""This module stores the list of a sealed run's original files, and how they were read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, get_args

from attrs import asdict

from semrules.data.files.originals import Original, Originals, Role

ORIGINALS = "record/originals.json"
ORIGINALS_VERSION = 1


def originals_to_json(originals: Originals) -> dict[str, Any]:
    """Return the JSON form. A field that has its default value is left out of a file's entry."""
    files = [
        asdict(file, filter=lambda field, value: value != field.default) for file in originals.files
    ]
    stated = {"timezone": originals.timezone, "decimal": originals.decimal}
    return {"version": ORIGINALS_VERSION, **stated, "files": files}


def originals_from_json(content: Mapping[str, Any]) -> Originals:
    """Read the JSON form. Raise KeyError, TypeError or ValueError if it is damaged."""
    files = [Original(**entry) for entry in content["files"]]
    for file in files:
        texts = file.name, file.table, file.sha256 or "", file.within or ""
        if not all(isinstance(text, str) for text in texts) or file.role not in get_args(Role):
            raise ValueError(f"{file.name} is not described as a file is")
        measured = file.sha256 and isinstance(file.size, int)
        if not measured and file.role not in ("frame", "passed over"):
            raise ValueError(f"{file.name} has no hash or no size")
    return Originals(files, content["timezone"], content["decimal"])
