"""The report of `compare --readings` says what the uncertainty in the rules is worth."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from semrules.book.model import Rulebook
from semrules.messages.diagnostics import counted
from semrules.messages.layout import format_amount
from semrules.render.document import Document, Only, Paragraph, Section, paragraphs
from semrules.reports import common
from semrules.reports.comparison import amounts_sheet
from semrules.reports.effects import NamedChange, changes_table
from semrules.results.frames import READING_COLUMNS, frame_of
from semrules.results.readings import ReadingOutcome, ReadingsSummary

_LIMIT = (
    "These are the alternatives that the rulebook states, each taken alone. They are no bound on "
    "the error: a rule that is reconstructed or interpreted, and has no other reading, is not varied."
)


def readings_report(
    summary: ReadingsSummary, book: Rulebook, files: Sequence[str], folder: Path | None = None
) -> Document:
    groups: dict[str, list[NamedChange]] = {}
    for move in sorted(summary.moves, key=lambda move: move.if_applied or ""):
        heading = (
            f"Only if {move.if_applied} were applied"
            if move.if_applied
            else "Totals that move, or may"
        )
        groups.setdefault(heading, []).append(
            ([move.alternative, common.label(move.column, summary.titles)], move)
        )
    outcomes = [
        Paragraph(_in_full(summary, tried), label=f"{tried.name} ({tried.title})")
        for tried in summary.alternatives
    ]
    blocks = [
        Paragraph(" ".join(_opening(summary)), "lead"),
        *common.caution_blocks(summary),
        Paragraph(_LIMIT),
        *(
            Section(
                heading, [changes_table(["Alternative", "Total"], moves, ("Baseline", "With it"))]
            )
            for heading, moves in groups.items()
        ),
        Section("Each alternative", outcomes),
        *common.warning_blocks(summary.warnings),
        *common.note_blocks(summary.notes),
        *paragraphs(
            [common.rules_text(summary.rules, ()), common.days_text(summary.days)], "small"
        ),
        *common.rulebook_line(book),
        Only(("html", "xlsx"), [Paragraph(common.data_text(files), "small")]),
        Only(
            ("xlsx",),
            [amounts_sheet("moves", frame_of(summary.moves, READING_COLUMNS), summary.titles)],
        ),
        common.written_line(folder, "report.html"),
    ]
    return common.new_document(
        book, "What the uncertainty in the rules is worth", "readings", blocks
    )


def _opening(summary: ReadingsSummary) -> list[str]:
    if not summary.alternatives:
        return [
            "These rules have no alternative reading and no assumed date, so nothing was measured."
        ]
    kinds = [tried.kind for tried in summary.alternatives if not tried.if_applied]
    moves = [move for move in summary.moves if not move.if_applied]
    sentences = ["No total is seen to move."]
    if moves and (largest := moves[0]).change:
        note = common.amount_note(largest.unit, missing=largest.left_out)
        amount = f"{format_amount(largest.change, signed=True)} {note}".strip()
        total = common.label(largest.column, summary.titles)
        sentences = [f"The largest move is {amount}, in {total}, with {largest.alternative}."]
    if unknown := sum(move.change is None for move in moves):
        sentences.append(f"The move is unknown for {counted(unknown, 'total')}.")
    readings, dates = (
        counted(kinds.count("reading"), "alternative reading"),
        counted(kinds.count("date"), "bound"),
    )
    return [
        *sentences,
        f"{readings} of these rules, and {dates} of an assumed date, were each run over the data.",
    ]


def outcome_text(summary: ReadingsSummary, tried: ReadingOutcome) -> str:
    if tried.changed_cells:
        moves_a_total = any(move.alternative == tried.name for move in summary.moves)
        ending = "" if moves_a_total else ", and no total"
        answer = f"It changes {counted(tried.changed_cells, 'cell')}{ending}."
    elif tried.doubts or tried.cannot_tell:
        answer = "No change shows, but that does not rule one out."
    elif not tried.is_tested:
        answer = "This data is no test of it: on the data's dates, it affects no result that the data covers."
    else:
        answer = "It changes no figure of this data."
    return " ".join([answer, *(doubt.text("document") for doubt in tried.doubts)])


def _in_full(summary: ReadingsSummary, tried: ReadingOutcome) -> str:
    sentences = (
        [f"Measured against {tried.if_applied}, which is not applied."] if tried.if_applied else []
    )
    sentences.append(outcome_text(summary, tried))
    if tried.by_party:
        most = max(tried.by_party, key=lambda row: row.size)
        amount = f"{format_amount(most.change, signed=True)} {most.unit}"
        sentences.append(f"The net payment of {most.party} moves most, by {amount}.")
    return " ".join(sentences)
