"""A run's folder as the pages see it, whether or not it is sound: its origin, and its tasks."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from pathlib import Path

from attrs import frozen
from fastapi.responses import Response
from jinja2 import UndefinedError

from semrules.data.files.manifest import read_manifest
from semrules.messages.diagnostics import Diagnostic, Place, SemrulesError, fail
from semrules.runs.record.handle import SIDES
from semrules.web.addresses import KEPT, address
from semrules.web.commands import command
from semrules.web.faults import fault_json
from semrules.web.routes.common import page
from semrules.web.tasks.task import Task
from semrules.web.workbench import Visit
from semrules.web.workspace.data import DataSet
from semrules.web.workspace.drafts import path_of
from semrules.web.workspace.runs import KeptRun


@frozen
class Actions:
    """A run's folder, which need not be sound. `name` is the one in its addresses.
    It lasts for one request.

    `kept` is the entry of the workspace that holds it, and `maker` the task that wrote that.
    """

    _visit: Visit
    name: str
    path: str
    kept: KeptRun | None

    @property
    def folder(self) -> Path:
        return self._visit.workspace.folder.root / self.path

    @cached_property
    def digest(self) -> str:
        manifest = read_manifest(self.folder)
        return manifest.digest if manifest else ""

    @property
    def is_whole(self) -> bool:
        """Not one side of a comparison."""
        return bool(self.kept and self.kept.path == self.path)

    @property
    def is_comparison(self) -> bool:
        return bool(self.kept and self.is_whole and self.kept.is_comparison)

    @cached_property
    def maker(self) -> Task | None:
        return self.kept and self._visit.workspace.maker_of(self.kept)

    @cached_property
    def data(self) -> DataSet | None:
        """What it was made from, if that is still there."""
        name = maker.details.get("data") if (maker := self.maker) else None
        return next((one for one in self._visit.workspace.data.all() if one.name == name), None)

    @cached_property
    def changed_since(self) -> list[str]:
        """What it was made from, and is no longer as it was, by its path."""
        maker, data, drafts = self.maker, self.data, self._visit.workspace.drafts
        if not (maker and maker.command):
            return []
        is_same = data and data.revision == maker.details["data_revision"]
        changed = [
            path_of(n) for n, was in maker.details["drafts"].items() if drafts.differ({n: was})
        ]
        return changed if is_same else [f"data/{maker.details['data']}", *changed]

    @property
    def sides(self) -> dict[str, str]:
        """Of a comparison: each one's name in addresses."""
        return {side: self.kept.opened_as(side) for side in SIDES} if self.kept else {}

    def has(self, paper: str) -> bool:
        return (self.folder / paper).is_file()

    def at(self, *path: str) -> str:
        return address("workspace", "runs", self.name, *path)

    def tasks(self, *kinds: str) -> list[Task]:
        """Those of the folder as it is now."""
        return [
            t
            for t in self._visit.workspace.tasks.about(self.path, *kinds)
            if t.revision == self.digest
        ]

    def task(self, kind: str, title: str, name: str, *arguments: str, **options: object) -> Task:
        call = command(name, self.path, *arguments, **options)
        back = self.at() if self.is_comparison else address("runs", self.name)
        return Task(kind, title, self.path, back, call, revision=self.digest)


def actions_of(visit: Visit, run: str) -> Actions:
    if run not in visit.runs and run.startswith(KEPT):
        kept, path = visit.workspace.runs.locate(run)
        return Actions(visit, run, path, kept)
    if not (path := visit.run(run).path):
        fail("name", f"{run} has no folder", hint="Run the example data, from the start page.")
    return Actions(visit, run, path, None)


def actions_on(visit: Visit, run: str) -> Actions | None:
    """None without the secret, and for what has no folder."""
    try:
        return actions_of(visit, run) if visit.unlocked else None
    except SemrulesError:
        return None


def or_damaged(visit: Visit, actions: Actions | None, show: Callable[[], Response]) -> Response:
    """A folder of the workspace that cannot be shown still gets a page to verify or delete it from."""
    if not (actions and actions.kept):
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
        faults = (Diagnostic("run", message, (Place(actions.path),), "It may have been edited."),)
    return page("damaged", visit, 409, actions=actions, faults=list(map(fault_json, faults)))
