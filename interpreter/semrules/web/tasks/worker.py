"""A worker does one task in the workspace's folder, and talks to the server in lines of JSON."""

from __future__ import annotations

import json
import os
import sys
from contextlib import suppress
from pathlib import Path
from threading import Lock, Thread
from time import monotonic, sleep
from typing import Any

import psutil

from semrules.data.writing.folders import cannot_write
from semrules.messages.diagnostics import SemrulesError
from semrules.web.faults import fault_json
from semrules.web.tasks.operations import perform
from semrules.web.tasks.task import Task

_PAUSE = 0.1  # seconds between reports of progress


def _stop_with_the_server(pid: int) -> None:
    with suppress(psutil.Error):
        server = psutil.Process(pid)
        while server.is_running() and server.status() != psutil.STATUS_ZOMBIE:
            sleep(0.25)
    os._exit(1)


def main() -> None:
    task = Task.from_json(json.loads(sys.stdin.readline()))
    # Whatever a library prints must not be taken for a message.
    pipe, lock, due = os.fdopen(os.dup(1), "w"), Lock(), 0.0
    os.dup2(2, 1)
    Thread(target=_stop_with_the_server, args=[int(task.server[0])], daemon=True).start()

    def send(**message: Any) -> None:
        with lock:
            print(json.dumps(message), file=pipe, flush=True)

    def progress(what: str, done: int, total: int) -> None:
        nonlocal due
        if monotonic() >= due or done in (0, total):
            due = monotonic() + _PAUSE
            send(progress=[what, done, total])

    try:
        try:
            report = perform(task, progress)
        except OSError as error:  # even a library's temporary file lies in the workspace
            cannot_write(Path(task.path), error)
        send(outcome={"state": "done", "report": report})
    except SemrulesError as error:
        faults = [fault_json(fault, Path("data")) for fault in error.diagnostics]
        send(outcome={"state": "failed", "faults": faults})
    os._exit(0)  # the server clears the scratch folder


if __name__ == "__main__":
    main()
