"""A `Task` records one piece of background work, and is stored as `tasks/ID/task.json`."""

from __future__ import annotations

import secrets
from datetime import UTC, datetime
from typing import Any

import psutil
from attrs import asdict, define, evolve, field

from semrules.web.commands import Command
from semrules.web.workspace.digests import RULEBOOK, SEAL, TIMES, UNKNOWN, Digests

UNFINISHED = ("waiting", "running")
# These kinds of task read more of a draft than its rules. The last three read the whole of it.
_PART_OF_A_DRAFT = {
    "test": "#examples",
    "prove": "#claims",
    "propose": "",
    "diff": "",
    "publish": "",
}


def _this_process() -> list[float]:
    process = psutil.Process()
    return [process.pid, process.create_time()]


@define
class Task:
    """`kind` names what the worker does, which is mostly to call `command`.

    `subject` is what the task is about and `makes` is the run that it writes, both as workspace
    paths. `page` is the URL that started it. `file` is a document that it writes in its folder.
    `made_from` has the digest of each input, which shows when the result is out of date. The inputs
    are found from the subject and the command, and any other is added with `also_reading`.

    Its final `state` is done (with a `report`), failed (with `faults`), cancelled or interrupted.
    """

    kind: str
    title: str
    subject: str
    page: str
    command: Command | None = None
    details: dict[str, Any] = field(factory=dict)
    makes: str = ""
    made: str = ""  # the digest of that run
    made_from: dict[str, str] = field(factory=dict)
    file: str = ""
    id: str = field(factory=lambda: secrets.token_hex(4))
    started: str = field(factory=lambda: datetime.now(UTC).isoformat())
    server: list[float] = field(factory=_this_process)
    state: str = "waiting"
    report: dict[str, Any] = field(factory=dict)
    faults: list[dict[str, Any]] = field(factory=list)
    progress: list[Any] | None = None

    @property
    def path(self) -> str:
        return f"tasks/{self.id}"

    @property
    def is_finished(self) -> bool:
        return self.state not in UNFINISHED

    @property
    def can_be_repeated(self) -> bool:
        """Return whether the task can be started again with no form to fill in."""
        is_of_data = self.subject.startswith("data/") and self.is_finished
        return is_of_data and (self.state != "done" or self.kind == "fetch")

    @property
    def is_abandoned(self) -> bool:
        """Return whether the server that started the task has stopped."""
        try:
            process = psutil.Process(int(self.server[0]))
            is_same = abs(process.create_time() - self.server[1]) < 2
            return not is_same or process.status() == psutil.STATUS_ZOMBIE
        except psutil.Error:
            return True

    def writing(self, option: str, file: str) -> Task:
        """Make the command write `file`, for download, by passing its path as `option`."""
        assert self.command
        self.file, self.command = file, self.command.adding(**{option: f"{self.path}/{file}"})
        return self

    def also_reading(self, *paths: str) -> Task:
        """Name inputs that the command does not, as when a scenario file names them."""
        self.made_from |= dict.fromkeys(paths, UNKNOWN)
        return self

    def find_inputs(self, digests: Digests) -> None:
        """Name every input in `made_from`, without yet taking its digest."""
        if self.kind == "fetch":
            return
        words = [self.subject, *(self.command.words() if self.command else ()), *self.made_from]
        paths = [path for path in map(digests.input_at, words) if path and path != self.makes]
        part = _PART_OF_A_DRAFT.get(self.kind, "#rules")
        names = [path + part if path.startswith("drafts/") else path for path in paths]
        # A task on a sealed run has the run's own copy of the rules.
        needs_rules = any(path.startswith(("data/", "drafts/")) for path in paths)
        if RULEBOOK in self.made_from or (needs_rules and self.kind != "verify"):
            names.append(RULEBOOK)
        self.made_from = dict.fromkeys(names, UNKNOWN)

    def supersedes(self, earlier: Task) -> bool:
        """Return whether this task answers all that an earlier one of the same subject did."""
        if self.kind == earlier.kind == "verify" and self.command and earlier.command:
            # A failure stands until a check of the same kind has an answer.
            verdicts = (earlier.report.get("verdict"), self.report.get("verdict"))
            has_its_checks = set(earlier.command.options) <= set(self.command.options)
            return has_its_checks and verdicts != ("no", "open")
        return (self.kind, self.title) == (earlier.kind, earlier.title)

    def repeats(self, other: Task) -> bool:
        """Return whether two tasks do the same work, wherever each is to write it."""
        if not (self.command and other.command):
            return False
        is_alike = (self.kind, self.subject, self.file) == (other.kind, other.subject, other.file)
        return is_alike and self.command.without("out", "xlsx") == other.command.without(
            "out", "xlsx"
        )

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @staticmethod
    def from_json(content: dict[str, Any]) -> Task:
        call = content["command"] and Command(**content["command"])
        if "revision" in content:
            content = _from_release_0_2(content)
        return evolve(Task(**content), command=call)


def _from_release_0_2(content: dict[str, Any]) -> dict[str, Any]:
    """Release 0.2 kept one revision of the subject, and for a run those of its data and drafts."""
    content = dict(content)
    revision, subject, details = content.pop("revision"), content["subject"], content["details"]
    made_from = {f"drafts/{name}.yaml": was for name, was in details.get("drafts", {}).items()}
    if "data" in details:
        made_from[f"data/{details['data']}#{TIMES}"] = details.get("data_revision", revision)
    elif subject.startswith("drafts/"):
        made_from[subject] = revision
    elif content["kind"] == "verify":  # It did not record the files that it had checked.
        made_from[subject] = UNKNOWN
    elif revision:
        made_from[f"{subject}#{SEAL}"] = revision
    return content | {"made_from": made_from}
