"""`semrules serve`."""

from __future__ import annotations

import os
import socket
from collections.abc import Iterable

import uvicorn

from semrules.book.model import Rulebook
from semrules.book.selection import PathLike
from semrules.messages.diagnostics import fail
from semrules.web.app import create_app

LOOPBACK = "127.0.0.1"


def serve(
    runs: PathLike | Iterable[PathLike] = (),
    *,
    port: int = 8000,
    rulebook: Rulebook | PathLike | None = None,
) -> None:
    """Serve the workbench on the loopback address until interrupted. With no run, it opens the demo."""
    app = create_app(runs, rulebook)
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        fail(
            "port",
            f"cannot listen on port {port}: {os.strerror(error.errno or 0)}",
            hint="Choose another with --port.",
        )
    with listener:
        print(
            f"The workbench is at http://{LOOPBACK}:{listener.getsockname()[1]}/ (Ctrl-C stops it)",
            flush=True,
        )
        uvicorn.Server(uvicorn.Config(app, log_level="warning", proxy_headers=False)).run(
            [listener]
        )
