"""This module turns a command's result into a report that a page can show long afterwards.

A report has a `headline`, a `verdict` (yes, no, or open where it is neither), and the `html` to
show under them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from markupsafe import Markup

from semrules.authoring.case_blocks import case_blocks
from semrules.authoring.search.display import disagreement_heading
from semrules.compat.task_reports import earlier_blocks
from semrules.messages.diagnostics import counted, listed
from semrules.render.document import DocumentBlock, Paragraph, Section, TableBlock, paragraphs
from semrules.render.html import render_fragment
from semrules.reports.common import caution_blocks
from semrules.reports.effects import effect_blocks
from semrules.results.comparison import EffectSummary
from semrules.results.run import Notices
from semrules.results.serialization import from_json
from semrules.web.tasks.task import Task

TaskReport = dict[str, Any]
_VERDICTS = {"proved": "yes", "refuted": "no", "unknown": "open"}
_FAULTS_SHOWN = 3  # of each example that fails


def report_of(task: Task, result: Any) -> TaskReport:
    if task.kind == "reach":
        return dict(result.to_json())
    return _REPORTS[task.kind](result) if task.kind in _REPORTS else {}


def stored_report(kind: str, report: Mapping[str, Any]) -> Markup:
    """Return the markup of a report that a task of this kind stored, in any release."""
    if kind == "effect":
        return render_fragment(effect_blocks(from_json(report, EffectSummary)))
    return Markup(report["html"]) if "html" in report else render_fragment(earlier_blocks(report))


def _report(verdict: str, headline: str, *groups: Iterable[DocumentBlock]) -> TaskReport:
    blocks = (block for group in groups for block in group)
    return {"verdict": verdict, "headline": headline, "html": str(render_fragment(blocks))}


def _from_document(result: Any) -> TaskReport:
    """The headline is the paragraph with which the result's own document starts."""
    lead, *blocks = result._document().blocks
    return _report("yes" if result.ok else "no", lead.text, blocks)


def _fetch(result: Any) -> TaskReport:
    is_partial = result.ok and any(result.absent.values())
    return _from_document(result) | ({"verdict": "open"} if is_partial else {})


def _comparison(result: Any) -> TaskReport:
    return _report("", " ".join(result.summary["opening"]), caution_blocks(result._summary))


def _statement(result: Any) -> TaskReport:
    return _report(
        "", "The statement is ready.", caution_blocks(from_json(result.summary, Notices))
    )


def _workbook(result: Any) -> TaskReport:
    return _report("", "The live workbook is ready.", paragraphs([result.files_written]))


def _proposal(result: Any) -> TaskReport:
    gaps = (
        f"Marked as gaps, for you to write under proposal: {listed(result.gaps, 9)}."
        if result.gaps
        else ""
    )
    verdict = "open" if result.warnings else ""
    return _report(
        verdict, "The proposal is ready.", paragraphs(result.warnings, "alert"), [Paragraph(gaps)]
    )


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
    return _report(
        "open" if only_older else "yes" if result.ok else "no", headline, blocks, _printed(result)
    )


def _printed(result: Any) -> list[Section]:
    return [Section("In the command's own words", [Paragraph(str(result), "code")], collapsed=True)]


def _disagreement(case: Any) -> tuple[str, list[DocumentBlock]]:
    """`case` is a witness, or the example of a proof."""
    heading, origin = disagreement_heading(case.outcomes)
    return heading, [
        *case_blocks(case.tables, case.sides, case.outcomes),
        Paragraph(origin.strip(), "code"),
    ]


def _witness(result: Any) -> TaskReport:
    headline, blocks = _disagreement(result) if result.found else (result.nothing_found, [])
    return _report(
        "" if result.found else "open",
        headline,
        paragraphs(result.warnings, "alert"),
        blocks,
        _printed(result),
    )


def _proof(result: Any) -> TaskReport:
    verdict, warnings = _VERDICTS[result.verdict], paragraphs(result.warnings, "alert")
    if not result.claims:
        return _report(verdict, result.headline, warnings, _evidence(result), _printed(result))
    rows = [[proof.claim.title, proof.verdict_in_brief] for proof in result.claims]
    blocks: list[DocumentBlock] = [
        TableBlock(["Claim", "Verdict"], rows, "Claims"),
        *paragraphs(result.notes),
    ]
    for proof in (proof for proof in result.claims if not proof.ok):
        blocks += [Paragraph(f"{proof.claim.title}. {proof.headline}", "alert"), *_evidence(proof)]
    blocks.append(Paragraph("What each proof covers is in the command's own words, below."))
    return _report(verdict, f"{result.statement}.", warnings, blocks, _printed(result))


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


_REPORTS: dict[str, Callable[[Any], TaskReport]] = {
    "compare": _comparison,
    "verify": _from_document,
    "fetch": _fetch,
    "reconcile": _from_document,
    "statement": _statement,
    "workbook": _workbook,
    "propose": _proposal,
    "test": _examples,
    "witness": _witness,
    "prove": _proof,
}
