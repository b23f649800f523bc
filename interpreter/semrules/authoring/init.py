"""`semrules init` writes a rulebook for the user to keep and edit."""

from __future__ import annotations

import json
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from attrs import frozen

from semrules.authoring.checked_against import RECORD, record_of
from semrules.book.files.folder import ROOT, kind_of, read_folder
from semrules.book.files.layers import SHIPPED
from semrules.book.files.litter import is_ignored
from semrules.book.files.loader import open_rulebook
from semrules.book.files.resources import shipped_folder
from semrules.book.files.schema import SCHEMA_COMMENT, without_schema_line
from semrules.book.selection import PathLike
from semrules.data.writing.folders import cannot_write
from semrules.messages.diagnostics import Place, counted, fail, listed

_STARTER = Path(__file__).with_name("starter")
_SCHEMAS = "schemas"
_EXTENSION_ROOT = f"""\
# This rulebook is laid over the shipped one, and holds only what is your own. Put modifications
# in modifications/, and rules in any other file. Here you can give a title, and add documents.
format: 1
extends: {SHIPPED}
"""
_CORRECTIONS = """\
# Put right here what the shipped rulebook has wrong, or has had to assume. Name a modification, a
# parameter or TABLE.NAME, and give the keys that change. With corrected_on, --known-at an earlier
# day still gives the figures as they were first run.
#
# corrections:
#   MODIFICATION:
#     effective: {KIND_OF_DAY: 2030-01-31, basis: sourced}
#     corrected_on: 2030-06-15
#     why: The decision gives this date.
format: 1
"""


@frozen
class NewRulebook:
    folder: Path
    files: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        return {"folder": str(self.folder), "files": list(self.files)}

    def __str__(self) -> str:
        name = f'"{self.folder}"' if " " in str(self.folder) else self.folder
        return "\n".join(
            [
                f"Wrote {counted(len(self.files), 'file')} to {self.folder}. Keep it under git, and "
                f"name it to any command:",
                *(f"  semrules {command} --rulebook {name}" for command in ("check", "test")),
            ]
        )


def init(folder: PathLike, *, empty: bool = False, extend: bool = False) -> NewRulebook:
    """Write a copy of the shipped rulebook into a new or empty folder.

    With `extend`, write a rulebook that is laid over the shipped one, and with `empty` the smallest
    one. Hidden files, such as those of git, may be there already. Each rule file names its schema,
    which is written beside it.
    """
    if empty and extend:
        fail("usage", "--empty and --extend do not go together", hint="Give one of them.")
    target = Path(folder)
    if extend:
        texts = {
            ROOT: extension_root(),
            "corrections.yaml": with_schema_line("corrections.yaml", _CORRECTIONS),
            RECORD: record_of(open_rulebook(None)).text(),
        }
    else:
        files = read_folder(_STARTER if empty else shipped_folder("rulebook"), "rulebook")
        texts = {path: with_schema_line(path, text) for path, text in files.items()}
    texts |= schema_files()
    try:
        _check_empty(target)
        _write(target, texts)
        if extend:
            (target / "modifications").mkdir()
    except OSError as error:
        cannot_write(target, error)
    return NewRulebook(target, tuple(texts))


def extension_root(omitted: Sequence[str] = ()) -> str:
    omits = f"omits: {json.dumps(omitted)}\n" if omitted else ""
    return with_schema_line(ROOT, _EXTENSION_ROOT + omits)


def schema_files() -> dict[str, str]:
    schemas = sorted(shipped_folder(_SCHEMAS).glob("*.json"))
    return {f"{_SCHEMAS}/{schema.name}": schema.read_text("utf-8") for schema in schemas}


def with_schema_line(path: str, text: str) -> str:
    schema = f"{'../' * path.count('/')}{_SCHEMAS}/{kind_of(path)}.json"
    return f"{SCHEMA_COMMENT}{schema}\n{without_schema_line(text)}"


def _check_empty(target: Path) -> None:
    place, hint = Place(str(target)), "Choose a new or empty folder."
    if target.exists() and not target.is_dir():
        fail("out", "this is a file, and is left as it is", place, hint=hint)
    present = target.iterdir() if target.exists() else ()
    if names := sorted(path.name for path in present if not is_ignored(path.name)):
        fail("out", f"this folder holds {listed(names, 3)}, so it is left alone", place, hint=hint)


def _write(target: Path, texts: dict[str, str]) -> None:
    """Write every file or none. The folder itself stays, since git or the user may be in it."""
    try:
        for path, text in texts.items():
            (target / path).parent.mkdir(parents=True, exist_ok=True)
            (target / path).write_text(text, "utf-8", newline="\n")
    except BaseException:
        for top in {target / path.partition("/")[0] for path in texts}:
            shutil.rmtree(top, ignore_errors=True)
            with suppress(OSError):
                top.unlink()
        raise
