"""This module starts, watches and stops the workers, and records each task's outcome."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

from semrules.data.files.manifest import read_manifest
from semrules.data.files.safe_json import load_json
from semrules.data.writing.swap import discard, remove_partial
from semrules.messages.diagnostics import Diagnostic, SemrulesError, fail
from semrules.web.faults import fault_json
from semrules.web.tasks.task import Task
from semrules.web.workspace.digests import UNKNOWN, Digests, out_of_date_text
from semrules.web.workspace.folder import Folder

MAX_WORKERS = 3
_RECORD, _SCRATCH = "task.json", "scratch"


class Tasks:
    """This server's tasks are held in memory, so that a full disk does not hide their outcomes.

    Any other task is read from its file: it is from before a restart.
    """

    def __init__(self, folder: Folder, digests: Digests) -> None:
        self._folder, self._digests = folder, digests
        self._pool = ThreadPoolExecutor(MAX_WORKERS)
        self._known: dict[str, Task] = {}
        self._watchers: dict[str, Future[None]] = {}
        self._workers: dict[str, subprocess.Popen[str]] = {}
        self._stopping: dict[str, str] = {}  # the state that each is to end in
        for task in self.all():
            if task.is_finished:
                discard(folder.root / task.path / _SCRATCH)

    def all(self) -> list[Task]:
        """Return every task, the latest first."""
        with self._folder.lock:
            found = filter(None, map(self._get, self._folder.names("tasks")))
            return sorted(found, key=lambda task: task.started, reverse=True)

    def _get(self, id: str) -> Task | None:
        if id in self._known:
            return self._known[id]
        try:
            path = self._folder.root / "tasks" / id / _RECORD
            task = Task.from_json(load_json(path.read_text("utf-8")) | {"id": id})
        except (OSError, ValueError, TypeError, KeyError):
            return None
        if not task.is_finished and task.is_abandoned:
            task.state = "done" if self._has_made(task) else "interrupted"
            with suppress(SemrulesError):
                self._save(task)
        if task.is_finished:
            self._known[id] = task
        return task

    def _has_made(self, task: Task) -> bool:
        """Check for the task's run folder, which appears only when it is complete."""
        return bool(task.makes) and (self._folder.root / task.makes).is_dir()

    def find(self, id: str) -> Task:
        self._folder.find("tasks", id)
        return self._get(id) or fail("name", f"the record of tasks/{id} is damaged")

    def about(self, subject: str, *kinds: str) -> list[Task]:
        return [t for t in self.all() if t.subject == subject and (t.kind in kinds or not kinds)]

    def out_of_date(self, task: Task) -> str:
        """Say what has changed since a task was done. The text is empty if its result is current."""
        if task.state not in ("done", "failed"):
            return ""
        return out_of_date_text(task.made_from, self._digests.changed(task.made_from))

    def name_for_run(self, preferred: str) -> str:
        """Return a free path under `runs`. Hold the folder's lock until its task is started."""
        taken = {task.makes for task in self.all() if task.state == "done" or not task.is_finished}
        return f"runs/{self._folder.free_name('runs', preferred, taken)}"

    def start(
        self, task: Task, given: Path | None = None, texts: Mapping[str, str] | None = None
    ) -> Task:
        """Queue a task and return it, or return the one that is already doing the same work.

        The file `given` moves to its scratch folder. `texts` are files to keep in its own folder.
        """
        task.find_inputs(self._digests)
        with self._folder.lock, self._folder.writing(task.path) as folder:
            if not texts and (other := self._already_doing(task)):
                return other
            try:
                (folder / _SCRATCH).mkdir(parents=True)
                if given:
                    moved = given.rename(folder / _SCRATCH / given.name)
                    task.details["given"] = moved.relative_to(self._folder.root).as_posix()
                for name, text in (texts or {}).items():
                    self._folder.write(f"{task.path}/{name}", text)
                self._save(task)
            except BaseException:
                discard(folder)
                raise
            self._known[task.id] = task
            self._watchers[task.id] = self._pool.submit(self._watch, task)
        return task

    def _already_doing(self, task: Task) -> Task | None:
        """Find an unfinished task whose result would be this one's, as after a double click."""
        for other in self._known.values():
            if other.is_finished or not task.repeats(other):
                continue
            if other.state == "waiting" or not self._digests.changed(other.made_from):
                return other
        return None

    def _save(self, task: Task) -> None:
        self._folder.write(f"{task.path}/{_RECORD}", json.dumps(task.to_json(), indent=1) + "\n")

    def _watch(self, task: Task) -> None:
        task.made_from = self._digests.take(task.made_from)
        try:
            outcome = self._work(task)
        except OSError as error:
            outcome = _failure(f"the work could not be started: {error.strerror}")
        # The worker may have read either text of an input that changed while it worked.
        task.made_from |= dict.fromkeys(self._digests.changed(task.made_from), UNKNOWN)
        self._finish(task, outcome)

    def _work(self, task: Task) -> dict[str, object]:
        with self._folder.lock:
            if task.id in self._stopping:
                return {}
            worker = self._workers[task.id] = _spawn(self._folder.root, task)
            task.state = "running"
            with suppress(SemrulesError):  # After a kill, its run may be there without an outcome.
                self._save(task)
        assert worker.stdin and worker.stdout
        outcome = None
        with suppress(BrokenPipeError), worker:
            print(json.dumps(task.to_json()), file=worker.stdin, flush=True)
            for line in (text for text in worker.stdout if text.endswith("\n")):
                message = json.loads(line)
                task.progress, outcome = message.get("progress"), message.get("outcome")
        return outcome or _failure(
            f"the work stopped unexpectedly, with status {worker.returncode}",
            "The machine may have run out of memory. The terminal of `semrules serve` may say more.",
        )

    def _finish(self, task: Task, outcome: dict[str, object]) -> None:
        discard(self._folder.root / task.path / _SCRATCH)
        if task.makes:
            remove_partial(self._folder.root / task.makes)
        with self._folder.lock:
            self._workers.pop(task.id, None)
            stopped = self._stopping.pop(task.id, None)
            if self._has_made(task):
                manifest = read_manifest(self._folder.root / task.makes)
                task.made = manifest.digest if manifest else ""
                outcome = outcome if outcome.get("state") == "done" else {"state": "done"}
            elif stopped:
                outcome = {"state": stopped}
            for name in sorted(outcome, key=lambda name: name == "state"):
                setattr(task, name, outcome[name])
            task.progress = None
            with suppress(SemrulesError):
                self._save(task)
                for earlier in self.about(task.subject, task.kind):
                    if task.supersedes(earlier) and self._is_superseded(earlier, task):
                        self._remove(earlier)

    def _is_superseded(self, earlier: Task, later: Task) -> bool:
        is_spent = earlier.is_finished and not (earlier.state == "done" and self._has_made(earlier))
        is_worse = earlier.state == "done" and later.state != "done"
        return earlier.started < later.started and is_spent and not is_worse

    def cancel(self, task: Task, state: str = "cancelled") -> None:
        """Stop a task, and return once its worker and its partial output are gone."""
        with self._folder.lock:
            if task.is_finished:
                return
            if not (watcher := self._watchers.get(task.id)):
                message = "another workbench on this workspace is doing this"
                fail("replaced", message, hint="Cancel it there.")
            self._stopping[task.id] = state
            if worker := self._workers.get(task.id):
                worker.kill()
        if watcher.cancel():
            self._finish(task, {})
        else:
            wait([watcher])

    def forget(self, wanted: Callable[[Task], bool]) -> None:
        """Cancel and delete the matching tasks, but keep any that made an existing run."""
        for task in filter(wanted, self.all()):
            self.cancel(task)
            if not (task.state == "done" and self._has_made(task)):
                self._remove(task)

    def _remove(self, task: Task) -> None:
        with self._folder.lock:
            self._folder.delete(task.path)
            self._known.pop(task.id, None)
            self._watchers.pop(task.id, None)

    def close(self) -> None:
        for task in sorted(self._known.values(), key=lambda task: task.state != "waiting"):
            self.cancel(task, "interrupted")
        self._pool.shutdown()


def _spawn(root: Path, task: Task) -> subprocess.Popen[str]:
    """Start a worker whose temporary files go in the task's folder, to be cleared on a kill."""
    paths = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    settings = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(root / task.path / _SCRATCH))
    settings["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, paths))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "semrules.web.tasks.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        cwd=root,
        env=os.environ | settings,
        encoding="ascii",
        start_new_session=True,
    )


def _failure(message: str, hint: str = "") -> dict[str, object]:
    return {"state": "failed", "faults": [fault_json(Diagnostic("worker", message, (), hint))]}
