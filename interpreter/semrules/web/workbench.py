"""The `Workbench` holds the server's state, and a `Visit` is what one request may see of it."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from attrs import frozen
from fastapi import Depends, Request

from semrules.book.timeline import Timeline
from semrules.messages.diagnostics import fail, suggest
from semrules.web.access import Access
from semrules.web.addresses import RUN_PREFIX
from semrules.web.commands import Command, command
from semrules.web.open_runs import OpenRun
from semrules.web.standing import Standing, standing_of
from semrules.web.tasks.runner import Tasks
from semrules.web.tasks.task import Task
from semrules.web.workspace.data import DataSet, DataSets
from semrules.web.workspace.digests import RULEBOOK, Digests, digest_of_rulebook
from semrules.web.workspace.drafts import Drafts
from semrules.web.workspace.folder import Folder
from semrules.web.workspace.runs import RunEntries, RunEntry
from semrules.web.workspace.uploads import Uploads


class Workspace:
    def __init__(self, root: Path, rulebook: str | None = None) -> None:
        self.folder = Folder(root)
        self.folder.open()
        self.data, self.drafts = DataSets(self.folder), Drafts(self.folder)
        self.runs, self.uploads = RunEntries(self.folder), Uploads(self.folder)
        self.digests = Digests(self.folder, self.data, rulebook)
        self.tasks = Tasks(self.folder, self.digests)

    def new_data(self, preferred: str, content: Path | None = None) -> DataSet:
        """Create a data set, never under the name of deleted data that a run was made from."""
        taken = {f"data/{task.details.get('data')}" for task in self.tasks.all()}
        return self.data.create(preferred, taken, content)

    def maker_of(self, run: RunEntry) -> Task | None:
        """Return the task that wrote a run, or None if other means wrote or overwrote it."""
        digests = ("", run.manifest and run.manifest.digest)
        done = (task for task in self.tasks.all() if task.state == "done")
        return next((t for t in done if t.makes == run.path and t.made in digests), None)

    def standing_of(self, *paths: str) -> Standing | None:
        """Sum up the verifications of a run, or of both sides of a comparison."""
        return standing_of(self.tasks, paths)

    def close(self) -> None:
        self.tasks.close()
        self.uploads.close()


@frozen(eq=False)
class Workbench:
    """`runs` were named on the command line. `rulebook` is a folder, or None if shipped."""

    rules: Timeline
    rulebook: str | None
    runs: Mapping[str, OpenRun]
    workspace: Workspace
    access: Access


@frozen(eq=False)
class Visit:
    """A request reaches the workspace only through its visit, and only if that is `unlocked`."""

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
            hint = (
                "Open the new address that `semrules serve` printed, which changes at each start. "
                "Use another tab if you have work on this page."
            )
            fail("locked", "the workspace is locked", hint=hint)
        return self._workbench.workspace

    @property
    def rulebook_has_changed(self) -> bool:
        """Return whether the rulebook's files are no longer those that the pages show."""
        if self._workbench.rulebook is None:
            return False
        on_disk = self._workbench.workspace.digests.of(RULEBOOK)
        return on_disk != digest_of_rulebook(self.rules.book.files)

    def run(self, name: str) -> OpenRun:
        if name not in self.runs and name.startswith(RUN_PREFIX):
            return self.workspace.runs.open(name)
        if name not in self.runs:
            fail("name", f"no run called {name} is open", hint=suggest(name, self.runs))
        if record := self.runs[name].record:
            record.check_intact()
        return self.runs[name]

    def rules_of(self, run: str | None) -> Timeline:
        """Return a run's stored rules, or with no run the rulebook that is being served."""
        return self.run(run).job.timeline if run else self.rules

    def command(self, name: str, /, *arguments: Any, **options: Any) -> Command:
        """Build a command that uses the rulebook that is being served."""
        return command(name, *arguments, **options, rulebook=self._workbench.rulebook)


def visit_of(request: Request) -> Visit:
    workbench: Workbench = request.app.state.workbench
    return Visit(workbench, workbench.access.has_cookie(request))


VisitDep = Annotated[Visit, Depends(visit_of)]
