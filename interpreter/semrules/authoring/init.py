"""`semrules init` writes a rulebook for the user to keep and edit."""

from __future__ import annotations

import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from attrs import frozen

from semrules.book.files.litter import is_ignored
from semrules.book.files.loader import kind_of, read_folder
from semrules.book.files.resources import shipped_folder
from semrules.book.files.schema import SCHEMA_COMMENT, without_schema_line
from semrules.book.selection import PathLike
from semrules.data.writing.folders import cannot_write
from semrules.messages.diagnostics import Place, counted, fail, listed

_STARTER = Path(__file__).with_name("starter")
_SCHEMAS = "schemas"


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


def init(folder: PathLike, *, empty: bool = False) -> NewRulebook:
    """Write the shipped rulebook, or with `empty` the smallest one, into a new or empty folder.

    Hidden files, such as those of git, may be there already. Each rule file names its schema,
    which is written beside it.
    """
    target, source = Path(folder), _STARTER if empty else shipped_folder("rulebook")
    texts = {
        path: f"{SCHEMA_COMMENT}{'../' * path.count('/')}{_SCHEMAS}/{kind_of(path)}.json\n"
        + without_schema_line(text)
        for path, text in read_folder(source, "rulebook").items()
    }
    for schema in sorted(shipped_folder(_SCHEMAS).glob("*.json")):
        texts[f"{_SCHEMAS}/{schema.name}"] = schema.read_text("utf-8")
    try:
        _check_empty(target)
        _write(target, texts)
    except OSError as error:
        cannot_write(target, error)
    return NewRulebook(target, tuple(texts))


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
