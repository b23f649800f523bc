"""This module holds the findings of `verify --sources`, and formats them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from attrs import asdict, frozen

from semrules.audit.differences import Difference
from semrules.messages.diagnostics import counted, listed
from semrules.render.document import Document, Paragraph, paragraphs
from semrules.render.text import Printable

Status = Literal["same", "changed", "absent", "extra", "passed over", "cannot tell"]
MOST_LINES = 40
_SAME = {
    True: "Sources: these are the files that the run read. The SHA-256 and size match for {}.",
    False: "Sources: these are not the files that the run read: {}.",
    None: "Sources: cannot tell whether these are all that the run read: {}.",
}
_NO_RECORD = (
    "Sources: this run has no record of its files' hashes, so it is unknown whether these are "
    "the files that it read."
)
_FOLLOW = {
    True: "The stored inputs follow from them{}.",
    False: "The stored inputs do not follow from them{}.",
    None: "Cannot tell whether all the stored inputs follow from them{}.",
}


@frozen
class FileCheck:
    """`file` is the run's name for the file, and `given` the auditor's. Either may be None.

    `role` is that of `record/originals.json`. A hash or size is None where none was taken.
    """

    status: Status
    file: str | None = None
    role: str | None = None
    sha256: str | None = None
    size: int | None = None
    given: str | None = None
    given_sha256: str | None = None
    given_size: int | None = None


@frozen
class SourceCheck(Printable):
    """`same_files` and `inputs_follow` are None where they are unknown, which is not `ok`.

    `recorded` says that the run has its files' hashes. `read_with` has the options that they were
    read again with.
    """

    recorded: bool
    same_files: bool | None
    inputs_follow: bool | None
    differences: list[Difference]
    files: Sequence[FileCheck] = ()
    read_with: Mapping[str, str] | None = None
    notes: Sequence[str] = ()

    @property
    def ok(self) -> bool:
        return not self.differences

    def to_json(self) -> dict[str, Any]:
        return {"ok": self.ok, **asdict(self)}

    def blocks(self) -> list[Paragraph]:
        counts = Counter(file.status for file in self.files if file.status != "passed over")
        tally = ", ".join(f"{count:,} {status}" for status, count in counts.items()) or "no file"
        same = _SAME[self.same_files].format(
            counted(counts["same"], "file") if self.same_files else tally
        )
        options = listed(f"--{name} {value}" for name, value in (self.read_with or {}).items())
        follow = _FOLLOW[self.inputs_follow].format(f", read with {options}" if options else "")
        # The first says what the sentence on a run with no record does.
        shown = self.differences if self.recorded else self.differences[1:]
        details = [f"{entry['file']}: {entry['message']}" for entry in shown[:MOST_LINES]]
        if len(shown) > MOST_LINES:
            details.append(f"and {len(shown) - MOST_LINES:,} more, which --json lists")
        return [
            *paragraphs([same if self.recorded else _NO_RECORD, follow]),
            *paragraphs([*details, *self.notes], "bullet"),
        ]

    def _document(self) -> Document:
        return Document("Sources", self.blocks())
