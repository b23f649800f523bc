"""One pass through the slices: a few at a time, sharing what they work out for each other."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Generator, Hashable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from threading import Condition
from typing import Any, NamedTuple, TypeVar

from semrules.engine.rows import Slice

WORKERS = min(4, os.cpu_count() or 1)
T = TypeVar("T")


class Schedule:
    """A slice waits only for earlier ones, which have all been started, so none waits for ever."""

    def __init__(self, slices: Sequence[Slice] = ()) -> None:
        self.slices = slices
        self._positions = {slice: position for position, slice in enumerate(slices)}
        self._finished: set[int] = set()
        self._shared: dict[Hashable, tuple[Any, int]] = {}  # with the last position to ask for it
        self._changed = Condition()

    def results(self, work: Callable[[Turn], T]) -> Generator[T, None, None]:
        """In order. A few slices are worked on ahead, and no more, to bound memory."""

        def take_turn(position: int) -> T:
            try:
                return work(Turn(self, position))
            finally:
                self._finish(position)

        if len(self.slices) == 1:
            yield take_turn(0)
            return
        pool, waiting = ThreadPoolExecutor(WORKERS), deque(range(len(self.slices)))
        ahead: deque[Future[T]] = deque()
        try:
            while waiting and len(ahead) < WORKERS:
                ahead.append(pool.submit(copy_context().run, take_turn, waiting.popleft()))
            while ahead:
                result = [ahead.popleft().result()]
                if waiting:
                    ahead.append(pool.submit(copy_context().run, take_turn, waiting.popleft()))
                yield result.pop()
        finally:
            pool.shutdown(cancel_futures=True)
            self._shared.clear()

    def _finish(self, position: int) -> None:
        with self._changed:
            self._finished.add(position)
            recent = position - WORKERS
            self._shared = {key: kept for key, kept in self._shared.items() if kept[1] >= recent}
            self._changed.notify_all()

    def wait(self, position: int, slice: Slice, is_ready: Callable[[], bool]) -> None:
        """Until something is ready, or an earlier `slice` has finished without making it so."""
        theirs = self._positions.get(slice, position)
        with self._changed:
            self._changed.wait_for(
                lambda: theirs >= position or theirs in self._finished or is_ready()
            )

    def notify(self) -> None:
        with self._changed:
            self._changed.notify_all()

    def shared(self, position: int, key: Hashable, work: Callable[[], T], of: Slice | None) -> T:
        """What is kept under `key`, or else `work`. An earlier slice `of` is given time to do it."""
        if of is not None:
            self.wait(position, of, lambda: key in self._shared)
        kept = self._shared.get(key)
        value: T = kept[0] if kept else work()
        with self._changed:
            self._shared[key] = value, max(position, kept[1] if kept else 0)
            self._changed.notify_all()
        return value


class Turn(NamedTuple):
    schedule: Schedule
    position: int = 0
