"""This module chooses which of the stated claims are to be tried. It needs no solver."""

from __future__ import annotations

from collections.abc import Callable

from semrules.authoring.claims import check_claims
from semrules.book.claims import Claim, claims_of
from semrules.book.timeline import Timeline
from semrules.messages.diagnostics import DiagnosticCollector


def claims_to_try(
    base: Timeline, wanted: Callable[[Claim], bool]
) -> tuple[list[Claim], list[Claim]]:
    """Return the wanted claims in two lists: those to try, and those that are no part of `base`.

    Raise `SemrulesError` if any stated claim is badly written.
    """
    faults, claims = DiagnosticCollector(), list(filter(wanted, claims_of(base)))
    check_claims(base, faults)
    faults.raise_any()
    applied = {modification.id for modification in base.modifications}
    left_out = [c for c in claims if base.requested and c.owner and c.owner.id not in applied]
    return [claim for claim in claims if claim not in left_out], left_out
