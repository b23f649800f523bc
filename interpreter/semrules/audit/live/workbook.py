"""This module decides how much goes into a figure's live workbook, and writes its first sheet."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from semrules import __version__
from semrules.audit.live.builder import FormulaBuilder
from semrules.audit.live.paper import BUILDING, FormulaRow, TooLarge, WorkbookModel
from semrules.audit.live.sheets import (
    AGREE,
    CHANGED,
    INPUTS,
    LIMITS,
    NO,
    STEPS,
    YES,
    SheetWriter,
    authority,
    exact_text,
    number_format,
)
from semrules.audit.live.terms import NA
from semrules.columns.values import is_missing
from semrules.data.formats.sheet import cell_name
from semrules.data.reader import Progress, no_progress
from semrules.data.writing.documents import mark
from semrules.data.writing.folders import atomic_file
from semrules.engine.plan import Cell
from semrules.messages.diagnostics import counted, fail
from semrules.messages.layout import format_row
from semrules.render.xlsx.sheets import SummarySheet, WorkbookWriter, write_text, write_workbook
from semrules.tracing.trace import Tracer

KIND = "live workbook"
READABLE_ROWS, MAX_ROWS = 8_000, 60_000  # rows, over all sheets
_ALL = 10**9
_HISTORIES, _DEPTHS = (6, 48, _ALL), (12, 6, 3, 1, 0)
_UPSET = (
    "Do not rely on this figure: a change has upset something that is taken as fixed. See Limits."
)
_CHANGED = "Inputs have been changed, so this is not the figure of the run."
_DIFFERS = "A step does not agree with the engine, though no input is changed. See Steps."
_HOW_TO_READ = (
    "Inputs has each value of the data once, with its file and line. Change a blue cell there, and "
    "every step follows. An emptied cell takes its default, or is missing.",
    "Steps has a formula for each step, with this figure first. Every case of a rule is there, taken "
    "or not; the clause is that of the case which the run took. A grey cell is a constant, and says why.",
    "Rows has the rows that a sum, a rank or a lookup goes over. Times are in UTC.",
    "Limits lists what no formula here can follow, such as a calendar function, and whether a changed "
    "input has upset it.",
    "#N/A, or any other error, means missing. It is never taken as zero.",
    "A spreadsheet holds about 15 digits, so a step agrees if it is within a hundred-millionth of the "
    "engine's exact value, or the same to 12 digits. Where the two differ, the engine's is the figure.",
    "No result is stored in this file. If the cells are empty, allow editing, so that they are worked out.",
)


def build(
    tracer: Tracer,
    cell: Cell,
    rows: int | None,
    depth: int | None,
    progress: Progress = no_progress,
) -> tuple[WorkbookModel, FormulaRow]:
    """Follow a history as far back as is readable, and leave out steps only if they do not fit."""

    def attempt(
        max_rows: int, history: int, max_depth: int
    ) -> tuple[FormulaBuilder, FormulaRow | None]:
        builder = FormulaBuilder(tracer, WorkbookModel(max_rows, progress), history, max_depth)
        with suppress(TooLarge):
            return builder, builder.figure(cell)
        return builder, None

    builder, figure = attempt(MAX_ROWS, rows or 1, _ALL if depth is None else depth)
    for levels in _DEPTHS:
        if not figure and levels < builder.deepest:
            builder, figure = attempt(MAX_ROWS, rows or 1, levels)
    if not figure:
        fail(
            "limit",
            f"this figure needs more than {MAX_ROWS:,} rows",
            hint="Ask for one of its steps.",
        )
    for history in _HISTORIES if rows is None else ():
        if not builder.cuts_a_history or builder.model.size >= READABLE_ROWS / 2:
            break
        longer, its_figure = attempt(READABLE_ROWS, history, builder.max_depth)
        if not its_figure:
            break
        builder, figure = longer, its_figure
    progress(BUILDING, builder.model.size, builder.model.size)
    return builder.model, figure


def write_live(
    path: Path,
    model: WorkbookModel,
    result: FormulaRow,
    provenance: Sequence[str],
    progress: Progress = no_progress,
) -> str:
    """Write the workbook, and return a sentence that says what was written."""
    title = ", ".join(filter(None, [result.name, format_row(result.keys)]))
    with atomic_file(path) as partial, write_workbook(partial, title, mark(KIND)) as book:
        sheets = SheetWriter(book, model, result, progress)
        taken, marker = {text.casefold() for text in sheets.texts()}, "not applicable"
        while marker in taken:
            marker += "*"
        book.file.define_name(NA, f'="{marker}"')
        _write_figure(book, sheets, result, title, provenance)
        sheets.write_steps()
        sheets.write_inputs()
        if sheets.blocks:
            sheets.write_rows()
        if sheets.limits:
            sheets.write_limits()
    return f"Wrote {path}: {_size_in_words(sheets)}"


def _size_in_words(sheets: SheetWriter) -> str:
    constants = [step for step in sheets.steps if not step.formula]
    why = "; ".join(dict.fromkeys(step.remark for step in constants))
    live = counted(len(sheets.steps) - len(constants), "live step")
    fixed = f", and {counted(len(constants), 'constant')} ({why})" if constants else ""
    return f"{live} over {counted(len(sheets.inputs), 'input')}{fixed}."


def _write_figure(
    book: WorkbookWriter,
    sheets: SheetWriter,
    result: FormulaRow,
    title: str,
    provenance: Sequence[str],
) -> None:
    page = SummarySheet(book, "Figure", (30, 24, 44))
    sheet = page.sheet
    page.title(title)
    page.text([f"{result.title.rstrip('.')}."])
    page.row += 1

    def fact(
        label: str, formula: str, shown: str = "", beside: str = "", style: str = "top"
    ) -> str:
        write_text(sheet, page.row, 0, label, book.style(style))
        if formula.startswith("="):
            sheets.formula(sheet, page.row, 1, formula[1:], book.style(style, shown, "right"))
        else:
            write_text(
                sheet, page.row, 1, formula.removeprefix("'"), book.style(style, "", "right")
            )
        write_text(sheet, page.row, 2, beside, book.style("top", "", "left", 1))
        page.row += 1
        return cell_name(page.row - 1, 1)

    def column(name: str, index: int, height: int) -> str:
        return f"{name}!{cell_name(1, index)}:{cell_name(max(height, 1), index)}"

    book.file.define_name("result", f"=Figure!$B${page.row + 1}")
    fact("As worked out here", f"={result.token}", number_format(result.type), result.unit, "label")
    fact("The engine's exact value", f"'{exact_text(result.value)}", beside=result.unit)
    fact("The two agree", f"={STEPS}!{cell_name(1, AGREE)}")
    differing = fact(
        "Steps that do not agree", f'=COUNTIF({column(STEPS, AGREE, len(sheets.steps))},"{NO}")'
    )
    changed = fact(
        "Inputs changed", f'=COUNTIF({column(INPUTS, CHANGED, len(sheets.inputs))},">0")'
    )
    limits = column(LIMITS, 1, len(sheets.limits))
    upset = fact(
        "Limits upset",
        f'={len(sheets.limits)}-COUNTIF({limits},"{YES}")' if sheets.limits else "=0",
    )
    verdict = '""'
    for count, message in ((differing, _DIFFERS), (changed, _CHANGED), (upset, _UPSET)):
        verdict = f'IF({count}>0,"{message}",{verdict})'
    sheet.set_row(page.row, 32)
    sheet.merge_range(page.row, 0, page.row, 2, "", book.style("alert"))
    sheets.formula(sheet, page.row, 0, verdict, book.style("alert"))
    page.row += 1
    value, origin = result.value, result.origin
    reason = f"It is missing: {value.reason}." if is_missing(value) else ""
    cite = f"{authority(result)} ({origin.basis})." if origin else ""
    page.section("The rule", list(filter(None, [result.drafting, cite, reason])))
    page.section(
        "The run",
        [*provenance, f"Written by semrules {__version__}, with {_size_in_words(sheets)}"],
    )
    page.section("How to read it", _HOW_TO_READ)
