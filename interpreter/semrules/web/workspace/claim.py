"""Only one server may use a workspace, since two would give the same names to different work."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from semrules.messages.diagnostics import Place, fail

_LOCK, _ADDRESS = ".server.lock", ".server.address"


@contextmanager
def claimed(root: Path) -> Iterator[Callable[[str], None]]:
    """Hold a workspace against other servers, and yield a function that records this one's address.

    The operating system releases the lock if the server is killed. A workspace that cannot be
    written is not held, since nothing in it can be overwritten.
    """
    with ExitStack() as cleanup:
        is_held = False
        try:
            if not os.path.lexists(root):
                root.mkdir(0o700, parents=True, exist_ok=True)
                cleanup.callback(_quietly, root.rmdir)  # This fails if anything was kept.
            cleanup.enter_context(FileLock(root / _LOCK, blocking=False))
            cleanup.callback(_quietly, (root / _ADDRESS).unlink)
            cleanup.callback(_quietly, (root / _LOCK).unlink)
            (root / _ADDRESS).unlink(missing_ok=True)
            is_held = True
        except Timeout:
            _refuse(root)
        except OSError:
            pass

        def record(address: str) -> None:
            if is_held:
                _quietly(lambda: (root / _ADDRESS).write_text(address, "ascii"))

        yield record


def _quietly(action: Callable[[], object]) -> None:
    with suppress(OSError):
        action()


def _refuse(root: Path) -> None:
    address = ""
    with suppress(OSError, ValueError):
        address = (root / _ADDRESS).read_text("ascii")
    where = f", at {address}" if re.fullmatch(r"http://[\d.:]+/", address) else ""
    hint = (
        "Use that one, through the full address that it printed; or stop it; "
        "or give this one another folder with --workspace."
    )
    message = f"another workbench is already using this workspace{where}"
    fail("workspace", message, Place(str(root)), hint=hint)
