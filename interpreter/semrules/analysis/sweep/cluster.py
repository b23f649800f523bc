"""This module runs a sweep's variants on a Dask cluster."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from time import monotonic
from typing import Any

from semrules.analysis.sweep.scenario import Variant
from semrules.analysis.sweep.variant import SweepInputs, evaluate_variant
from semrules.messages.diagnostics import SemrulesError, fail

CONNECT_SECONDS = 10
WORKER_SECONDS, LOST_SECONDS = 60, 20  # to wait for a first worker, and for one to come back
_RESUME = "Finished variants are kept: run the sweep again."


def _attempt(study: SweepInputs, variant: Variant) -> dict[str, Any] | SemrulesError:
    """Evaluate a variant. An input error is returned, so that it is not a worker's failure."""
    try:
        return evaluate_variant(study, variant)
    except SemrulesError as error:
        return error


def on_cluster(
    address: str, study: SweepInputs, variants: Mapping[str, Variant]
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each result as it arrives. The scheduler reassigns a lost worker's variants."""
    try:
        import distributed
    except ImportError:
        fail("cluster", "--scheduler needs Dask", hint='Install it with: pip install ".[cluster]"')
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        hint = "Start one with: dask scheduler"
        fail("cluster", f"cannot reach a scheduler at {address}: {error}", hint=hint)
    with _without_logged_tracebacks(), client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            hint = f"Start one with: dask worker {address}"
            fail("cluster", "the scheduler has no workers", hint=hint)
        keys = {
            _fetch(client, client.submit(_attempt, study, variant, pure=False)): key
            for key, variant in variants.items()
        }
        for fetched in _as_completed(client, keys):
            result = fetched.result()
            if isinstance(result, SemrulesError):
                raise result
            if isinstance(result, BaseException):
                message = f"the cluster failed: {type(result).__name__}: {result}"
                fail("cluster", message, hint=_RESUME)
            yield keys[fetched], result


@contextmanager
def _without_logged_tracebacks() -> Iterator[None]:
    """Drop the tracebacks that Dask logs on losing its scheduler. The sweep reports that itself."""

    def has_no_traceback(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger = logging.getLogger("distributed.client")
    logger.addFilter(has_no_traceback)
    try:
        yield
    finally:
        logger.removeFilter(has_no_traceback)


def _fetch(client: Any, task: Any) -> Future[Any]:
    """Return a future that is done once the task's result, or its error, reaches this process.

    Dask calls a task finished while its result is still on the worker. If that worker dies, asking
    for the result blocks until another worker comes, so it is asked for in the background.
    """
    import asyncio  # A sweep without a cluster need not load it.

    async def gather() -> Any:
        try:
            return await client.gather(task, asynchronous=True)
        except (Exception, asyncio.CancelledError) as error:
            return error

    return asyncio.run_coroutine_threadsafe(gather(), client.loop.asyncio_loop)


def _as_completed(client: Any, futures: Iterable[Future[Any]]) -> Iterator[Future[Any]]:
    """Dask would wait for ever for a worker to come, so this gives up when none has for a while."""
    waiting, seen = set(futures), monotonic()
    while waiting:
        done, waiting = wait(waiting, LOST_SECONDS / 10, FIRST_COMPLETED)
        if done:
            # Results come before failures, so that they are kept when a failure ends the sweep.
            yield from sorted(done, key=lambda future: isinstance(future.result(), BaseException))
            seen = monotonic()
            continue
        with suppress(Exception):  # the scheduler may be gone too, which shows in many ways
            if client.nthreads(callback_timeout=CONNECT_SECONDS):
                seen = monotonic()
        if monotonic() - seen > LOST_SECONDS:
            message = f"the cluster has had no worker for {LOST_SECONDS} seconds"
            fail("cluster", message, hint=f"Start one with: dask worker ADDRESS. {_RESUME}")
