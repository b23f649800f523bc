"""This module tells the pages where a run's folder came from, and which tasks are about it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from attrs import frozen
from fastapi.responses import Response
from jinja2 import UndefinedError

from semrules.book.presentation import presentation_of
from semrules.messages.diagnostics import Diagnostic, Place, SemrulesError, fail
from semrules.runs.record.handle import SIDES
from semrules.web.addresses import RUN_PREFIX, Links, address
from semrules.web.commands import command
from semrules.web.faults import fault_json
from semrules.web.open_runs import OpenRun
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

    @property
    def is_of_two_runs(self) -> bool:
        return bool(self.entry and self.entry.manifest and self.entry.manifest.is_of_two_runs)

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
        """Map what each side of a comparison is called to its name in URLs."""
        labels = ("earlier run", "later run") if self.is_of_two_runs else SIDES
        names = [self.entry.url_name(side) for side in SIDES] if self.entry else []
        return dict(zip(labels, names, strict=False))

    @property
    def run_names(self) -> list[str]:
        """List the names in URLs of the run, or of a comparison's two runs."""
        return list(self.sides.values()) if self.is_comparison else [self.name]

    @property
    def title(self) -> str:
        return self.path.removeprefix("runs/").replace("/", ", ") if self.entry else self.name

    @property
    def page(self) -> str:
        return self.url() if self.is_comparison else address("runs", self.name)

    @cached_property
    def sources(self) -> list[RunFolder]:
        """List the runs that a comparison was made from, where those are still here."""
        inputs = self.maker.made_from if self.maker else {}
        return [run for run in all_runs(self._visit, with_sides=True) if run.path in inputs]

    @property
    def is_received(self) -> bool:
        """Return whether this came into the workspace ready made."""
        return bool(self.entry and not (self.maker and self.maker.command))

    def has(self, paper: str) -> bool:
        return (self.full_path / paper).is_file()

    def url(self, *path: str) -> str:
        return address("workspace", "runs", self.name, *path)

    def tasks(self, *kinds: str) -> list[Task]:
        return self._visit.workspace.tasks.about(self.path, *kinds)

    def task(self, kind: str, title: str, name: str, *arguments: object, **options: object) -> Task:
        call = command(name, self.path, *arguments, **options)
        return Task(kind, title, self.path, self.page, call)


@frozen
class AwaitedTask:
    """A page needs a task's answer. If there is no `task` yet, it posts `fields` to `action`."""

    action: str
    fields: Mapping[str, str]
    task: Task | None


def all_runs(visit: Visit, *, with_sides: bool = False) -> list[RunFolder]:
    """List the workspace's runs, the latest first, and then those that were named on starting."""
    found = [
        RunFolder(visit, entry.url_name(side), f"{entry.path}/{side}".rstrip("/"), entry)
        for entry in visit.workspace.runs.all()
        if entry.manifest and (with_sides or not entry.is_comparison)
        for side in (SIDES if entry.is_comparison else [""])
    ]
    return found + [
        RunFolder(visit, n, run.path, None) for n, run in visit.runs.items() if run.path
    ]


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


def run_page(name: str, visit: Visit, run: OpenRun, **values: Any) -> Response:
    """Fill a template of one run, whose views and disclaimer are those of its own rulebook."""
    book = run.job.timeline.book
    stacks, disclaimer = book.stacks, presentation_of(book).disclaimer
    return page(
        name, visit, run=run, links=Links(run.name), stacks=stacks, disclaimer=disclaimer, **values
    )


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
