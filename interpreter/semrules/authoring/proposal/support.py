"""This module gathers the worked examples and the claims that support a proposal."""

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


class WorkedExample(NamedTuple):
    example: Example
    faults: Sequence[Diagnostic]


def worked_examples(
    mod: Modification, diff: Diff, base: Timeline, without: Timeline, with_it: Timeline
) -> list[WorkedExample]:
    """Run the examples that `mod` owns or is named by, and if in force, those that need it."""
    is_in_force = _is_in_force(mod, base)
    rules, changed = base if is_in_force else with_it, {change.name for change in diff.changes}
    kinds = {change.kind for change in diff.changes}
    if "rule" not in kinds or "definition" in kinds:
        changed |= set(diff.downstream)
    found = []
    for example in examples_of(rules):
        named = {name.partition("@")[0] for name in example.block.get("with", ())}
        if example.owner == mod.id or mod.id in named:
            found.append(WorkedExample(example, faults_of(example, rules)))
        elif (
            is_in_force
            and _expected(example, rules) & changed
            and faults_of(example, without)
            and not faults_of(example, rules)
        ):
            found.append(WorkedExample(example, ()))
    return found


def _is_in_force(mod: Modification, base: Timeline) -> bool:
    return mod in base.modifications and mod not in base.requested


def _expected(example: Example, rules: Timeline) -> set[str]:
    tables = example.tables("expect", rules)
    return {f"{table}.{name}" for table, grid in tables for name in grid[0]}


def relevant_proofs(
    mod: Modification,
    diff: Diff,
    base: Timeline,
    with_it: Timeline,
    on: date | None,
    progress: Progress,
) -> list[Proof]:
    """Try the claims of `mod`; then, unless it is in force, any that name what it can move."""
    names = [change.name.partition("[")[0] for change in diff.changes]
    moved = {name.rpartition(".")[2] for name in names}
    moved |= {ref.name for side in diff.sides for ref in side.rules.downstream(names)}

    def is_own(claim: Claim | None) -> bool:
        return bool(claim and claim.owner and claim.owner.id == mod.id)

    def is_wanted(claim: Claim) -> bool:
        return is_own(claim) or not moved.isdisjoint(re.findall(r"\w+", claim.formula))

    if _is_in_force(mod, base):
        return list(prove_stated_claims(base, is_own, on, progress))
    proofs = prove_stated_claims(with_it, is_wanted, on, progress)
    return sorted(proofs, key=lambda proof: not is_own(proof.claim))
