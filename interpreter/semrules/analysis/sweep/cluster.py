"""This module runs a sweep's variants on a Dask cluster."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from time import monotonic, sleep
from typing import Any

from semrules.analysis.sweep.scenario import Variant
from semrules.analysis.sweep.variant import SweepInputs, evaluate_variant
from semrules.messages.diagnostics import SemrulesError, fail

CONNECT_SECONDS = 10
WORKER_SECONDS, LOST_SECONDS = 60, 20  # to wait for a first worker, and for one to come back
_POLL_SECONDS = 0.05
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
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            hint = f"Start one with: dask worker {address}"
            fail("cluster", "the scheduler has no workers", hint=hint)
        keys = {
            client.submit(_attempt, study, variant, pure=False): key
            for key, variant in variants.items()
        }
        for future in _as_completed(client, dask.as_completed(keys, loop=client.loop)):
            try:
                result = future.result()
            except Exception as error:
                message = f"the cluster failed: {type(error).__name__}: {error}"
                fail("cluster", message, hint=_RESUME)
            if isinstance(result, SemrulesError):
                raise result
            yield keys[future], result


def _as_completed(client: Any, futures: Any) -> Iterator[Any]:
    """Dask would wait for ever for a worker to come, so this gives up when none has for a while."""
    seen = monotonic()
    while not futures.is_empty():
        if futures.has_ready():
            yield next(futures)
            seen = monotonic()
            continue
        sleep(_POLL_SECONDS)
        if monotonic() - seen < LOST_SECONDS / 10:
            continue
        with suppress(Exception):  # the scheduler may be gone too, which shows in many ways
            if client.nthreads(callback_timeout=CONNECT_SECONDS):
                seen = monotonic()
        if monotonic() - seen > LOST_SECONDS:
            message = f"the cluster has had no worker for {LOST_SECONDS} seconds"
            fail("cluster", message, hint=f"Start one with: dask worker ADDRESS. {_RESUME}")
