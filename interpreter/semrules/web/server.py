"""This module implements `semrules serve`."""

from __future__ import annotations

import os
import socket
import sys
import webbrowser
from collections.abc import Iterable
from threading import Thread

import uvicorn

from semrules.book.model import Rulebook
from semrules.book.selection import PathLike
from semrules.messages.diagnostics import fail
from semrules.web.app import create_app
from semrules.web.workbench import Workbench

LOOPBACK = "127.0.0.1"
SHUTDOWN_WAIT = 5  # seconds for the last requests, on stopping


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
    that is printed, which has a secret in it.
    """
    app = create_app(runs, rulebook, workspace)
    workbench: Workbench = app.state.workbench
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        message = f"cannot listen on port {port}: {os.strerror(error.errno or 0)}"
        fail("port", message, hint="Choose another with --port.")
    with listener:
        start = f"http://{LOOPBACK}:{listener.getsockname()[1]}/?token="
        print(f"The workbench is at {start}{workbench.access.token} (Ctrl-C stops it)")
        root = workbench.workspace.folder.root
        print(f"Keep that address to yourself. Your work is in {root}", flush=True)
        if not no_browser and _has_browser():
            opened = start + workbench.access.single_use
            Thread(target=webbrowser.open, args=[opened], daemon=True).start()
        config = uvicorn.Config(
            app, log_level="warning", proxy_headers=False, timeout_graceful_shutdown=SHUTDOWN_WAIT
        )
        try:
            uvicorn.Server(config).run([listener])
        finally:
            workbench.workspace.close()


def _has_browser() -> bool:
    """Check for a display, since without one Python starts a text browser in this terminal."""
    settings = ("BROWSER", "DISPLAY", "WAYLAND_DISPLAY")
    return sys.platform != "linux" or any(map(os.environ.get, settings))
