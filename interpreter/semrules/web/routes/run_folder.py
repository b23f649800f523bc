"""This module tells the pages where a run's folder came from, and which tasks are about it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from pathlib import Path

from attrs import frozen
from fastapi.responses import Response
from jinja2 import UndefinedError

from semrules.messages.diagnostics import Diagnostic, Place, SemrulesError, fail
from semrules.runs.record.handle import SIDES
from semrules.web.addresses import RUN_PREFIX, address
from semrules.web.commands import command
from semrules.web.faults import fault_json
from semrules.web.routes.common import page
from semrules.web.tasks.task import Task
from semrules.web.workbench import Visit
from semrules.web.workspace.data import DataSet
from semrules.web.workspace.runs import RunEntry


@frozen
class RunFolder:
    """This is one request's view of a run's folder, which may be damaged.

    `name` is its name in URLs. `entry` holds it in the workspace, and the task `maker` wrote that.
    """

    _visit: Visit
    name: str
    path: str
    entry: RunEntry | None

    @property
    def full_path(self) -> Path:
        return self._visit.workspace.folder.root / self.path

    @property
    def is_whole(self) -> bool:
        """Return whether this is a whole workspace entry, and not one side of a comparison."""
        return bool(self.entry and self.entry.path == self.path)

    @property
    def is_comparison(self) -> bool:
        return bool(self.entry and self.is_whole and self.entry.is_comparison)

    @cached_property
    def maker(self) -> Task | None:
        return self.entry and self._visit.workspace.maker_of(self.entry)

    @cached_property
    def data(self) -> DataSet | None:
        """Return the data set that the run was made from, if that still exists."""
        name = maker.details.get("data") if (maker := self.maker) else None
        return next((data for data in self._visit.workspace.data.all() if data.name == name), None)

    @cached_property
    def out_of_date(self) -> str:
        """Say what the run was made from that has since changed, if anything has."""
        return self._visit.workspace.tasks.out_of_date(self.maker) if self.maker else ""

    @property
    def sides(self) -> dict[str, str]:
        """Map each side of a comparison to its name in URLs."""
        return {side: self.entry.url_name(side) for side in SIDES} if self.entry else {}

    def has(self, paper: str) -> bool:
        return (self.full_path / paper).is_file()

    def url(self, *path: str) -> str:
        return address("workspace", "runs", self.name, *path)

    def tasks(self, *kinds: str) -> list[Task]:
        return self._visit.workspace.tasks.about(self.path, *kinds)

    def task(self, kind: str, title: str, name: str, *arguments: str, **options: object) -> Task:
        call = command(name, self.path, *arguments, **options)
        back = self.url() if self.is_comparison else address("runs", self.name)
        return Task(kind, title, self.path, back, call)


def find_folder(visit: Visit, run: str) -> RunFolder:
    if run not in visit.runs and run.startswith(RUN_PREFIX):
        entry, path = visit.workspace.runs.locate(run)
        return RunFolder(visit, run, path, entry)
    if not (path := visit.run(run).path):
        fail("name", f"{run} has no folder", hint="Run the example data, from the start page.")
    return RunFolder(visit, run, path, None)


def folder_or_none(visit: Visit, run: str) -> RunFolder | None:
    """Return None if the visit lacks the secret, or if the run has no folder."""
    try:
        return find_folder(visit, run) if visit.unlocked else None
    except SemrulesError:
        return None


def or_damaged(visit: Visit, folder: RunFolder | None, show: Callable[[], Response]) -> Response:
    """Return `show()`, or if that fails on a workspace run, a page to verify or delete it."""
    if not (folder and folder.entry):
        return show()
    try:
        return show()
    except SemrulesError as error:
        faults = error.diagnostics
    except (
        KeyError,
        TypeError,
        ValueError,
        AttributeError,
        ArithmeticError,
        UndefinedError,
    ) as error:
        message = f"this summary cannot be read ({type(error).__name__}: {error})"
        faults = (Diagnostic("run", message, (Place(folder.path),), "It may have been edited."),)
    return page("damaged", visit, 409, folder=folder, faults=list(map(fault_json, faults)))
