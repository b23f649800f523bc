"""These are the parts that several reports share: the rules, the days, and the notices."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from attrs import evolve

from semrules import __version__
from semrules.book.files.layers import SHIPPED
from semrules.book.model import UNVERIFIED_BASES, Rulebook
from semrules.book.presentation import presentation_of
from semrules.book.timeline import Timeline
from semrules.messages.catalog import reading, runs
from semrules.messages.diagnostics import counted, listed, with_and
from semrules.messages.layout import without_folder
from semrules.messages.message import Message
from semrules.render.document import (
    Document,
    DocumentBlock,
    Label,
    Only,
    Paragraph,
    Section,
    TableBlock,
    details,
    in_terminal,
    paragraphs,
)
from semrules.results.run import Assumption, Notices, Period, RequestedDays

WARNINGS_SHOWN, NOTES_SHOWN = 6, 4  # in the terminal, without --details
ANSWERS = {"true": "yes", "false": "no"}
# This gives the address of a cell's trace, from its column as TABLE.NAME and the keys of its row.
TraceLink = Callable[[str, Mapping[str, str]], str]
_PROVISIONS = {
    runs.RULE.code: "rule",
    runs.PARAMETER.code: "value",
    runs.DEFINITION.code: "definition",
    runs.LOOKUP.code: "table",
    runs.START_DATE.code: "date",
}


def new_document(
    book: Rulebook, title: str, kind: str, blocks: Sequence[DocumentBlock], sheet: str = "summary"
) -> Document:
    return Document(title, blocks, kind, presentation_of(book).disclaimer, sheet=sheet)


def titles_of(rules: Timeline) -> dict[str, str]:
    return {str(ref): column.title for ref, column in rules.columns.items()}


def label(column: str, titles: Mapping[str, str], href: str = "") -> Label:
    return Label(column, titles.get(column, ""), href)


def plain_name(name: str) -> str:
    """Turn the name of a table or a span into words."""
    return name.replace("_", " ")


def period_text(book: Rulebook, period: Period | None) -> str:
    if not period:
        return ""
    day = plain_name(book.calendar.day).title()
    if period.first_day == period.last_day:
        return f"{day} {period.first_day}"
    return f"{day}s {period.first_day} to {period.last_day}"


def rules_text(rules: Message | str, modifications: Sequence[str]) -> str:
    used = f" Modifications used: {listed(modifications, 20)}." if modifications else ""
    return f"Rules: {rules}.{used}"


def rulebook_line(book: Rulebook, *, is_stored: bool = False) -> list[DocumentBlock]:
    """Only the terminal says where the rulebook is, since a file may be sent to someone else."""
    where = f"as shipped with semrules {__version__}" if book.is_shipped else f"in {book.folder}"
    if extends := book.root.get("extends"):
        where += f", over {f'the one shipped with semrules {__version__}' if extends == SHIPPED else extends}"
    where = "as stored in the run" if is_stored or book.is_stored else where
    return [
        in_terminal(Paragraph(f"Rulebook: {book.title}, {where}.")),
        Only(("html", "xlsx", "docx"), [Paragraph(f"Rulebook: {book.title}.", "small")]),
    ]


def data_text(files: Sequence[str]) -> str:
    names = map(without_folder, files)
    return f"Data: {counted(len(files), 'file')}: {listed(names, 6)}."


def days_text(days: RequestedDays | None) -> str:
    """Return an empty string where all days are kept."""
    if not days:
        return ""
    sentences = [f"Days in the results: {runs.DAYS(first=days.from_, last=days.to)}."]
    if days.without_data:
        sentences.append(f"The data does not cover {listed(map(str, days.without_data))}.")
    if days.rows_outside:
        rows = listed(f"{count:,} of {table}" for table, count in days.rows_outside.items())
        findings = (
            f", with {counted(days.findings_outside, 'finding')}" if days.findings_outside else ""
        )
        sentences.append(f"Rows of other days were computed, and are left out{findings}: {rows}.")
    return " ".join(sentences)


def amount_note(unit: str, how: str | None = None, missing: int = 0, unknown: int = 0) -> str:
    """Return what is said beside an amount: its unit, whether it is a mean, and what it lacks."""
    parts = [
        unit,
        "mean" if how == "mean" else "",
        f"without {counted(missing, 'missing cell')}" if missing else "",
        f"cannot tell for {counted(unknown, 'cell')}" if unknown else "",
    ]
    return ", ".join(filter(None, parts))


def caution_blocks(notices: Notices) -> list[Paragraph]:
    return paragraphs(notices.cautions, "alert", "Caution")


def warning_blocks(warnings: Sequence[Message]) -> list[DocumentBlock]:
    return first_few(paragraphs(warnings, "alert", "warning"), WARNINGS_SHOWN, "warning")


def note_blocks(notes: Sequence[Message]) -> list[DocumentBlock]:
    """Coverage, caveats and revisions are always shown. Then come unread files and guesses."""
    always = (runs.COVERAGE.code, runs.TEXT.code, runs.CELLS_REVISED.code)
    caveats = [note for note in notes if note.code in always]
    others = sorted(
        (note for note in notes if note not in caveats),
        key=lambda note: (
            not reading.FILE_NOT_READ.matches(note),
            not reading.GUESSED.matches(note),
        ),
    )
    return first_few(
        paragraphs([*caveats, *others], "small", "note"), len(caveats) + NOTES_SHOWN, "note"
    )


def first_few(blocks: Sequence[Paragraph], most: int, noun: str) -> list[DocumentBlock]:
    """The terminal shows about `most` of the paragraphs, and says how many it leaves out."""
    if len(blocks) <= most + 1:
        return list(blocks)
    more = Paragraph(f"--details has {counted(len(blocks) - most, f'more {noun}')}.")
    return [*blocks[:most], Only(("text",), [more]), details(*blocks[most:])]


def first_rows(table: TableBlock, most: int) -> list[DocumentBlock]:
    """The terminal shows `most` of a table's rows, and says how many it leaves out."""
    others = len(table.rows) - most
    more = Paragraph(f"--details has {others:,} more." if others > 0 else "")
    return [Only(("text",), [evolve(table, rows=table.rows[:most]), more]), details(table)]


def reliance_blocks(rests_on: Sequence[Assumption], lead: str = "") -> list[DocumentBlock]:
    """Return the line or two in which the terminal says how far the results can be trusted."""
    if not rests_on:
        return [Only(("text",), paragraphs([lead]))]
    counts = Counter(
        (entry.basis, _PROVISIONS.get(entry.what.code, "provision")) for entry in rests_on
    )
    parts = (
        counted(count, f"{basis} {noun}")
        for basis in UNVERIFIED_BASES
        for (own_basis, noun), count in counts.items()
        if own_basis == basis
    )
    sentence = f"{lead} These results rely on {with_and(list(parts))}: see --details.".strip()
    # A rule takes an assumed case because of a gap in this very data, so that is spelt out.
    gaps = (
        f"{entry.what}: {entry.note}"
        for entry in rests_on
        if entry.basis == "assumed" and runs.RULE.matches(entry.what)
    )
    return [Only(("text",), [Paragraph(sentence), *paragraphs(gaps, label="assumed")])]


def assumptions_section(rests_on: Iterable[Assumption], titles: Mapping[str, str]) -> DocumentBlock:
    """The terminal and a workbook have a paragraph for each, since the notes are long."""
    rows = [
        (
            entry.basis,
            label(entry.what["column"], titles)
            if runs.RULE.matches(entry.what)
            else str(entry.what),
            ". ".join(filter(None, [entry.cite, " ".join(entry.note.split())])),
        )
        for entry in rests_on
    ]
    lines = [Paragraph(f"{what}. {source}", label=basis) for basis, what, source in rows]
    table = TableBlock(["Basis", "What", "Source and reason"], rows)
    blocks = [Only(("details", "xlsx"), lines), Only(("html", "workbench", "docx"), [table])]
    return Section("What is not checked against a source", blocks)


def written_line(folder: Path | None, to_open: str = "") -> DocumentBlock:
    if not folder:
        return in_terminal(Paragraph("Nothing was written: add --out DIR."))
    advice = f"; open {folder / to_open}" if to_open else ""
    return in_terminal(Paragraph(f"Written to {folder}{advice}"))
