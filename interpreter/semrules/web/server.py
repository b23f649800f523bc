"""This module implements `semrules serve`."""

from __future__ import annotations

import logging
import os
import socket
import sys
import webbrowser
from collections.abc import Iterable
from contextlib import ExitStack
from threading import Thread

import uvicorn
from fastapi import FastAPI

from semrules.book.model import Rulebook
from semrules.book.selection import PathLike
from semrules.messages.diagnostics import fail
from semrules.web.app import create_app, workspace_folder
from semrules.web.workbench import Workbench
from semrules.web.workspace.claim import claimed

LOOPBACK = "127.0.0.1"
SHUTDOWN_WAIT = 2  # seconds for the last requests, on stopping


def serve(
    runs: PathLike | Iterable[PathLike] = (),
    *,
    port: int = 8000,
    rulebook: Rulebook | PathLike | None = None,
    workspace: PathLike | None = None,
    no_browser: bool = False,
) -> None:
    """Serve the workbench on the loopback address until interrupted. With no run, it has the demo.

    Work is kept in `workspace`, by default in the user's data folder. It opens only to the address
    that is printed, which has a secret in it. A workspace that another server is using is refused.
    """
    with ExitStack() as held:
        record_address = held.enter_context(claimed(workspace_folder(workspace)))
        app = create_app(runs, rulebook, workspace)
        workbench: Workbench = app.state.workbench
        held.callback(workbench.workspace.close)
        listener = held.enter_context(_listening(port))
        address = f"http://{LOOPBACK}:{listener.getsockname()[1]}/"
        record_address(address)
        print(f"The workbench is at {address}?token={workbench.access.token} (Ctrl-C stops it)")
        root = workbench.workspace.folder.root
        print(f"Keep that address to yourself. Your work is in {root}", flush=True)
        if not no_browser and _has_browser():
            opened = f"{address}?token={workbench.access.single_use}"
            Thread(target=webbrowser.open, args=[opened], daemon=True).start()
        _Server(app, held).run([listener])


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        message = f"cannot listen on port {port}: {os.strerror(error.errno or 0)}"
        fail("port", message, hint="Choose another with --port.")


class _Server(uvicorn.Server):
    """This server releases what is `held` as it shuts down, since a signal may then end the process.

    It logs nothing once it is stopping: a request that is cut short, such as an upload, is no fault.
    """

    def __init__(self, app: FastAPI, held: ExitStack) -> None:
        config = uvicorn.Config(
            app, log_level="warning", proxy_headers=False, timeout_graceful_shutdown=SHUTDOWN_WAIT
        )
        super().__init__(config)
        self._held = held
        logging.getLogger("uvicorn.error").filters = [lambda _: not self.should_exit]

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        await super().shutdown(sockets)
        self._held.close()


def _has_browser() -> bool:
    """Check for a display, since without one Python starts a text browser in this terminal."""
    settings = ("BROWSER", "DISPLAY", "WAYLAND_DISPLAY")
    return sys.platform != "linux" or any(map(os.environ.get, settings))
