"""`semrules upgrade` turns a full copy of the shipped rulebook into an extension of it."""

from __future__ import annotations

import json
import re
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from attrs import field, frozen

from semrules import __version__
from semrules.authoring.check import check
from semrules.authoring.checked_against import (
    CHANGED_BENEATH,
    RECORD,
    file_digest,
    hidden_files,
    record_of,
    rulebook_beneath,
)
from semrules.authoring.init import extension_root, schema_files, with_schema_line
from semrules.authoring.merge import merged
from semrules.book.build import baseline_timeline
from semrules.book.files.folder import ROOT, kind_of, read_folder
from semrules.book.files.layers import BENEATH, SHIPPED, check_nothing_beneath
from semrules.book.files.loader import open_rulebook, parse_rulebook
from semrules.book.files.resources import shipped_folder
from semrules.book.files.schema import load_document, without_schema_line
from semrules.book.selection import PathLike
from semrules.compat.rulebooks import released_rulebooks
from semrules.data.writing.documents import check_not_sealed
from semrules.data.writing.folders import atomic_file, cannot_write
from semrules.data.writing.swap import unused_path
from semrules.messages.diagnostics import Diagnostic, Place, SemrulesError, counted, fail, listed
from semrules.messages.layout import shell_command
from semrules.pages.rulebook_diff import rulebook_diff
from semrules.render.document import Document, DocumentBlock, Paragraph, Section, paragraphs
from semrules.render.text import Printable

_ALL = 999


@frozen
class Upgrade(Printable):
    """`changed_too` has the edited files that have since changed in the shipped rulebook as well.
    Of those, the `merged` ones could not run as they were, and now have both sets of changes.

    `changes` names what now means something else, and is None if that could not be told. `backup`
    is None for a rulebook that was an extension already, of which only the record is renewed.
    """

    folder: Path
    errors: Sequence[Diagnostic]
    release: str | None = None
    backup: Path | None = None
    removed: Sequence[str] = ()
    added: Sequence[str] = ()
    edited: Sequence[str] = ()
    changed_too: Sequence[str] = ()
    merged: Sequence[str] = ()
    omitted: Sequence[str] = ()
    changes: Sequence[str] | None = None
    _accepted: Sequence[Diagnostic] = field(default=(), repr=False)

    @property
    def ok(self) -> bool:
        return not self.errors

    def to_json(self) -> dict[str, Any]:
        lists = ("removed", "added", "edited", "changed_too", "merged", "omitted")
        return {
            "ok": self.ok,
            "folder": str(self.folder),
            "release": self.release,
            "backup": self.backup and str(self.backup),
            **{name: list(getattr(self, name)) for name in lists},
            "changes": None if self.changes is None else list(self.changes),
            "errors": [error.to_json() for error in self.errors],
        }

    def _document(self) -> Document:
        errors = [Paragraph(str(error), "code") for error in self.errors[:5]]
        check_it = shell_command("check", "--rulebook", str(self.folder))
        faults = Section("Errors", [*errors, Paragraph(f"To see all: {check_it}" * bool(errors))])
        return Document(
            "Upgrade", [*(self._conversion() if self.backup else self._renewal()), faults]
        )

    def _renewal(self) -> list[DocumentBlock]:
        if self.errors:
            errors = counted(len(self.errors), "error")
            return [Paragraph(f"{self.folder} has {errors}, so its record is left as it was.")]
        lead = (
            f"{self.folder} has no errors, and is now recorded as checked against the rulebook "
            f"beneath it, under release {__version__}."
        )
        cleared = (f"{fault.places[0].file}: {fault.message}." for fault in self._accepted)
        return [Paragraph(lead), Section("These warnings are now cleared", paragraphs(cleared))]

    def _conversion(self) -> list[DocumentBlock]:
        state = "has no errors" if self.ok else "cannot run until its errors are mended"
        meaning = "No rule or value in force changes in meaning."
        if self.changes is None:
            meaning = "It cannot be told which rules now mean something else."
        elif self.changes:
            differences = counted(len(self.changes), "difference")
            meaning = f"Figures may change: {differences} of meaning, in {listed(self.changes, 6)}."
        lead = f"{self.folder} now extends the rulebook of release {__version__}, and {state}."
        see = shell_command("diff", "--rulebook", str(self.folder), "--against", str(self.backup))
        advice = (
            f"Yours hide ours, which are in {shipped_folder('rulebook')}. Carry our changes over; "
            "or remove your file, and make its edit a correction or a modification."
        )
        note = " (it could not run without our changes, so it now has them too)"
        both = [path + note * (path in self.merged) for path in self.changed_too]
        files = {
            "Removed, as untouched": self.removed and counted(len(self.removed), "file"),
            "Kept, as edited": listed(self.edited, _ALL),
            "Kept, as added": listed(self.added, 20),
            "Still left out, as you had deleted them": listed(self.omitted, 20),
            "All that was there is copied to": self.backup,
        }
        return [
            Paragraph(f"{lead} {meaning}"),
            Section("To see each", [Paragraph(see if self.changes else "", "code")]),
            Section(
                "You edited these files, and we have since changed them too",
                paragraphs([*both, advice if {*self.changed_too} - {*self.merged} else ""]),
            ),
            Section(
                f"It was a copy of release {self.release}",
                paragraphs(f"{label}: {text}." for label, text in files.items() if text),
            ),
        ]


def upgrade(folder: PathLike) -> Upgrade:
    """Turn a full copy into an extension. For an extension, record what now lies beneath it."""
    target = Path(folder)
    own = read_folder(target, str(target))
    check_not_sealed(target)
    if target.resolve() == shipped_folder("rulebook").resolve():
        fail(
            "usage",
            "this is the shipped rulebook itself",
            Place(str(target)),
            hint="Name your copy.",
        )
    if "extends" in load_document(own[ROOT], f"{target}/{ROOT}", "rulebook"):
        return _renew_record(target)
    return _convert(target, own)


def _renew_record(target: Path) -> Upgrade:
    book = open_rulebook(target)
    report = check(rulebook=book)
    if report.errors:
        return Upgrade(target, report.errors)
    accepted = [warning for warning in report.warnings if warning.code == CHANGED_BENEATH]
    record = record_of(rulebook_beneath(book))._replace(hidden=hidden_files(book))
    with atomic_file(target / RECORD) as partial:
        partial.write_text(record.text(), "utf-8", newline="\n")
    return Upgrade(target, (), accepted=accepted)


def _convert(target: Path, own: Mapping[str, str]) -> Upgrade:
    shipped = open_rulebook(None)
    release, original = _release_of(target, own, shipped.files)
    removed = [p for p in own if _is_alike(p, own, original) or _is_alike(p, own, shipped.files)]
    kept = {path: text for path, text in own.items() if path not in removed}
    check_nothing_beneath(kept, str(target))
    changed_too = [
        path
        for path in kept
        if path in {*original, *shipped.files} and not _is_alike(path, original, shipped.files)
    ]
    omitted = _omissions(own, original, shipped.files)
    texts = {
        ROOT: _extended(target, own[ROOT], omitted) if ROOT in kept else extension_root(omitted)
    }
    hiding = [path for path in changed_too if path in shipped.files and path != ROOT]
    merges = _merges_needed(kept | texts, hiding, original, shipped.files)
    # `check` goes on naming a change that is hidden, until the user has dealt with it.
    record, unseen = record_of(shipped), {path: "" for path in hiding if path not in merges}
    hidden = tuple(sorted(path for path in kept if path in shipped.files and path != ROOT))
    record = record._replace(files={**record.files, **unseen}, hidden=hidden)
    texts |= {**merges, RECORD: record.text()}
    backup = _back_up(target)
    _rewrite(target, backup, texts | schema_files(), [path for path in removed if path != ROOT])
    return Upgrade(
        target,
        check(rulebook=target).errors,
        release,
        backup,
        removed,
        added=[path for path in kept if path not in original],
        edited=[path for path in kept if path in original],
        changed_too=changed_too,
        merged=list(merges),
        omitted=omitted,
        changes=_changes_of_meaning(backup, target),
    )


def _is_alike(path: str, first: Mapping[str, str], second: Mapping[str, str]) -> bool:
    """Return whether two rulebooks both have a file, with the same text."""
    return (
        path in first and path in second and file_digest(first[path]) == file_digest(second[path])
    )


def _release_of(
    target: Path, own: Mapping[str, str], current: Mapping[str, str]
) -> tuple[str, Mapping[str, str]]:
    """Return the release that the copy has most in common with, and its files."""
    releases = {__version__: current, **released_rulebooks()}
    same = {
        release: [path for path in own if _is_alike(path, own, files)]
        for release, files in releases.items()
    }
    release = max(releases, key=lambda name: (len(same[name]), -len(releases[name])))
    if not any(kind_of(path) == "provision" for path in same[release]):
        hint = "Only a copy of it can be upgraded. Any other rulebook goes on working as it is."
        message = "no rule file here is from the shipped rulebook"
        fail("usage", message, Place(str(target)), hint=hint)
    return release, releases[release]


def _merges_needed(
    own: Mapping[str, str],
    hiding: Sequence[str],
    original: Mapping[str, str],
    current: Mapping[str, str],
) -> dict[str, str]:
    """Return edited files with our changes merged in, line by line, where only that lets it run.

    An old file may lack what our other files now need. Any that can stay as it is does so.
    """

    def can_run(merges: Mapping[str, str]) -> bool:
        beneath = {BENEATH + path: text for path, text in current.items()}
        with suppress(SemrulesError):
            return bool(baseline_timeline(parse_rulebook({**own, **merges, **beneath}, "rulebook")))
        return False

    merges = {}
    for path in (path for path in hiding if path in original):
        texts = (without_schema_line(side[path]).splitlines() for side in (original, own, current))
        if (lines := merged(*texts)) is not None:
            merges[path] = with_schema_line(path, "\n".join(lines) + "\n")
    if not merges or can_run({}) or not can_run(merges):
        return {}
    for path in list(merges):
        if can_run(fewer := {other: text for other, text in merges.items() if other != path}):
            merges = fewer
    return merges


def _changes_of_meaning(backup: Path, target: Path) -> list[str] | None:
    with suppress(SemrulesError):
        before, after = (baseline_timeline(open_rulebook(side)) for side in (backup, target))
        changes = sorted(
            rulebook_diff(before, after).changes, key=lambda one: one.verb != "changed"
        )
        return list(dict.fromkeys(change.name for change in changes if not change.only_reworded))
    return None


def _omissions(
    own: Mapping[str, str], original: Mapping[str, str], current: Mapping[str, str]
) -> list[str]:
    """List the files that the user deleted. A folder that is gone whole is named as a folder."""
    folders = {parent for path in own for parent in PurePosixPath(path).parents}
    omitted: dict[str, None] = {}
    for path in (path for path in original if path not in own and path in current):
        gone = [parent for parent in PurePosixPath(path).parents if parent not in folders]
        omitted[f"{gone[-1]}/" if gone else path] = None
    return list(omitted)


def _extended(target: Path, root: str, omitted: Sequence[str]) -> str:
    """Make an edited `rulebook.yaml` an extension's, and leave the rest of its text as it is."""
    lines = f"\nextends: {SHIPPED}" + (f"\nomits: {json.dumps(omitted)}" if omitted else "")
    text, found = re.subn(r"(?m)^format: .*$", lambda line: line[0] + lines, root, count=1)
    if not found:
        hint = "Write format: 1 on a line of its own, at the margin."
        fail("file", "extends: cannot be added to this file", Place(f"{target}/{ROOT}"), hint=hint)
    load_document(text, f"{target}/{ROOT}", "rulebook")
    return text


def _back_up(target: Path) -> Path:
    """Copy the folder beside itself, since a copy within it would be read as part of the rulebook."""
    place = target if target.name not in ("", "..") else target.resolve()
    backup = unused_path(place, "-before-upgrade")
    try:
        shutil.copytree(target, backup, symlinks=True, ignore=shutil.ignore_patterns(".git"))
    except OSError as error:
        shutil.rmtree(backup, ignore_errors=True)
        cannot_write(backup, error)
    return backup


def _rewrite(target: Path, backup: Path, texts: Mapping[str, str], removed: Sequence[str]) -> None:
    """Change the folder itself, since git or the user may be in it. If that fails, put it back."""
    try:
        for path, text in texts.items():
            with atomic_file(target / path) as partial:
                partial.write_text(text, "utf-8", newline="\n")
        for path in removed:
            (target / path).unlink()
    except BaseException as error:
        for path in (*texts, *removed):
            with suppress(OSError):
                if (backup / path).exists():
                    shutil.copy2(backup / path, target / path)
                else:
                    (target / path).unlink()
        if not isinstance(error, OSError):
            raise
        hint = f"The folder was put back as it was, and {backup} has a copy."
        fail("write", f"cannot change this folder: {error.strerror}", Place(str(target)), hint=hint)
    for parent in (parent for path in removed for parent in PurePosixPath(path).parents[:-1]):
        with suppress(OSError):  # it still holds a file
            (target / parent).rmdir()
