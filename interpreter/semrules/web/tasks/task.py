"""A `Task` records one piece of background work, and is stored as `tasks/ID/task.json`."""

from __future__ import annotations

import secrets
from datetime import UTC, datetime
from typing import Any

import psutil
from attrs import asdict, define, evolve, field

from semrules.web.commands import Command

UNFINISHED = ("waiting", "running")


def _this_process() -> list[float]:
    process = psutil.Process()
    return [process.pid, process.create_time()]


@define
class Task:
    """`kind` names what the worker does, which is mostly to call `command`.

    `subject` is what the task is about and `makes` is the run that it writes, both as workspace
    paths. `page` is the URL that started it. `revision` is the subject's revision at that time,
    which shows when a result is out of date. `file` is a document that it writes in its folder.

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
    revision: str = ""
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

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @staticmethod
    def from_json(content: dict[str, Any]) -> Task:
        call = content["command"] and Command(**content["command"])
        return evolve(Task(**content), command=call)
