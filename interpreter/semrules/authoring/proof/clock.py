"""The time that a question may take."""

from __future__ import annotations

from math import inf
from time import monotonic

GLANCE = 3.0  # seconds, for what is worth a try but not a wait


class OutOfTime(Exception):
    pass


class Clock:
    """`whole` is the clock that it is a share of, or itself."""

    def __init__(self, seconds: float, whole: Clock | None = None) -> None:
        self._end, self.whole = monotonic() + seconds, whole or self

    @property
    def left(self) -> float:
        return self._end - monotonic()

    def check(self) -> None:
        if self.left <= 0:
            raise OutOfTime

    def share(self, fraction: float, longest: float = inf) -> Clock:
        """A clock for one part of the work, so that the rest gets its turn."""
        return Clock(min(self.left * fraction, longest), self.whole)
