"""This module shows the progress of long work on standard error."""

from __future__ import annotations

import sys
from contextlib import ExitStack
from time import monotonic
from typing import Any

DELAY = 1.5  # seconds before anything is shown


class ProgressBar(ExitStack):
    """Progress is a bar on a terminal, and elsewhere a line at each tenth."""

    def __init__(self) -> None:
        super().__init__()
        self._started = monotonic()
        self._bar: Any = None
        self._shown: dict[str, Any] = {}

    def __call__(self, what: str, done: int, total: int) -> None:
        if monotonic() - self._started < DELAY or total < 3:
            return
        if sys.stderr.isatty():
            self._draw(what, done, total)
        elif self._shown.get(what) != (tenth := 10 * done // total):
            self._shown[what] = tenth
            print(f"{what}: {done:,} of {total:,}", file=sys.stderr, flush=True)

    def _draw(self, what: str, done: int, total: int) -> None:
        if not self._bar:
            from rich.console import Console
            from rich.progress import MofNCompleteColumn, Progress

            columns = (*Progress.get_default_columns(), MofNCompleteColumn())
            self._bar = self.enter_context(
                Progress(*columns, console=Console(stderr=True), transient=True)
            )
        if what not in self._shown:
            self._shown[what] = self._bar.add_task(what, total=total)
        self._bar.update(self._shown[what], completed=done, total=total)
