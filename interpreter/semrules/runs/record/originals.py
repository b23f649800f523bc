"""The file of a sealed run that lists its original files, and says how they were read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, get_args

from attrs import asdict

from semrules.data.files.originals import Original, Originals, Role

ORIGINALS = "record/originals.json"
ORIGINALS_VERSION = 1


def originals_to_json(originals: Originals) -> dict[str, Any]:
    """What a file has no need of is left out of its entry."""
    files = [
        asdict(one, filter=lambda field, value: value != field.default) for one in originals.files
    ]
    told = {"timezone": originals.timezone, "decimal": originals.decimal}
    return {"version": ORIGINALS_VERSION, **told, "files": files}


def originals_from_json(content: Mapping[str, Any]) -> Originals:
    """Raises KeyError, TypeError or ValueError if the content is damaged."""
    files = [Original(**entry) for entry in content["files"]]
    for one in files:
        texts = one.name, one.table, one.sha256 or "", one.within or ""
        if not all(isinstance(text, str) for text in texts) or one.role not in get_args(Role):
            raise ValueError(f"{one.name} is not described as a file is")
        measured = one.sha256 and isinstance(one.size, int)
        if not measured and one.role not in ("frame", "passed over"):
            raise ValueError(f"{one.name} has no hash or no size")
    return Originals(files, content["timezone"], content["decimal"])
