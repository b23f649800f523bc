"""This module implements `semrules propose`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any, Unpack

from attrs import frozen

from semrules.authoring.days import day_or_today
from semrules.authoring.diff import day_of_diff, diff_modification
from semrules.authoring.proof.availability import NO_SOLVER, NOT_TRIED
from semrules.authoring.proof.result import Proof
from semrules.authoring.proposal.document import KIND, ProposalContent, proposal_document
from semrules.authoring.proposal.impact import read_impact
from semrules.authoring.proposal.support import WorkedExample, relevant_proofs, worked_examples
from semrules.authoring.search.witness import witness
from semrules.authoring.sides import named_modification, with_and_without
from semrules.book.build import select_rules
from semrules.book.presentation import proposal_form
from semrules.book.selection import PathLike, RuleOptions
from semrules.columns.values import format_value
from semrules.data.reader import Progress, no_progress
from semrules.data.writing.documents import check_document
from semrules.data.writing.folders import atomic_file
from semrules.messages import layout
from semrules.messages.catalog.runs import RULES_ON
from semrules.messages.diagnostics import counted, listed, notices_of, with_and
from semrules.pages.redline import Diff
from semrules.render.docx import write_docx


@frozen(eq=False)
class Proposal:
    """`gaps` names the fields under `proposal:` that are still empty."""

    path: Path
    gaps: tuple[str, ...]
    warnings: tuple[str, ...]
    _content: ProposalContent

    def to_json(self) -> dict[str, Any]:
        content = self._content
        return {
            "path": str(self.path),
            "gaps": list(self.gaps),
            "warnings": list(self.warnings),
            "changes": [change.name for change in content.diff.changes],
            "examples": [
                {"name": " ".join(example.name.split()), "ok": not faults}
                for example, faults in content.examples
            ],
            "witness": content.witness.found,
            "claims": [
                {"name": p.claim.name, "verdict": p.verdict} for p in content.claims if p.claim
            ],
        }

    def __str__(self) -> str:
        content = self._content
        parts = [
            counted(len(content.diff.changes), "change"),
            counted(len(content.examples), "worked example"),
            counted(len(content.claims), "claim"),
            "a smallest case" if content.witness.found else "no case that shows a difference",
            *(["the comparison"] if content.impact else []),
        ]
        gaps = f"Marked as gaps, for the `proposal:` of the modification to fill: {listed(self.gaps, 9)}."
        return layout.sections(
            layout.labelled("warning", self.warnings),
            [
                *layout.wrapped(f"Wrote {self.path}, with {with_and(parts)}."),
                *layout.wrapped(gaps if self.gaps else ""),
            ],
        )


def propose(
    modification: PathLike,
    *,
    out: PathLike,
    impact: PathLike | None = None,
    on: date | str | None = None,
    progress: Progress = no_progress,
    **rules: Unpack[RuleOptions],
) -> Proposal:
    """Write a modification as a Word proposal. `impact` is the folder of a comparison of it."""
    path = Path(out)
    check_document(path, KIND, ".docx")
    base = select_rules(rules)
    added = named_modification(base, modification)
    mod, without, with_it = with_and_without(base, added)
    form = proposal_form(base.book, mod)
    on = on or base.selection.rules_on
    day = day_of_diff(with_it, mod, on or added.start)
    diff = diff_modification(base, added, day)
    measured = None if impact is None else read_impact(Path(impact), mod, base, diff, day)
    examples = worked_examples(mod, diff, base, without, with_it)
    claims = relevant_proofs(
        mod, diff, base, with_it, day_or_today(base.book, on) if on else None, progress
    )
    # Left to choose its own day, the search also tries the dates that the formulas name.
    searched = witness(
        modification, on=day if on or added.start or mod.status == "approved" else None, **rules
    )
    others = ", ".join(str(step) for step in base.selection.steps if not RULES_ON.matches(step))
    warnings = [*_warnings(diff, examples, claims), *(measured.doubts if measured else ())]
    is_its_start = mod.effective and day == mod.effective.instant
    when = f"as {mod.id} met it" if is_its_start else f"as in force on {format_value(day)}"
    content = ProposalContent(
        mod,
        with_it,
        form,
        {name: text for name, text in mod.changes.entries("proposal") if text.strip()},
        f"The rulebook \N{LEFT DOUBLE QUOTATION MARK}{base.book.title}\N{RIGHT DOUBLE QUOTATION MARK}, "
        f"{when}" + (f", {others}" if others else ""),
        diff,
        examples,
        searched,
        claims,
        measured,
        (*notices_of(with_it.warnings), *warnings),
    )
    with atomic_file(path) as partial:
        write_docx(partial, proposal_document(content))
    gaps = tuple(name for name in form if name not in content.written)
    return Proposal(path, gaps, (*diff.warnings, *warnings), content)


def _warnings(
    diff: Diff, examples: Sequence[WorkedExample], claims: Sequence[Proof]
) -> Iterator[str]:
    if not diff.changes_meaning:
        yield "It changes nothing in the meaning of the rules that it is set against."
    for example, faults in examples:
        if faults:
            yield f"A worked example fails: {' '.join(example.name.split())}."
    if any(proof.cause == NO_SOLVER for proof in claims):
        yield f"Its claims are not proved. {NOT_TRIED}"
        return
    for proof in claims:
        if proof.claim and not proof.ok:
            verdict = "refuted" if proof.verdict == "refuted" else "not settled"
            yield f"A claim is {verdict}: {proof.claim.title}."
