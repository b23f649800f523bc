"""This module reports on a draft's redline, effect, examples, witness, proofs and proposal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from semrules.authoring.case_blocks import case_blocks
from semrules.authoring.search.display import disagreement_heading
from semrules.data.writing.spelling import as_text
from semrules.messages.diagnostics import counted, listed
from semrules.pages.render import embedded
from semrules.render.document import DocumentBlock, Paragraph, Section, TableBlock, paragraphs
from semrules.reports.effects import effect_blocks
from semrules.tracing.divergence import divergence
from semrules.web.tasks.outcome import Reporters, TaskReport, report

_VERDICTS = {"proved": "yes", "refuted": "no", "unknown": "open"}
_FAULTS_SHOWN = 3  # of each example that fails


def _examples(result: Any) -> TaskReport:
    outcomes = [
        [name, "failed" if name in result.failed else "passed"]
        for names in result.own.values()
        for name in names
    ]
    blocks: list[DocumentBlock] = [
        *paragraphs((warning.message for warning in result.warnings), "alert"),
        TableBlock(["Example", "Outcome"], outcomes, "Its own examples"),
        Paragraph("" if outcomes else "The draft has no examples of its own."),
    ]
    for name, faults in result.failed.items():
        lead = "It changes an older example" if name in result.changed else "Failed"
        more = (
            f" (the first {_FAULTS_SHOWN} of {len(faults)} cells)"
            if len(faults) > _FAULTS_SHOWN
            else ""
        )
        shown = paragraphs(map(str, faults[:_FAULTS_SHOWN]), "code")
        blocks.append(Section(f"{lead}: {name}{more}", shown, collapsed=True))
    only_older = result.failed and set(result.failed) <= set(result.changed)
    headline = f"{counted(len(result.passed), 'example')} passed, {len(result.failed)} failed."
    return report(
        "open" if only_older else "yes" if result.ok else "no", headline, blocks, _printed(result)
    )


def _printed(result: Any) -> list[Section]:
    return [Section("In the command's own words", [Paragraph(str(result), "code")], collapsed=True)]


def _disagreement(case: Any) -> tuple[str, list[DocumentBlock]]:
    """`case` is a witness, or the example of a proof."""
    heading, origin = disagreement_heading(case.outcomes)
    blocks = [*case_blocks(case.tables, case.sides, case.outcomes)]
    if origin:
        blocks.append(embedded("traces.html", "parting", divergence(*reversed(case.outcomes))))
    return heading, blocks


def _witness(result: Any) -> TaskReport:
    headline, blocks = _disagreement(result) if result.found else (result.nothing_found, [])
    warnings = paragraphs(result.warnings, "alert")
    shown = report("" if result.found else "open", headline, warnings, blocks, _printed(result))
    return shown | {"example": _as_example(result)} if result.found else shown


def _as_example(witness: Any) -> dict[str, Any]:
    """Return a witness's rows, and the figure that the draft gives, to start a worked example."""
    figure = witness.outcomes[0]
    expected = [[*figure.keys, figure.name], [*figure.keys.values(), figure.absent or figure.value]]
    data = {
        name: [frame.columns, *zip(*(as_text(cells).fill_null("") for cells in frame), strict=True)]
        for name, frame in witness.tables.items()
    }
    name = f"A case in which the draft changes {figure.name}"
    return {"name": name, "data": data, "expect": {figure.table: expected}}


def _proof(result: Any) -> TaskReport:
    verdict, warnings = _VERDICTS[result.verdict], paragraphs(result.warnings, "alert")
    if not result.claims:
        return report(verdict, result.headline, warnings, _evidence(result), _printed(result))
    rows = [[proof.claim.title, proof.verdict_in_brief] for proof in result.claims]
    blocks: list[DocumentBlock] = [
        TableBlock(["Claim", "Verdict"], rows, "Claims"),
        *paragraphs(result.notes),
    ]
    for proof in (proof for proof in result.claims if not proof.ok):
        blocks += [Paragraph(f"{proof.claim.title}. {proof.headline}", "alert"), *_evidence(proof)]
    blocks.append(Paragraph("What each proof covers is in the command's own words, below."))
    return report(verdict, f"{result.statement}.", warnings, blocks, _printed(result))


def _evidence(proof: Any) -> Iterator[DocumentBlock]:
    yield Paragraph(proof.why)
    if proof.covers:
        yield from (Paragraph("It covers:"), *paragraphs(proof.covers.all_limits(), "bullet"))
    for case in proof.examples:
        if case.headline:
            lead = f"{case.headline}, given these rows:"
            blocks = [
                *case_blocks(case.tables, case.sides, case.outcomes),
                *paragraphs(case.working),
            ]
        else:
            lead, blocks = _disagreement(case)
        yield from (Paragraph(lead), *blocks, *paragraphs(case.remarks()))
    yield from paragraphs(proof.notes)


def _effect(result: Any) -> TaskReport:
    return report("", " ".join(result.summary["opening"]), effect_blocks(result._summary))


def _redline(result: Any) -> TaskReport:
    redline = embedded("rules.html", "redline", result)
    return report("", f"{result.title}.", [Paragraph(result.context), redline])


def _proposal(result: Any) -> TaskReport:
    gaps = listed((name.replace("_", " ") for name in result.gaps), 9)
    figures = "It quotes the impact." if result._content.impact else "It quotes no impact."
    return report(
        "open" if result.warnings else "",
        f"The proposal is ready. {figures}",
        paragraphs(result.warnings, "alert"),
        [Paragraph(f"Its prose is still to be written for: {gaps}." if gaps else "")],
    )


REPORTERS: Reporters = {
    "test": _examples,
    "witness": _witness,
    "prove": _proof,
    "effect": _effect,
    "diff": _redline,
    "propose": _proposal,
}
