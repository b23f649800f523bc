"""An extension records the rulebook that it was checked against, so as to tell what changes in it.

The record has a digest of each file, and of what each rule, value and table means over all dates.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from semrules import __version__
from semrules.book.amend import targets
from semrules.book.build import baseline_timeline
from semrules.book.files.folder import ROOT
from semrules.book.files.layers import BENEATH, SHIPPED, files_beneath, name_beneath
from semrules.book.files.loader import parse_rulebook
from semrules.book.files.schema import without_schema_line
from semrules.book.files.yamlfile import read_text
from semrules.book.model import Rulebook
from semrules.columns.values import format_value
from semrules.data.files.safe_json import load_json
from semrules.language.canonical import digest
from semrules.messages.diagnostics import Diagnostic, Place, SemrulesError, fail, listed
from semrules.messages.layout import shell_command
from semrules.pages.changes import meanings_of

RECORD, VERSION = "checked_against.json", 1
CHANGED_BENEATH = "beneath"  # the code of each warning that renewing the record clears
_SECTIONS = ("meanings", "modifications", "files")
_MOST_NAMED = 20


class CheckedAgainst(NamedTuple):
    """`modifications` has each one's status and date in words. The next two have digests.

    `hidden` lists the files beneath that the extension is known to hide with its own.
    """

    release: str
    meanings: Mapping[str, str]
    modifications: Mapping[str, str]
    files: Mapping[str, str]
    hidden: tuple[str, ...] = ()

    def text(self) -> str:
        heading = {"format": "semrules-checked-against", "version": VERSION}
        return json.dumps(heading | self._asdict(), indent=1) + "\n"


def file_digest(text: str) -> str:
    """Digest a file, leaving out its schema line and any white space that an editor may trim."""
    lines = without_schema_line(text).rstrip().split("\n")
    return digest("\n".join(line.rstrip() for line in lines))[:16]


def rulebook_beneath(book: Rulebook) -> Rulebook:
    return parse_rulebook(
        files_beneath(book.files), name_beneath(book.folder, book.root["extends"])
    )


def record_of(base: Rulebook) -> CheckedAgainst:
    rules, histories = baseline_timeline(base), dict[str, list[str]]()
    earlier: Mapping[str, str] = {}
    for start, ruleset in zip(rules.starts, rules.rulesets, strict=True):
        meanings = meanings_of(ruleset)
        for name in {name for name, _ in earlier.items() ^ meanings.items()}:
            histories.setdefault(name, []).append(f"{format_value(start)} {meanings.get(name)}")
        earlier = meanings
    histories |= {f"the span {name}": [repr(span)] for name, span in base.calendar.spans.items()}
    return CheckedAgainst(
        __version__,
        {name: digest("\n".join(histories[name]))[:16] for name in sorted(histories)},
        {
            mod.id: " ".join(
                [mod.status]
                + [f"as version {mod.version}"] * bool(mod.version)
                + ([f"from {mod.effective.words}"] if mod.effective else [])
            )
            for mod in base.modifications.values()
        },
        _file_digests(base),
    )


def _file_digests(base: Rulebook) -> dict[str, str]:
    return {path: file_digest(file.content) for path, file in sorted(base.sources.items())}


def hidden_files(book: Rulebook) -> tuple[str, ...]:
    """List the files of an extension that take the place of one beneath it."""
    beneath = rulebook_beneath(book).sources
    return tuple(sorted(path for path in book.files if path in beneath and path != ROOT))


def read_record(folder: str) -> CheckedAgainst | None:
    name = f"{folder}/{RECORD}"
    if not os.path.exists(name):
        return None
    hint = f"Restore it, or remove it and run: {shell_command('upgrade', folder)}"
    try:
        content = dict(load_json(read_text(Path(name), name)))
        if (version := content["version"]) != VERSION:
            message = f"this release reads version {VERSION} of this file, not {version}"
            fail("format", message, Place(name), hint="A later release of semrules may read it.")
        sections = ({str(k): str(v) for k, v in content[part].items()} for part in _SECTIONS)
        meanings, modifications, files = sections
        hidden = tuple(map(str, content["hidden"]))
        return CheckedAgainst(str(content["release"]), meanings, modifications, files, hidden)
    except (ValueError, TypeError, KeyError, AttributeError):
        fail("file", "this record is damaged", Place(name), hint=hint)


def changes_beneath(book: Rulebook) -> list[Diagnostic]:
    """Warn of what has changed beneath an extension since it was last checked against it."""
    extends = book.root.get("extends")
    if not extends or os.path.isdir(f"{book.folder}/{BENEATH}"):  # a stored copy cannot change
        return []
    accept = f"run: {shell_command('upgrade', book.folder)}"
    if not (old := read_record(book.folder)):
        message = (
            f"there is no {RECORD}, so it cannot be told what has changed beneath this rulebook"
        )
        return [_warning(message, extends.place, f"To record what is there now, {accept}")]
    try:
        base, hidden = rulebook_beneath(book), hidden_files(book)
        new = old if _file_digests(base) == old.files else record_of(base)
    except SemrulesError:
        return []  # its faults are the extension's too, and are reported with them
    files, meanings = _differing(old.files, new.files), _differing(old.meanings, new.meanings)
    standing = _differing(old.modifications, new.modifications)
    warnings = []
    if meanings or standing or {*files} - {*hidden}:
        since = f"release {old.release}" if extends == SHIPPED else "it"
        lines = [*_meaning_lines(old, new), *_modification_lines(old, new, standing)]
        message = f"the rulebook beneath has changed since this one was checked against {since}"
        hint = " ".join([*lines, f"Files: {listed(files)}.", f"Once you have looked, {accept}"])
        warnings.append(_warning(message, extends.place, hint))
    for path in (path for path in hidden if path in files or path not in old.hidden):
        message = f"this file hides {path} of the rulebook beneath, which has changed"
        hint = f"Carry that change over, or remove this file. To keep it as it is, {accept}"
        if path not in old.hidden:
            message = f"this file hides {path} of the rulebook beneath, so nothing in that applies"
            hint = f"To add to the rules, give this file another name. If it is meant, {accept}"
        warnings.append(_warning(message, Place(book.sources[path].name), hint))
    return [*warnings, *_own_changes_to(book, base, {*meanings, *standing})]


def _warning(message: str, place: Place, hint: str) -> Diagnostic:
    return Diagnostic(CHANGED_BENEATH, message, (place,), hint, "warning")


def _differing(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    return sorted(name for name in {*old, *new} if old.get(name) != new.get(name))


def _meaning_lines(old: CheckedAgainst, new: CheckedAgainst) -> Iterator[str]:
    names = _differing(old.meanings, new.meanings)
    groups = {
        "Changed in meaning, on some date": [
            n for n in names if n in old.meanings and n in new.meanings
        ],
        "Added": [name for name in names if name not in old.meanings],
        "Removed": [name for name in names if name not in new.meanings],
    }
    yield from (f"{label}: {listed(some, _MOST_NAMED)}." for label, some in groups.items() if some)
    yield from ["No rule or value in force differs in meaning."] * (not names)


def _modification_lines(
    old: CheckedAgainst, new: CheckedAgainst, names: list[str]
) -> Iterator[str]:
    for name in names[:_MOST_NAMED]:
        was, now = old.modifications.get(name), new.modifications.get(name, "gone")
        yield f"{name} was {was}, and is {now}." if was else f"{name} is new, and {now}."
    if others := names[_MOST_NAMED:]:
        yield f"These modifications differ too: {listed(others)}."


def _own_changes_to(book: Rulebook, base: Rulebook, changed: set[str]) -> Iterator[Diagnostic]:
    """Warn where the extension amends or corrects just what has changed beneath it."""
    hint = "See whether yours is still right."
    for mod in book.modifications.values():
        if mod.id not in base.modifications and not mod.is_abandoned:
            for name, written in targets(book, mod):
                if name in changed:
                    message = f"{mod.id} amends {name}, which has changed in the rulebook beneath"
                    yield _warning(message, written.place, hint)
    for correction in (one for one in book.corrections if book.is_own(one.place.file)):
        for name in changed & {correction.modification, *correction.names}:
            message = f"this corrects {name}, which has changed in the rulebook beneath"
            yield _warning(message, correction.place, hint)
