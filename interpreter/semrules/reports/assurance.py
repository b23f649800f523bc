"""These parts of a statement say what was checked of a party, and set out its certificates."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from semrules.book.model import Column
from semrules.messages.diagnostics import counted, listed, with_and
from semrules.messages.layout import CANNOT_TELL, format_instants, format_row
from semrules.render.document import (
    DocumentBlock,
    Figure,
    Label,
    Only,
    Paragraph,
    Section,
    TableBlock,
    TableCell,
    details,
)
from semrules.reports.common import ANSWERS
from semrules.results.statement import Certificate, PartyStatement

_WHEN: dict[str | None, str] = {"baseline": "before only", "alternative": "after only"}
_FINDINGS_SHOWN = 3  # in the terminal


def checks_verdict(statement: PartyStatement) -> str:
    """Say how the checks came out, and claim nothing for those that could not be made."""
    checks, findings = statement.checks, statement.findings.height
    made = sum(bool(check.passed or check.failed) for check in checks)
    unknown = sum(not check.failed and bool(check.unknown) for check in checks)
    passed = sum(bool(check.passed) and not (check.failed or check.unknown) for check in checks)
    if not (made or unknown or findings):
        return "No check could be made on this party's data."
    outcomes = {
        "passed": passed,
        "failed": sum(bool(check.failed) for check in checks),
        "could not be completed, for want of a figure": unknown,
        "had no data": sum(not check.was_made for check in checks),
    }
    parts = with_and([f"{count:,} {words}" for words, count in outcomes.items() if count])
    found = counted(findings, "finding") if findings else "No finding"
    if findings and "rules" in statement.findings:
        before, after = (
            int((statement.findings["rules"] != side).sum()) for side in ("alternative", "baseline")
        )
        return (
            f"{counted(before, 'finding')} before, and {after:,} after, when of the checks {parts}."
        )
    return f"{found}. Of the checks, {parts}."


def largest_findings(statement: PartyStatement) -> Only:
    rows = statement.findings.head(_FINDINGS_SHOWN).to_dicts()
    lines = [
        Paragraph(f"{row['message']} [{row['clause']}]", "bullet", _WHEN.get(row.get("rules"), ""))
        for row in rows
    ]
    return Only(("text", "details"), lines)


def checks_section(statement: PartyStatement, side: str) -> Section:
    """`side` names the side of a comparison that the counts are of."""
    rows: list[list[TableCell]] = [
        [
            check.column.title,
            check.column.origin.cite if check.column.origin else "",
            *(check.passed, check.failed, check.unknown + check.uncovered),
        ]
        for check in statement.checks
        if check.was_made
    ]
    others = listed((c.column.ref.name for c in statement.checks if not c.was_made), 99)
    header = ["Check", "Clause", "Rows passed", "Failed", "Could not be checked"]
    blocks: list[DocumentBlock] = [
        TableBlock(header, rows, f"These are the counts of {side}." if side else ""),
        details(Paragraph(others, "small", "Not covered by the data")),
    ]
    return Section("What was checked", blocks)


def certificate_section(certificate: Certificate, sides: Sequence[str]) -> Section:
    """`sides` are the headings of its figures, of which a run has one and a comparison two."""
    view = certificate.view
    rows: list[list[TableCell]] = [
        [
            "" if number else heading,
            Label(str(column.ref), column.title),
            *(_cell(column, text) for text in texts),
            column.unit,
        ]
        for heading, lines in certificate.sections.items()
        for number, (column, texts) in enumerate(lines)
    ]
    note = " ".join(view.settings.get("note", "").split())
    source = Paragraph(f"{view.settings['cite']}. {note}".strip(), "small")
    title = ", ".join(filter(None, [view.title, format_row(certificate.keys)]))
    reasons = with_and(list(map(str, certificate.missing_because)))
    gaps = Paragraph(f"This is incomplete, because {reasons}." if reasons else "", "alert")
    return Section(title, [gaps, TableBlock(["", "", *sides, ""], rows, key_columns=2), source])


def _cell(column: Column, text: str | None) -> TableCell:
    if text and text != CANNOT_TELL:
        if column.type.kind == "number" and not column.type.whole:
            return Figure(Decimal(text))
        if column.type.kind == "date":
            return date.fromisoformat(text)
    if text is None:
        return "does not apply"
    return ANSWERS.get(text, text) if column.type.kind == "boolean" else format_instants(text)
