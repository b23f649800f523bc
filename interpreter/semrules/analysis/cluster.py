"""Runs a sweep's variants on a Dask cluster."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from semrules.analysis.scenario import Variant
from semrules.analysis.variant import Study, evaluate_variant
from semrules.language.diagnostics import SemrulesError, fail

CONNECT_SECONDS = 10
WORKER_SECONDS = 60


def _attempt(study: Study, variant: Variant) -> dict[str, Any] | SemrulesError:
    """Bad input is an answer, not a worker's failure."""
    try:
        return evaluate_variant(study, variant)
    except SemrulesError as error:
        return error


def on_cluster(
    address: str, study: Study, variants: Mapping[str, Variant]
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each result as it comes. The scheduler gives a lost worker's variants to the others."""
    try:
        import distributed
    except ImportError:
        fail("cluster", "--scheduler needs Dask", hint='Install it with: pip install ".[cluster]"')
    dask: Any = distributed
    resume = "Finished variants are kept: run the sweep again."
    try:
        client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        fail(
            "cluster",
            f"cannot reach a scheduler at {address}: {error}",
            hint="Start one with: dask scheduler",
        )
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            fail(
                "cluster",
                "the scheduler has no workers",
                hint=f"Start one with: dask worker {address}",
            )
        keys = {
            client.submit(_attempt, study, variant, pure=False): key
            for key, variant in variants.items()
        }
        for future in dask.as_completed(keys, loop=client.loop):
            try:
                result = future.result()
            except Exception as error:
                fail("cluster", f"the cluster failed: {type(error).__name__}: {error}", hint=resume)
            if isinstance(result, SemrulesError):
                raise result
            yield keys[future], result
