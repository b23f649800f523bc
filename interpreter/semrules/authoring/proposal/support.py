"""What a proposal offers in its own support: worked examples, a smallest case, and claims."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from semrules.authoring.examples import faults_of
from semrules.authoring.proof.command import prove_stated_claims
from semrules.authoring.proof.result import Proof
from semrules.book.claims import Claim
from semrules.book.examples import Example, examples_of
from semrules.book.model import Modification
from semrules.book.timeline import Timeline
from semrules.data.reader import Progress
from semrules.messages.diagnostics import Diagnostic
from semrules.pages.redline import Diff


class Worked(NamedTuple):
    example: Example
    faults: Sequence[Diagnostic]


def worked_examples(
    one: Modification, diff: Diff, base: Timeline, without: Timeline, with_it: Timeline
) -> list[Worked]:
    """Its own, and those that ask for it. For one in force, also those that fail without it."""
    is_in_force = _is_in_force(one, base)
    rules, changed = base if is_in_force else with_it, {change.name for change in diff.changes}
    if not any(change.kind == "rule" for change in diff.changes):
        changed |= set(diff.downstream)
    found = []
    for example in examples_of(rules):
        named = {name.partition("@")[0] for name in example.block.get("with", ())}
        if example.owner == one.id or one.id in named:
            found.append(Worked(example, faults_of(example, rules)))
        elif (
            is_in_force
            and _expected(example, rules) & changed
            and faults_of(example, without)
            and not faults_of(example, rules)
        ):
            found.append(Worked(example, ()))
    return found


def _is_in_force(one: Modification, base: Timeline) -> bool:
    return one in base.modifications and one not in base.requested


def _expected(example: Example, rules: Timeline) -> set[str]:
    tables = example.tables("expect", rules)
    return {f"{table}.{name}" for table, grid in tables for name in grid[0]}


def settled_claims(
    one: Modification,
    diff: Diff,
    base: Timeline,
    with_it: Timeline,
    on: date | None,
    progress: Progress,
) -> list[Proof]:
    """Its own claims; then, unless it is in force, any others that name what it can move."""
    names = [change.name.partition("[")[0] for change in diff.changes]
    moved = {name.rpartition(".")[2] for name in names}
    moved |= {ref.name for side in diff.sides for ref in side.rules.downstream(names)}

    def is_own(claim: Claim | None) -> bool:
        return bool(claim and claim.owner and claim.owner.id == one.id)

    def is_wanted(claim: Claim) -> bool:
        return is_own(claim) or not moved.isdisjoint(re.findall(r"\w+", claim.formula))

    if _is_in_force(one, base):
        return list(prove_stated_claims(base, is_own, on, progress))
    proofs = prove_stated_claims(with_it, is_wanted, on, progress)
    return sorted(proofs, key=lambda proof: not is_own(proof.claim))
