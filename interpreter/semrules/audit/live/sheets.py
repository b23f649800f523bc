"""This module gives each part of a workbook its place, and writes all the sheets but the first."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import groupby
from typing import Any, TypeVar

from semrules.audit.live.paper import (
    TOKEN,
    FixedAssumption,
    FormulaRow,
    InputRow,
    RowBlock,
    SheetRow,
    WorkbookModel,
)
from semrules.audit.live.terms import MISSING, NA, call, literal
from semrules.columns.values import NOT_APPLICABLE, Absent, Value, format_value, is_missing
from semrules.data.formats.sheet import cell_name
from semrules.data.reader import Progress
from semrules.data.writing.workbook import DIGITS, shown_number
from semrules.language.types import Type
from semrules.messages.layout import format_row
from semrules.render.xlsx.sheets import (
    DAY,
    INSTANT,
    RED,
    TRUTH,
    WorkbookWriter,
    height_of,
    write_text,
)

STEPS, INPUTS, ROWS, LIMITS = "Steps", "Inputs", "Rows", "Limits"
YES, NO, CONSTANT = "yes", "NO", "constant"
_STEP_COLUMNS = {
    "Step": 26,
    "Row": 32,
    "Value here": 17,
    "Unit": 10,
    "Engine's exact value": 20,
    "Agree": 9,
    "Clause": 28,
    "Basis": 13,
    "Rule": 66,
}
_INPUT_COLUMNS = {
    "Input": 24,
    "Row": 34,
    "Value": 17,
    "Unit": 10,
    "As used": 17,
    "Changed": 11,
    "In the run": 20,
    "File, or clause": 42,
    "Line, or basis": 13,
    "What it is": 50,
}
VALUE, ENGINE, AGREE, USED, CHANGED, IN_THE_RUN = 2, 4, 5, 4, 5, 6
TOLERANCE = "1E-8+1E-12*ABS({})"
_USABLE = (
    "Each changed input is of its own type and within its bounds, and none is emptied whose default "
    "or rule is not here. Inputs shows any that is not."
)
_MAX_RANGES = 60
T = TypeVar("T")


def number_format(kind: Type | None) -> str:
    return {"instant": INSTANT, "date": DAY, "boolean": TRUTH}.get(kind.kind, "") if kind else ""


def exact_text(value: Value) -> str:
    if isinstance(value, Absent):
        return "not applicable" if value is NOT_APPLICABLE else "missing"
    return format_value(value)


def authority(entry: SheetRow) -> str:
    cite = entry.origin.cite if entry.origin else ""
    by = entry.modification
    return f"{cite}, as set by {by}".lstrip(", ") if by and by not in cite else cite


class SheetWriter:
    """This lays out the parts that the result uses, and writes them."""

    def __init__(
        self, book: WorkbookWriter, model: WorkbookModel, result: FormulaRow, progress: Progress
    ) -> None:
        self.book, parts = book, model.used(result)
        self.steps = [result, *_grouped(part for part in parts[1:] if isinstance(part, FormulaRow))]
        self.inputs = _grouped(part for part in parts if isinstance(part, InputRow))
        self.blocks = [part for part in parts if isinstance(part, RowBlock)]
        kept = [
            limit
            for limit in model.assumptions.values()
            if limit.formula or any(map(limit.watches, self.inputs))
        ]
        if self.inputs:
            states = f"{INPUTS}!{cell_name(1, CHANGED)}:{cell_name(len(self.inputs), CHANGED)}"
            kept.insert(0, FixedAssumption(_USABLE, f"COUNTIF({states},2)=0"))
        alike: dict[str, list[FixedAssumption]] = {}
        for assumption in kept:
            alike.setdefault(assumption.what, []).append(assumption)
        self.limits = [
            same[at : at + 4] for same in alike.values() for at in range(0, len(same), 4)
        ]
        self._positions = {step.number: (STEPS, row) for row, step in enumerate(self.steps, 1)}
        self._positions |= {entry.number: (INPUTS, row) for row, entry in enumerate(self.inputs, 1)}
        row = 2
        for block in self.blocks:
            self._positions[block.number] = ROWS, row
            row += len(block.labels) + 3
        self._bad = book.file.add_format({"font_color": RED, "bold": True, "bg_color": "#FDE5E5"})
        self._faint = book.file.add_format({"font_color": "#8A93A0"})
        self._progress, self._written = progress, 0
        lists = (self.steps, self.inputs, self.limits, *(block.labels for block in self.blocks))
        self._total = sum(map(len, lists))

    def _counted(self, rows: Iterable[T], start: int) -> Iterator[tuple[int, T]]:
        """Number the rows from `start`, and report each one once it is written."""
        for numbered in enumerate(rows, start):
            yield numbered
            self._written += 1
            self._progress("Writing the workbook", self._written, self._total)

    def texts(self) -> Iterator[str]:
        """Yield every text that is a value."""
        values: list[Value | None] = [entry.value for entry in (*self.inputs, *self.steps)]
        yield from (value for value in values if isinstance(value, str))
        formulas = [step.formula for step in self.steps]
        formulas += (
            c for b in self.blocks for *_, cells in b.columns for c in cells if isinstance(c, str)
        )
        yield from (text for formula in formulas for text in re.findall(r'"([^"]*)"', formula))

    def addressed(self, formula: str, sheet: str) -> str:
        def address(token: re.Match[str]) -> str:
            home, row = self._positions[int(token[1])]
            text = cell_name(row, USED if home == INPUTS and not token[5] else VALUE)
            if token[2]:
                column, first, last = (int(part) for part in token.group(2, 3, 4))
                text = cell_name(row + first, column + 1)
                text += f":{cell_name(row + last, column + 1)}" if last > first else ""
            return text if home == sheet else f"{home}!{text}"

        return TOKEN.sub(address, formula)

    def formula(self, sheet: Any, row: int, column: int, text: str, style: Any) -> None:
        """Write a formula with no stored result, so that whatever shows is the spreadsheet's work."""
        sheet.write_formula(row, column, f"={self.addressed(text, sheet.name)}", style, "")

    def mark(
        self, sheet: Any, cells: tuple[int, int, int, int], bad: str, sign: str = "=="
    ) -> None:
        rule = {"type": "cell", "criteria": sign, "value": bad, "format": self._bad}
        sheet.conditional_format(*cells, rule)

    def _table(
        self, name: str, columns: dict[str, int], height: int, numbers: Sequence[int]
    ) -> Any:
        sheet = self.book.sheet(name)
        sheet.set_landscape()
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)
        sheet.set_row(0, 32)
        for index, (heading, width) in enumerate(columns.items()):
            sheet.set_column(index, index, width)
            side = ("right", 2) if index in numbers else ("left", 0)
            write_text(sheet, 0, index, heading, self.book.style("header", "", *side))
        for index in numbers:
            sheet.conditional_format(
                1, index, max(height, 1), index, {"type": "errors", "format": self._faint}
            )
        return sheet

    def _value(self, sheet: Any, row: int, column: int, value: Value | None, style: Any) -> None:
        match value:
            case None:
                sheet.write_blank(row, column, None, style)
            case Absent():
                self.formula(sheet, row, column, NA if value is NOT_APPLICABLE else MISSING, style)
            case bool():
                sheet.write_boolean(row, column, value, style)
            case Decimal():
                sheet.write_number(row, column, shown_number(value), style)
            case datetime():
                sheet.write_datetime(row, column, value.astimezone(UTC).replace(tzinfo=None), style)
            case date():
                sheet.write_datetime(row, column, value, style)
            case _:
                write_text(sheet, row, column, value, style)

    def _texts(self, sheet: Any, row: int, texts: dict[int, str], style: str = "top") -> None:
        for column, text in texts.items():
            if text:
                write_text(sheet, row, column, text, self.book.style(style))

    def _wrapped(
        self, sheet: Any, row: int, columns: dict[str, int], texts: dict[int, str]
    ) -> None:
        widths = list(columns.values())
        sheet.set_row(row, max(height_of(text, widths[column]) for column, text in texts.items()))
        self._texts(sheet, row, texts, "text")

    def _exact(self, sheet: Any, row: int, column: int, value: Value | None) -> None:
        """Write the engine's value, as text unless a spreadsheet's number or boolean holds it
        whole.
        """
        shown = (
            value
            if value is None or _is_short(value) or isinstance(value, bool)
            else exact_text(value)
        )
        self._value(
            sheet,
            row,
            column,
            shown,
            self.book.style("top", TRUTH if isinstance(value, bool) else "", "right", 1),
        )

    def write_steps(self) -> None:
        sheet = self._table(STEPS, _STEP_COLUMNS, len(self.steps), (VALUE, ENGINE))
        self.mark(sheet, (1, AGREE, len(self.steps), AGREE), f'"{NO}"')
        for row, (before, step) in self._counted(
            zip([None, *self.steps], self.steps, strict=False), 1
        ):
            is_new = not before or (before.name, before.drafting) != (step.name, step.drafting)
            rule = (
                ". ".join(filter(None, [step.title.rstrip("."), step.drafting])) if is_new else ""
            )
            reason = f"Missing: {step.value.reason}." if is_missing(step.value) else ""
            rule = " ".join(
                filter(
                    None,
                    [
                        "" if step.formula else f"Constant: {step.remark}.",
                        reason,
                        rule or "As above.",
                    ],
                )
            )
            clause = authority(step)
            self._wrapped(
                sheet,
                row,
                _STEP_COLUMNS,
                {0: step.name, 1: format_row(step.keys), 6: clause, 8: rule},
            )
            self._texts(sheet, row, {3: step.unit, 7: step.origin.basis if step.origin else ""})
            self._exact(sheet, row, ENGINE, step.value)
            style = self.book.style(
                "top" if step.formula else "constant", number_format(step.type), "right", 1
            )
            if step.formula:
                self.formula(sheet, row, VALUE, step.formula, style)
                same = _same(cell_name(row, VALUE), cell_name(row, ENGINE), step.value)
                self.formula(
                    sheet,
                    row,
                    AGREE,
                    f'IF(IFERROR({same},FALSE),"{YES}","{NO}")',
                    self.book.style("top", "", "center"),
                )
            else:
                self._value(sheet, row, VALUE, step.value, style)
                self._texts(sheet, row, {AGREE: CONSTANT}, "constant")

    def write_inputs(self) -> None:
        sheet = self._table(INPUTS, _INPUT_COLUMNS, len(self.inputs), (VALUE, USED, IN_THE_RUN))
        self.mark(sheet, (1, CHANGED, max(len(self.inputs), 1), CHANGED), "0", ">")
        above = ("", "")
        for row, entry in self._counted(self.inputs, 1):
            file = str(entry.source["file"]) if entry.source else authority(entry)
            about = "; ".join(filter(None, [entry.title, entry.remark]))
            about, above = (
                "As above." if (entry.name, about) == above else about,
                (entry.name, about),
            )
            self._wrapped(
                sheet,
                row,
                _INPUT_COLUMNS,
                {0: entry.name, 1: format_row(entry.keys), 7: file, 9: about},
            )
            self._texts(sheet, row, {3: entry.unit, 8: entry.origin.basis if entry.origin else ""})
            if entry.source:
                sheet.write_number(row, 8, entry.source["line"], self.book.style("top", "", "left"))
            shown = number_format(entry.type)
            typed = self.book.style(
                "input", shown or ("@" if entry.type.kind == "text" else ""), "right", 1
            )
            self._value(sheet, row, VALUE, entry.value, typed)
            self.formula(sheet, row, USED, entry.formula, self.book.style("top", shown, "right", 1))
            self._exact(sheet, row, IN_THE_RUN, entry.value)
            style = self.book.style("top", '[=1]"changed";[=2]"cannot use";""', "left")
            self.formula(sheet, row, CHANGED, _state(entry, row), style)

    def write_rows(self) -> None:
        sheet, style = self.book.sheet(ROWS), self.book.style
        sheet.set_landscape()
        widest = max(len(block.columns) for block in self.blocks)
        sheet.set_column(0, 0, 36)
        sheet.set_column(1, widest, 17)
        last = self._positions[self.blocks[-1].number][1] + len(self.blocks[-1].labels)
        sheet.conditional_format(0, 1, last, widest, {"type": "errors", "format": self._faint})
        for block in self.blocks:
            top = self._positions[block.number][1]
            sheet.set_row(top - 2, height_of(block.title, 30 + 15 * widest))
            sheet.merge_range(top - 2, 0, top - 2, widest, "", style("label"))
            write_text(sheet, top - 2, 0, block.title, style("label"))
            headings = ["Row", *(heading for heading, *_ in block.columns)]
            sheet.set_row(top - 1, max(height_of(heading, 14) for heading in headings))
            for column, heading in enumerate(headings):
                write_text(
                    sheet,
                    top - 1,
                    column,
                    heading,
                    style("header", "", "right" if column else "left"),
                )
            for row, label in self._counted(block.labels, 0):
                write_text(sheet, top + row, 0, label, style("cell"))
                for column, (_, kind, cells) in enumerate(block.columns, 1):
                    cell, shown = cells[row], style("cell", number_format(kind), "right")
                    if isinstance(cell, tuple):
                        self._value(sheet, top + row, column, cell[0], shown)
                    elif cell:
                        self.formula(sheet, top + row, column, cell, shown)

    def write_limits(self) -> None:
        columns = {"What this workbook takes as fixed": 110, "Still so": 10}
        sheet = self._table(LIMITS, columns, len(self.limits), ())
        self.mark(sheet, (1, 1, len(self.limits), 1), f'"{NO}"')
        for row, same in self._counted(self.limits, 1):
            self._wrapped(sheet, row, columns, {0: same[0].what})
            holds = call("AND", map(self._holds, same)) if same[1:] else self._holds(same[0])
            self.formula(
                sheet, row, 1, f'IF({holds},"{YES}","{NO}")', self.book.style("top", "", "center")
            )

    def _holds(self, limit: FixedAssumption) -> str:
        tests = [f"IFERROR({limit.formula},FALSE)"] if limit.formula else []
        if limit.watched is not None:
            rows = [row for row, entry in enumerate(self.inputs, 1) if limit.watches(entry)]
            runs = [
                [row for _, row in run]
                for _, run in groupby(enumerate(rows), lambda p: p[1] - p[0])
            ]
            runs = runs if len(runs) <= _MAX_RANGES else [rows]
            ranges = (
                f"{INPUTS}!{cell_name(r[0], CHANGED)}:{cell_name(r[-1], CHANGED)}" for r in runs
            )
            tests.append(f"SUM({','.join(ranges) or 0})=0")
        return f"OR({','.join(tests)})" if tests[1:] else tests[0]


def _state(entry: InputRow, row: int) -> str:
    """Return a formula for 0 if the input is unchanged, 1 if it is changed, and 2 if it is
    unusable.
    """
    cell, used = cell_name(row, VALUE), cell_name(row, USED)
    same, unusable = f"ISBLANK({cell})", f"ISERROR({used})"
    if entry.value is not None:
        same = _same(cell, cell_name(row, IN_THE_RUN), entry.value, "1E-14*ABS({})")
        same = f"AND(NOT(ISBLANK({cell})),{same})" if entry.value != "" else same
    if entry.type.kind == "text":  # the engine would have trimmed it
        unusable = f'IFERROR(OR(LEFT({used})=" ",RIGHT({used})=" "),TRUE)'
    return (
        f"IF(IFERROR({same},FALSE),0,IF(ISBLANK({cell}),{1 + entry.is_needed},IF({unusable},2,1)))"
    )


def _is_short(value: Value) -> bool:
    """Return whether a spreadsheet's number holds every digit of a value."""
    digits = format_value(value).lstrip("-0.").replace(".", "")
    return isinstance(value, Decimal) and len(digits) <= DIGITS


def _same(cell: str, exact: str, value: Value, tolerance: str = TOLERANCE) -> str:
    """Return the test of whether a cell has `value`, which the cell `exact` shows."""
    if isinstance(value, Absent):
        return f"{cell}={NA}" if value is NOT_APPLICABLE else f"ISERROR({cell})"
    if isinstance(value, str):
        return f"EXACT({cell},{exact})"
    if isinstance(value, bool):
        return f"{cell}={exact}"
    wanted = exact if _is_short(value) else f"({literal(value).text})"
    return f"AND(ISNUMBER({cell}),ABS({cell}-{wanted})<={tolerance.format(wanted)})"


def _grouped(entries: Iterable[Any]) -> list[Any]:
    """Group the entries by name, in order of first use, and sort each group by its keys."""
    groups: dict[tuple[str, ...], list[SheetRow]] = {}
    for entry in entries:
        is_part = isinstance(entry, FormulaRow) and not entry.title
        groups.setdefault((entry.table, entry.name, entry.drafting if is_part else ""), []).append(
            entry
        )
    return [member for group in groups.values() for member in sorted(group, key=_by_keys)]


def _by_keys(entry: SheetRow) -> list[tuple[int, Decimal | str]]:
    return [
        (0, Decimal(key)) if re.fullmatch(r"-?\d+(\.\d+)?", key) else (1, key)
        for key in entry.keys.values()
    ]
