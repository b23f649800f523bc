"""A schedule runs a few slices at a time, and shares what they compute for each other."""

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

    def results(self, compute: Callable[[Turn], T]) -> Generator[T, None, None]:
        """Yield each slice's result in order. Only a few slices run ahead, to bound memory."""

        def take_turn(position: int) -> T:
            try:
                return compute(Turn(self, position))
            finally:
                self._finish(position)

        if len(self.slices) == 1:
            yield take_turn(0)
            return
        pool, waiting = ThreadPoolExecutor(WORKERS), deque(range(len(self.slices)))
        running: deque[Future[T]] = deque()
        try:
            while waiting and len(running) < WORKERS:
                running.append(pool.submit(copy_context().run, take_turn, waiting.popleft()))
            while running:
                result = [running.popleft().result()]
                if waiting:
                    running.append(pool.submit(copy_context().run, take_turn, waiting.popleft()))
                yield result.pop()
        finally:
            pool.shutdown(cancel_futures=True)
            self._shared.clear()

    def _finish(self, position: int) -> None:
        with self._changed:
            self._finished.add(position)
            recent = position - WORKERS
            self._shared = {key: entry for key, entry in self._shared.items() if entry[1] >= recent}
            self._changed.notify_all()

    def wait(self, position: int, slice: Slice, is_ready: Callable[[], bool]) -> None:
        """Block until `is_ready`, or until an earlier `slice` has finished without making it so."""
        awaited = self._positions.get(slice, position)
        with self._changed:
            self._changed.wait_for(
                lambda: awaited >= position or awaited in self._finished or is_ready()
            )

    def notify(self) -> None:
        with self._changed:
            self._changed.notify_all()

    def shared(
        self, position: int, key: Hashable, compute: Callable[[], T], producer: Slice | None
    ) -> T:
        """Return the cached value or compute it, first waiting for an earlier `producer` slice."""
        if producer is not None:
            self.wait(position, producer, lambda: key in self._shared)
        entry = self._shared.get(key)
        value: T = entry[0] if entry else compute()
        with self._changed:
            self._shared[key] = value, max(position, entry[1] if entry else 0)
            self._changed.notify_all()
        return value


class Turn(NamedTuple):
    """A turn identifies one slice's task by its position in the schedule."""

    schedule: Schedule
    position: int = 0
