"""`semrules prove` proves a statement about the rules, or finds rows that refute it.

The modules that need z3 are imported only once it is known to load.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, Unpack

from attrs import evolve

from semrules.authoring.claims import parse_claim
from semrules.authoring.days import day_or_today
from semrules.authoring.proof.availability import NO_SOLVER, NOT_TRIED, has_solver, require_solver
from semrules.authoring.proof.result import Proof
from semrules.authoring.proof.stated import claims_to_try
from semrules.authoring.search.display import write_case
from semrules.authoring.sides import Sides, named_modification, sides_of
from semrules.book.build import select_rules, timeline
from semrules.book.claims import Claim
from semrules.book.selection import PathLike, RuleOptions, Selection, as_text
from semrules.book.timeline import Timeline
from semrules.data.reader import Progress, no_progress
from semrules.data.writing.folders import check_replaceable
from semrules.messages.diagnostics import fail

if TYPE_CHECKING:
    from semrules.authoring.proof.prover import Prover

ROWS, TIMEOUT = 5, 60
_SOLVER_LOCK = Lock()  # z3's terms all belong to one context, which only one thread may use


def prove(
    modification: PathLike | None = None,
    *,
    against: PathLike | None = None,
    unless: str | None = None,
    claim: str | None = None,
    complete: bool = False,
    on: date | str | None = None,
    rows: int = ROWS,
    exact_products: bool = False,
    timeout: float = TIMEOUT,
    out: PathLike | None = None,
    progress: Progress = no_progress,
    **rules: Unpack[RuleOptions],
) -> Proof:
    """Prove that `modification` changes no result, that `claim` is never false, or that no result is missing.

    With none of these, try every claim that the rulebook and its modifications state. With
    `exact_products`, products and quotients are taken as exact, though a run rounds them.
    `timeout` is in seconds, for each verdict.
    """
    require_solver()
    _check_usage(bool(modification), against, unless, claim, complete, rows, timeout)
    if out is not None:
        check_replaceable(Path(out))
    base = select_rules(rules)
    on = on or base.selection.rules_on
    day = day_or_today(base.book, on) if on else None
    prover = _prover(day, progress, rows, exact_products, timeout)
    if modification:
        sides = sides_of(base, named_modification(base, modification), against)
    else:
        sides = _chosen_and_baseline(base) if claim else Sides((base,), ("",))
    with _SOLVER_LOCK:
        if claim is not None:
            proof = prover.claim(parse_claim("require", as_text(claim, "--claim")), sides)
        elif complete:
            proof = prover.completeness(sides)
        elif modification:
            exception = (
                None if unless is None else parse_claim("unless", as_text(unless, "--unless"))
            )
            proof = prover.agreement(sides, exception)
        else:
            proof = prover.stated_claims(base)
    proof = evolve(proof, warnings=sides.warnings, rulebook=base.book)
    if out is None or not (example := proof.example):
        return proof
    write_case(Path(out), "prove", example.tables, {"on": str(example.on)})
    return evolve(proof, folder=Path(out))


def prove_stated_claims(
    rules: Timeline, wanted: Callable[[Claim], bool], on: date | None, progress: Progress
) -> Sequence[Proof]:
    """Return the verdict on each stated claim that `wanted` accepts. Without z3, each is unknown."""
    if not has_solver():
        claims, _ = claims_to_try(rules, wanted)
        return [
            Proof("unknown", " ".join(claim.formula.split()), (), NO_SOLVER, NOT_TRIED, claim=claim)
            for claim in claims
        ]
    with _SOLVER_LOCK:
        return _prover(on, progress).stated_claims(rules, wanted).claims


def _prover(
    on: date | None,
    progress: Progress,
    rows: int = ROWS,
    exact_products: bool = False,
    timeout: float = TIMEOUT,
) -> Prover:
    from semrules.authoring.proof.problem import ProofScope
    from semrules.authoring.proof.prover import Prover

    return Prover(on, ProofScope(rows, exact_products), timeout, progress)


def _check_usage(
    has_modification: bool,
    against: object,
    unless: object,
    claim: object,
    complete: bool,
    rows: int,
    timeout: float,
) -> None:
    from semrules.authoring.proof.world import MAX_GROUP_ROWS

    if sum((unless is not None, claim is not None, complete)) > 1:
        fail(
            "usage", "--unless, --claim and --complete do not go together", hint="Give one of them."
        )
    if (against or unless is not None) and not has_modification:
        fail("usage", "--against and --unless need a modification", hint="Name it first.")
    if not 1 <= rows <= MAX_GROUP_ROWS:
        fail("usage", f"--rows cannot be {rows}", hint=f"Give from 1 to {MAX_GROUP_ROWS}.")
    if not timeout > 0:
        fail("usage", f"--timeout cannot be {timeout:g}", hint="Give a number of seconds above 0.")


def _chosen_and_baseline(base: Timeline) -> Sides:
    """Return the chosen rules and, for `before(...)`, the rulebook without the chosen changes."""
    unchanged = Selection(rules_on=base.selection.rules_on, known_at=base.selection.known_at)
    if unchanged == base.selection:
        return Sides((base,), ("",))
    changes = ", ".join(str(step) for step in base.selection.steps if step not in unchanged.steps)
    return Sides(
        (base, timeline(base.book, unchanged)), (changes[0].upper() + changes[1:], "Before")
    )
