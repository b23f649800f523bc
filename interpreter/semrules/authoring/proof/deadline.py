"""This module limits the time that a question may take."""

from __future__ import annotations

from math import inf
from time import monotonic

QUICK_TRY_SECONDS = 3.0  # seconds, for what is worth a try but not a wait


class OutOfTime(Exception):
    pass


class Deadline:
    """A deadline counts down. `overall` is the deadline that it is a share of, or itself."""

    def __init__(self, seconds: float, overall: Deadline | None = None) -> None:
        self._end, self.overall = monotonic() + seconds, overall or self

    @property
    def left(self) -> float:
        return self._end - monotonic()

    def check(self) -> None:
        if self.left <= 0:
            raise OutOfTime

    def share(self, fraction: float, longest: float = inf) -> Deadline:
        """Return a deadline for one part of the work, so that time is left for the rest."""
        return Deadline(min(self.left * fraction, longest), self.overall)
