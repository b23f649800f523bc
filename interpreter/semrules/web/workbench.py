"""All that the server holds, and as much of it as one request may see."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from attrs import frozen
from fastapi import Depends, Request

from semrules.book.timeline import Timeline
from semrules.messages.diagnostics import fail, suggest
from semrules.web.access import Access
from semrules.web.addresses import KEPT
from semrules.web.commands import Command, command
from semrules.web.open_runs import OpenRun
from semrules.web.tasks.runner import Tasks
from semrules.web.tasks.task import Task
from semrules.web.workspace.data import DataSet, DataSets
from semrules.web.workspace.drafts import Drafts
from semrules.web.workspace.folder import Folder
from semrules.web.workspace.runs import KeptRun, KeptRuns
from semrules.web.workspace.uploads import Uploads


class Workspace:
    def __init__(self, root: Path) -> None:
        self.folder = Folder(root)
        self.folder.open()
        self.data, self.drafts = DataSets(self.folder), Drafts(self.folder)
        self.runs, self.uploads = KeptRuns(self.folder), Uploads(self.folder)
        self.tasks = Tasks(self.folder)

    def new_data(self, wish: str, content: Path | None = None) -> DataSet:
        """It never takes the name of deleted data that a run was made from."""
        taken = {f"data/{task.details.get('data')}" for task in self.tasks.all()}
        return self.data.create(wish, taken, content)

    def maker_of(self, run: KeptRun) -> Task | None:
        """None if the folder was put there, or has been written over, by other means."""
        digests = ("", run.manifest and run.manifest.digest)
        done = (task for task in self.tasks.all() if task.state == "done")
        return next((one for one in done if one.makes == run.path and one.made in digests), None)

    def verdict_on(self, run: KeptRun) -> str:
        """Yes or no, from its latest verification; or nothing."""
        tasks = self.tasks.about(run.path, "verify") if run.manifest else []
        own = (t for t in tasks if t.report and run.manifest and t.revision == run.manifest.digest)
        return next((str(task.report["verdict"]) for task in own), "")

    def close(self) -> None:
        self.tasks.close()
        self.uploads.close()


@frozen(eq=False)
class Workbench:
    """`runs` were named on the command line. `rulebook` is the folder, unless it is the shipped one."""

    rules: Timeline
    rulebook: str | None
    runs: Mapping[str, OpenRun]
    workspace: Workspace
    access: Access


@frozen(eq=False)
class Visit:
    """The only way from a request to the workspace, which is open only if it is `unlocked`."""

    _workbench: Workbench
    unlocked: bool

    @property
    def rules(self) -> Timeline:
        return self._workbench.rules

    @property
    def runs(self) -> Mapping[str, OpenRun]:
        return self._workbench.runs

    @property
    def workspace(self) -> Workspace:
        if not self.unlocked:
            hint = "Open the address that `semrules serve` printed. It is new each time."
            fail("locked", "the workspace is locked", hint=hint)
        return self._workbench.workspace

    def run(self, name: str) -> OpenRun:
        if name not in self.runs and name.startswith(KEPT):
            return self.workspace.runs.open(name)
        if name not in self.runs:
            fail("name", f"no run called {name} is open", hint=suggest(name, self.runs))
        if record := self.runs[name].record:
            record.check_intact()
        return self.runs[name]

    def rules_of(self, run: str | None) -> Timeline:
        """A run's own stored rules, or else the rulebook that is being served."""
        return self.run(run).job.timeline if run else self.rules

    def command(self, name: str, /, *arguments: Any, **options: Any) -> Command:
        """One that works under the rulebook that is being served."""
        return command(name, *arguments, **options, rulebook=self._workbench.rulebook)


def visit_of(request: Request) -> Visit:
    workbench: Workbench = request.app.state.workbench
    return Visit(workbench, workbench.access.admits(request))


TheVisit = Annotated[Visit, Depends(visit_of)]
